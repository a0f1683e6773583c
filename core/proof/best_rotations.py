"""The most that a locomotive can earn a period, on the mean, for the verifier: rule 9.

With deadlines, a rotation is a cycle of duties, each from one maintenance stay to the next. Within
a duty arrivals only get later, so the best way from its first leg to its last does not depend on
the deadline. With no deadlines, each leg stands for a duty.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from heapq import heappop, heappush
from itertools import count
from typing import Any

import numpy as np

from ..basics.arrays import Ints, ints
from ..instance import Instance, Leg
from ..rules.ways import NEVER, Sections, Ways
from .cycle_means import CycleGraph


def best_mean(
    instance: Instance, sections: Sections, legs: list[Leg], earns: list[int]
) -> Fraction:
    """For one class and one set of hauls."""
    if not any(earns):
        return Fraction(0)
    rotations = _Rotations(instance, sections, legs, earns)
    if instance.maintenance_at == "off":
        rotations.add_legs()
    else:
        rotations.add_duties()
    return rotations.graph.largest_mean()


class _Line:
    """Vertices in a ring, each to be reached by its time, in this period or a later one."""

    def __init__(
        self, graph: CycleGraph, start: int, period: int, times: Ints, heads: Ints
    ) -> None:
        self.graph, self.start, self.period = graph, start, period
        periods, times = np.divmod(times - start, period)
        order = times.argsort(kind="stable")
        self.times, self.vertices = times[order], graph.vertices(len(times))
        graph.add(self.vertices, heads[order], -periods[order])
        graph.chain(self.vertices)
        graph.add(self.vertices[-1:], self.vertices[:1], 1)

    def join(self, tails: Ints, times: Ints) -> None:
        if len(self.times):
            periods, times = np.divmod(times - self.start, self.period)
            wraps, place = np.divmod(self.times.searchsorted(times), len(self.times))
            self.graph.add(tails, self.vertices[place], periods + wraps)


class _Rotations:
    """A vertex of a leg stands for its run in the first period. An arc counts the periods that it
    moves on by.
    """

    def __init__(
        self, instance: Instance, sections: Sections, legs: list[Leg], earns: list[int]
    ) -> None:
        self.instance = instance
        self.rules = instance.settings
        self.period = instance.settings.period or 0
        order = sorted(range(len(legs)), key=lambda n: instance.folded(legs[n]).departure)
        self.legs, self.earns = [instance.folded(legs[n]) for n in order], [earns[n] for n in order]
        self.departure = ints(x.departure for x in self.legs)
        self.arrival = ints(x.arrival for x in self.legs)
        self.dtype = np.int64 if sum(earns) * len(legs) < 2**50 else object
        self.graph, self.ways = CycleGraph(self.dtype), Ways(instance, sections)
        self.leaving, self.arriving = defaultdict(list), defaultdict(list)
        for place, leg in enumerate(self.legs):
            self.leaving[leg.origin].append(place)
            self.arriving[leg.destination].append(place)
        # By leg: the one that it runs through to within the turnaround, and the stop between them.
        self.through: dict[int, tuple[int, int]] = {}
        place_of = {legs[n]: place for place, n in enumerate(order)}
        for before, after in instance.through.items() if self.rules.turnaround else ():
            stop = after.departure - before.arrival
            if before in place_of and after in place_of and stop < self.rules.turnaround:
                self.through[place_of[before]] = place_of[after], stop

    def line(self, times: Ints, heads: Ints) -> _Line:
        return _Line(self.graph, self.instance.start, self.period, times, heads)

    def periods_through(self, before: int) -> int:
        after, stop = self.through[before]
        return int(self.arrival[before] + stop - self.departure[after]) // self.period

    def onward(self, station: str) -> Iterator[tuple[str, int]]:
        """Each station to take a leg from next, with no stay, and the least time until then."""
        yield station, self.rules.turnaround
        for other, seconds in self.ways.direct.get(station, ()):
            yield other, seconds + 2 * self.rules.turnaround

    def add_legs(self) -> None:
        graph = self.graph
        begun, ended = graph.vertices(len(self.legs)), graph.vertices(len(self.legs))
        graph.add(begun, ended, 0, self.earns)
        lines = {x: self.line(self.departure[own], begun[own]) for x, own in self.leaving.items()}
        for station, own in self.arriving.items():
            for other, seconds in self.onward(station):
                if other in lines:
                    lines[other].join(ended[own], self.arrival[own] + seconds)
        for before, (after, _) in self.through.items():
            graph.add(ended[before], begun[after], self.periods_through(before))

    def add_duties(self) -> None:
        """A leg has a vertex for each deadline with which a duty may begin on it, and one for each
        way from it to a stay. Each of those reaches the others that ask for less.
        """
        beginnings, own_lines, far_lines = self.beginnings()
        endings = self.endings(beginnings, own_lines, far_lines)
        deadlines, vertices = beginnings
        for last, periods, firsts, earned in self.duties(np.flatnonzero(deadlines[:, -1] > -NEVER)):
            required, ends = endings[last]
            reach = required.searchsorted(deadlines[firsts] - periods * self.period, "right")
            row, column = np.nonzero(
                np.diff(reach, axis=1, prepend=0) * (deadlines[firsts] > -NEVER)
            )
            self.graph.add(
                vertices[firsts[row], column], ends[reach[row, column] - 1], periods, earned[row]
            )

    def beginnings(self) -> tuple[tuple[Ints, Ints], dict[str, _Line], list[_Line]]:
        """By leg, its deadlines in rising order with their vertices; the lines of those maintained
        at each station for its own legs; and those of each depot for the legs that it has a run to.
        """
        interval, depots = self.rules.maintenance_interval, self.ways.depot_count
        joined, leaves, stay_ends = (x[:depots] for x in self.ways.to_legs(self.legs))
        maintained = np.array([self.instance.maintains_at(leg.origin) for leg in self.legs])
        # A stay where the leg begins gives the latest deadline, and so comes last.
        deadlines = np.where(
            np.vstack([joined, maintained]), np.vstack([leaves, self.departure]) + interval, -NEVER
        ).T
        order = deadlines.argsort(axis=1, kind="stable")
        vertices = self.graph.vertices(deadlines.size).reshape(deadlines.shape)
        for stride in (1, 4, 16, 64):
            self.graph.add(vertices[:, stride:].ravel(), vertices[:, :-stride].ravel())
        of_source = np.take_along_axis(vertices, order.argsort(axis=1), axis=1).T
        own = {
            station: self.line(self.departure[legs], vertices[legs, -1])
            for station, legs in self.leaving.items()
            if self.instance.maintains_at(station)
        }
        far = [self.line(stay_ends[n, joined[n]], of_source[n, joined[n]]) for n in range(depots)]
        return (np.take_along_axis(deadlines, order, axis=1), vertices), own, far

    def endings(
        self, beginnings: tuple[Ints, Ints], own_lines: dict[str, _Line], far_lines: list[_Line]
    ) -> dict[int, tuple[Ints, Ints]]:
        """By leg: the deadlines that its ways to a stay require, rising, and their vertices."""
        turnaround, stay = self.rules.turnaround, self.rules.maintenance_duration
        found: dict[int, tuple[Ints, Ints]] = {}
        for station, legs in self.arriving.items():
            arrival, required, depots, stay_ends = self.arrival[legs], *np.zeros((3, 0), np.int64)
            if station in self.ways.number:  # as for an arrival at time 0
                required, depots, stay_ends = self.ways.by_depots(
                    station, turnaround, max(turnaround, stay)
                )
            order = required.argsort(kind="stable")
            required = np.append(0, required[order].clip(0))  # the first is for a stay here
            vertices = self.graph.vertices(len(legs) * len(required)).reshape(len(legs), -1)
            for stride in (1, 4, 16, 64):
                self.graph.add(vertices[:, stride:].ravel(), vertices[:, :-stride].ravel())
            if station in own_lines:
                own_lines[station].join(vertices[:, 0], arrival + max(turnaround, stay))
            for column, way in enumerate(order, 1):
                far_lines[depots[way]].join(vertices[:, column], arrival + stay_ends[way])
            found |= {leg: (arrival[n] + required, vertices[n]) for n, leg in enumerate(legs)}
        for before, (after, stop) in self.through.items():
            if stop >= stay and self.instance.maintains_at(self.legs[after].origin):
                self.graph.add(
                    found[before][1][0], beginnings[1][after, -1], self.periods_through(before)
                )
        return found

    def duties(self, firsts: Ints) -> Iterator[tuple[int, int, Ints, Any]]:
        """A last leg and its period, some first legs, and the most that is earned from each to it.

        One pass forward in time serves all first legs, each a place in an array, with -1 for no
        way.
        """
        none = np.full(len(firsts), -1, self.dtype)
        latest = self.departure[firsts] + self.rules.maintenance_interval
        place_of = {leg: place for place, leg in enumerate(firsts.tolist())}
        ready: dict[str, Any] = defaultdict(lambda: none)  # to take a leg there
        arrived: dict[str, Any] = defaultdict(lambda: none)
        aboard: dict[tuple[int, int], Any] = {}
        events: list[tuple[int, int, str, Any, tuple[int, int] | None]] = []
        order = count()

        def until(time: int) -> Iterator[tuple[int, int, Ints, Any]]:
            while events and events[0][0] <= time:
                _, _, station, earned, run = heappop(events)
                if run is None:
                    ready[station] = np.maximum(ready[station], earned)
                elif self.instance.maintains_at(station) or station in self.ways.number:
                    # An earlier arrival that earns as much is as good, unless this runs through.
                    new = earned > (none if run[0] in self.through else arrived[station])
                    arrived[station] = np.maximum(arrived[station], earned)
                    yield *run, firsts[new], earned[new]

        end = int(latest.max(initial=self.instance.start))
        for periods in range((end - self.instance.start) // self.period + 1):
            for number, leg in enumerate(self.legs):
                if (run := leg.later(periods * self.period)).arrival > end:
                    continue
                yield from until(run.departure)
                before = np.maximum(ready[leg.origin], aboard.pop((number, periods), none))
                if not periods and number in place_of:
                    before[place_of[number]] = 0
                earned = np.where(
                    (before >= 0) & (latest >= run.arrival), before + self.earns[number], none
                )
                heappush(
                    events, (run.arrival, next(order), leg.destination, earned, (number, periods))
                )
                for station, seconds in self.onward(leg.destination):
                    heappush(events, (run.arrival + seconds, next(order), station, earned, None))
                if number in self.through:
                    aboard[self.through[number][0], periods + self.periods_through(number)] = earned
        yield from until(NEVER)
