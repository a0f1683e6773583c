"""What to do when the fleet is used up: how many more locomotives would deliver everything."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from ..instance import Instance, Leg, Locomotive, Train, limits
from ..plan.result import Result, Undelivered
from .diagnosis import USED_UP

Solve = Callable[[Instance], Result | None]  # None if there is no time left
Counts = Mapping[str | None, int]  # by class
MOST_TRIES = 8  # to do with fewer; each is a short solve
SPARE = "\x00spare "  # no file can hold this name


def with_advice(instance: Instance, result: Result, solve: Solve) -> Result:
    """The number given is one for which a plan was found."""
    short = {x.train for x in result.undelivered if x.reason.startswith(USED_UP)}
    if not short or instance.locomotives is None:
        return result
    trains = tuple(x for x in instance.trains if x.name in short | result.plan.trains)
    kept = {None, *(train.name for train in trains)}
    bookings = tuple(x for x in instance.bookings if x.train in kept)
    whole = replace(instance, trains=trains, bookings=bookings)
    extra = _for_the_rest(instance, result, [x for x in trains if x.name in short], solve)
    if extra is None and (extra := _used(whole, instance.locomotives, solve)[0]) is None:
        return result
    extra, proved = _fewer(whole, extra, solve)
    total = extra.total()
    kinds = [f"{n} of class {x}" if x else f"{n} of any class" for x, n in extra.items() if n]
    if not total:
        advice = "A longer search finds that this fleet is enough: give it more time"
    else:
        which = (
            "every train"
            if len(trains) == len(instance.trains)
            else "all trains left for that reason"
        )
        advice = (
            f"{total} more locomotive{'s' * (total > 1)} "
            f"({', '.join(kinds)}), free to start and run "
            f"anywhere, would deliver {which}{', and fewer cannot' * proved}"
        )
    left = (
        Undelivered(x.train, f"{x.reason}. {advice}") if x.train in short else x
        for x in result.undelivered
    )
    return replace(result, undelivered=tuple(left), notes=(*result.notes, advice))


def _spares(counts: Counts) -> tuple[Locomotive, ...]:
    return tuple(Locomotive(f"{SPARE}{x or ''}", x, count=n) for x, n in counts.items() if n)


def _plenty(trains: Iterable[Train]) -> Counts:
    """Of each class that the trains name. Free to run anywhere, a train seldom needs ten."""
    trains = list(trains)
    classes: list[str | None] = [*sorted({name for train in trains for name in train.classes})]
    most = min(
        sum(x.locomotives for x in trains) * 10, limits.LOCOMOTIVES // 2 // max(len(classes), 1)
    )
    return dict.fromkeys(classes or [None], most)


def _used(
    instance: Instance, own: tuple[Locomotive, ...], solve: Solve
) -> tuple[Counter[str | None] | None, set[Leg]]:
    """The spares and the train legs of a complete plan, given plenty of spares."""
    spares = _spares(_plenty(instance.trains))
    if not (found := solve(replace(instance, locomotives=own + spares))) or found.undelivered:
        return None, set()
    class_of = {name: x.locomotive_class for x in spares for name in x.names}
    used = Counter(class_of[name] for name in found.plan.locomotives if name in class_of)
    return used, {x.leg for x in found.plan.activities if x.train}


def _for_the_rest(
    instance: Instance, result: Result, trains: list[Train], solve: Solve
) -> Counter[str | None] | None:
    """Enough to add to the plan as it is, if the trains left then need none of its legs."""
    used, legs = _used(replace(instance, trains=tuple(trains), bookings=()), (), solve)
    return None if any(x.train and x.leg in legs for x in result.plan.activities) else used


def _fewer(
    instance: Instance, extra: Counter[str | None], solve: Solve
) -> tuple[Counter[str | None], bool]:
    """By bisection, class by class. Also whether no fewer of any class can do."""
    own, tries = instance.locomotives or (), iter(range(MOST_TRIES))

    def status(counts: Counts) -> str | None:
        found = (
            None
            if next(tries, None) is None
            else solve(replace(instance, locomotives=own + _spares(counts)))
        )
        return found.status if found else None

    for kind in sorted(extra, key=str):
        too_few = -1
        while extra[kind] - too_few > 1:
            middle = (extra[kind] + too_few) // 2
            if status({**extra, kind: middle}) in ("optimal", "feasible"):
                extra[kind] = middle
            else:
                too_few = middle
    # Fewer in all would be fewer of some class, however many there were of the others.
    tries, extra, plenty = iter(range(MOST_TRIES)), +extra, _plenty(instance.trains)
    fewer_of_all = dict.fromkeys(plenty, max(extra.total() - 1, 0))
    each = ({**fewer_of_all, x: n - 1} for x, n in extra.items())
    return extra, status(fewer_of_all) == "infeasible" or all(
        status(x) == "infeasible" for x in each
    )
