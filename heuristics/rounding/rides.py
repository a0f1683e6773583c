"""What a nearly whole relaxation says: the trains' routes, and who rides each of their legs.

Every leg and deadline layer with any flow gives rides. The fullest rides of each train leg are
prized, as those that should haul it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from locoplan.basics.arrays import Flags, Floats, Ints, ints, joined, place_among_equals
from locoplan.network.timetable import NONE

from ..kernels.simd import WHOLE, WIDTH
from ..pricing.locomotive_flow import FIRST, FURTHER, MOST_REWARDED
from ..pricing.relaxation import Relaxation
from ..train_routing import disjoint_routes

IN_USE = 0.1  # the least flow that makes a ride


class Rides(NamedTuple):
    node: Ints  # sorted
    layer: Ints
    prized: Flags
    whole: Flags

    def by_pool(self, first_node: Ints) -> dict[int, "Rides"]:
        """For those that have any, with each pool's own numbers for its nodes."""
        limits, found = np.searchsorted(self.node, first_node), {}
        for pool in np.flatnonzero(np.diff(limits)).tolist():
            own = slice(limits[pool], limits[pool + 1])
            nodes = self.node[own] - first_node[pool]
            found[pool] = Rides(nodes, self.layer[own], self.prized[own], self.whole[own])
        return found


def train_routes(relaxation: Relaxation) -> list[tuple[int, ...]]:
    """Disjoint routes that keep to the trains' flows as far as they can."""
    first, cost = relaxation.problem.trains.first_option, 1 - relaxation.shares.train_flow
    wanted = np.flatnonzero(relaxation.shares.runs > 0.5).tolist() if relaxation.forfeit else None
    options = relaxation.problem.network.options
    return disjoint_routes(options, lambda x: cost[first[x] : first[x + 1]].tolist(), wanted)


def _copies(amounts: Floats) -> tuple[Ints, Floats]:
    """An index for each whole or part locomotive in the amounts, and how much of one it is."""
    index = np.repeat(np.arange(len(amounts)), np.ceil(amounts - IN_USE).astype(np.int64))
    return index, np.minimum(amounts[index] - place_among_equals(index), 1)


def rides_of(relaxation: Relaxation, routes: Sequence[Sequence[int]]) -> Rides:
    _, pools, trains, *_ = relaxation.problem
    active = np.flatnonzero(relaxation.shares.flow > IN_USE)
    recent = relaxation.shares.recent.reshape(-1, WIDTH)[active] / WHOLE
    one = FIRST + FURTHER
    flow = np.where(recent > one, 1 + (recent - one) / FURTHER, recent / one)
    # The recent flow counts no further than is rewarded, so a full lane may hold all of its node's.
    flow = np.where(flow > MOST_REWARDED - IN_USE, relaxation.shares.flow[active, None], flow)
    index, fullness = _copies(flow.ravel())
    node, lane = active[index // WIDTH], index % WIDTH

    train_on = np.full(relaxation.problem.leg_count, NONE)
    train_on[joined(map(ints, routes))] = np.repeat(np.arange(len(routes)), ints(map(len, routes)))
    leg = pools.nodes["leg"][node]
    train, kind = train_on[leg], pools.kind[np.searchsorted(pools.first_node, node, "right") - 1]
    able = np.flatnonzero((train != NONE) & trains.accepts[trains.group[train], kind])
    able = able[np.lexsort((-fullness[able], leg[able]))]
    prized = np.zeros(len(node), bool)
    prized[able] = place_among_equals(leg[able]) < trains.locomotives[train[able]]
    return Rides(node, relaxation.layered.lowest[node] + lane, prized, fullness > 1 - IN_USE)
