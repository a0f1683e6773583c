"""From the legs of a route to all its moves and stays.

A route names timetabled legs only. The free runs between them are found here, whichever solver made
it: the least running that keeps every deadline, so that none is needless or roundabout.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..instance import Leg
from .pools import FRESH
from .running_times import FAR, RunningTimes
from .time_space import Network, Start

Run = tuple[int, int, int]  # a quickest chain: its origin, destination and departure


class _Label(NamedTuple):
    running: int
    deadline: int
    runs: tuple[Run, ...]


def moves_of(network: Network, start: Start, legs: Sequence[int]) -> list[Leg] | None:
    """With free runs as legs that have no path. None if no timing makes the route legal."""
    moves = [network.timetable.legs[index] for index in legs]
    if times := network.pools[start.pool].times:
        if (runs := _Planner(network, times).runs(start, moves)) is None:
            return None
        moves += (leg for run in runs for leg in _sections(times, *run))
        moves.sort(key=lambda leg: leg.departure)
    return moves if needed_stays(network, start, moves) is not None else None


def needed_stays(network: Network, start: Start, moves: list[Leg]) -> set[int] | None:
    """The fewest moves to be maintained before, each at the last chance. None if none will do."""
    instance, interval = network.instance, network.interval
    duration = instance.settings.maintenance_duration
    deadline = moves[0].departure + interval if start.deadline == FRESH else start.deadline
    since, chance, stays = start.available, None, set()
    for place, move in enumerate(moves):
        if move.departure - since >= duration and instance.maintains_at(move.origin):
            chance = place
        need = since = move.arrival
        if move is moves[-1]:
            need += instance.reserve_at(move.destination)
        if need > deadline:
            if chance is None or need > moves[chance].departure + interval:
                return None
            stays.add(chance)
            deadline = moves[chance].departure + interval
    return stays


def _sections(times: RunningTimes, origin: int, destination: int, time: int) -> Iterator[Leg]:
    for a, b in pairwise(times.chain(origin, destination)):
        arrival = time + int(times.seconds[a, b])
        yield Leg("", times.names[a], time, times.names[b], arrival)
        time = arrival


class _Planner:
    """Leg by leg, it keeps the labels that no other beats on both running and deadline."""

    def __init__(self, network: Network, times: RunningTimes) -> None:
        self.instance, self.times, self.interval = network.instance, times, network.interval
        self.turnaround = network.instance.settings.turnaround

    def runs(self, start: Start, legs: list[Leg]) -> tuple[Run, ...] | None:
        number = self.times.number
        labels = _best(self._first(start, number[legs[0].origin], legs[0].departure), legs[0])
        for before, leg in pairwise(legs):
            a, b = number[before.destination], number[leg.origin]
            ways = self._between(labels, a, before.arrival, self.turnaround, b, leg.departure)
            labels = _best(ways, leg)
        ends = (end for label in labels for end in self._last(label, legs[-1]))
        best = min(ends, key=lambda label: label.running, default=None)
        return best.runs if best else None

    def _first(self, start: Start, b: int, departure: int) -> Iterator[_Label]:
        times = self.times
        if start.station:
            stations = [times.number[start.station]]
        else:
            stations = [b, *sorted(times.depots.tolist(), key=lambda x: times.seconds[x, b])[:1]]
        for a in stations:
            deadline = start.deadline
            if deadline == FRESH:
                deadline, seconds = start.available + self.interval, int(times.seconds[a, b])
                leaving = departure - (seconds and seconds + self.turnaround)
                if leaving >= start.available:
                    yield _Label(seconds, leaving + self.interval, ((a, b, leaving),))
            yield from self._between([_Label(0, deadline, ())], a, start.available, 0, b, departure)

    def _between(
        self, labels: list[_Label], a: int, arrival: int, turnaround: int, b: int, departure: int
    ) -> Iterator[_Label]:
        """From standing at `a`, where `turnaround` is due, to a departure from `b`."""
        times, ready, wanted = self.times, arrival + turnaround, departure - self.turnaround
        if a == b:
            yield from labels
        elif ready + (seconds := int(times.seconds[a, b])) <= wanted:
            for running, deadline, runs in labels:
                yield _Label(running + seconds, deadline, (*runs, (a, b, ready)))
        if departure - arrival < times.stay:
            return
        for way in times.ways(a, b):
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
                yield _Label(label.running + way.running, leaving + self.interval, runs)

    def _last(self, label: _Label, leg: Leg) -> Iterator[_Label]:
        times, a = self.times, self.times.number[leg.destination]
        if leg.arrival + self.instance.reserve_at(leg.destination) <= label.deadline:
            yield label
            return
        for depot in times.depots.tolist():
            seconds, ready = int(times.seconds[a, depot]), leg.arrival + self.turnaround
            if seconds < FAR and ready + seconds <= label.deadline:
                yield _Label(label.running + seconds, 0, (*label.runs, (a, depot, ready)))


def _best(labels: Iterator[_Label], leg: Leg) -> list[_Label]:
    """Those that last the leg, by rising running and deadline."""
    kept, latest = [], leg.arrival - 1
    for label in sorted(labels, key=lambda label: (label.running, -label.deadline)):
        if label.deadline > latest:
            kept.append(label)
            latest = label.deadline
    return kept
