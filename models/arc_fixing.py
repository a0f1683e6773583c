"""Dropping the arcs that no plan smaller than the best known can use.

At a certificate's prices the routes of a complete plan earn its debt between them. So in a plan of
at most n routes, each earns at least the debt less the n - 1 best that any could.
"""

from collections import defaultdict
from collections.abc import Sequence
from heapq import nlargest

from locoplan.network.network import Network
from locoplan.plan.certificate import Price

from .expansion import Arc, Vertex


def useful_arcs(
    certificate: Sequence[Price], most: int, network: Network, arcs: list[Arc]
) -> list[Arc]:
    """The arcs on the routes of plans with at most `most` locomotives. They come in time order."""
    number = {(x.path, x.origin, x.departure): n for n, x in enumerate(network.timetable.legs)}
    rows = defaultdict(list)
    for row in certificate:
        rows[number[row.path, row.origin, row.departure]].append(row)
    earned = [
        {leg: _price(own, {pool.locomotive_class}) for leg, own in rows.items()}
        for pool in network.pools
    ]
    gains = [earned[arc.tail.pool].get(arc.leg, 0) for arc in arcs]

    after = defaultdict[Vertex | None, int](int)
    for arc, gain in zip(reversed(arcs), reversed(gains), strict=True):
        after[arc.tail] = max(after[arc.tail], gain + after[arc.head])
    starts = {x: value for x, value in after.items() if x and x.line == "start"}
    each = (
        value for x, value in starts.items() for _ in range(min(network.starts[x.node].size, most))
    )
    best = [*nlargest(most, each), *[0] * most][:most]
    least = _debt(network, rows) - sum(best[:-1])

    # Where its own locomotive is among the best, the others have the next best in its place.
    before: dict[Vertex | None, int] = {x: min(best[-1] - value, 0) for x, value in starts.items()}
    kept = []
    for arc, gain in zip(arcs, gains, strict=True):
        reached = before[arc.tail] + gain
        before[arc.head] = max(before.get(arc.head, reached), reached)
        if reached + after[arc.head] >= least:
            kept.append(arc)
    return kept


def _price(rows: list[Price], classes: set[str | None]) -> int:
    """What a locomotive of any of these classes earns."""
    return sum(row.price for row in rows if not row.classes or classes.issubset(row.classes))


def _debt(network: Network, rows: dict[int, list[Price]]) -> float:
    tolls = defaultdict(int, {leg: sum(row.toll for row in own) for leg, own in rows.items()})
    debt: float = -sum(tolls.values())
    for number, (train, legs) in enumerate(zip(network.trains, network.options.legs, strict=True)):
        able = set(filter(train.accepts, (pool.locomotive_class for pool in network.pools)))
        costs = [tolls[x] + int(train.locomotives) * _price(rows.get(x, []), able) for x in legs]
        debt += network.options.cheapest_route(number, costs)[0]
    return debt
