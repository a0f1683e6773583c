"""The time-space network that both solvers share: pools, their starts, and the trains' legs."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Ints, ints, joined
from ..instance import Instance, Leg, Locomotive
from ..standing import Standing
from .booked_stays import BookedStays
from .cheapest_ways import cheapest_way
from .ends import Ends
from .free_runs import Events, FreeRuns, Runs
from .links import Links
from .pools import Period, Pool, linked, reachable
from .running_times import FAR, RunningTimes
from .starts import Readiness, Start, with_entries
from .timetable import NONE, Timetable, cheapest_route
from .transitions import FRESH, Transitions

Sections = frozenset[tuple[str, str]]
# Legs times depots, over all pools: up to the first, every free run is in the network from the
# outset, and beyond the second they would take gigabytes.
FEW_FREE_RUNS, TOO_MANY_FREE_RUNS = 5_000, 1_500_000
VERIFYING_SECONDS_A_RUN = 4e-7  # from a leg to a station, as measured on a national timetable


class PoolKey(NamedTuple):
    kind: str | None
    sections: Sections
    booked: str | None = None  # the name of its one locomotive


class Network:
    """Unless `complete`, it lacks some free runs that matter for maintenance alone."""

    period: Period | None = None
    links: Links | None = None  # of a plan under repair

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._lay_out()
        self.transitions, self.ends = Transitions(instance, self.timetable), Ends(instance)
        self._supply: dict[tuple[str, ...], Ints] = {}
        self._times: dict[Sections, RunningTimes] = {}
        self.groups = self.pooled(self.locomotives)
        self._free_runs = sum(
            len(self.legs_within(key.sections)) * len(times.depots)
            for key in self.groups
            if (times := self.times_within(key.sections))
        )
        self.complete = self._free_runs <= FEW_FREE_RUNS
        self.pools: list[Pool] = []
        self.starts: list[Start] = []
        for (kind, sections, _), locomotives in self.groups.items():
            starts, times = self.starts_of(locomotives), self.times_within(sections)
            stays = self.stays_of(starts[0])
            legs = self._useful(kind, sections)
            pool = self.link(kind, legs, times, starts, self.complete, stays)
            reached = self.reached(pool, starts, deadlines=self.complete) & (
                pool.arrival <= pool.renewed
            )
            if len(legs := pool.legs[reached & (pool.legs != NONE)]) < len(pool.timetabled):
                pool = self.link(kind, legs, times, starts, self.complete, stays)
            self._add(pool, starts)

    def _lay_out(self) -> None:
        """Trains find their routes in `train_table`, whose legs are their options."""
        self.timetable = self.train_table = Timetable(self.instance)
        self.leg_of_option = np.arange(len(self.timetable.legs))
        # Sorted, so that the order of a file's rows cannot change a plan.
        self.trains = sorted(self.instance.trains, key=lambda train: (train.ready, train.name))

    def _add(self, pool: Pool, starts: list[Start]) -> None:
        self.starts += with_entries(starts, pool, self.transitions)
        self.pools.append(pool)

    @cached_property
    def completed(self) -> "Network | None":
        """With every free run that a legal route may need. A roster means the same in both."""
        if self.complete or self._free_runs > TOO_MANY_FREE_RUNS:
            return self if self.complete else None
        other = copy(self)
        other.complete, other.pools, other.starts = True, [], []
        for pool, numbers in zip(self.pools, self.starts_by_pool, strict=True):
            starts = [self.starts[number] for number in numbers]
            other._add(self.relinked(pool, pool.timetabled, starts, complete=True), starts)
        return other

    def relinked(self, pool: Pool, legs: Ints, starts: list[Start], complete: bool) -> Pool:
        """The same pool on other legs, or with other free runs."""
        return self.link(pool.locomotive_class, legs, pool.times, starts, complete, pool.stays)

    @property
    def verifying_seconds(self) -> float:
        """About what the verifier takes on a certificate, where that can be long."""
        stations = len(self.instance.station_names) if self.instance.running_times else 0
        return VERIFYING_SECONDS_A_RUN * len(self.instance.legs) * stations

    @cached_property
    def unbooked(self) -> "Network":
        """That of the instance without its bookings. Its trains and legs have the same numbers."""
        if not self.instance.bookings and not self._short:
            return self
        settings = replace(self.instance.settings, reserve_for="used")
        return Network(replace(self.instance, bookings=(), settings=settings))

    def stays_of(self, start: Start) -> BookedStays | None:
        bookings = self.instance.bookings_of.get(start.names[0], ()) if start.names else ()
        stays = [x for x in bookings if not x.train]
        return BookedStays(stays, self.timetable.station_number) if stays else None

    def joins(self, times: RunningTimes | None, before: int | Readiness, after: int) -> bool:
        """Whether a locomotive with these free runs can get from a leg or a start to a leg,
        deadlines and bookings aside.
        """
        table, rules = self.timetable, self.transitions
        origin, departure = table.origin.item(after), table.departure.item(after)
        if isinstance(before, Readiness):
            station, free = before.station, before.free_from
            if station in (None, origin):
                return bool(departure >= before.available or after == before.through)
        else:
            station, arrival = table.destination.item(before), table.arrival.item(before)
            free = max(arrival + rules.stand(), rules.first_free_run)
            if station == origin:
                return rules.between(origin, departure - arrival, before, after) is not None
        if not times or station not in times.place or origin not in times.place:
            return False
        seconds = times.seconds.item(times.place[station], times.place[origin])
        return bool(free + seconds + rules.stand() <= departure)

    def must_move(self, start: Start) -> bool:
        """To keep a booked stay, or a reserve that binds all."""
        stays = self.pools[start.pool].stays
        return bool(stays and not stays.may_stay_at(start.ready.station)) or start in self._short

    @cached_property
    def _short(self) -> set[Start]:
        """Those that would miss their reserve by never moving, and can meet it."""
        if self.instance.settings.reserve_for != "all":
            return set()
        fleet, found = self.instance.fleet, set()
        for number, start in enumerate(self.starts):
            if start.names and self.is_short(fleet[start.names[0]], start.names[0]):
                whole = (self.pools[start.pool].stays and self.completed) or self
                if cheapest_way(whole.pools[start.pool], whole.starts[number], []):
                    found.add(start)
        return found

    def is_short(self, row: Locomotive, name: str) -> bool:
        binds = self.instance.settings.reserve_for == "all"
        return binds and self.instance.is_short_of_reserve(row)

    @cached_property
    def start_named(self) -> dict[str, int]:
        return {name: number for number, start in enumerate(self.starts) for name in start.names}

    @cached_property
    def booked_starts(self) -> dict[int, list[int]]:
        """By train, for those that have any: the starts that must haul it."""
        number, found = {x.name: n for n, x in enumerate(self.trains)}, defaultdict(set)
        for booking in self.instance.bookings:
            if booking.train:
                found[number[booking.train]].add(self.start_named[booking.locomotive])
        return {train: sorted(starts) for train, starts in found.items()}

    @cached_property
    def locomotives(self) -> list[Locomotive]:
        """The fleet by name. An unlimited one has of each class what one a train leg would take."""
        if self.instance.locomotives is not None:
            booked, rows = self.instance.bookings_of.keys(), list[Locomotive]()
            for row in sorted(self.instance.locomotives, key=lambda x: x.name):
                if (booked and not booked.isdisjoint(row.names)) or self.is_short(row, row.name):
                    rows += (replace(row, name=name, count=1) for name in row.names)
                elif row.count:
                    rows.append(row)
            return rows
        most = max((train.locomotives for train in self.trains), default=1)
        classes = sorted({name for train in self.trains for name in train.classes})
        count = most * max(len(self.timetable.legs), 1)
        return [Locomotive("", name or None, count=count) for name in classes or [""]]

    def sections_of(self, locomotive: Locomotive) -> Sections:
        return frozenset(s for haul in locomotive.hauls for s in self._haul_sections[haul])

    @cached_property
    def _haul_sections(self) -> dict[str, tuple[tuple[str, str], ...]]:
        return {haul.name: haul.sections for haul in self.instance.hauls}

    def pooled(self, locomotives: list[Locomotive]) -> dict[PoolKey, list[Locomotive]]:
        # Classes that no train names all behave alike.
        named = {name for train in self.trains for name in train.classes}
        pooled = defaultdict(list)
        for locomotive in locomotives:
            kind = locomotive.locomotive_class if locomotive.locomotive_class in named else None
            booked = locomotive.count == 1 and locomotive.name in self.instance.bookings_of
            key = PoolKey(kind, self.sections_of(locomotive), locomotive.name if booked else None)
            pooled[key].append(locomotive)
        return pooled

    def legs_within(self, sections: Sections) -> Ints:
        table = self.timetable
        return table.on_sections(sections) if sections else np.arange(len(table.legs))

    def times_within(self, sections: Sections) -> RunningTimes | None:
        if self.instance.running_times and sections not in self._times:
            times = self._times[sections] = RunningTimes(self.instance, self.transitions, sections)
            # Else a stay may also lie on the way to where a route must end, or a period later.
            if self.ends.anywhere and not (self.period or self.instance.bookings):
                times.keep_depots(self._time_for_a_stay(times))
        return self._times.get(sections)

    def _time_for_a_stay(self, times: RunningTimes) -> Flags:
        """By station: whether one can be made there after a leg or a start, and before a leg."""
        table, size = self.timetable, len(self.timetable.station_number)
        first, last = np.full(size, FAR), np.full(size, -FAR)
        np.minimum.at(first, table.destination, table.arrival)
        np.maximum.at(last, table.origin, table.departure)
        for ready in set(map(self.readiness, self.locomotives)):
            # A fresh one that starts anywhere begins with its first leg.
            if ready.station is not None or ready.deadline != FRESH:
                there = slice(None) if ready.station is None else ready.station
                first[there] = np.minimum(first[there], ready.standing_since)
        arrives = (first[times.stations, None] + times.seconds).min(axis=0)
        leaves = (last[times.stations] - times.seconds).max(axis=1)
        return np.asarray(arrives + times.stay <= leaves)

    def _useful(self, kind: str | None, sections: Sections) -> Ints:
        """A leg that this class cannot haul is no better than standing, if it is a ring, nor with
        no turnaround than a free run.
        """
        legs, times, table = self.legs_within(sections), self.times_within(sections), self.timetable
        if not all(train.paths for train in self.trains):
            return legs
        through = self.transitions.through
        needless = (table.origin[legs] == table.destination[legs]) & (through[legs] == NONE)
        needless &= ~np.isin(legs, through)
        if times and not self.transitions.stand():
            a, b = times.places(table.origin[legs]), times.places(table.destination[legs])
            needless |= table.duration[legs] >= times.seconds[a, b]
        if not needless.any():
            return legs
        hauled = self._legs_by_class
        return legs.compress(~needless | np.isin(legs, hauled[None] + hauled[kind]))

    @cached_property
    def _legs_by_class(self) -> defaultdict[str | None, list[int]]:
        """Those of the paths of the trains that name it, and under None of those that name none."""
        found = defaultdict[str | None, list[int]](list)
        for train in self.trains:
            legs = [leg for path in train.paths for leg in self.timetable.of_path[path]]
            for kind in train.classes or (None,):
                found[kind] += legs
        return found

    def link(
        self,
        kind: str | None,
        legs: Ints,
        times: RunningTimes | None,
        starts: list[Start],
        complete: bool = False,
        stays: BookedStays | None = None,
    ) -> Pool:
        """The pool that runs on some sorted legs, with the free runs between them."""
        table, rules = self.timetable, self.transitions
        pauses = np.zeros(max(len(table.station_number), 1), bool)
        for ready in (x.ready for x in starts if x.ready.free_from < x.ready.available):
            pauses[ready.station] = True
        if stays:
            legs = legs[stays.allow(table.departure[legs], table.arrival[legs])]
            pauses |= any(end - begin < rules.stand() for begin, end in stays.spans)
        runs = None
        if times and stays:
            # One that starts anywhere starts where it is booked.
            there = [
                replace(x, ready=x.ready._replace(station=station))
                for x in starts
                for _, station in stays.places
                if x.ready.station is None
            ]
            between = self.free_runs_between(legs, times, starts + there)
            runs = stays.runs(between, partial(self._chosen_runs, complete=complete))
        elif times:
            runs = self.runs(legs, times, starts, complete)
        pool = linked(table, rules, self.ends, kind, legs, times, runs, self.period, pauses)
        return pool.keeping(stays) if stays else pool

    def runs(self, legs: Ints, times: RunningTimes, starts: list[Start], complete: bool) -> Runs:
        return self._chosen_runs(self.free_runs_between(legs, times, starts), complete)

    def _chosen_runs(self, between: FreeRuns, complete: bool) -> Runs:
        every = complete and self.instance.maintenance_at != "off"
        between = between.not_before(first := self.transitions.first_free_run)
        runs = between.all() if every else between.few()
        return runs.where(runs.departure >= first)

    def free_runs_between(self, legs: Ints, times: RunningTimes, starts: list[Start]) -> FreeRuns:
        table, rules = self.timetable, self.transitions
        departures = Events(times.places(table.origin[legs]), table.departure[legs])
        arrivals = Events(times.places(table.destination[legs]), table.arrival[legs])
        placed = [x.ready for x in starts if x.ready.station in times.place]
        stations, stay = times.places(ints(x.station or 0 for x in placed)), rules.stay(turns=False)
        free = Events(stations, ints(x.free_from for x in placed))
        rested = Events(stations, ints(max(x.free_from, x.standing_since + stay) for x in placed))
        return FreeRuns(
            times,
            ready=arrivals.shifted(rules.stand()).plus(free),
            rested=arrivals.shifted(rules.stay()).plus(rested),
            wanted=departures.shifted(-rules.stand()),
            wanted_rested=departures.shifted(-rules.stay()),
            fresh=stations[ints(x.deadline for x in placed) == FRESH],
        )

    def merged_pool(self) -> Pool:
        """One that may run whatever any may, but for the runs that only maintenance needs."""
        if len(self.pools) == 1 and not self.pools[0].stays:
            return self.pools[0]
        hauls = [key.sections for key in self.groups]
        times = self.times_within(frozenset().union(*hauls) if all(hauls) else frozenset())
        return self.link(
            None, np.unique(joined(x.timetabled for x in self.pools)), times, self.starts
        )

    def move(self, pool: Pool, node: int) -> Leg:
        """A free run is a leg with no path."""
        if (leg := pool.legs.item(node)) != NONE:
            return self.timetable.legs[leg]
        origin, destination = (
            self.instance.station_names[x[node]] for x in (pool.origin, pool.destination)
        )
        return Leg("", origin, pool.departure.item(node), destination, pool.arrival.item(node))

    def starts_of(self, locomotives: list[Locomotive]) -> list[Start]:
        """Those of the next pool, as yet with no entries."""
        alike = defaultdict(list)
        for locomotive in locomotives:
            short = self.is_short(locomotive, locomotive.name) and locomotive.name
            alike[self.readiness(locomotive), short].append(locomotive)
        starts = []
        for (ready, _), group in alike.items():
            names = tuple(name for x in group if x.name for name in x.names)
            starts.append(Start(len(self.pools), names, sum(x.count for x in group), ready))
        return starts

    def readiness(self, locomotive: Locomotive) -> Readiness:
        standing = Standing.at_first(self.instance, locomotive)
        return Readiness.of(standing, self.timetable, self.transitions)

    def reached(self, pool: Pool, starts: list[Start], deadlines: bool) -> Flags:
        """By node, whether some of these locomotives can run it, with or without deadlines."""
        if not deadlines:
            starts = [replace(x, ready=x.ready._replace(deadline=FRESH)) for x in starts]
        entered = with_entries(starts, pool, self.transitions)
        return reachable(pool, (way for start in entered for way in start.ways_in()), deadlines)

    @cached_property
    def starts_by_pool(self) -> list[list[int]]:
        by_pool: list[list[int]] = [[] for _ in self.pools]
        for index, start in enumerate(self.starts):
            by_pool[start.pool].append(index)
        return by_pool

    @cached_property
    def timetabled_options(self) -> list[list[int]]:
        """For each train, the options on any of its routes, whether or not they can be hauled."""
        return [self.train_table.legs_for(train) for train in self.trains]

    @cached_property
    def timetabled_legs(self) -> list[list[int]]:
        return list(map(self.legs_of, self.timetabled_options))

    def legs_of(self, options: list[int]) -> list[int]:
        return options

    def options_within(self, train: int, allowed: Flags) -> list[int]:
        """Those on the train's routes that keep to the allowed legs."""
        options = self.timetabled_options[train]
        kept = list(compress(options, allowed[self.timetabled_legs[train]]))
        if len(kept) == len(options):
            return options
        return (
            []
            if self.trains[train].every_leg
            else self.train_table.on_a_route(self.trains[train], kept)
        )

    def cheapest_route(self, train: int, costs: Sequence[float]) -> tuple[float, tuple[int, ...]]:
        """Its cost and legs, at these costs of `train_legs`."""
        cost, options = cheapest_route(
            self.train_table, self.trains[train], self.train_options[train], costs
        )
        return cost, tuple(self.legs_of(list(options)))

    def supply(self, classes: tuple[str, ...]) -> Ints:
        """By leg, at most how many locomotives of these classes can run it; with none, of any."""
        if classes not in self._supply:
            number, by_class = self._supply_by_class
            rows = [number[x] for x in set(classes) if x in number] if classes else slice(None)
            self._supply[classes] = by_class[rows].sum(axis=0)
        return self._supply[classes]

    @cached_property
    def _supply_by_class(self) -> tuple[dict[str | None, int], Ints]:
        kinds = dict.fromkeys(pool.locomotive_class for pool in self.pools)
        number = {kind: row for row, kind in enumerate(kinds)}
        count = np.zeros((len(number), len(self.timetable.legs)), np.int64)
        for pool, starts in zip(self.pools, self.starts_by_pool, strict=True):
            locomotives = sum(self.starts[start].count for start in starts)
            count[number[pool.locomotive_class], pool.timetabled] += locomotives
        return number, count

    @cached_property
    def train_options(self) -> list[list[int]]:
        """For each train, those on its routes that enough locomotives can reach throughout."""
        enough = cache(lambda classes, count: self.supply(classes) >= count)
        return [
            self.options_within(n, enough(tuple(x.classes), x.locomotives))
            for n, x in enumerate(self.trains)
        ]

    @cached_property
    def train_legs(self) -> list[list[int]]:
        return list(map(self.legs_of, self.train_options))

    @cached_property
    def forced_legs(self) -> list[tuple[int, ...]]:
        """A train's legs if it has no choice: it takes all, or none leave from one station."""
        table = self.timetable.legs
        return [
            tuple(legs)
            if train.every_leg or len({table[leg].origin for leg in legs}) == len(legs)
            else ()
            for train, legs in zip(self.trains, self.train_legs, strict=True)
        ]
