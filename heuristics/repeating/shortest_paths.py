"""A minimum-cost flow by successive shortest paths, for large graphs whose paths are mostly short.

Each search ends at the first deficit that it meets, and so visits few vertices.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from locoplan.basics.arrays import Ints

from ..kernels.bundles import Bundle
from ..kernels.compiling import inlined, kernel

UNSEEN = 2**62
Numbers = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class _Search(Bundle):
    """Arc 2n is the n-th, with no limit, and arc 2n + 1 its reverse."""

    head: Numbers  # by arc
    next_arc: Numbers  # by arc: another from its tail, or -1
    first_arc: Numbers  # by vertex
    cost: Ints  # by pair of arcs
    flow: Numbers
    excess: Ints  # by vertex
    sources: Ints  # in the order of their turns
    potential: Ints
    distance: Ints
    came_by: Numbers
    seen: Numbers  # the vertices that the search has met
    heap: Numbers  # those still open
    place: Numbers  # by vertex: in the heap


@inlined
def lift(search: _Search, vertex: int, place: int) -> None:
    heap, distance = search.heap, search.distance
    while place > 0 and distance[heap[(place - 1) // 2]] >= distance[vertex]:
        heap[place] = heap[(place - 1) // 2]
        search.place[heap[place]], place = place, (place - 1) // 2
    heap[place], search.place[vertex] = vertex, place


@inlined
def sink(search: _Search, vertex: int, size: int) -> None:
    heap, distance, place = search.heap, search.distance, 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and distance[heap[child + 1]] < distance[heap[child]]
        if distance[heap[child]] >= distance[vertex]:
            break
        heap[place] = heap[child]
        search.place[heap[place]], place = place, child
    heap[place], search.place[vertex] = vertex, place


@inlined
def nearest_deficit(search: _Search, source: int) -> int:
    """By Dijkstra's method on reduced costs, which the potentials then keep at 0 or more."""
    distance, potential = search.distance, search.potential
    distance[source], search.seen[0], search.heap[0] = 0, source, source
    seen = size = 1
    while search.excess[search.heap[0]] >= 0:
        vertex, size = search.heap[0], size - 1
        sink(search, search.heap[size], size)
        arc = int(search.first_arc[vertex])
        while arc >= 0:
            if arc % 2 == 0 or search.flow[arc // 2] > 0:
                head, cost = search.head[arc], search.cost[arc // 2] * (1 - 2 * (arc % 2))
                reached = distance[vertex] + cost + potential[vertex] - potential[head]
                if distance[head] == UNSEEN:
                    search.seen[seen], search.place[head] = head, size
                    seen, size = seen + 1, size + 1
                if reached < distance[head]:
                    distance[head], search.came_by[head] = reached, arc
                    lift(search, head, search.place[head])
            arc = search.next_arc[arc]
    length = distance[search.heap[0]]
    for place in range(seen):
        potential[search.seen[place]] += min(distance[search.seen[place]] - length, 0)
        distance[search.seen[place]] = UNSEEN
    return int(search.heap[0])


@kernel
def send_all(search: _Search) -> None:
    for arc in range(len(search.head)):
        tail = search.head[arc ^ 1]
        search.next_arc[arc], search.first_arc[tail] = search.first_arc[tail], arc
    for place in range(len(search.sources)):
        source = search.sources[place]
        while search.excess[source] > 0:
            vertex = nearest_deficit(search, source)
            search.excess[source] -= 1
            search.excess[vertex] += 1
            while vertex != source:
                arc = search.came_by[vertex]
                search.flow[arc // 2] += 1 - 2 * (arc % 2)
                vertex = search.head[arc ^ 1]


def cheapest_flow(tail: Ints, head: Ints, cost: Ints, supply: Ints) -> tuple[Numbers, Ints]:
    """The flow, and potentials that prove it. Costs are 0 or more, and a flow must exist."""
    vertices = len(supply)
    search = _Search(
        head=np.stack([head, tail], axis=1).astype(np.int32).ravel(),
        next_arc=np.zeros(2 * len(tail), np.int32),
        first_arc=np.full(vertices, -1, np.int32),
        cost=np.ascontiguousarray(cost),
        flow=np.zeros(len(tail), np.int32),
        excess=supply.copy(),
        # In time order, each would push all before it along, by ever longer paths.
        sources=np.random.default_rng(0).permutation(np.flatnonzero(supply > 0)),
        potential=np.zeros(vertices, np.int64),
        distance=np.full(vertices, UNSEEN),
        came_by=np.zeros(vertices, np.int32),
        seen=np.zeros(vertices, np.int32),
        heap=np.zeros(vertices, np.int32),
        place=np.zeros(vertices, np.int32),
    )
    send_all(search)
    return search.flow, search.potential
