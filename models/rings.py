"""The graph of a repeating plan's model, and the way between its flows and rotations.

The vertices are the pools' states. The flow is a circulation, and needs a locomotive each time that
it passes into a later period.
"""

from collections import defaultdict
from heapq import heappop, heappush
from itertools import count

import numpy as np

from locoplan.basics.arrays import ints, joined
from locoplan.network.network import Network
from locoplan.network.states import States, closed_walks
from locoplan.network.timetable import NONE
from locoplan.solution.routes import Route, rotation_of

from .expansion import Arc, Line, Resolution, Vertex
from .flows import Trail, leaving_arcs

LINES: tuple[Line, ...] = ("standing", "aboard", "fresh")  # in the order of the states
ARCS_A_STATE = 3.5  # wait, board and run, and some ways to a stay or straight on


def estimated_arcs(network: Network, number: int, resolution: Resolution) -> int:
    layers = resolution.layers(network.pools[number])
    return int(ARCS_A_STATE * (layers.fresh - layers.lowest + 1).sum())


def expand_rings(network: Network, resolution: Resolution) -> list[Arc]:
    """Only the arcs that lie on some cycle."""
    arcs = []
    for number, pool in enumerate(network.pools):
        states = States(pool, resolution.layers(pool))
        lines = np.minimum(np.arange(states.size) // max(states.count, 1), 2)
        vertices = [
            Vertex(LINES[line], number, layer, node)
            for line, layer, node in np.column_stack([lines, states.layer, states.node]).tolist()
        ]
        part = states.components()
        legs, seconds = pool.legs.tolist(), (pool.arrival - pool.departure).tolist()
        for steps in states.steps:
            kept = (part[steps.tail] == part[steps.head]) & (part[steps.tail] != NONE)
            for tail, head, periods in np.column_stack(steps[1:4])[kept].tolist():
                node = vertices[tail].node
                arc = Arc(steps.kind, vertices[tail], vertices[head], periods=periods)
                if steps.runs:
                    arc = arc._replace(leg=legs[node], node=node, seconds=seconds[node])
                arcs.append(arc)
    return arcs


def rotations_of(network: Network, arcs: list[Arc], flows: list[int]) -> tuple[Route, ...]:
    used = [arc for arc, flow in zip(arcs, flows, strict=True) for _ in range(flow)]
    rotations = []
    for walk in closed_walks([arc.tail for arc in used], [arc.head for arc in used]):
        number, periods, nodes = used[walk[0]].tail.pool, 0, []
        for arc in map(used.__getitem__, walk):
            nodes += [(arc.node, periods)] * (arc.node != NONE)
            periods += arc.periods
        if nodes:
            rotations.append(rotation_of(network, number, network.pools[number], periods, nodes))
    return tuple(filter(None, rotations))


def ring_flows(network: Network, arcs: list[Arc], rotations: tuple[Route, ...]) -> list[int]:
    """ValueError if a rotation is not in the graph, as may be when deadlines are rounded down."""
    leaving, aboard = leaving_arcs(arcs, range(len(arcs))), defaultdict(list)
    for vertex in leaving:
        if vertex and vertex.line == "aboard":
            aboard[vertex.pool, vertex.node].append(vertex)
    flows = [0] * len(arcs)
    for rotation in rotations:
        visits = _visits(network, rotation)
        latest_first = sorted(aboard[rotation.start, visits[0][0]], reverse=True)
        trails = (_cycle(network, arcs, leaving, first, visits) for first in latest_first)
        if (trail := next(filter(None, trails), None)) is None:
            raise ValueError("a rotation is not in the expanded network")
        while trail:
            number, trail = trail
            flows[number] += 1
    return flows


def _visits(network: Network, rotation: Route) -> list[tuple[int, int]]:
    """The node and the period of each leg, and then the first again.

    They begin after a stay, where the deadline is the latest that the first leg can have.
    """
    pool, period = network.pools[rotation.start], network.period
    assert period
    legs, first = ints(x.leg for x in rotation.moves), next((x.before for x in rotation.stays), 0)
    later = ints(period.number(move.departure) for move in rotation.moves)
    legs, later = np.roll(legs, -first), joined([later[first:], later[:first] + rotation.periods])
    kept = np.isin(legs, pool.timetabled)
    visits = list(zip(pool.nodes_of(legs[kept]).tolist(), later[kept].tolist(), strict=True))
    return [*visits, (visits[0][0], visits[0][1] + rotation.periods)]


def _cycle(
    network: Network,
    arcs: list[Arc],
    leaving: dict[Vertex | None, list[int]],
    first: Vertex,
    visits: list[tuple[int, int]],
) -> Trail:
    """The one with the least free running, by Dijkstra's method."""
    departure, seconds = (
        network.pools[first.pool].departure.tolist(),
        network.instance.settings.period or 0,
    )
    queue: list[tuple[int, int, int, int, Vertex, Trail]] = [(0, 0, 0, visits[0][1], first, None)]
    seen, order = set(), count(1)
    while queue:
        length, _, done, period, vertex, trail = heappop(queue)
        node, later = visits[done]
        if done == len(visits) - 1 and (vertex, period) == (first, later):
            return trail
        too_late = departure[vertex.node] + period * seconds > departure[node] + later * seconds
        if too_late or (done, period, vertex) in seen:
            continue
        seen.add((done, period, vertex))
        for number in leaving[vertex]:
            arc = arcs[number]
            visited = (arc.node, period) == (node, later) and done < len(visits) - 1
            if arc.head and (visited or arc.leg == NONE):
                state = done + visited, period + arc.periods, arc.head
                running = length + arc.seconds * (not visited)
                heappush(queue, (running, next(order), *state, (number, trail)))
    return None
