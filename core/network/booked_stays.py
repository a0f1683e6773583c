"""The times at which a booked locomotive must stand, and where: rule 10.

Such a locomotive is a pool of its own. The pool has no move that overlaps a stay, no transition
that waits through one at another station, and no end while one elsewhere is still to come.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from ..basics.arrays import Flags, Ints, joined
from ..free_runs.departures import Events, FreeRuns, Runs
from ..free_runs.running_times import FAR
from ..instance import Booking
from .timetable import NEVER, Move


class BookedStays:
    def __init__(self, bookings: Iterable[Booking], number: Mapping[str, int]) -> None:
        self.spans: list[tuple[int, int]] = []  # disjoint, in order
        self.places: list[tuple[int, int]] = []  # when each with a station begins, and the station
        for begin, end, station in sorted(
            (
                -NEVER if x.begin is None else int(x.begin),
                NEVER if x.end is None else int(x.end),
                x.station or "",
            )
            for x in bookings
        ):
            self.places += [(begin, number[station])] if station else []
            if self.spans and begin <= self.spans[-1][1]:
                begin, earlier_end = self.spans.pop()
                end = max(end, earlier_end)
            self.spans.append((begin, end))

    def allow(self, departure: Ints, arrival: Ints) -> Flags:
        allowed = np.ones(len(departure), bool)
        for begin, end in self.spans:
            allowed &= (arrival <= begin) | (departure >= end)
        return allowed

    def station_in(self, span: tuple[int, int]) -> int | None:
        return next((x for begin, x in self.places if span[0] <= begin <= span[1]), None)

    def leave_before(self, station: int | Ints, time: int | Ints) -> Ints:
        """For one that stands there from then: when it is next booked elsewhere, or NEVER."""
        limit = np.full(np.shape(station), NEVER)
        for begin, booked in reversed(self.places):
            limit = np.where((time <= begin) & (station != booked), begin, limit)
        return limit

    def may_stay_at(self, station: int | None) -> bool:
        """Whether one that never moves keeps them all. With None it may stand anywhere."""
        return len({station, *(booked for _, booked in self.places)} - {None}) <= 1

    def kept_by(self, moves: Sequence[Move]) -> bool:
        _, origin, departure, _, arrival = np.array(moves).T
        stations = np.append(origin, moves[-1].destination)
        limit = self.leave_before(stations, np.append(-NEVER, arrival))
        in_time = (departure < limit[:-1]).all() and limit[-1] == NEVER
        return bool(in_time and self.allow(departure, arrival).all())

    def runs(self, between: FreeRuns, chosen: Callable[[FreeRuns], Runs]) -> Runs:
        """Those of each interval between stays, which begins and ends at any station.
        docs/free-runs.md has the argument.
        """
        times, found = between.times, []
        everywhere = np.arange(len(times.names))
        for first, last, resumes in self._intervals():
            part = between.within(first, last)
            if first > -NEVER:
                opening = Events(everywhere, np.full_like(everywhere, first))
                part = part.with_ready(opening, opening)
            if last < NEVER:
                closing = Events(everywhere, np.full_like(everywhere, last))
                part = part.with_wanted(closing)._replace(stays_by=(resumes - times.stay, last))
            runs = chosen(part)
            arrival = runs.departure + times.seconds[runs.origin, runs.destination]
            inside = (first <= runs.departure) & (arrival <= last)
            found.append(runs.where(inside))
            # A maintenance stay that these begin may outlast the booking.
            outlasts = inside & times.maintains[runs.destination] & (arrival + times.stay > resumes)
            arrivals = Events(runs.destination, arrival).where(outlasts)
            between = between.with_ready(arrivals, arrivals.shifted(times.stay))
        return Runs(*(joined(x[column] for x in found) for column in range(3)))

    def _intervals(self) -> Iterator[tuple[int, int, int]]:
        """In which it may move: from when, until when, and when the next begins."""
        for (_, first), (last, resumes) in pairwise([(0, -NEVER), *self.spans, (NEVER, NEVER)]):
            if first < last and first < FAR and last > -FAR:
                yield first, last, resumes
