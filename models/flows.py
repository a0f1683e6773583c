"""Between locomotives' routes and integer flows on the expanded network."""

from collections import defaultdict
from collections.abc import Iterable

from locoplan.models.expansion import Arc, Vertex
from locoplan.roster import Route
from locoplan.timetable import NONE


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


def arc_flows(arcs: list[Arc], routes: Iterable[Route]) -> list[int]:
    """ValueError if a route is not in the network, as may be when deadlines are rounded down."""
    leaving = _leaving(arcs, range(len(arcs)))
    sources = {vertex.node: vertex for vertex in leaving if vertex and vertex.line == "start"}
    flows = [0] * len(arcs)
    for route in routes:
        # Every vertex that the route so far can have led to, with the arcs taken.
        reached: dict[Vertex | None, tuple[int, ...]] = {sources.get(route.start): ()}
        for leg in route.legs:
            frontier, reached = list(reached.items()), {}
            while frontier:
                vertex, taken = frontier.pop()
                for number in leaving[vertex]:
                    arc = arcs[number]
                    if arc.leg == leg:
                        reached.setdefault(arc.head, (*taken, number))
                    elif arc.leg == NONE:
                        frontier.append((arc.head, (*taken, number)))
        if not reached:
            raise ValueError("a route is not in the expanded network")
        for number in next(iter(reached.values())):
            flows[number] += 1
    return flows
