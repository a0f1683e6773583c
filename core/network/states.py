"""The states of a locomotive in a repeating network: a node, with its deadline in a layer.

Any cycle of states is a legal rotation, unless the layers are rounded up. A deadline draws nearer
all along a cycle that does not renew it, so each has a stay.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Flags, Ints, joined, offsets
from .layers import Layers
from .pools import Pool
from .timetable import NONE


def strong_components(tails: Ints, heads: Ints, size: int) -> Ints:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    ends = tails.astype(np.int32), heads.astype(np.int32)
    graph = csr_array((np.ones(len(tails), bool), ends), (size, size))
    return np.asarray(connected_components(graph, connection="strong")[1], np.int64)


def closed_walks(tails: Sequence[Hashable], heads: Sequence[Hashable]) -> Iterator[list[int]]:
    """The arcs of a circulation, by Hierholzer's method: all that share a vertex are one walk."""
    leaving = defaultdict(list)
    for arc, tail in enumerate(tails):
        leaving[tail].append(arc)
    for own in list(leaving.values()):
        stack, backward = [own.pop()] if own else [], []
        while stack:
            if onward := leaving[heads[stack[-1]]]:
                stack.append(onward.pop())
            else:
                backward.append(stack.pop())
        if backward:
            yield backward[::-1]


class Steps(NamedTuple):
    """Arcs of one kind between states."""

    kind: str
    tail: Ints
    head: Ints
    periods: Ints
    cost: Ints | int = 0  # of the transitions, beside that of any running

    @property
    def runs(self) -> bool:
        return self.kind.startswith("run")


class States:
    """Each node has a state in its waiting line and one aboard for every layer that is alive there,
    and one for the fresh. They are numbered in that order.
    """

    def __init__(self, pool: Pool, layers: Layers) -> None:
        self.pool, self.layers = pool, layers
        counts = (layers.fresh - layers.lowest + 1).clip(0)
        self._first, self.count = offsets(counts)[:-1], int(counts.sum())
        nodes = np.repeat(np.arange(len(counts)), counts)
        layer = np.arange(self.count) - self._first[nodes] + layers.lowest[nodes]
        self.node = np.concatenate([nodes, nodes, np.arange(len(counts))])
        self.layer = np.concatenate([layer, layer, np.full(len(counts), NONE)])
        self.size = len(self.node)

    def standing(self, nodes: Ints, layers: Ints) -> Ints:
        return self._first[nodes] + layers - self.layers.lowest[nodes]

    def aboard(self, nodes: Ints, layers: Ints) -> Ints:
        return self.count + self.standing(nodes, layers)

    def fresh(self, nodes: Ints) -> Ints:
        return 2 * self.count + nodes

    def ways_on(self, tails: Ints, nodes: Ints, layers: Ints) -> Iterator[Steps]:
        """From running these nodes in these layers."""
        place, ways = self.pool.transitions.leaving(nodes)
        heads, periods = ways.head, ways.periods.astype(np.int64)
        onward = layers[place] - periods * self.layers.a_period
        onward = np.where(ways.renews, self.layers.fresh[heads], onward)
        turns = ways.turns & (onward >= self.layers.lowest[heads])
        runs_through = ways.aboard & (onward >= self.layers.running[heads])
        for kind, chosen, states in (
            ("run", turns, self.standing(heads, onward)),
            ("run_and_maintain", ways.rests, self.fresh(heads)),
            ("run_through", runs_through, self.aboard(heads, onward)),
        ):
            cost = ways.cost[chosen].astype(np.int64)
            yield Steps(kind, tails[place[chosen]], states[chosen], periods[chosen], cost)

    @cached_property
    def steps(self) -> list[Steps]:
        pool, layers, states = self.pool, self.layers, np.arange(self.count)
        nodes, layer, periods = self.node[states], self.layer[states], pool.wait_periods
        later, onward = pool.wait[nodes], layer - periods[nodes] * layers.a_period
        waits = np.flatnonzero(onward >= layers.lowest[later])
        waited = self.standing(later[waits], onward[waits])
        able = np.flatnonzero(layer >= layers.running[nodes])
        rested = pool.transitions.head[pool.transitions.rests]
        fresh = np.flatnonzero(np.isin(pool.line, pool.line[rested]))
        leaving = fresh[layers.fresh[fresh] >= layers.running[fresh]]
        boarded = self.aboard(leaving, layers.fresh[leaving])
        return [
            Steps("wait", waits, waited, periods[nodes[waits]]),
            Steps("board", able, self.count + able, 0 * able),
            *self.ways_on(self.count + able, nodes[able], layer[able]),
            Steps("wait", self.fresh(fresh), self.fresh(pool.wait[fresh]), periods[fresh]),
            Steps("board", self.fresh(leaving), boarded, 0 * leaving),
        ]

    def earlier_deadlines(self) -> Steps:
        """A locomotive may do whatever one with an earlier deadline may."""
        states = np.arange(self.count, 2 * self.count)
        states = states[self.layer[states] > self.layers.running[self.node[states]]]
        return Steps("lower", states, states - 1, 0 * states)

    def components(self) -> Ints:
        """By state: a number that it shares with all on a cycle with it, or NONE if none is."""
        tails, heads = joined(x.tail for x in self.steps), joined(x.head for x in self.steps)
        part = strong_components(tails, heads, self.size)
        return np.where(np.bincount(part)[part] > 1, part, NONE)

    def on_cycles(self) -> Flags:
        """By state: whether it is one aboard, and some rotation passes it."""
        return np.asarray((self.components() != NONE) & self.is_aboard(np.arange(self.size)))

    def is_aboard(self, states: Ints) -> Flags:
        return (self.count <= states) & (states < 2 * self.count)
