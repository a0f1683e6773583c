"""The time-space network that both solvers share.

Locomotives of one class and one set of hauls form a pool. A pool has a node for each leg that it
can run: "standing at that leg's origin, just before it leaves". The nodes of a station, in time
order, form its waiting line. A locomotive in the line carries a deadline, or is FRESH: maintained,
with a deadline that counts from whichever departure it takes.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from ..arrays import Flags, Ints, ints
from ..instance import Instance, Locomotive, Train
from .timetable import NEVER, NONE, Timetable

FRESH = NEVER + 1
UNREACHED = -NEVER


@dataclass(frozen=True, eq=False)
class Pool:
    """Arrays by node. A link to a node is NONE where there is no such departure."""

    locomotive_class: str | None
    legs: Ints
    departure: Ints
    arrival: Ints
    wait: Ints  # the next node of the same waiting line
    turn: Ints  # the first node at the destination after the turnaround
    rest: Ints  # the first node at the destination after a maintenance stay
    through: Ints  # the path's next leg, where it leaves within the turnaround
    through_rests: Flags  # that stop is nevertheless a maintenance stay


@dataclass(frozen=True, eq=False)
class Start:
    """Interchangeable locomotives, with the nodes and deadlines at which they can enter a pool."""

    pool: int
    names: tuple[str, ...]  # empty in an unlimited fleet
    count: int
    station: str | None
    available: int
    deadline: int
    entries: tuple[tuple[int, int], ...]


class Network:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.timetable = Timetable(instance)
        # Sorted, so that the order of a file's rows cannot change a plan.
        self.trains = sorted(instance.trains, key=lambda train: (train.ready, train.name))
        off = instance.maintenance_at == "off"
        self.interval = NEVER // 2 if off else instance.settings.maintenance_interval
        self.maintains = np.array([instance.maintains_at(x) for x in instance.station_names], bool)
        self._supply: dict[tuple[str, ...], Ints] = {}
        self.pools: list[Pool] = []
        self.starts: list[Start] = []
        for (locomotive_class, sections), locomotives in self.pooled(self.locomotives).items():
            legs = self.legs_within(sections)
            pool = self.link(locomotive_class, legs)
            starts = self.starts_of(pool, locomotives)
            pool = self.link(locomotive_class, legs[reachable(pool, starts, self.interval)])
            self.starts += self.starts_of(pool, locomotives)
            self.pools.append(pool)

    @cached_property
    def locomotives(self) -> list[Locomotive]:
        """The fleet by name. An unlimited one has of each class what one a train leg would take."""
        if self.instance.locomotives is not None:
            return sorted((x for x in self.instance.locomotives if x.count), key=lambda x: x.name)
        most = max((train.locomotives for train in self.trains), default=1)
        classes = sorted({name for train in self.trains for name in train.classes})
        count = most * max(len(self.timetable.legs), 1)
        return [Locomotive("", name or None, count=count) for name in classes or [""]]

    def sections_of(self, locomotive: Locomotive) -> frozenset[tuple[str, str]]:
        return frozenset(s for haul in locomotive.hauls for s in self._haul_sections[haul])

    @cached_property
    def _haul_sections(self) -> dict[str, tuple[tuple[str, str], ...]]:
        return {haul.name: haul.sections for haul in self.instance.hauls}

    def pooled(
        self, locomotives: list[Locomotive]
    ) -> dict[tuple[str | None, frozenset[tuple[str, str]]], list[Locomotive]]:
        # Classes that no train names all behave alike.
        named = {name for train in self.trains for name in train.classes}
        pooled = defaultdict(list)
        for locomotive in locomotives:
            kind = locomotive.locomotive_class if locomotive.locomotive_class in named else None
            pooled[kind, self.sections_of(locomotive)].append(locomotive)
        return pooled

    def legs_within(self, sections: frozenset[tuple[str, str]]) -> Ints:
        table = self.timetable
        return table.on_sections(sections) if sections else np.arange(len(table.legs))

    def link(self, locomotive_class: str | None, legs: Ints) -> Pool:
        """The pool that runs on some sorted legs."""
        table, settings = self.timetable, self.instance.settings
        arrival, destination = table.arrival[legs], table.destination[legs]
        turn = table.first_departures(legs, destination, arrival + settings.turnaround)
        stay = max(settings.maintenance_duration, settings.turnaround)
        rest = table.first_departures(legs, destination, arrival + stay)
        following = table.next_of_path[legs]
        place = np.minimum(np.searchsorted(legs, following), len(legs) - 1)
        stop = table.departure[following] - arrival
        runs_through = (legs[place] == following) & (stop < settings.turnaround)
        maintains = self.maintains[destination]
        return Pool(
            locomotive_class,
            legs,
            table.departure[legs],
            arrival,
            wait=table.next_departures(legs),
            turn=turn,
            rest=np.where(maintains, rest, NONE),
            through=np.where(runs_through, place, NONE),
            through_rests=runs_through & maintains & (stop >= settings.maintenance_duration),
        )

    def starts_of(self, pool: Pool, locomotives: list[Locomotive]) -> list[Start]:
        alike: dict[tuple[str | None, int, int], list[Locomotive]] = defaultdict(list)
        for locomotive in locomotives:
            alike[locomotive.station, *self.initial_state(locomotive)].append(locomotive)
        table, duration = self.timetable, self.instance.settings.maintenance_duration
        anywhere = np.unique(table.origin[pool.legs]).tolist()
        ways = []
        for index, (station, available, deadline) in enumerate(alike):
            for place in anywhere if station is None else [table.station_number[station]]:
                ways.append((index, place, available, deadline))
                if deadline != FRESH and self.maintains[place]:
                    ways.append((index, place, available + duration, FRESH))
        nodes = table.first_departures(
            pool.legs, ints(x[1] for x in ways), ints(x[2] for x in ways)
        )
        entries = defaultdict(list)
        for (index, _, _, deadline), node in zip(ways, nodes.tolist(), strict=True):
            if node != NONE and deadline > pool.departure[node]:
                entries[index].append((node, deadline))
        starts = []
        for index, (state, group) in enumerate(alike.items()):
            names = tuple(name for x in group if x.name for name in x.names)
            count = sum(x.count for x in group)
            starts.append(Start(len(self.pools), names, count, *state, tuple(entries[index])))
        return starts

    def initial_state(self, locomotive: Locomotive) -> tuple[int, int]:
        """When it is available, and its first deadline."""
        start, since = self.instance.start, locomotive.since_maintenance
        available = start if locomotive.available is None else locomotive.available
        if since is not None and since < 0:
            available = max(available, start - since)
        if since is None or self.instance.maintenance_at == "off":
            return available, FRESH
        return available, start + self.interval - since

    @cached_property
    def starts_by_pool(self) -> list[list[int]]:
        by_pool: list[list[int]] = [[] for _ in self.pools]
        for index, start in enumerate(self.starts):
            by_pool[start.pool].append(index)
        return by_pool

    @cached_property
    def timetabled_legs(self) -> list[list[int]]:
        """For each train, the legs on any of its routes, whether or not they can be hauled."""
        return [self.timetable.legs_for(train) for train in self.trains]

    def supply(self, train: Train) -> Ints:
        """By leg, at most how many locomotives that the train accepts can run it."""
        if train.classes not in self._supply:
            count = self._supply[train.classes] = np.zeros(len(self.timetable.legs), np.int64)
            for pool, starts in zip(self.pools, self.starts_by_pool, strict=True):
                if train.accepts(pool.locomotive_class):
                    count[pool.legs] += sum(self.starts[start].count for start in starts)
        return self._supply[train.classes]

    @cached_property
    def train_legs(self) -> list[list[int]]:
        """For each train, the legs on its routes that enough locomotives can reach throughout."""
        usable = []
        for train, legs in zip(self.trains, self.timetabled_legs, strict=True):
            served = list(compress(legs, self.supply(train)[legs] >= train.locomotives))
            usable.append(legs if served == legs else self.timetable.on_a_route(train, served))
        return usable

    @cached_property
    def forced_legs(self) -> list[tuple[int, ...]]:
        """A train's legs if they form one chain that calls nowhere twice: it has no choice."""
        table = self.timetable.legs
        return [
            tuple(legs) if len({table[leg].origin for leg in legs}) == len(legs) else ()
            for legs in self.train_legs
        ]


def reachable(pool: Pool, starts: list[Start], interval: int) -> Flags:
    """Which legs some locomotive of the pool can run. The latest deadline dominates the rest."""
    size = len(pool.legs)
    standing, aboard = [UNREACHED] * (size + 1), [UNREACHED] * (size + 1)  # NONE is the spare slot
    for start in starts:
        for node, deadline in start.entries:
            standing[node] = max(standing[node], deadline)
    reached = np.zeros(size, bool)
    links = (pool.departure, pool.arrival, pool.wait, pool.turn, pool.rest, pool.through)
    rows = zip(*(array.tolist() for array in (*links, pool.through_rests)), strict=True)
    for node, (departure, arrival, wait, turn, rest, through, rests) in enumerate(rows):
        standing[wait] = max(standing[wait], standing[node])
        deadline = min(max(standing[node], aboard[node]), departure + interval)
        if deadline >= arrival:
            reached[node] = True
            standing[turn] = max(standing[turn], deadline)
            standing[rest] = FRESH
            aboard[through] = FRESH if rests else deadline
    return reached


class Layers:
    """A pool's deadlines in layers, numbered from 0.

    Deadlines with no arrival between them allow the same legs, so `step` 1 loses nothing. A larger
    step merges that many. Rounded `up` they relax the maintenance rule, and down they tighten it.
    """

    def __init__(self, pool: Pool, interval: int, step: int = 1, up: bool = True) -> None:
        self._arrivals = np.unique(pool.arrival)
        self.step, self._lift = step, step - 1 if up else 0
        # The least layer that may run each leg, and the layer of a FRESH locomotive that does.
        self.needed = -(-self._rank(pool.arrival) // step)
        self.fresh = self.of(pool.departure + interval)
        # Below this layer no leg from a node onward can be run.
        self.lowest = self._rank(pool.departure) // step + 1

    @classmethod
    def at_most(cls, pool: Pool, interval: int, depth: int, up: bool = True) -> "Layers":
        """The finest layers of which no more than `depth`, 2 or more, are alive at one node."""
        step = max(1, cls(pool, interval).depth // depth)
        while (layers := cls(pool, interval, step, up)).depth > depth:
            step += 1 + step // 100
        return layers

    def _rank(self, times: Ints) -> Ints:
        return np.searchsorted(self._arrivals, times, side="right")

    def of(self, deadlines: Ints) -> Ints:
        rank = self._rank(deadlines)
        unbounded = rank == len(self._arrivals)
        return (rank + np.where(unbounded, self.step - 1, self._lift)) // self.step

    @property
    def depth(self) -> int:
        """The most layers that are alive at one node."""
        return int((self.fresh - self.lowest).max(initial=0)) + 1
