"""The departures at which free runs enter a pool's network. docs/free-runs.md has the argument.

A run here is a whole quickest chain. Between two legs a locomotive either runs directly, or is
maintained on the way: then it reaches the first depot as early as it can, goes from depot to depot
as quickly as it can, and leaves the last as late as it can.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Flags, Ints, joined
from .running_times import FAR, RunningTimes


class Events(NamedTuple):
    station: Ints
    time: Ints

    def where(self, chosen: Flags | Ints) -> "Events":
        return Events(self.station[chosen], self.time[chosen])

    def shifted(self, seconds: int) -> "Events":
        return Events(self.station, self.time + seconds)

    def clipped(self, first: int, last: int) -> "Events":
        return Events(self.station, self.time.clip(first, last))

    def plus(self, other: "Events") -> "Events":
        return Events(joined([self.station, other.station]), joined([self.time, other.time]))


class Runs(NamedTuple):
    origin: Ints
    destination: Ints
    departure: Ints

    def where(self, chosen: Flags) -> "Runs":
        return Runs(*(column[chosen] for column in self))

    def distinct(self) -> "Runs":
        """In order of departure."""
        table = np.stack(self)[:, np.lexsort((self.destination, self.origin, self.departure))]
        return Runs(*table[:, np.diff(table, prepend=-1).any(axis=0)])


class FreeRuns(NamedTuple):
    """The events that free runs connect, at the stations of `times`."""

    times: RunningTimes
    ready: Events  # a locomotive may leave from then on
    rested: Events  # the same events, once it has been maintained where it stands
    wanted: Events  # it must arrive by then, to take a leg
    wanted_rested: Events  # the same events, to be maintained there first
    fresh: Ints  # stations where some start with a deadline that counts from their departure
    stays_by: tuple[int, int] = 0, 0  # between these times every early arrival at a depot counts

    def within(self, first: int, last: int) -> "FreeRuns":
        """For a locomotive that can move only between these times."""
        may_leave = (self.ready.time <= last) & (self.rested.time > first)
        may_reach = (self.wanted.time >= first) & (self.wanted_rested.time < last)
        ready, rested = (x.where(may_leave).clipped(first, FAR) for x in (self.ready, self.rested))
        wanted = (x.where(may_reach).clipped(-FAR, last) for x in (self.wanted, self.wanted_rested))
        return FreeRuns(self.times, ready, rested, next(wanted), next(wanted), self.fresh)

    def not_before(self, first: int) -> "FreeRuns":
        return self._replace(
            ready=self.ready.clipped(first, FAR), rested=self.rested.clipped(first, FAR)
        )

    def repeated(self, period: int) -> "FreeRuns":
        """A locomotive may be wanted in a later period, up to one after the longest way there."""
        times = self.times
        if not len(self.wanted.time):
            return self
        longest = 2 * int(times.seconds[times.seconds < FAR].max(initial=0))
        longest += 2 * int((self.wanted.time - self.wanted_rested.time).max())
        if len(times.depots):
            longest += int(times.between[times.between < FAR].max())
        last = int(self.rested.time.max() - self.wanted.time.min()) + longest
        later = range(0, last + 2 * period, period)

        def in_each(events: Events) -> Events:
            stations = np.tile(events.station, len(later))
            return Events(stations, joined(events.time + seconds for seconds in later))

        return self._replace(wanted=in_each(self.wanted), wanted_rested=in_each(self.wanted_rested))

    def with_ready(self, ready: Events, rested: Events) -> "FreeRuns":
        return self._replace(ready=self.ready.plus(ready), rested=self.rested.plus(rested))

    def with_wanted(self, arrivals: Events) -> "FreeRuns":
        """A maintenance stay may follow each."""
        return self._replace(
            wanted=self.wanted.plus(arrivals), wanted_rested=self.wanted_rested.plus(arrivals)
        )

    def few(self) -> Runs:
        """All that matter but for maintenance, and the likeliest ones for that."""
        times, ready, wanted = self.times, self.ready, self.wanted
        parts = list(
            self._direct(
                ready.plus(self.rested.where(times.maintains[ready.station])),
                wanted.plus(self.wanted_rested.where(times.maintains[wanted.station])),
            )
        )
        if len(depots := times.depots):
            nearest = depots[times.seconds[:, depots].argmin(axis=1)]
            parts.append(Runs(ready.station, nearest[ready.station], ready.time))
            nearest = depots[times.seconds[depots].argmin(axis=0)]
            parts.append(self._late(nearest[wanted.station]))
        return self._distinct(parts)

    def all(self) -> Runs:
        """Enough for every legal route."""
        times, ready, wanted = self.times, self.ready, self.wanted
        parts = list(self._direct(ready.where(~times.maintains[ready.station]), wanted))
        for depot in times.depots.tolist():
            parts.append(Runs(ready.station, np.full(len(ready.time), depot), ready.time))
        for station in np.union1d(times.depots, self.fresh).tolist():
            parts.append(self._late(np.full(len(wanted.time), station)))
        return self._distinct([*parts, *self.with_wanted(self._every_arrival())._depot_to_depot()])

    def _every_arrival(self) -> Events:
        """At each depot, each time within `stays_by` at which a chain could arrive."""
        (first, last), times = self.stays_by, self.times
        if first >= last:
            return self.ready.where(joined([]))
        durations = (
            times.seconds[times.seconds < FAR],
            self.ready.time - last,
            self.rested.time - last,
        )
        grid = np.arange(last, first, -max(np.gcd.reduce(joined(durations), initial=times.stay), 1))
        return Events(np.repeat(times.depots, len(grid)), np.tile(grid, len(times.depots)))

    def _late(self, origin: Ints) -> Runs:
        station, time = self.wanted
        return Runs(origin, station, time - self.times.seconds[origin, station])

    def _direct(self, ready: Events, wanted: Events) -> Iterator[Runs]:
        wanted = wanted.where(np.lexsort(wanted[::-1]))
        for origin in np.unique(ready.station).tolist():
            leave_by = wanted.time - self.times.seconds[origin, wanted.station]
            early, late = _connections(
                ready.time[ready.station == origin], leave_by, wanted.station
            )
            destination = wanted.station[late]
            # Sooner is better on the way to a depot, and later on the way from one.
            departure = np.where(self.times.maintains[destination], early, leave_by[late])
            yield Runs(np.full(len(late), origin), destination, departure)

    def _depot_to_depot(self) -> Iterator[Runs]:
        times, ready, wanted = self.times, self.ready, self.wanted
        stations = range(len(times.names))
        firsts = np.array([times.first_stays(x) for x in stations])
        lasts = np.array([times.last_stays(x) for x in stations])
        for first, a in enumerate(times.depots.tolist()):
            there = ready.time + times.seconds[ready.station, a] + times.stay
            rested = np.where(ready.station == a, self.rested.time, there)
            for last, b in enumerate(times.depots.tolist()):
                if not 0 < times.between[first, last] < FAR:
                    continue
                there = wanted.time - times.seconds[b, wanted.station]
                leave_by = np.where(
                    wanted.station == b, self.wanted_rested.time + times.stay, there
                )
                leave_by = np.sort(leave_by[lasts[wanted.station, first, last]])
                departure, _ = _connections(
                    rested[firsts[ready.station, first, last]],
                    leave_by - times.between[first, last],
                    np.zeros_like(leave_by),
                )
                for x, y in pairwise(times.depots_between(first, last)):
                    yield Runs(np.full_like(departure, x), np.full_like(departure, y), departure)
                    departure = departure + times.seconds[x, y] + times.stay

    def _distinct(self, parts: list[Runs]) -> Runs:
        runs = Runs(*(joined(x[field] for x in parts) for field in range(3)))
        seconds = self.times.seconds[runs.origin, runs.destination]
        return runs.where((seconds > 0) & (seconds < FAR)).distinct()


def _connections(ready: Ints, leave_by: Ints, group: Ints) -> tuple[Ints, Ints]:
    """Each pair of a time to leave and the place of the first target of a group that it catches,
    if no later time catches that target too. Targets are sorted by group and time.
    """
    ready = np.sort(ready)
    caught_by = np.searchsorted(ready, leave_by, side="right")
    new = (np.diff(caught_by, prepend=0) != 0) | (np.diff(group, prepend=-1) != 0)
    places = np.flatnonzero(new & (caught_by > 0))
    return ready[caught_by[places] - 1], places
