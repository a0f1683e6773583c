"""The graph of a repeating plan's model, and the rotations that its flows make.

The vertices are the pools' states. The flow is a circulation, and needs a locomotive each time that
it passes into a later period.
"""

import numpy as np

from locoplan.network.network import Network
from locoplan.network.states import States, closed_walks
from locoplan.network.timetable import NONE
from locoplan.solution.routes import Route, rotation_of

from .expansion import Arc, Line, Resolution, Vertex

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
