"""Between locomotives' routes and integer flows on the expanded network."""

from collections import defaultdict
from collections.abc import Iterable
from heapq import heappop, heappush
from itertools import count

from locoplan.basics.arrays import ints
from locoplan.network.network import Network
from locoplan.network.timetable import NONE
from locoplan.solution.itineraries import Outline
from locoplan.solution.solution import Solution

from .expansion import Arc, Vertex, may_end

Trail = tuple[int, "Trail"] | None  # the last arc taken, and those before it


def leaving_arcs(arcs: list[Arc], numbers: Iterable[int]) -> dict[Vertex | None, list[int]]:
    leaving: dict[Vertex | None, list[int]] = defaultdict(list)
    for number in numbers:
        leaving[arcs[number].tail].append(number)
    return leaving


def decomposed(arcs: list[Arc], flows: list[int]) -> tuple[Outline, ...]:
    """Any way of following the flow will do: a vertex holds all that the rules ask of a route."""
    leaving = leaving_arcs(arcs, (number for number, flow in enumerate(flows) for _ in range(flow)))
    routes = []
    for source in [vertex for vertex in leaving if vertex and vertex.line == "start"]:
        while leaving[source]:
            vertex: Vertex | None = source
            legs = []
            while leaving[vertex]:
                arc = arcs[leaving[vertex].pop()]
                legs += [arc.leg] if arc.leg != NONE else []
                vertex = arc.head
            routes.append(Outline(source.node, tuple(legs)))
    return tuple(routes)


def arc_flows(network: Network, arcs: list[Arc], solution: Solution) -> list[int]:
    """ValueError if a route is not in the network, as may be when deadlines are rounded down."""
    tracer, flows = _Tracer(network, arcs), [0] * len(arcs)
    for route, duty in zip(solution.outlines, solution.duties(network), strict=True):
        trail = tracer.trail(route, duty)
        while trail:
            number, trail = trail
            flows[number] += 1
    return flows


class _Tracer:
    """Finds a route's arcs by Dijkstra's method, over pairs of a vertex and the legs run so far.

    Between two legs it takes the least free running, and it stays coupled, and keeps links,
    where it can.
    """

    def __init__(self, network: Network, arcs: list[Arc]) -> None:
        self.network, self.arcs, self.leaving = network, arcs, leaving_arcs(arcs, range(len(arcs)))
        self.sources = {x.node: x for x in self.leaving if x and x.line == "start"}
        self.told_apart = {arc.leg for arc in arcs if arc.hauls}

    def trail(self, route: Outline, duty: dict[int, int]) -> Trail:
        pool = self.network.pools[self.network.starts[route.start].pool]
        nodes = [*pool.nodes_of(ints(route.legs)).tolist(), len(pool)]
        queue: list[tuple[int, int, int, Vertex | None, Trail]] = []
        queue.append((0, 0, 0, self.sources.get(route.start), None))
        seen, order = set(), count(1)
        while queue:
            length, _, done, vertex, trail = heappop(queue)
            if done == len(route.legs) and trail and may_end(self.network, vertex):
                return trail
            for number in () if (done, vertex) in seen else self.leaving[vertex]:
                arc, onward = self.arcs[number], (number, trail)
                reaches = arc.head.node if arc.head else nodes[-1]
                if arc.leg == NONE and reaches <= nodes[done]:
                    cost = 0 if arc.keeps else arc.seconds + (arc.kind == "enter")
                    heappush(queue, (length + cost, next(order), done, arc.head, onward))
                elif arc.node == nodes[done] and self._fits(arc, duty, route.legs[done + 1 :]):
                    cost = (not arc.couples) + (not arc.keeps)
                    heappush(queue, (length + cost, next(order), done + 1, arc.head, onward))
            seen.add((done, vertex))
        raise ValueError("a route is not in the expanded network")

    def _fits(self, arc: Arc, duty: dict[int, int], later: tuple[int, ...]) -> bool:
        """Whether the arc hauls its leg, and stays with the train, only as the route does."""
        if arc.hauls != (arc.leg in duty and arc.leg in self.told_apart):
            return False
        return not arc.couples or bool(later and duty.get(later[0]) == duty[arc.leg])
