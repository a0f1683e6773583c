"""Which legs and free runs each pool has."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ..basics.arrays import Flags, Ints, ints
from ..free_runs.departures import Events, FreeRuns, Runs
from ..free_runs.running_times import FAR, RunningTimes
from ..instance import Instance
from .fleet import Fleet, Group, Sections
from .lines import LineBuilder
from .pools import Pool
from .reach import reached
from .starts import Readiness
from .stops import FRESH
from .timetable import NONE

Starts = Mapping[int, Readiness]


class PoolBuilder:
    """Unless it is `complete`, a pool lacks some free runs that matter for maintenance alone."""

    def __init__(
        self, instance: Instance, fleet: Fleet, lines: LineBuilder, kept_legs: Collection[int] = ()
    ) -> None:
        """`kept_legs` stay in every pool that may run them, even if a free run would do as well."""
        self._instance, self._fleet, self.lines = instance, fleet, lines
        self._table, self._stops, self._period = lines.table, lines.stops, lines.period
        self._kept_legs = ints(kept_legs)
        self._times: dict[Sections, RunningTimes] = {}

    def pool(self, group: Group, complete: bool) -> Pool:
        """With the legs that are of use to the group, and that it can reach."""
        pool = self.on_legs(group, self._useful_legs(group), complete)
        usable = self.reached(group, pool, deadlines=complete) & (pool.arrival <= pool.renewed)
        legs = pool.legs[usable & (pool.legs != NONE)]
        return self.on_legs(group, legs, complete) if len(legs) < len(pool.timetabled) else pool

    def reached(self, group: Group, pool: Pool, deadlines: bool) -> Flags:
        """By node, whether some of the group can run it, with or without regard to deadlines."""
        if not (deadlines or self._period):
            ready = self._fleet.readiness_in(group).items()
            fresh = {start: x._replace(deadline=FRESH) for start, x in ready}
            pool = replace(pool, entries=self.lines.entries(pool, fresh))
        return reached(pool, self._stops, deadlines)

    def on_legs(
        self, group: Group, legs: Ints, complete: bool = False, starts: Starts | None = None
    ) -> Pool:
        """With some sorted legs, and the free runs between them. By default for all its starts."""
        table, times = self._table, self.times_within(group.sections)
        starts = self._fleet.readiness_in(group) if starts is None else starts
        readiness, runs = list(starts.values()), None
        if booked := group.booked:
            legs = legs[booked.allow(table.departure[legs], table.arrival[legs])]
            # One that starts anywhere starts where it is booked.
            anywhere = [x for x in readiness if x.station is None]
            readiness += (x._replace(station=at) for x in anywhere for _, at in booked.places)
        if times:
            between = self._events(legs, times, readiness)
            chosen = partial(self._chosen_runs, complete=complete)
            runs = booked.runs(between, chosen) if booked else chosen(between)
        return self.lines.pool(group, legs, times, runs, starts)

    def with_runs(self, group: Group, pool: Pool, nodes: Flags) -> Pool:
        """The pool with all its legs, and only the free runs among these nodes."""
        kept, legs, times = nodes & (pool.legs == NONE), pool.timetabled, pool.times
        if not times or nodes.all():
            return pool
        ends = times.places(pool.origin[kept]), times.places(pool.destination[kept])
        runs = Runs(*ends, pool.departure[kept]).distinct()
        return self.lines.pool(group, legs, times, runs, self._fleet.readiness_in(group))

    def times_within(self, sections: Sections) -> RunningTimes | None:
        instance = self._instance
        if instance.running_times and sections not in self._times:
            times = self._times[sections] = RunningTimes(instance, sections)
            # Else a stay may also lie on the way to where a route must end, or a period later.
            if self.lines.ends.anywhere and not (self._period or instance.bookings):
                times.keep_depots(self._time_for_a_stay(times))
        return self._times.get(sections)

    def _time_for_a_stay(self, times: RunningTimes) -> Flags:
        """By station: whether one can be made there after a leg or a start, and before a leg."""
        table, size = self._table, len(self._table.station_number)
        first, last = np.full(size, FAR), np.full(size, -FAR)
        np.minimum.at(first, table.destination, table.arrival)
        np.maximum.at(last, table.origin, table.departure)
        for ready in {start.ready for start in self._fleet.starts}:
            # A fresh one that starts anywhere begins with its first leg.
            if ready.station is not None or ready.deadline != FRESH:
                there = slice(None) if ready.station is None else ready.station
                first[there] = np.minimum(first[there], ready.standing_since)
        arrives = (first[times.stations, None] + times.seconds).min(axis=0)
        leaves = (last[times.stations] - times.seconds).max(axis=1)
        return np.asarray(arrives + times.stay <= leaves)

    def _useful_legs(self, group: Group) -> Ints:
        """A leg that this class cannot haul is no better than standing, if it is a ring, nor with
        no turnaround than a free run.
        """
        table, times = self._table, self.times_within(group.sections)
        legs, through = table.on_sections(group.sections), self._stops.through
        if not all(train.paths for train in self._instance.trains):
            return legs
        needless = (table.origin[legs] == table.destination[legs]) & (through[legs] == NONE)
        needless &= ~np.isin(legs, through)
        if times and not self._stops.stand():
            a, b = times.places(table.origin[legs]), times.places(table.destination[legs])
            as_quick = table.duration[legs] >= times.seconds[a, b]
            needless |= as_quick & (table.departure[legs] >= self._stops.first_free_run)
        if not needless.any():
            return legs
        hauled = self._legs_by_class[None] + self._legs_by_class[group.locomotive_class]
        return legs.compress(~needless | np.isin(legs, hauled) | np.isin(legs, self._kept_legs))

    @cached_property
    def _legs_by_class(self) -> defaultdict[str | None, list[int]]:
        """Those of the paths of the trains that name it, and under None of those that name none."""
        found = defaultdict[str | None, list[int]](list)
        for train in self._instance.trains:
            legs = [leg for path in train.paths for leg in self._table.of_path[path]]
            for kind in train.classes or (None,):
                found[kind] += legs
        return found

    def _events(self, legs: Ints, times: RunningTimes, readiness: list[Readiness]) -> FreeRuns:
        table, stops = self._table, self._stops
        departures = Events(times.places(table.origin[legs]), table.departure[legs])
        arrivals = Events(times.places(table.destination[legs]), table.arrival[legs])
        placed = [x for x in readiness if x.station in times.place]
        stations, stay = times.places(ints(x.station or 0 for x in placed)), stops.stay(turns=False)
        free = Events(stations, ints(x.free_from for x in placed))
        rested = Events(stations, ints(max(x.free_from, x.standing_since + stay) for x in placed))
        between = FreeRuns(
            times,
            ready=arrivals.shifted(stops.stand()).plus(free),
            rested=arrivals.shifted(stops.stay()).plus(rested),
            wanted=departures.shifted(-stops.stand()),
            wanted_rested=departures.shifted(-stops.stay()),
            fresh=stations[ints(x.deadline for x in placed) == FRESH],
        )
        return between.repeated(self._period.seconds) if self._period else between

    def _chosen_runs(self, between: FreeRuns, complete: bool) -> Runs:
        between = between.not_before(first := self._stops.first_free_run)
        runs = between.all() if complete and self._stops.has_deadlines else between.few()
        runs = runs.where(runs.departure >= first)
        if self._period:
            runs = runs._replace(departure=self._period.folded(runs.departure)).distinct()
        return runs
