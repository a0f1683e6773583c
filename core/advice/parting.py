"""Trains that run through, yet change their locomotive. GTFS wants one vehicle for both."""

from collections.abc import Iterator
from itertools import pairwise

from ..basics.wording import counted, some
from ..instance import Instance
from ..plan import Plan


def parted_trains(instance: Instance, plan: Plan) -> Iterator[str]:
    """A note, if there are any."""
    planned = plan.trains
    pairs = [
        (x.name, x.continues_as)
        for x in instance.trains
        if x.name in planned and x.continues_as in planned
    ]
    together = set(_hauled_in_a_row(plan)) if pairs else set()
    if parted := [f"{a} and {b}" for a, b in pairs if (a, b) not in together]:
        yield (
            f"the plan parts {counted(len(parted), 'pair')} of the {len(pairs):,} that run "
            f"through: no locomotive stays with both {some(parted, 5)}"
        )


def _hauled_in_a_row(plan: Plan) -> Iterator[tuple[str | None, str | None]]:
    routes, period = plan.routes(), plan.period
    for names in plan.rotations() if period else ([name] for name in routes):
        # A rotation's first move comes again after its last.
        turns = enumerate([*names, names[0]] if period else names)
        moves = [x.later(n * (period or 0)) for n, name in turns for x in routes.get(name, ())]
        for a, b in pairwise(moves):
            if not period or b.departure - a.arrival < period:
                yield a.train, b.train
