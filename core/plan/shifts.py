"""Which trains a plan moves, and by how much: rule 12."""

from collections import defaultdict

from ..instance import Instance, Leg, Train
from .activities import Plan


def shifts_of(instance: Instance, plan: Plan) -> dict[str, int]:
    """Seconds later, for each train that may move and runs its path as a whole at another time.
    The checker tells whether it may move that far.
    """
    if not instance.allowed_shifts:
        return {}
    hauled = defaultdict(set)
    for x in plan.activities:
        if x.kind == "haul" and x.train in instance.allowed_shifts:
            hauled[x.train].add(x.leg)
    shifts = {
        x.name: _shift(instance, x, hauled[x.name]) for x in instance.trains if x.name in hauled
    }
    return {name: seconds for name, seconds in shifts.items() if seconds}


def _shift(instance: Instance, train: Train, hauled: set[Leg]) -> int:
    own, period = (
        set(map(instance.folded, instance.paths[train.paths[0]])),
        instance.settings.period,
    )
    first = min(hauled, key=lambda leg: leg.departure)
    gaps = {first.departure - leg.departure for leg in own}
    if period:  # the nearest run before it, and the nearest after
        gaps = {gap % period - back for gap in gaps for back in (0, period)}
    fitting = (x for x in gaps if all(instance.folded(leg.later(-x)) in own for leg in hauled))
    allowed = instance.allowed_shifts[train.name]
    return min(fitting, key=lambda x: (x not in allowed, abs(x), x), default=0)


def described_shift(seconds: int) -> str:
    return f"{abs(seconds) / 60:g} min {'later' if seconds > 0 else 'earlier'}"
