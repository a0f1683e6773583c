"""Integer flows on sparse graphs, from scipy's shortest paths and maximum flow.

scipy has no minimum-cost flow. As a linear programme on HiGHS, a ten-week timetable takes ten to
forty times as long, and networkx is slower still.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra, maximum_flow

from locoplan.basics.arrays import Flags, Floats, Ints

UNLIMITED = 2**30 - 1  # scipy adds the capacities of an arc's two directions in 32 bits


class Arcs(NamedTuple):
    """No two arcs may join the same pair of vertices, in either direction."""

    tail: Ints
    head: Ints
    capacity: Ints
    cost: Ints  # 0 or more


class Graph:
    """Vertices and arcs, added a family at a time."""

    def __init__(self) -> None:
        self.size = 0
        self._families: list[tuple[Ints, ...]] = []
        self._arc_count = 0

    def vertices(self, count: int) -> Ints:
        self.size += count
        return np.arange(self.size - count, self.size)

    def add(
        self, tail: ArrayLike, head: ArrayLike, cost: ArrayLike = 0, capacity: ArrayLike = UNLIMITED
    ) -> slice:
        """Returns where the new arcs lie in a flow."""
        family = np.broadcast_arrays(np.atleast_1d(tail), head, capacity, cost)
        self._families.append(tuple(family))
        self._arc_count += len(family[0])
        return slice(self._arc_count - len(family[0]), self._arc_count)

    def arcs(self) -> Arcs:
        return Arcs(
            *(np.concatenate(x).astype(np.int64) for x in zip(*self._families, strict=True))
        )


def supply_side(arcs: Arcs, supply: Ints) -> Flags:
    """The vertices that supplies can still reach once the most has been sent to the deficits."""
    graph = _with_source_and_sink(*arcs[:3], supply)
    source = len(supply)
    residual = graph - maximum_flow(graph, source, source + 1).flow
    side = np.zeros(source + 2, bool)
    side[breadth_first_order(residual > 0, source, return_predecessors=False)] = True
    return side[:source]


def cheapest_flow(
    arcs: Arcs, supply: Ints, stopped: Callable[[], bool] = lambda: False
) -> Ints | None:
    """Of least cost, for supplies that add up to 0. None if it is stopped or impossible."""
    return CheapestFlow(arcs, supply).at(arcs.cost, stopped)


class CheapestFlow:
    """The primal-dual method: raise the potentials by the distances in the residual graph, then
    send all that fits along the arcs of no reduced cost.
    """

    def __init__(self, arcs: Arcs, supply: Ints) -> None:
        self.arcs, self._excess = arcs, supply.copy()
        self._flow = np.zeros(len(arcs.tail), np.int64)
        self._potential = np.zeros(len(supply))  # whole numbers, which floats hold exactly
        # Each arc and then each reverse, sorted once for every matrix to come.
        tails, heads = np.append(arcs.tail, arcs.head), np.append(arcs.head, arcs.tail)
        self._order = np.lexsort((heads, tails))
        self._tails, self._heads = tails[self._order], heads[self._order]
        self._rows = np.searchsorted(self._tails, np.arange(len(supply) + 1)).astype(np.int32)
        self._columns = self._heads.astype(np.int32)

    def at(self, cost: Ints, stopped: Callable[[], bool]) -> Ints | None:
        """No cost may be lower than in an earlier call, whose flow it goes on from."""
        tail, head, capacity, _ = self.arcs
        flow, excess, potential, forward = self._flow, self._excess, self._potential, True
        # Only what now runs at a loss is sent anew. A full arc may run at a gain.
        dearer = np.flatnonzero(flow * (cost + potential[tail] > potential[head]))
        self._send(dearer, -flow[dearer])
        while excess.any():
            potential += self._distances(cost + potential[tail] - potential[head], forward)
            tight = cost + potential[tail] == potential[head]
            room = np.append((capacity - flow) * tight, flow * tight)[self._order]
            own = room > 0
            graph = _with_source_and_sink(self._tails[own], self._heads[own], room[own], excess)
            found = maximum_flow(graph, len(excess), len(excess) + 1)
            if not found.flow_value or stopped():
                return None
            sent = np.ravel(found.flow[tail[tight], head[tight]])  # scipy 1.12 gives a row
            self._send(np.flatnonzero(tight), sent.astype(np.int64))
            # Searching from each end in turn lets more supplies find a way in one round.
            forward = not forward
        return flow.copy()

    def add_supply(self, source: int, sink: int) -> None:
        """One more unit for the next call to send."""
        self._excess[[source, sink]] += 1, -1

    def _send(self, arcs: Ints, amounts: Ints) -> None:
        arcs, amounts = arcs[amounts != 0], amounts[amounts != 0]
        self._flow[arcs] += amounts
        np.add.at(self._excess, self.arcs.head[arcs], amounts)
        np.subtract.at(self._excess, self.arcs.tail[arcs], amounts)

    def _distances(self, reduced: Floats, forward: bool) -> Floats:
        """From the nearest excess or, negated, to the nearest deficit."""
        ahead = np.where(self._flow < self.arcs.capacity, reduced, np.inf)
        back = np.where(self._flow > 0, -reduced, np.inf)
        lengths, sign = (np.append(ahead, back), 1) if forward else (np.append(back, ahead), -1)
        size = len(self._excess)
        graph = csr_array((lengths[self._order], self._columns, self._rows), (size, size))
        found = dijkstra(graph, indices=np.flatnonzero(sign * self._excess > 0), min_only=True)
        return np.asarray(sign * np.minimum(found, found[np.isfinite(found)].max()))


def _with_source_and_sink(tail: Ints, head: Ints, capacity: Ints, supply: Ints) -> csr_array:
    source, sink = len(supply), len(supply) + 1
    gives, takes = np.flatnonzero(supply > 0), np.flatnonzero(supply < 0)
    return _matrix(
        np.concatenate([capacity, supply[gives], -supply[takes]]).astype(np.int32),
        np.concatenate([tail, np.full(len(gives), source), takes]),
        np.concatenate([head, gives, np.full(len(takes), sink)]),
        sink + 1,
    )


def _matrix(values: ArrayLike, rows: Ints, columns: Ints, size: int) -> csr_array:
    return csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))), (size, size))
