"""Whole routes from a market whose flows have become nearly whole.

The flow on each leg is rounded to a number of rides, each in a deadline layer. How locomotives
pass from one ride to the next is then an assignment problem at each station.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from locoplan.arrays import Flags, Floats, Ints
from locoplan.heuristics.flow import FIRST, FURTHER
from locoplan.heuristics.lanes import WHOLE, WIDTH
from locoplan.heuristics.layered import EXPIRED, FRESH_LANE
from locoplan.heuristics.nodes import IS_FRESH
from locoplan.heuristics.market import Market
from locoplan.heuristics.routing import disjoint_routes
from locoplan.roster import Route
from locoplan.timetable import NONE

NEW_LOCOMOTIVE, IMPOSSIBLE = 1e3, 1e7


def train_routes(market: Market) -> list[tuple[int, ...]]:
    """Disjoint routes that keep to the trains' flows as far as they can."""
    first, flow = market.problem.trains.first_option, market.train_shares.flow
    wanted = np.flatnonzero(market.train_shares.runs > 0.5).tolist()
    return disjoint_routes(
        market.problem.network,
        lambda train: (1 - flow[first[train] : first[train + 1]]).tolist(),
        wanted,
    )


def locomotive_routes(market: Market) -> tuple[list[Route], Flags]:
    """Routes that may leave gaps, and the nodes at which some of them overrun a deadline."""
    late, free, routes = np.zeros(len(market.problem.pools.nodes), bool), market.count.copy(), []
    for pool in range(len(market.problem.pools.kind)):
        rides = _Rides(market, pool)
        for start, nodes, overruns in rides.chains():
            if free[start] > 0:
                free[start] -= 1
                late[overruns] = True
                routes.append(
                    Route(start, tuple(market.problem.pools.nodes["leg"][nodes].tolist()))
                )
    return routes, late


class _Rides:
    def __init__(self, market: Market, pool: int) -> None:
        self.market, pools = market, market.problem.pools
        self.first, end = pools.first_node[pool : pool + 2]
        self.node, lane = _rounded(market, self.first, end)
        self.links = pools.nodes[self.first + self.node]
        self.lowest = market.layered.lowest[self.first : end]
        self.layer = self.lowest[self.node] + lane
        self.legs = pools.nodes["leg"][self.first : end]
        entries = np.arange(*pools.first_entry[pools.first_start[pool : pool + 2]])
        entries = entries[market.layered.entry_lanes[entries] != EXPIRED]
        self.entries = np.repeat(entries, np.ceil(market.use[entries] - 0.01).astype(np.int64))

    def chains(self) -> Iterator[tuple[int, Ints, list[int]]]:
        """Each locomotive's start, its nodes, and those that it reaches after its deadline."""
        table, pools = self.market.problem.network.timetable, self.market.problem.pools
        origin, destination = table.origin[self.links["leg"]], table.destination[self.links["leg"]]
        entry_station = table.origin[self.legs[pools.entries["node"][self.entries]]]
        following, rested = np.full(len(self.node), NONE), np.zeros(len(self.node), bool)
        heads = []
        for station in np.unique(origin):
            leaving, arriving = (
                np.flatnonzero(origin == station),
                np.flatnonzero(destination == station),
            )
            entering = self.entries[entry_station == station]
            costs, rests = self._connections(leaving, arriving)
            costs = np.hstack([costs, self._entrances(leaving, entering)])
            for row, column in zip(*linear_sum_assignment(costs), strict=True):
                if costs[row, column] >= IMPOSSIBLE:
                    continue
                if column < len(arriving):
                    following[arriving[column]], rested[leaving[row]] = (
                        leaving[row],
                        rests[row, column],
                    )
                else:
                    heads.append((entering[column - len(arriving)], leaving[row]))
        following, rested = following.tolist(), rested.tolist()
        departures, arrivals = self.links["departure"].tolist(), self.links["arrival"].tolist()
        for entry, ride in heads:
            start, _, deadline = pools.entries[entry].tolist()
            chain, overruns = [], []
            while ride != NONE:
                if rested[ride] or deadline == IS_FRESH:
                    deadline = departures[ride] + pools.interval
                if arrivals[ride] > deadline:
                    overruns.append(self.first + self.node[ride])
                chain.append(ride)
                ride = following[ride]
            yield start, self.first + self.node[chain], overruns

    def _connections(self, leaving: Ints, arriving: Ints) -> tuple[Floats, Flags]:
        """The cost of each departure's following each arrival, and whether a stay lies between."""
        node, before = self.node[leaving, None], self.links[arriving]
        runs_through = before["through"] == node
        rests = (before["rest"] != NONE) & (before["rest"] <= node)
        rests |= runs_through & (before["through_rests"] > 0)
        turns = runs_through | ((before["turn"] != NONE) & (before["turn"] <= node))
        spare = self.layer[arriving] - self.layer[leaving, None]
        return np.where(rests, 0.0, np.where(turns & (spare >= 0), spare, IMPOSSIBLE)), rests

    def _entrances(self, leaving: Ints, entering: Ints) -> Floats:
        market = self.market
        node, lane = (
            market.problem.pools.entries["node"][entering],
            market.layered.entry_lanes[entering],
        )
        lasts = (lane == FRESH_LANE) | (self.lowest[node] + lane >= self.layer[leaving, None])
        # The second of an entry's locomotives is in less use than its first.
        use = market.use[entering] - (
            np.arange(len(entering)) - np.searchsorted(entering, entering)
        )
        cost = NEW_LOCOMOTIVE * (2 - np.minimum(use, 1))
        return np.where(lasts & (node <= self.node[leaving, None]), cost, IMPOSSIBLE)


def _rounded(market: Market, first: int, end: int) -> tuple[Ints, Ints]:
    """The node and lane of each ride. Lanes share a node's rides by largest remainder."""
    count = np.rint(market.shares.flow[first:end]).astype(np.int64)
    nodes = np.flatnonzero(count)
    habit = market.shares.habit.reshape(-1, WIDTH)[first + nodes] / WHOLE
    one = FIRST + FURTHER
    flow = np.where(habit > one, 1 + (habit - one) / FURTHER, habit / one)
    # The habit cannot count beyond a crowd, so the fullest lane takes what is unaccounted for.
    flow[np.arange(len(nodes)), flow.argmax(axis=1)] += np.maximum(
        count[nodes] - flow.sum(axis=1), 0
    )
    found = []
    for number in range(count.max(initial=0)):
        lanes = flow.argmax(axis=1)
        flow[np.arange(len(nodes)), lanes] -= 1
        found.append(np.stack([nodes, lanes]))
        more = count[nodes] > number + 1
        nodes, flow = nodes[more], flow[more]
    rides = np.hstack([np.zeros((2, 0), np.int64), *found])
    return rides[0], rides[1]
