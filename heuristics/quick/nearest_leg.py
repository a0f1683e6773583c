"""Rotations by the nearest-neighbour rule: always on to the first train leg within reach.

A rotation begins at a depot, and takes a leg only if it can still reach one after it. All its light
running is on free runs.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from locoplan.basics.arrays import Flags, Ints, joined
from locoplan.free_runs.running_times import FAR, RunningTimes
from locoplan.network.fleet import Group
from locoplan.network.network import Network
from locoplan.network.pools import free_runs
from locoplan.network.timetable import NONE, Move, Period
from locoplan.solution.routes import Route
from locoplan.solution.solution import Solution

CANDIDATES = 400  # the next legs to leave, among which the choice is made


def nearest_leg_rotations(
    network: Network, trains: Sequence[tuple[int, ...]], stopped: Callable[[], bool]
) -> Solution:
    """The pools that may haul fewest legs choose first, which spares the others for the rest. Each
    begins with the legs that no later pool may haul.
    """
    assert network.period
    lacking = network.demand(trains)

    def may_haul(group: Group) -> Ints:
        legs = network.timetable.on_sections(group.sections)
        return legs.compress(network.demand(trains, group)[legs] > 0)

    routes, own_legs = [], list(map(may_haul, network.groups))
    order = sorted(range(len(own_legs)), key=lambda n: len(own_legs[n]))
    for turn, number in enumerate(order):
        times = network.builder.times_within(network.groups[number].sections)
        if not times or (network.stops.has_deadlines and not len(times.depots)):
            continue
        spare, later = network.starts[number].size, joined(own_legs[n] for n in order[turn + 1 :])
        for legs in (np.setdiff1d(own_legs[number], later), own_legs[number]):
            tours = _Tours(network, network.period, times, legs, lacking)
            while spare and not stopped() and (tour := tours.next(spare)):
                moves, periods = tour
                routes.append(Route.of(network, number, moves, periods))
                spare -= periods
    return Solution(tuple(trains), tuple(filter(None, routes)))


class _Standing(NamedTuple):
    station: int
    arrival: int
    deadline: int


class _Tours:
    """Of one pool. Stations are in the numbers of `times`. With maintenance off, each is a depot
    whose stay takes no time.
    """

    def __init__(
        self, network: Network, period: Period, times: RunningTimes, legs: Ints, lacking: Ints
    ) -> None:
        table, stops, seconds = network.timetable, network.stops, times.seconds
        self.table, self.times, self.period, self.lacking = table, times, period, lacking
        self.stand, self.interval = stops.stand(), min(stops.interval, FAR - 1)
        self.stay = stops.stay() if stops.has_deadlines else stops.stand()
        depots = times.depots if stops.has_deadlines else np.arange(len(seconds))
        self.next_depot = depots[seconds[:, depots].argmin(axis=1)]  # by station
        self.last_depot = depots[seconds[depots].argmin(axis=0)]
        # Arrays by leg of this pool.
        self.legs, self.departure = legs, table.departure[legs]
        self.origin = times.places(table.origin[legs])
        self.destination = times.places(table.destination[legs])
        to_depot = self._light(self.destination, self.next_depot[self.destination])
        self.until_depot = table.duration[legs] + to_depot
        from_depot = self._light(self.last_depot[self.origin], self.origin)
        self.usable: Flags = from_depot + self.until_depot <= self.interval

    def _light(self, origin: Ints | int, destination: Ints | int) -> Ints:
        """The seconds of a free run before or after a leg, with the turnaround between them."""
        seconds = self.times.seconds[origin, destination]
        return np.asarray(seconds + self.stand * (seconds > 0))

    def _hop(self, first: Ints | int, last: Ints | int) -> Ints:
        """From the end of a stay at one depot to the end of one at another."""
        seconds = self.times.seconds[first, last]
        return np.where(seconds <= self.interval, seconds + self.stay * (seconds > 0), FAR)

    def _caught(self, legs: Ints | int, ready: Ints) -> Ints:
        return np.asarray(ready + (self.departure[legs] - ready) % self.period.seconds)

    def _by_depots(self, at: _Standing, legs: Ints | int, last: Ints | int) -> Ints:
        """When it can leave with each, after stays at its nearest depot and at the `last`."""
        first = self.next_depot[at.station]
        rested = at.arrival + self._light(at.station, first) + self.stay + self._hop(first, last)
        return self._caught(legs, rested + self._light(last, self.origin[legs]))

    def next(self, most_periods: int) -> tuple[list[Move], int] | None:
        """The moves and periods of one more rotation."""
        for first in np.flatnonzero(self.usable & (self.lacking[self.legs] > 0)).tolist():
            if tour := self._from(first, most_periods):
                return tour
            self.usable[first] = False
        return None

    def _from(self, first: int, most_periods: int) -> tuple[list[Move], int] | None:
        home, began = int(self.last_depot[self.origin[first]]), int(self.departure[first])
        returns = self.usable & (self._hop(self.next_depot[self.destination], home) < FAR)
        moves, at, periods = list[Move](), None, 0
        step = (first, began, home) if returns[first] else None
        while step:
            more, after = self._taken(at, *step)
            back = int(self._by_depots(after, first, home) - began) // self.period.seconds
            if back > most_periods:
                break
            moves += more
            at, periods = after, back
            self.lacking[self.legs[step[0]]] -= 1
            step = self._nearest(at, np.flatnonzero(returns & (self.lacking[self.legs] > 0)))
        return (moves + self._to_depots(at, home), periods) if at else None

    def _nearest(self, at: _Standing, legs: Ints) -> tuple[int, int, int] | None:
        """A leg, its departure, and the depot of the last stay before it or NONE."""
        place = np.searchsorted(self.departure[legs], self.period.folded(at.arrival))
        legs = np.roll(legs, -place)[:CANDIDATES]
        origin, first = self.origin[legs], self.next_depot[at.station]
        light = self._light(at.station, origin)
        direct = self._caught(legs, at.arrival + self.stand + light)
        direct[(direct + self.until_depot[legs] > at.deadline) | (light >= FAR)] = 2 * FAR
        lasts = self._light(first, origin) + self.until_depot[legs] <= self.interval
        last = np.where(lasts, first, self.last_depot[origin])
        maintained = self._by_depots(at, legs, last)
        departure = np.minimum(direct, maintained)
        # Running counts twice: as time, and since it takes the locomotive from other work.
        if not len(legs) or departure[best := (departure + light).argmin()] >= FAR:
            return None
        depot = last[best] if maintained[best] <= direct[best] else NONE
        return int(legs[best]), int(departure[best]), int(depot)

    def _to_depots(self, at: _Standing, last: int) -> list[Move]:
        first = int(self.next_depot[at.station])
        rested = at.arrival + int(self._light(at.station, first)) + self.stay
        there = free_runs(self.times, at.station, first, at.arrival + self.stand)
        return [*there, *free_runs(self.times, first, last, rested)]

    def _taken(
        self, at: _Standing | None, leg: int, departure: int, depot: int
    ) -> tuple[list[Move], _Standing]:
        origin, move = int(self.origin[leg]), self.table.moves[self.legs[leg]]
        move = move.later(departure - move.departure)
        if at and depot == NONE:
            light = list(free_runs(self.times, at.station, origin, at.arrival + self.stand))
            deadline = at.deadline
        else:
            leaves = departure - int(self._light(depot, origin))
            light = self._to_depots(at, depot) if at else []
            light += free_runs(self.times, depot, origin, leaves)
            deadline = leaves + self.interval
        return [*light, move], _Standing(int(self.destination[leg]), move.arrival, deadline)
