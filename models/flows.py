"""Between locomotives' routes and integer flows on the expanded network."""

from collections import defaultdict
from collections.abc import Iterable
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from locoplan.basics.arrays import ints
from locoplan.network.network import Network
from locoplan.network.timetable import NONE
from locoplan.solution.itineraries import Outline
from locoplan.solution.routes import Route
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
    for route, duty in zip(solution.routes, solution.trains_by_leg(network), strict=True):
        trail = tracer.trail(route, duty)
        while trail:
            number, trail = trail
            flows[number] += 1
    return flows


class _Visit(NamedTuple):
    period: int
    node: int
    leg: int


class _Tracer:
    """Finds a route's arcs by Dijkstra's method, over a vertex, its period and the legs run so far.

    Between two legs it takes the least free running, and it stays coupled, and keeps links,
    where it can.
    """

    def __init__(self, network: Network, arcs: list[Arc]) -> None:
        self.network, self.arcs, self.leaving = network, arcs, leaving_arcs(arcs, range(len(arcs)))
        self.told_apart = {arc.leg for arc in arcs if arc.hauls}
        self.aboard = defaultdict(list)
        for vertex in (x for x in self.leaving if x and x.line == "aboard"):
            self.aboard[vertex.pool, vertex.node].append(vertex)

    def trail(self, route: Route, duty: dict[int, int]) -> Trail:
        number, visits = self.network.starts[route.start].pool, self._visits(route)
        firsts = [Vertex("start", number, NONE, route.start)]
        if route.periods:  # the latest deadline is the likeliest
            firsts = sorted(self.aboard[number, visits[0].node], reverse=True)
        if trail := next(filter(None, (self._from(x, visits, duty) for x in firsts)), None):
            return trail
        raise ValueError("a route is not in the expanded network")

    def _visits(self, route: Route) -> list[_Visit]:
        """Its legs, and then where it ends. A rotation begins after a stay, and ends there."""
        pool = self.network.pools[self.network.starts[route.start].pool]
        period = self.network.period
        first = route.stays[0].before if route.periods and route.stays else 0
        again = [move.later(route.length(self.network)) for move in route.moves[:first]]
        moves = [*route.moves[first:], *again]
        visits = [
            _Visit(period.number(move.departure) if period else 0, node, move.leg)
            for move, node in zip(
                moves, pool.nodes_of(ints(x.leg for x in moves)).tolist(), strict=True
            )
            if node != NONE
        ]
        end = (visits[0].period + route.periods, visits[0].node) if period else (0, len(pool))
        return [*visits, _Visit(*end, NONE)]

    def _from(self, first: Vertex, visits: list[_Visit], duty: dict[int, int]) -> Trail:
        queue: list[tuple[int, int, int, int, Vertex | None, Trail]] = []
        queue.append((0, 0, 0, visits[0].period, first, None))
        seen, order = set(), count(1)
        while queue:
            length, _, done, period, vertex, trail = heappop(queue)
            visit = visits[done]
            is_back = self.network.period and (period, vertex) == (visit.period, first)
            if visit.leg == NONE and trail and (is_back or may_end(self.network, vertex)):
                return trail
            for number in () if (done, period, vertex) in seen else self.leaving[vertex]:
                arc = self.arcs[number]
                onward = period + arc.periods, arc.head, (number, trail)
                reaches = (period + arc.periods, arc.head.node) if arc.head else visits[-1][:2]
                if arc.leg == NONE and reaches <= visit[:2]:
                    cost = 0 if arc.keeps else arc.seconds + (arc.kind == "enter")
                    heappush(queue, (length + cost, next(order), done, *onward))
                elif (period, arc.node, arc.leg) == visit and self._fits(
                    arc, duty, visits[done + 1 :]
                ):
                    cost = (not arc.couples) + (not arc.keeps)
                    heappush(queue, (length + cost, next(order), done + 1, *onward))
            seen.add((done, period, vertex))
        return None

    def _fits(self, arc: Arc, duty: dict[int, int], later: list[_Visit]) -> bool:
        """Whether the arc hauls its leg, and stays with the train, only as the route does."""
        if not later or arc.hauls != (arc.leg in duty and arc.leg in self.told_apart):
            return False
        return not arc.couples or duty.get(later[0].leg) == duty[arc.leg]
