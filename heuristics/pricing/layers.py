"""The pools with deadlines rounded to as many layers as fit in one vector of lanes.

Lane j of a node is the j-th deadline layer that is still alive there. So following a link to a
later node shifts the lanes down, and the lowest ones expire.
"""

from typing import NamedTuple

import numpy as np

from locoplan.arrays import Ints, ints, joined
from locoplan.network.layers import Layers
from locoplan.network.pools import FRESH, Pool
from locoplan.network.time_space import Network
from locoplan.network.timetable import NONE

from ..arrays.pools import Records
from ..kernels.simd import WIDTH

# Row 0 of a pool's scratch lanes belongs to the link NONE, and row i + 1 to node i. `X_at` is the
# index at which to load link X's lanes so that they line up, valid from lane `X_from` on.
LINKS = ("wait", "turn", "through")
LAYERED_NODE = np.dtype(
    [(f"{link}_at", np.int32) for link in LINKS]
    + [(name, np.int32) for name in ("leg", "wait", "rest", "rest_row", "through_row")]
    + [(f"{link}_from", np.int8) for link in LINKS]
    + [
        (name, np.int8)
        for name in (
            "needed",
            "ending",
            "rests",
            "must_leave",
            "must_go_on",
            "fresh",
            "runs_through",
            "boarded",
        )
    ],
    align=True,
)
FRESH_LANE, EXPIRED = -1, -2


class Layered(NamedTuple):
    nodes: Records
    entry_lanes: Ints
    lowest: Ints  # by node: the layer of lane 0


def layered(network: Network, up: bool) -> Layered:
    """Deadlines rounded up relax the problem; rounded down, they keep routes legal."""
    parts, lanes, lowest = [np.zeros(0, LAYERED_NODE)], [], []
    for pool, starts in zip(network.pools, network.starts_by_pool, strict=True):
        layers = Layers.at_most(pool, network.interval, WIDTH, up)
        lowest.append(layers.lowest)
        parts.append(_nodes(network, pool, layers))
        entries = [entry for start in starts for entry in network.starts[start].entries]
        nodes, deadlines = ints(x[0] for x in entries), ints(x[1] for x in entries)
        lane = np.minimum(layers.of(deadlines) - layers.lowest[nodes], WIDTH - 1)
        lanes += np.where(
            deadlines == FRESH, FRESH_LANE, np.where(lane < 0, EXPIRED, lane)
        ).tolist()
    table = np.concatenate(parts)
    table["rest_row"] = np.cumsum(table["rests"]) - 1
    table["through_row"] = np.cumsum(table["runs_through"]) - 1
    return Layered(table, ints(lanes), joined(lowest))


def _nodes(network: Network, pool: Pool, layers: Layers) -> Records:
    nodes = np.zeros(len(pool.legs), LAYERED_NODE)
    # A stop within a path that is also a maintenance stay is not counted as one here.
    for link in LINKS:
        target = getattr(pool, link)
        shift = np.minimum(layers.lowest[target] - layers.lowest, WIDTH)
        nodes[f"{link}_from"] = np.where(target == NONE, WIDTH, shift)
        nodes[f"{link}_at"] = np.where(target == NONE, 0, (target + 1) * WIDTH - shift)
    table = network.timetable
    nodes["leg"] = np.where(pool.legs == NONE, len(table.legs), pool.legs)
    nodes["wait"], nodes["rest"] = pool.wait, pool.rest
    # Where the reserve binds, a route ends only on arrival, by the fork that is a depot's rest.
    nodes["must_leave"] = table.reserve[pool.line % len(table.reserve)] > 0
    nodes["must_go_on"] = pool.end > pool.arrival
    nodes["rests"] = (pool.rest != NONE) | nodes["must_go_on"]
    nodes["ending"] = np.minimum(layers.ending - layers.lowest, WIDTH)
    nodes["runs_through"] = pool.through != NONE
    nodes["needed"] = np.minimum(layers.needed - layers.lowest, WIDTH)
    nodes["fresh"] = np.maximum(layers.fresh - layers.lowest, 0)
    nodes["boarded"][pool.through[pool.through != NONE]] = True
    return nodes
