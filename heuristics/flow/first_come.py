"""A plan in one pass over the timetable, with no light running: poor, but at hand at any size."""

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from locoplan.basics.arrays import ints
from locoplan.network.network import Network
from locoplan.network.timetable import NONE
from locoplan.solution.itineraries import Outline
from locoplan.solution.solution import Solution

from .decomposition import Decomposition, Flow, entries_of


def first_come(network: Network, trains: Sequence[tuple[int, ...]]) -> Solution:
    """Pool by pool, a leg takes a locomotive that stands there, or else a new one."""
    lacking = network.demand(trains)
    routes: list[Outline] = []
    for pool, group in zip(network.pools, network.groups, strict=True):
        demand = np.minimum(lacking, network.demand(trains, group))[pool.legs]
        flow = Flow(demand, demand, 0 * demand, np.full_like(demand, NONE), [])
        found = Decomposition(network, pool, entries_of(pool), flow, spares=True).outlines()
        if not network.ends.anywhere:
            found = tuple(_with_legal_ends(network, found))
        np.subtract.at(lacking, ints(leg for route in found for leg in route.legs), 1)
        routes += found
    return Solution.of(network, trains, routes)


def _with_legal_ends(network: Network, routes: Sequence[Outline]) -> Iterator[Outline]:
    """A route ends as late as it may, and leaves the rest to another locomotive of its start."""
    unused = [start.size for start in network.starts]
    waiting = deque(routes)
    while waiting:
        start, legs = waiting.popleft()
        if not (legs and unused[start]):
            continue
        parts = (Outline(start, legs[:length]) for length in range(len(legs), 0, -1))
        if part := next((x for x in parts if x.timed(network)), None):
            unused[start] -= 1
            yield part
        own = network.starts[start]
        # One that stands at a given station gets to the rest only by free runs.
        if own.ready.station is None or network.pools[own.pool].times:
            waiting.append(Outline(start, legs[len(part.legs) if part else 1 :]))
