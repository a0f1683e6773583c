"""A pool as a flow graph, in which a train leg takes locomotives and gives them back.

Free runs far outnumber legs, so each is only an arc: from the stretch of its waiting line since
locomotives last joined it, to the first leg that it can catch.
"""

import numpy as np

from locoplan.basics.arrays import Ints, joined
from locoplan.network.costs import Costs
from locoplan.network.lines import Lines
from locoplan.network.pools import Pool
from locoplan.network.timetable import NONE

from .min_cost_flow import Graph


class PoolGraph(Graph):
    def __init__(self, pool: Pool, costs: Costs, entries: Ints, stays: bool = False) -> None:
        """`entries` are the nodes at which locomotives may enter. With `stays`, those that stay for
        maintenance have arcs of their own.
        """
        super().__init__()
        self.pool, self.legs = pool, np.flatnonzero(pool.legs != NONE)
        legs, size = self.legs, len(pool)
        self.leaving, self.arriving = np.full((2, size), NONE)
        self.leaving[legs], self.arriving[legs] = self.vertices(len(legs)), self.vertices(len(legs))
        table = pool.transitions
        self._turn = table.first_heads(table.turns, size)
        rest = table.first_heads(table.rests, size)
        ways = table.where(pool.legs[table.tail] != NONE)
        self.standing = self._stretches(joined([entries, ways.head[~ways.aboard]]))
        self.cost = costs.of_nodes(pool)
        self._light = self.add(self.leaving[legs], self.arriving[legs], self.cost[legs])
        self.add(self.standing[legs], self.leaving[legs])
        # A turn that is also a stay is one arc.
        ways = ways.where(~ways.rests | (stays & (ways.head != self._turn[ways.tail])))
        heads = np.where(ways.aboard, self.leaving[ways.head], self.standing[ways.head])
        self._ways, self._way_arcs = ways, self.add(self.arriving[ways.tail], heads, ways.cost)
        self._without_a_stay = ways.aboard | (ways.turns & (ways.head != rest[ways.tail]))
        self._runs = self._free_runs()

    def _stretches(self, joins: Ints) -> Ints:
        """By node, its vertex in the waiting line."""
        order = np.argsort(self.pool.line, kind="stable")
        opens = np.diff(self.pool.line[order], prepend=-1) != 0
        begins = opens | np.isin(order, joins)
        vertices, standing = self.vertices(int(begins.sum())), np.empty_like(order)
        standing[order] = vertices[np.cumsum(begins) - 1]
        later = vertices[~opens[begins]]
        self.add(later - 1, later)
        return standing

    def penalised(self, cost: Ints, penalty: Ints) -> Ints:
        """By arc, with each node's penalty for going on from its leg without a maintenance stay."""
        cost = cost.copy()
        cost[self._way_arcs] += penalty[self._ways.tail] * self._without_a_stay
        return cost

    def _free_runs(self) -> tuple[Ints, slice]:
        pool = self.pool
        runs = np.flatnonzero((pool.legs == NONE) & (self._turn != NONE))
        if not len(runs) or not len(self.legs):
            return runs[:0], slice(0)
        # Those that come by a free run wait for a leg in a line of their own.
        lines, waiting = Lines(pool.line[self.legs], self.legs), self.vertices(len(self.legs))
        following = lines.following()
        self.add(waiting[following != NONE], waiting[following[following != NONE]])
        self.add(waiting, self.leaving[self.legs])
        caught = lines.first_from(pool.line[self._turn[runs]], self._turn[runs])
        runs, heads = runs[caught != NONE], waiting[caught[caught != NONE]]
        _, first = np.unique(self.standing[runs] * self.size + heads, return_index=True)
        runs = runs[first]
        return runs, self.add(self.standing[runs], heads[first], self.cost[runs])

    def supply(self, demand: Ints) -> Ints:
        supply = np.zeros(self.size, np.int64)
        supply[self.arriving[self.legs]] = demand[self.legs]
        supply[self.leaving[self.legs]] = -demand[self.legs]
        return supply

    def light(self, flow: Ints) -> Ints:
        """By node, the locomotives that run it light."""
        return self._by_node(flow, self.legs, self._light) + self._by_node(flow, *self._runs)

    def resting(self, flow: Ints) -> Ints:
        taking = flow[self._way_arcs] * self._ways.rests
        return np.bincount(self._ways.tail, taking, len(self.pool)).astype(np.int64)

    def _by_node(self, flow: Ints, nodes: Ints, arcs: slice) -> Ints:
        amounts = np.zeros(len(self.pool.legs), np.int64)
        amounts[nodes] = flow[arcs]
        return amounts
