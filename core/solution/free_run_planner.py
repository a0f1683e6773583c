"""The free runs that join the given legs of an open route, with the least running."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..free_runs.running_times import FAR, RunningTimes, Way
from ..network.booked_stays import BookedStays
from ..network.ends import Ends
from ..network.pools import free_runs
from ..network.starts import Readiness
from ..network.stops import FRESH, Stops
from ..network.timetable import Move

Run = tuple[int, int, int]  # a quickest chain: its origin, destination and departure
Ways = Callable[[int, int], list[Way]]


class _Label(NamedTuple):
    running: int
    deadline: int
    runs: tuple[Run, ...]


class _Call(NamedTuple):
    """A leg or a booked stay. Stations are in the numbers of the running times."""

    origin: int
    departure: int  # free runs must arrive a turnaround before
    required: int  # the deadline that it takes
    destination: int
    arrival: int  # a maintenance stay counts from then
    free_from: int


class FreeRunPlanner:
    """Call by call, it keeps the labels that no other beats on both running and deadline."""

    def __init__(self, stops: Stops, ends: Ends, times: RunningTimes) -> None:
        self.stops, self.ends, self.times = stops, ends, times

    def moves(
        self, ready: Readiness, legs: Sequence[Move], booked: BookedStays | None = None
    ) -> list[Move] | None:
        """The legs and their free runs. With `booked` it may miss a way, or give one that is not
        legal, so the caller must check.
        """
        times = self.times
        if (calls := self._calls(ready, legs, booked)) is None:
            return None
        # Without a detour the running is least, unless the route must then run to where it may end.
        for ways in [times.ways_without_detour] * self.ends.anywhere + [times.ways]:
            if (runs := self._runs(ready, calls, ways)) is not None:
                moves = (*legs, *(move for run in runs for move in free_runs(times, *run)))
                return sorted(moves, key=lambda move: move.departure)
        return None

    def _calls(
        self, ready: Readiness, legs: Sequence[Move], booked: BookedStays | None
    ) -> list[_Call] | None:
        """A booked stay with no station is spent where the locomotive already stands."""
        place, stand, first = self.times.place, self.stops.stand(), self.stops.first_free_run
        calls = [
            _Call(place[a], departure, arrival, place[b], arrival, max(arrival + stand, first))
            for _, a, departure, b, arrival in legs
        ]
        for begin, end in booked.spans if booked else ():
            before = [call for call in calls if call.departure < begin]
            station = booked.station_in((begin, end)) if booked else None
            if station is None and before:
                calls[len(before) - 1] = before[-1]._replace(
                    free_from=max(end, before[-1].free_from)
                )
            elif (station := ready.station if station is None else station) in place:
                there = place[station]
                stay = _Call(there, begin + stand, -FAR, there, begin, max(end, begin + stand))
                calls.insert(len(before), stay)
        return calls or None

    def _runs(self, ready: Readiness, calls: list[_Call], ways: Ways) -> tuple[Run, ...] | None:
        labels = _best(self._first(ready, calls[0], ways), calls[0])
        for before, call in pairwise(calls):
            standing = before.destination, before.arrival, before.free_from
            labels = _best(self._between(labels, *standing, call, ways), call)
        ends = (end for label in labels for end in self._last(label, calls[-1]))
        best = min(ends, key=lambda label: label.running, default=None)
        return best.runs if best else None

    def _first(self, start: Readiness, call: _Call, ways: Ways) -> Iterator[_Label]:
        times, stops, b = self.times, self.stops, call.origin
        if start.station is not None:
            stations = [times.place[start.station]] if start.station in times.place else []
        else:
            nearest_first = times.depots[times.seconds[times.depots, b].argsort(kind="stable")]
            stations = [b, *nearest_first[:1].tolist()]
        for a in stations:
            deadline = start.deadline
            if deadline == FRESH:
                deadline, seconds = stops.renewed(start.free_from), int(times.seconds[a, b])
                leaving = call.departure - (seconds and seconds + stops.stand())
                if leaving >= start.free_from:
                    yield _Label(seconds, stops.renewed(leaving), ((a, b, leaving),))
            standing = a, start.standing_since, start.free_from
            yield from self._between([_Label(0, deadline, ())], *standing, call, ways)

    def _between(
        self, labels: list[_Label], a: int, arrival: int, ready: int, call: _Call, ways: Ways
    ) -> Iterator[_Label]:
        """From standing at `a`, which it may leave once `ready`, to the call."""
        times, b, departure = self.times, call.origin, call.departure
        wanted = departure - self.stops.stand()
        if a == b:
            yield from labels
        elif ready + (seconds := int(times.seconds[a, b])) <= wanted:
            for running, deadline, runs in labels:
                if deadline >= ready + seconds:
                    yield _Label(running + seconds, deadline, (*runs, (a, b, ready)))
        if departure - arrival < times.stay:
            return
        for way in ways(a, b):
            reached = ready + way.to_first if way.to_first else arrival
            rested = max(reached + times.stay, ready if way.running else arrival)
            leaving = wanted - way.from_last if way.from_last else departure
            # A run into `b` is followed by the turnaround, as well as by the stay.
            last_arrival = rested + way.between - times.stay if way.between else reached
            if rested + way.between > leaving or (way.running and last_arrival > wanted):
                continue
            label = next((x for x in labels if not way.to_first or x.deadline >= reached), None)
            if label:
                runs = (*label.runs, (a, way.depots[0], ready))
                for x, y in pairwise(way.depots):
                    runs += ((x, y, rested),)
                    rested += int(times.seconds[x, y]) + times.stay
                runs += ((way.depots[-1], b, leaving),)
                yield _Label(label.running + way.running, self.stops.renewed(leaving), runs)

    def _last(self, label: _Label, call: _Call) -> Iterator[_Label]:
        times, a = self.times, call.destination
        if self.ends.deadline(int(times.stations[a]), call.required) <= label.deadline:
            yield label
            return
        for depot in times.depots.tolist():
            seconds = int(times.seconds[a, depot])
            if seconds < FAR and call.free_from + seconds <= label.deadline:
                yield _Label(label.running + seconds, 0, (*label.runs, (a, depot, call.free_from)))


def _best(labels: Iterator[_Label], call: _Call) -> list[_Label]:
    """Those that last the call, by rising running and deadline."""
    kept, latest = [], call.required - 1
    for label in sorted(labels, key=lambda label: (label.running, -label.deadline)):
        if label.deadline > latest:
            kept.append(label)
            latest = label.deadline
    return kept
