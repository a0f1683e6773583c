"""Arcs that keep the links of a plan under repair.

In a waiting line the flow forgets where it came from. So a link has arcs of its own: each runs the
first leg, takes the free runs and stays that follow, and ends where only the second leg can be run.
"""

from collections import defaultdict
from collections.abc import Collection
from heapq import heappop, heappush

from locoplan.network.network import Network
from locoplan.network.old_plan import Link
from locoplan.network.timetable import NONE

from .expansion import Arc, Vertex

Leaving = dict[Vertex, list[Arc]]


def with_links(network: Network, links: Collection[Link], arcs: list[Arc]) -> list[Arc]:
    following = defaultdict(list)
    for before, after in links:
        following[before].append(after)
    arcs = [_marked(network, links, arc) for arc in arcs]
    leaving: Leaving = defaultdict(list)
    for arc in arcs:
        leaving[arc.tail].append(arc)
    keeping, stands_for, known = [], dict[Vertex, Vertex](), {}
    for arc in arcs:
        if arc.head is None or arc.couples or (arc.leg == NONE and arc.kind != "enter"):
            continue
        before = ~arc.tail.node if arc.kind == "enter" else arc.leg
        for after in following.get(before, ()):
            if (node := network.pools[arc.tail.pool].node_of.get(after)) is None:
                continue
            if (arc.head, node) not in known:
                known[arc.head, node] = _ways_to(leaving, arc.head, node)
            for vertex, seconds in known[arc.head, node].items():
                head = Vertex("linked", vertex.pool, vertex.layer, node)
                stands_for.setdefault(head, vertex)
                keeping.append(
                    arc._replace(head=head, seconds=arc.seconds + seconds, keeps=(before, after))
                )
    for arc in keeping:
        leaving[arc.tail].append(arc)
    onward = (
        arc._replace(tail=linked)
        for linked, vertex in stands_for.items()
        for arc in leaving[vertex]
        if arc.node == linked.node
    )
    return [*arcs, *keeping, *onward]


def _marked(network: Network, links: Collection[Link], arc: Arc) -> Arc:
    """Staying with a train joins its two legs already."""
    if not (arc.couples and arc.head):
        return arc
    link = arc.leg, network.pools[arc.head.pool].legs.item(arc.head.node)
    return arc._replace(keeps=link) if link in links else arc


def _ways_to(leaving: Leaving, first: Vertex, node: int) -> dict[Vertex, int]:
    """The vertices from which a node can be run, with the least free running that leads to each."""
    found, seen, queue = {}, set(), [(0, first)]
    while queue:
        seconds, vertex = heappop(queue)
        if vertex in seen:
            continue
        seen.add(vertex)
        for arc in leaving.get(vertex, ()):
            if arc.node == node:
                found[vertex] = seconds
            elif arc.leg == NONE and arc.head and arc.head.node <= node:
                heappush(queue, (seconds + arc.seconds, arc.head))
    return found
