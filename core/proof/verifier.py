"""A certificate's lower bound, from the Instance alone, in integers.

In a complete plan every train pays at least its cheapest route, and no leg's toll is paid twice, so
the trains pay at least `debt` in prices. Each price that they pay is earned by a locomotive, and
none earns more than its best route. So the fleet is at least the fewest whose best routes add up to
the debt.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from heapq import heappop, heappush

from ..basics.arguments import takes
from ..basics.errors import InputError
from ..instance import Instance, Leg, Locomotive, Train
from ..instance.unsupported import refuse_unsupported
from ..plan.certificate import CertifiedBound, Price, checked_prices
from .best_rotations import best_mean
from .best_routes import BestRoutes


@takes(instance=Instance, certificate=Iterable)
def certified_bound(instance: Instance, certificate: Sequence[Price]) -> CertifiedBound:
    """The fewest locomotives that any complete plan can have, or "infeasible" if there is none.

    Raises InputError unless each row names a leg, and has a whole price and toll of 0 or more.
    So it does for the cost objective, `allowed_fleet`, trains that may move, and `ends_at`.
    """
    refuse_unsupported(instance, "a certificate")
    certificate = checked_prices(certificate)
    if (debt := debt_of(instance, certificate)) is None:
        return "infeasible"
    rows = _by_leg(instance, certificate)
    pools = defaultdict(list)
    values = Counter[int | Fraction]()
    legs, earned = list(rows), defaultdict[str | None, Counter[Leg]](Counter)  # None: by any class
    for leg, row in ((leg, row) for leg, own in rows.items() for row in own):
        for name in set(row.classes) or [None]:
            earned[name][leg] += row.price
    for locomotive in _fleet(instance, certificate) if debt > 0 else ():
        hauls = (haul for haul in instance.hauls if haul.name in locomotive.hauls)
        kind = locomotive.locomotive_class if locomotive.locomotive_class in earned else None
        pools[kind, frozenset(x for haul in hauls for x in haul.sections)].append(locomotive)
    # To run a ring for nothing is no better than to stand, unless it saves a turnaround.
    through = {*instance.through, *instance.through.values()}
    rings = {x for x in legs if x.origin == x.destination and x not in through}
    moves = [x for x in legs if x not in rings or instance.settings.period]
    for (kind, sections), pool in pools.items():
        prices = earned[None] + earned[kind] if kind else earned[None]
        own = sorted(dict.fromkeys([*moves, *prices]), key=lambda x: x.departure)
        own = [x for x in own if not sections or (x.origin, x.destination) in sections]
        earns = [prices[leg] for leg in own]
        if instance.settings.period:
            values[best_mean(instance, sections, own, earns)] += sum(int(x.count) for x in pool)
        else:
            best = BestRoutes(instance, sections, own, earns)
            for locomotive in pool:
                values[best.of(locomotive)] += int(locomotive.count)
    used, owed = 0, Fraction(debt)
    for value, count in sorted(values.items(), reverse=True):
        taken = min(count, -(-owed // value)) if value > 0 and owed > 0 else 0
        used, owed = used + taken, owed - taken * value
    return used if owed <= 0 else "infeasible"


def _by_leg(instance: Instance, certificate: Sequence[Price]) -> dict[Leg, list[Price]]:
    """Every leg, in order of departure."""
    rows: dict[Leg, list[Price]] = {x: [] for x in sorted(instance.legs, key=lambda x: x.departure)}
    named = {name: rows[leg] for name, leg in leg_names(instance).items()}
    for row in certificate:
        if (row.path, row.origin, row.departure) not in named:
            raise InputError(f"the certificate names no leg of the instance: {row}")
        named[row.path, row.origin, row.departure].append(row)
    return rows


def leg_names(instance: Instance) -> dict[tuple[str, str, int], Leg]:
    """A leg of a repeating instance may also go by its time in the plan."""
    timed = [*((instance.folded(x), x) for x in instance.legs), *((x, x) for x in instance.legs)]
    return {(run.path, run.origin, run.departure): leg for run, leg in timed}


def _fleet(instance: Instance, certificate: Sequence[Price]) -> list[Locomotive]:
    """An unlimited one has any number of every class, and of none."""
    if instance.locomotives is not None:
        return [x for x in instance.locomotives if x.count]
    holders: list[Train | Price] = [*instance.trains, *certificate]
    classes = {name for x in holders for name in x.classes}
    return [Locomotive("", name, count=10**99) for name in (None, *classes)]


def debt_of(instance: Instance, certificate: Sequence[Price]) -> int | None:
    """None if a train has no route."""
    rows, by_path = _by_leg(instance, certificate), defaultdict(list)
    for leg in (legs := list(rows)):
        by_path[leg.path].append(leg)
    kinds = {x.locomotive_class for x in _fleet(instance, certificate)}
    debt, departures = -sum(row.toll for row in certificate), [leg.departure for leg in legs]
    period = instance.settings.period
    for train in instance.trains:
        able = kinds.intersection(train.classes) if train.classes else kinds
        own = [x for path in set(train.paths) for x in by_path[path]]
        if period and not train.every_leg:
            runs = _runs_within(own or legs, train, period)
            own = list(runs)
            rows |= {run: rows[leg] for run, leg in runs.items()}
        elif not train.paths:
            own = legs[bisect_left(departures, train.ready) : bisect_left(departures, train.due)]
        cost = partial(_paid, rows, able, int(train.locomotives))
        if (least := cheapest_route(train, sorted(own, key=lambda x: x.departure), cost)) is None:
            return None
        debt += least
    return debt


def _runs_within(legs: list[Leg], train: Train, period: int) -> dict[Leg, Leg]:
    """Each time that these legs run in its window. A later time is never better than the first."""
    return {
        leg.later(n * period): leg
        for leg in legs
        for n in range(
            -((leg.departure - train.ready) // period), (train.due - leg.arrival) // period + 1
        )
    }


def _paid(rows: dict[Leg, list[Price]], able: set[str | None], locomotives: int, leg: Leg) -> int:
    earned = (row.price for row in rows[leg] if not row.classes or able.issubset(row.classes))
    return locomotives * sum(earned) + sum(row.toll for row in rows[leg])


def cheapest_route(train: Train, legs: list[Leg], cost: Callable[[Leg], int]) -> int | None:
    """Rule 1, over legs in order of departure."""
    if train.every_leg:
        return sum(map(cost, legs))
    there, best = {train.origin: 0}, None  # the least cost of standing at a station by now
    under_way: list[tuple[int, int, str]] = []
    for leg in legs:
        while under_way and under_way[0][0] <= leg.departure:
            _, paid, station = heappop(under_way)
            there[station] = min(paid, there.get(station, paid))
        if leg.origin in there and train.ready <= leg.departure and leg.arrival <= train.due:
            heappush(
                under_way, (leg.arrival, paid := there[leg.origin] + cost(leg), leg.destination)
            )
            if leg.destination == train.destination and (best is None or paid < best):
                best = paid
    return best
