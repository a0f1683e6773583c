"""Between locomotives' routes and integer flows on the expanded network."""

from collections import defaultdict
from collections.abc import Iterable
from heapq import heappop, heappush
from itertools import count

from locoplan.arrays import ints
from locoplan.network.roster import Roster, Route
from locoplan.network.time_space import Network
from locoplan.network.timetable import NONE

from .expansion import Arc, Vertex, may_end

Trail = tuple[int, "Trail"] | None  # the last arc taken, and those before it


def _leaving(arcs: list[Arc], numbers: Iterable[int]) -> dict[Vertex | None, list[int]]:
    leaving: dict[Vertex | None, list[int]] = defaultdict(list)
    for number in numbers:
        leaving[arcs[number].tail].append(number)
    return leaving


def decomposed(arcs: list[Arc], flows: list[int]) -> tuple[Route, ...]:
    """Any way of following the flow will do: a vertex holds all that the rules ask of a route."""
    leaving = _leaving(arcs, (number for number, flow in enumerate(flows) for _ in range(flow)))
    routes = []
    for source in [vertex for vertex in leaving if vertex and vertex.line == "start"]:
        while leaving[source]:
            vertex: Vertex | None = source
            legs = []
            while leaving[vertex]:
                arc = arcs[leaving[vertex].pop()]
                legs += [arc.leg] if arc.leg != NONE else []
                vertex = arc.head
            routes.append(Route(source.node, tuple(legs)))
    return tuple(routes)


def arc_flows(network: Network, arcs: list[Arc], roster: Roster) -> list[int]:
    """ValueError if a route is not in the network, as may be when deadlines are rounded down."""
    leaving = _leaving(arcs, range(len(arcs)))
    sources = {vertex.node: vertex for vertex in leaving if vertex and vertex.line == "start"}
    flows = [0] * len(arcs)
    marked = {arc.leg for arc in arcs if arc.hauls}
    for route, duty in zip(roster.routes, roster.duties(network), strict=True):
        pool = network.pools[network.starts[route.start].pool]
        nodes = [*pool.nodes_of(ints(route.legs)).tolist(), len(pool.legs)]
        # Dijkstra's method on running, over vertices and the number of legs run.
        queue: list[tuple[int, int, int, Vertex | None, Trail]] = []
        queue.append((0, 0, 0, sources.get(route.start), None))
        seen, order = set(), count(1)
        while queue:
            running, _, done, vertex, trail = heappop(queue)
            if done == len(route.legs) and may_end(network, vertex):
                break
            if (done, vertex) in seen:
                continue
            seen.add((done, vertex))
            for number in leaving[vertex]:
                arc = arcs[number]
                if arc.leg == NONE and (arc.head.node if arc.head else nodes[-1]) <= nodes[done]:
                    heappush(
                        queue, (running + arc.seconds, next(order), done, arc.head, (number, trail))
                    )
                elif arc.node == nodes[done] and arc.hauls == (
                    arc.leg in duty and arc.leg in marked
                ):
                    onward = route.legs[done + 1 : done + 2]
                    coupled = arc.head is not None and arc.head.line == "coupled"
                    if coupled and [duty.get(x) for x in onward] != [duty[arc.leg]]:
                        continue
                    heappush(
                        queue,
                        (running + (not coupled), next(order), done + 1, arc.head, (number, trail)),
                    )
        else:
            raise ValueError("a route is not in the expanded network")
        while trail:
            number, trail = trail
            flows[number] += 1
    return flows
