"""The graph of the relaxation's states: each node with as many deadline layers as fit in a vector.

Lane j of a node is the j-th layer that is still alive there. So going on to a later node shifts the
lanes down, and the lowest ones expire. An exit is a later node like any other.
"""

from dataclasses import dataclass

import numpy as np

from locoplan.basics.arrays import Flags, Ints, Singles, ints, joined
from locoplan.network.layers import Layers
from locoplan.network.reach import parts
from locoplan.network.stops import FRESH
from locoplan.network.timetable import NONE

from ..arrays.pools import Records
from ..arrays.problem import Problem
from ..kernels.bundles import Bundle
from ..kernels.simd import WIDTH
from .ways import ABOARD, LINES, RESTED, STANDING, Ways

FRESH_LANE, EXPIRED = -1, -2

# Row 0 of a pool's scratch lanes belongs to NONE, and row i + 1 to its i-th node or exit. Loading
# lanes from `wait_at` lines up those of the next node in the line, from lane `wait_from` on.
LAYERED_NODE = np.dtype(
    [(name, np.int32) for name in ("number", "leg", "wait", "wait_at", "first_way", "end_way")]
    + [("cost", np.float32)]
    + [(name, np.int8) for name in ("wait_from", "running", "fresh", "boarded", "must_leave")],
    align=True,
)
# One line of an exit. What leaves by its `row` comes back at its `node`. All the ports of one
# `part` lie on rotations with each other, and a flow can grow from nothing only from a `seed`.
PORT = np.dtype(
    [(name, np.int32) for name in ("row", "node", "line", "periods", "part")]
    + [("seed", np.float32)]
)
SEED = 0.01  # locomotives


@dataclass(frozen=True, eq=False)
class Core(Bundle):
    """Some of the nodes, joined past the others. A node's `number` is its place among all."""

    nodes: Records
    first_node: Ints  # by pool
    ways: Records
    entry_node: Ints
    entry_lane: Ints
    ports: Records
    first_port: Ints  # by pool


class Layered:
    """Deadlines rounded up relax the problem; rounded down, they keep routes legal.

    A vertex is a node of any pool or, after all those, an exit. NONE is the last.
    """

    def __init__(self, problem: Problem, up: float, offset: float = 0.0) -> None:
        network, pools, *_ = problem
        self.pools, self._problem = pools, problem
        self.layers = layers = [Layers.at_most(pool, WIDTH, up, offset) for pool in network.pools]
        self._pool = np.repeat(np.arange(len(layers)), np.diff(pools.first_node))
        self._exit_pool = np.repeat(np.arange(len(layers)), np.diff(pools.first_exit))
        self._exit_node = pools.exits["node"] + pools.first_node[self._exit_pool]
        lowest = joined(x.lowest for x in layers)
        later = pools.exits["periods"] * ints(x.a_period for x in layers)[self._exit_pool]
        self.lowest = joined([lowest, lowest[self._exit_node] + later, ints([0])])  # by vertex
        self._wait = self._vertices(pools.nodes["wait"], self._pool)
        line = joined(pool.unbroken_line for pool in network.pools)
        self._by_line = np.lexsort((line, self._pool))
        in_order = np.stack([self._pool, line])[:, self._by_line]
        self._line_ends = np.flatnonzero(np.diff(in_order, append=-1).any(axis=0))

        def lanes(name: str) -> Ints:
            return (joined(getattr(x, name) for x in layers) - lowest).clip(0, WIDTH)

        may_end = network.ends.anyhow & (not network.period)
        nodes = self._nodes = np.zeros(len(lowest), LAYERED_NODE)
        nodes["number"], nodes["leg"] = np.arange(len(nodes)), pools.nodes["leg"]
        nodes["running"], nodes["fresh"] = lanes("running"), lanes("fresh")
        nodes["must_leave"] = ~may_end[joined(pool.origin for pool in network.pools)]
        must_go_on = ~may_end[joined(pool.destination for pool in network.pools)]
        ways_a_node = np.diff(pools.nodes["first_way"], append=len(pools.ways))
        tails = np.repeat(np.arange(len(nodes)), ways_a_node)
        heads = self._vertices(pools.ways["head"], self._pool[tails])
        ending = None if network.period else lanes("ending")
        self._ways = Ways.of(pools.ways, tails, heads, must_go_on, ending)
        self.fork_count = len(self._ways.tail) - len(nodes)
        self._list_entries()
        self._list_ports()

    def _vertices(self, heads: Ints, pool: Ints) -> Ints:
        """From the numbers within these pools."""
        pools, sizes = self.pools, np.diff(self.pools.first_node)[pool]
        exits = len(pools.nodes) + pools.first_exit[pool] + heads - sizes
        nodes = np.where(heads == NONE, NONE, heads + pools.first_node[pool])
        return np.where(heads < sizes, nodes, exits)

    def _list_entries(self) -> None:
        pools, network = self.pools, self._problem.network
        entries = (x for pool in network.pools for own in pool.entries.values() for x in own)
        deadlines = ints(entry.deadline for entry in entries if not entry.aboard)
        own = np.split(deadlines, pools.first_entry[pools.first_start[1:-1]])
        self.entry_fresh = deadlines == FRESH
        self.entry_layer = joined(x.of(part) for x, part in zip(self.layers, own, strict=False))
        first_node = pools.first_node[pools.pool_of[pools.entries["start"]]]
        self._entry_node = pools.entries["node"] + first_node

    def _list_ports(self) -> None:
        network, size = self._problem.network, len(self._nodes)
        heads = joined([self._ways.head, self._wait, self._wait])
        lines = np.append(self._ways.records["line"], np.repeat([STANDING, RESTED], size))
        to_exits = ((heads - size) * len(LINES) + lines)[heads >= size]
        exits, line = np.divmod(np.unique(to_exits), len(LINES))
        self.ports = ports = np.zeros(len(exits), PORT)
        ports["row"], ports["node"], ports["line"] = size + exits, self._exit_node[exits], line
        ports["periods"], pool = self.pools.exits["periods"][exits], self._exit_pool[exits]
        self._first_port = np.searchsorted(pool, np.arange(len(self.layers) + 1))
        if len(ports):
            count = len(network.stops.maintains)
            station = joined(x.origin for x in network.pools)[ports["node"]]
            part = np.array([parts(x, count) for x in network.pools])[pool, station]
            ports["part"] = np.unique(pool * count + part, return_inverse=True)[1]
            rested = (line == RESTED) & network.stops.maintains[station]
            ports["seed"] = SEED * (rested if network.stops.has_deadlines else line == STANDING)

    def core(self, kept: Flags, cost: Singles, rate: float, changes: bool) -> Core:
        """`cost` is by node, and a transition's is charged at `rate`. With `changes`, going on with
        a train is a fork of its own even after a long stop.
        """
        pools, kept = self.pools, kept.copy()
        kept[self._exit_node] = True
        numbers, next_kept = np.flatnonzero(kept), self._next_kept(kept)
        nodes, first = self._nodes[numbers], np.searchsorted(numbers, pools.first_node)
        # By vertex, its place in its pool: the nodes that are kept, and then the exits.
        exits = np.arange(len(pools.exits)) - pools.first_exit[self._exit_pool]
        exits += np.diff(first)[self._exit_pool]
        place = joined([np.cumsum(kept) - 1 - first[self._pool], exits, ints([NONE])])

        wait = next_kept[self._wait[numbers]]
        nodes["wait"], nodes["cost"] = place[wait], cost[numbers]
        nodes["wait_at"], nodes["wait_from"] = self._lined_up(numbers, wait, place)
        ways = self._ways.where(kept[self._ways.tail] & (changes | ~self._ways.optional))
        ways = self._past_the_others(ways, next_kept, place)
        ways.records["cost"] *= np.float32(rate)
        bounds = np.searchsorted(ways.tail, np.append(numbers, len(kept)))
        nodes["first_way"], nodes["end_way"] = bounds[:-1], bounds[1:]

        ports = self.ports.copy()
        boarded = ways.head[(ways.records["line"] == ABOARD) & (ways.head < len(kept))]
        boarded = np.append(boarded, ports["node"][ports["line"] == ABOARD])
        nodes["boarded"][np.searchsorted(numbers, boarded)] = True
        ports["row"], ports["node"] = place[ports["row"]], place[ports["node"]]
        entry = next_kept[self._entry_node]
        lane = np.minimum(self.entry_layer - self.lowest[entry], WIDTH - 1)
        lane = np.where(self.entry_fresh, FRESH_LANE, np.where(lane < 0, EXPIRED, lane))
        lane = np.where(entry == NONE, EXPIRED, lane)
        return Core(nodes, first, ways.records, place[entry], lane, ports, self._first_port)

    def _lined_up(self, tails: Ints, heads: Ints, place: Ints) -> tuple[Ints, Ints]:
        """Where to load each head's lanes to match its tail's, and the first lane that does."""
        shift = np.minimum(self.lowest[heads] - self.lowest[tails], WIDTH)
        at = np.where(heads == NONE, 0, (place[heads] + 1) * WIDTH - shift)
        return at, np.where(heads == NONE, WIDTH, shift)

    def _past_the_others(self, ways: Ways, next_kept: Ints, place: Ints) -> Ways:
        """A way into a line leads to its next kept node, and one aboard needs its own head.

        A stop within a path that is also a maintenance stay is not counted as one here.
        """
        heads, aboard = next_kept[ways.head], ways.records["line"] == ABOARD
        heads[aboard & (heads != ways.head)] = NONE
        ways = ways._replace(head=heads).where((heads != NONE) | ways.kept_anyway)
        records, (at, first_lane) = ways.records, self._lined_up(ways.tail, ways.head, place)
        at += (records["line"] == ABOARD) * self.pools.most_rows * WIDTH
        rested = records["line"] == RESTED
        records["at"] = np.where(rested, place[ways.head], at)
        records["first_lane"] = np.where(rested, records["first_lane"], first_lane)
        return ways

    def _next_kept(self, kept: Flags) -> Ints:
        """By vertex: the first kept one of its line from there on. Exits are all kept."""
        order, ends = self._by_line, self._line_ends
        stops_at = kept[order]
        stops_at[ends] = True
        places = np.where(stops_at, np.arange(len(kept)), len(kept))
        found = order[np.minimum.accumulate(places[::-1])[::-1]]
        next_kept = np.append(np.arange(len(self.lowest) - 1), NONE)
        next_kept[order] = np.where(kept[found], found, self._wait[found])
        return next_kept
