"""Whole routes from a market whose flows have become nearly whole.

Every leg and deadline layer with any flow offers rides. The fullest rides of each train leg carry
a prize. How a pool's locomotives pass from ride to ride is then an assignment problem: each ride
follows another ride, or a new locomotive, or itself, which leaves it unused.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from locoplan.arrays import Flags, Floats, Ints, ints, joined
from locoplan.heuristics.flow import CROWD, FIRST, FURTHER
from locoplan.heuristics.lanes import WHOLE, WIDTH
from locoplan.heuristics.layered import EXPIRED, FRESH_LANE
from locoplan.heuristics.market import Market
from locoplan.heuristics.nodes import IS_FRESH
from locoplan.heuristics.routing import disjoint_routes
from locoplan.roster import Route
from locoplan.timetable import NONE

IN_USE = 0.1
LOCOMOTIVE, PRIZE, RIDE = 1000, 600, 1  # a locomotive is worth adding for two legs, not for one


class Rides(NamedTuple):
    node: Ints  # counted over all pools, sorted
    layer: Ints
    prized: Flags


def train_routes(market: Market) -> list[tuple[int, ...]]:
    """Disjoint routes that keep to the trains' flows as far as they can."""
    first, cost = market.problem.trains.first_option, 1 - market.train_shares.flow
    wanted = np.flatnonzero(market.train_shares.runs > 0.5).tolist()
    network = market.problem.network
    return disjoint_routes(network, lambda x: cost[first[x] : first[x + 1]].tolist(), wanted)


def locomotive_routes(market: Market, trains: Sequence[Sequence[int]]) -> list[Route]:
    """Routes for these trains' legs. They may leave gaps."""
    pools, rides = market.problem.pools, _rides(market, trains)
    limits = np.searchsorted(rides.node, pools.first_node)
    free, routes = market.count.copy(), []
    for pool in np.flatnonzero(np.diff(limits)).tolist():
        own = Rides(*(array[limits[pool] : limits[pool + 1]] for array in rides))  # type: ignore[arg-type]
        for route in _Assignment(market, pool, own).routes():
            if free[route.start] > 0:
                free[route.start] -= 1
                routes.append(route)
    return routes


def _copies(amounts: Floats) -> tuple[Ints, Floats]:
    """An index for each whole or part locomotive in the amounts, and how much of one it is."""
    index = np.repeat(np.arange(len(amounts)), np.ceil(amounts - IN_USE).astype(np.int64))
    return index, np.minimum(amounts[index] - _place_among_equals(index), 1)


def _place_among_equals(ordered: Ints) -> Ints:
    return np.arange(len(ordered)) - np.searchsorted(ordered, ordered)


def _rides(market: Market, routes: Sequence[Sequence[int]]) -> Rides:
    _, pools, trains, _ = market.problem
    active = np.flatnonzero(market.shares.flow > IN_USE)
    habit = market.shares.habit.reshape(-1, WIDTH)[active] / WHOLE
    one = FIRST + FURTHER
    flow = np.where(habit > one, 1 + (habit - one) / FURTHER, habit / one)
    # The habit cannot count beyond a crowd, so such a lane may hold all of its node's flow.
    flow = np.where(flow > CROWD - IN_USE, market.shares.flow[active, None], flow)
    index, fullness = _copies(flow.ravel())
    node, lane = active[index // WIDTH], index % WIDTH

    train_on = np.full(market.problem.leg_count, NONE)
    train_on[joined(map(ints, routes))] = np.repeat(np.arange(len(routes)), ints(map(len, routes)))
    leg = pools.nodes["leg"][node]
    train, kind = train_on[leg], pools.kind[np.searchsorted(pools.first_node, node, "right") - 1]
    able = np.flatnonzero((train != NONE) & trains.accepts[trains.group[train], kind])
    able = able[np.lexsort((-fullness[able], leg[able]))]
    prized = np.zeros(len(node), bool)
    prized[able] = _place_among_equals(leg[able]) < trains.need[train[able]]
    return Rides(node, market.layered.lowest[node] + lane, prized)


class _Assignment:
    """Rows are rides. Columns are the rides that they may follow, then new locomotives."""

    def __init__(self, market: Market, pool: int, rides: Rides) -> None:
        network, pools, *_ = market.problem
        table, first = network.timetable, pools.first_node[pool]
        self.node, self.layer, self.prized = rides.node - first, rides.layer, rides.prized
        self.links = pools.nodes[rides.node]
        self.origin = table.origin[self.links["leg"]]
        self.destination = table.destination[self.links["leg"]]

        own = slice(*pools.first_entry[pools.first_start[pool : pool + 2]])
        live = market.layered.entry_lanes[own] != EXPIRED
        self.entries, self.use = pools.entries[own][live], market.use[own][live]
        lane, node = market.layered.entry_lanes[own][live], first + self.entries["node"]
        self.entry_layer = np.where(
            lane == FRESH_LANE, IS_FRESH, market.layered.lowest[node] + lane
        )
        self.entry_station = table.origin[pools.nodes["leg"][node]]

    def routes(self) -> Iterator[Route]:
        size = len(self.node)
        starts: list[int] = []
        itself = np.arange(size)
        edges = [(itself, itself, 1 + PRIZE * self.prized)]
        for station in np.unique(self.origin):
            leaving = np.flatnonzero(self.origin == station)
            arriving = np.flatnonzero(self.destination == station)
            row, column = np.nonzero(self._follows(leaving, arriving))
            edges.append((leaving[row], arriving[column], np.full(len(row), 1 + RIDE)))
            new, costs, serves = self._locomotives(leaving, station)
            row, column = np.nonzero(serves)
            edges.append((leaving[row], size + len(starts) + column, costs[column]))
            starts += new.tolist()
        rows, columns, costs = map(np.concatenate, zip(*edges, strict=True))
        places = rows.astype(np.int32), columns.astype(np.int32)
        graph = csr_array((costs, places), shape=(size, size + len(starts)))
        after = dict(
            zip(*(x.tolist() for x in min_weight_full_bipartite_matching(graph)[::-1]), strict=True)
        )
        legs = self.links["leg"].tolist()
        for ride, start in enumerate(starts, size):
            route = []
            while (ride := after.get(ride, NONE)) != NONE:
                route.append(legs[ride])
            if route:
                yield Route(start, tuple(route))

    def _follows(self, leaving: Ints, arriving: Ints) -> Flags:
        """Which departures can follow which arrivals, with maintenance between or without."""
        node, before = self.node[leaving, None], self.links[arriving]
        runs_through = before["through"] == node
        rests = (before["rest"] != NONE) & (before["rest"] <= node)
        turns = runs_through | ((before["turn"] != NONE) & (before["turn"] <= node))
        lasts = self.layer[arriving] >= self.layer[leaving, None]
        return np.asarray(rests | (turns & lasts))

    def _locomotives(self, leaving: Ints, station: int) -> tuple[Ints, Ints, Flags]:
        """The start and cost of each new locomotive at a station, and the departures it serves."""
        here = np.flatnonzero(self.entry_station == station)
        # A start has at most two entries at a station: as it stands, and once it is maintained.
        starts, first, count = np.unique(
            self.entries["start"][here], return_index=True, return_counts=True
        )
        first, last = here[first], here[first + count - 1]
        use = self.use[first] + self.use[last] * (count > 1)
        index, fullness = _copies(use + (IN_USE - 0.01) * (use < 1))
        serves = np.zeros((len(leaving), len(index)), bool)
        for entry in (first[index], last[index]):
            in_time = self.entries["node"][entry] <= self.node[leaving, None]
            serves |= in_time & (self.entry_layer[entry] >= self.layer[leaving, None])
        return starts[index], LOCOMOTIVE + (10 * (1 - fullness)).astype(np.int64), serves
