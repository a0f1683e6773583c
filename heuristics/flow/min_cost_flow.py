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

from locoplan.arrays import Flags, Floats, Ints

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
    """The flow of least cost that meets supplies which add up to 0. None if stopped or impossible.

    The primal-dual method: raise the potentials by the distances in the residual graph, then send
    all that fits along the arcs of no reduced cost.
    """
    tail, head, capacity, cost = arcs
    flow, excess = np.zeros(len(tail), np.int64), supply.copy()
    potential = np.zeros(len(supply))  # whole numbers, which floats hold exactly
    forward = True
    while excess.any():
        reduced = cost + potential[tail] - potential[head]
        potential += _distances(arcs, flow, reduced, excess, forward)
        tight = np.flatnonzero(cost + potential[tail] == potential[head])
        a, b = tail[tight], head[tight]
        room = np.concatenate([capacity[tight] - flow[tight], flow[tight]])
        graph = _with_source_and_sink(np.concatenate([a, b]), np.concatenate([b, a]), room, excess)
        found = maximum_flow(graph, len(excess), len(excess) + 1)
        if not found.flow_value or stopped():
            return None
        sent = np.ravel(found.flow[a, b]).astype(np.int64)  # scipy 1.12 gives a row
        flow[tight] += sent
        np.add.at(excess, b, sent)
        np.subtract.at(excess, a, sent)
        # Searching from each end in turn lets more supplies find a way in one round.
        forward = not forward
    return flow


def _distances(arcs: Arcs, flow: Ints, reduced: Floats, excess: Ints, forward: bool) -> Floats:
    """From the nearest excess or, negated, to the nearest deficit."""
    ahead, back = flow < arcs.capacity, flow > 0
    tail = np.concatenate([arcs.tail[ahead], arcs.head[back]])
    head = np.concatenate([arcs.head[ahead], arcs.tail[back]])
    lengths, sign = np.concatenate([reduced[ahead], -reduced[back]]), 1 if forward else -1
    rows, columns = (tail, head) if forward else (head, tail)
    graph = _matrix(lengths, rows, columns, len(excess))
    found = dijkstra(graph, indices=np.flatnonzero(sign * excess > 0), min_only=True)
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
