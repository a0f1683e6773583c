"""The legs of an instance as arrays in order of departure, with stations as numbers."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from heapq import heappop, heappush
from itertools import accumulate, pairwise
from math import inf
from typing import NamedTuple, TypeVar

import numpy as np

from ..basics.arrays import Ints, ints, joined
from ..instance import Instance, Leg, Train

NONE = -1
NEVER = 2**60
Time = TypeVar("Time", int, Ints)


class Period(NamedTuple):
    """Of a timetable that repeats: rule 9."""

    start: int
    seconds: int

    def number(self, time: Time) -> Time:
        """Of the period in which a time lies. The first is 0."""
        return (time - self.start) // self.seconds

    def folded(self, time: Time) -> Time:
        """The same time in the first period."""
        return self.start + (time - self.start) % self.seconds


class Move(NamedTuple):
    """A leg or a free run, as one locomotive runs it."""

    leg: int  # NONE for a free run
    origin: int
    departure: int
    destination: int
    arrival: int

    def later(self, seconds: int) -> "Move":
        if not seconds:
            return self
        return self._replace(departure=self.departure + seconds, arrival=self.arrival + seconds)


class Timetable:
    def __init__(self, instance: Instance, runs: Mapping[Leg, Leg] | None = None) -> None:
        """`runs` are legs at other times, each with the leg of the instance that it stands for."""
        self.legs = sorted(
            runs or instance.legs, key=lambda leg: (leg.departure, leg.arrival, leg.path)
        )
        self.listed = [runs[leg] for leg in self.legs] if runs else self.legs
        self.station_names = instance.station_names
        self.station_number = number = {x: i for i, x in enumerate(instance.station_names)}
        self.origin = ints(number[leg.origin] for leg in self.legs)
        self.destination = ints(number[leg.destination] for leg in self.legs)
        self.departure = ints(leg.departure for leg in self.legs)
        self.arrival = ints(leg.arrival for leg in self.legs)
        self.duration = self.arrival - self.departure
        self.of_path: dict[str, list[int]] = defaultdict(list)
        self.of_section: dict[tuple[str, str], list[int]] = defaultdict(list)
        for index, leg in enumerate(self.legs):
            self.of_path[leg.path].append(index)
            self.of_section[leg.origin, leg.destination].append(index)
        self.next_of_path = np.full(len(self.legs), NONE)
        for indices in self.of_path.values():
            indices.sort(key=lambda index: self.listed[index].departure)
            for earlier, later in pairwise(indices):
                self.next_of_path[earlier] = later
        self._leaving: dict[str, list[_Section]] = defaultdict(list)
        self._entering: dict[str, list[_Section]] = defaultdict(list)
        for (origin, destination), indices in self.of_section.items():
            section = _Section(self, origin, destination, indices)
            self._leaving[origin].append(section)
            self._entering[destination].append(section)

    @cached_property
    def moves(self) -> list[Move]:
        """By leg."""
        columns = self.origin, self.departure, self.destination, self.arrival
        return list(map(Move, range(len(self.legs)), *(x.tolist() for x in columns)))

    @cached_property
    def number(self) -> dict[Leg, int]:
        return {leg: number for number, leg in enumerate(self.legs)}

    def as_leg(self, move: Move) -> Leg:
        """A free run is a leg with no path."""
        path, names = "" if move.leg == NONE else self.legs[move.leg].path, self.station_names
        return Leg(path, names[move.origin], move.departure, names[move.destination], move.arrival)

    def as_move(self, leg: Leg) -> Move:
        origin, destination = self.station_number[leg.origin], self.station_number[leg.destination]
        return Move(self.number.get(leg, NONE), origin, leg.departure, destination, leg.arrival)

    def on_sections(self, sections: Collection[tuple[str, str]]) -> Ints:
        """With no sections, all legs."""
        if not sections:
            return np.arange(len(self.legs))
        return np.sort(joined(ints(self.of_section.get(section, ())) for section in sections))

    def legs_for(self, train: Train) -> list[int]:
        """The legs that lie on some route of the train, in order of departure."""
        if train.paths:
            allowed = {index for path in train.paths for index in self.of_path[path]}
            return self.on_a_route(train, sorted(allowed))
        earliest = self._earliest(train)
        found: list[int] = []
        latest, queue = {}, [(-train.due, train.destination)]
        while queue:
            time, station = heappop(queue)
            if station in latest:
                continue
            latest[station] = -time
            for section in self._entering[station] if station != train.origin else ():
                if section.origin != train.destination and section.origin in earliest:
                    legs = section.between(earliest[section.origin], -time)
                    if legs:
                        found += legs
                        heappush(queue, (-self.legs[legs[-1]].departure, section.origin))
        return self.on_a_route(train, sorted(found))

    def legs_with_loops(self, train: Train) -> list[int]:
        window = range(*np.searchsorted(self.departure, [train.ready, train.due]))
        allowed = sorted({index for path in train.paths for index in self.of_path[path]})
        return self.on_a_route(train, allowed if train.paths else window, loops=True)

    def _earliest(self, train: Train) -> dict[str, int]:
        earliest, queue = {}, [(train.ready, train.origin)]
        while queue:
            time, station = heappop(queue)
            if station not in earliest:
                earliest[station] = time
                for section in self._leaving[station] if station != train.destination else ():
                    if (arrival := section.first_arrival(time)) <= train.due:
                        heappush(queue, (arrival, section.destination))
        return earliest

    def on_a_route(self, train: Train, among: Collection[int], loops: bool = False) -> list[int]:
        """Those of some sorted legs that lie on a route of the train made of them alone. A train
        with `every_leg` must be given its whole path.

        Without `loops`, no route goes back to its origin or on from its destination: cutting
        out such a loop leaves a route that needs no more locomotives.
        """
        if train.every_leg:
            return list(among)
        loops |= train.origin == train.destination
        earliest, onward = {train.origin: train.ready}, []
        for index in among:
            leg = self.legs[index]
            looping = leg.origin == train.destination or leg.destination == train.origin
            if earliest.get(leg.origin, NEVER) <= leg.departure and (loops or not looping):
                onward.append(index)
                earliest[leg.destination] = min(earliest.get(leg.destination, NEVER), leg.arrival)
        latest, kept = {train.destination: train.due}, []
        for index in reversed(onward):
            leg = self.legs[index]
            if leg.arrival <= latest.get(leg.destination, -NEVER):
                kept.append(index)
                latest.setdefault(leg.origin, leg.departure)
        return kept[::-1]


def cheapest_route(
    table: Timetable, train: Train, legs: Sequence[int], costs: Sequence[float]
) -> tuple[float, tuple[int, ...]]:
    """The cost and the legs of a train's cheapest route on some of its sorted legs. A leg that
    costs infinity is barred; with no route, that is the cost.
    """
    if train.every_leg:
        return (total, tuple(legs)) if legs and (total := sum(costs)) < inf else (inf, ())
    # By station, the cheapest ways on that leave ever earlier: (departure, cost, legs).
    onward: dict[str, list[tuple[int, float, tuple[int, ...]]]] = {}
    for index, cost in zip(reversed(legs), reversed(costs), strict=True):
        leg, rest = table.legs[index], tuple[int, ...]()
        if leg.destination != train.destination:
            ways = reversed(onward.get(leg.destination, ()))
            _, more, rest = next((x for x in ways if x[0] >= leg.arrival), (0, inf, ()))
            cost += more
        known = onward.setdefault(leg.origin, [])
        if cost < inf and (not known or cost <= known[-1][1]):
            known.append((leg.departure, cost, (index, *rest)))
    return best[-1][1:] if (best := onward.get(train.origin)) else (inf, ())


class _Section:
    def __init__(self, timetable: Timetable, origin: str, destination: str, legs: list[int]):
        self.origin, self.destination, self.legs = origin, destination, legs
        self.departures = [timetable.legs[index].departure for index in legs]
        self.arrivals = [timetable.legs[index].arrival for index in legs]
        # One leg may overtake another.
        self.soonest = list(accumulate(reversed(self.arrivals), min, initial=NEVER))[::-1]

    def first_arrival(self, ready: int) -> int:
        return self.soonest[bisect_left(self.departures, ready)]

    def between(self, ready: int, due: int) -> list[int]:
        places = range(bisect_left(self.departures, ready), bisect_right(self.soonest, due))
        return [self.legs[place] for place in places if self.arrivals[place] <= due]
