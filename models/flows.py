"""Between locomotives' routes and integer flows on the expanded network."""

from collections import defaultdict
from collections.abc import Iterable

from locoplan.network.roster import Route
from locoplan.network.time_space import Network
from locoplan.network.timetable import NONE

from .expansion import Arc, Vertex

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


def arc_flows(network: Network, arcs: list[Arc], routes: Iterable[Route]) -> list[int]:
    """ValueError if a route is not in the network, as may be when deadlines are rounded down."""
    leaving = _leaving(arcs, range(len(arcs)))
    sources = {vertex.node: vertex for vertex in leaving if vertex and vertex.line == "start"}
    nodes = [{leg: node for node, leg in enumerate(x.legs.tolist())} for x in network.pools]
    flows = [0] * len(arcs)
    for route in routes:
        # Every vertex that the route so far can have led to, with the arcs taken.
        reached: dict[Vertex | None, Trail] = {sources.get(route.start): None}
        for leg in route.legs:
            node = nodes[network.starts[route.start].pool][leg]
            frontier, seen, reached = list(reached.items()), set(reached), {}
            while frontier:
                vertex, trail = frontier.pop()
                for number in leaving[vertex]:
                    _, _, head, its_leg = arcs[number]
                    if its_leg == leg:
                        reached.setdefault(head, (number, trail))
                    elif its_leg == NONE and head and head.node <= node and head not in seen:
                        seen.add(head)
                        frontier.append((head, (number, trail)))
        if not reached:
            raise ValueError("a route is not in the expanded network")
        trail = next(iter(reached.values()))
        while trail:
            number, trail = trail
            flows[number] += 1
    return flows
