"""The time-space network: its parts, and what follows from several of them together."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from ..basics.arrays import Ints, ints, joined
from ..instance import Instance
from .cheapest_ways import cheapest_way
from .costs import Costs
from .ends import Ends
from .fleet import Fleet, Group
from .lines import LineBuilder
from .old_plan import OldRoutes, Remainder
from .pool_builder import PoolBuilder
from .pools import Pool
from .stops import Stops
from .timetable import Move, Period, Timetable
from .train_options import TrainOptions, trains_in_order

# Legs times depots, over all pools: up to the first, every free run is in the network from the
# outset, and beyond the second they would take gigabytes.
FEW_FREE_RUNS, TOO_MANY_FREE_RUNS = 5_000, 1_500_000
MOST_BOOKED_NODES = 1_500_000  # more would take gigabytes, and minutes to search


class Network:
    """One for open plans, repeating plans and repairs: an open plan has no `period`, and only a
    repair has `old` routes.

    The pools can take long to build, so each is built when it is first asked for. Unless the
    network is `complete`, they lack some free runs that matter for maintenance alone.
    """

    def __init__(self, instance: Instance, remainder: Remainder | None = None) -> None:
        self.instance, self.remainder = instance, remainder
        seconds = instance.settings.period
        self.period = period = Period(instance.start, int(seconds)) if seconds else None
        folded = {instance.folded(leg): leg for leg in instance.legs} if period else None
        self.timetable = table = Timetable(instance, folded)
        self.trains = trains_in_order(instance, period)
        self.stops, self.ends = Stops(instance, table), Ends(instance)
        self.fleet = fleet = Fleet(instance, table, self.stops, remainder)
        self.groups, self.starts = fleet.groups, fleet.starts
        self.booked_starts = fleet.booked_starts(self.trains)
        self.old = old = remainder and OldRoutes(remainder, table, fleet.start_named, self.trains)
        self.costs = Costs(instance, old.links.total() if old else None)
        lines = LineBuilder(table, self.stops, self.ends, self.costs, period)
        old_legs = [leg for legs in old.legs.values() for leg in legs] if old else []
        self.builder = PoolBuilder(instance, fleet, lines, old_legs)
        self._free_runs = sum(legs * depots for legs, _, depots in self._sizes())
        self.complete = self._free_runs <= FEW_FREE_RUNS
        self._pools: dict[int, Pool] = {}
        self._complete_pools: dict[int, Pool] = {}
        self._supply: dict[tuple[str, ...], Ints] = {}
        for number, start in enumerate(self.starts):
            self.starts[number] = start._replace(must_move=self._must_move(number))

    def _sizes(self) -> Iterator[tuple[int, int, int]]:
        """By pool: its legs, and the stations and the depots that its free runs join."""
        legs_on = cache(lambda sections: len(self.timetable.on_sections(sections)))
        for group in self.groups:
            times = self.builder.times_within(group.sections)
            joins = (len(times.names), len(times.depots)) if times else (0, 0)
            yield legs_on(group.sections), *joins

    @cached_property
    def estimated_nodes(self) -> list[int]:
        """By pool, without building it. Runs from a leg lead to about half of the stations."""
        return [legs * (1 + min(legs, stations) // 2) for legs, stations, _ in self._sizes()]

    @property
    def has_too_many_booked(self) -> bool:
        """Each booked locomotive is a pool of its own."""
        booked = {self.starts[self.fleet.start_named[x]].pool for x in self.instance.bookings_of}
        return sum(self.estimated_nodes[pool] for pool in booked) > MOST_BOOKED_NODES

    @property
    def fleet_anyway(self) -> int:
        """The locomotives that count in the fleet whatever they haul."""
        return sum(x.size for x in self.starts if x.must_move and not x.in_service)

    def _must_move(self, number: int) -> bool:
        start, booked = self.starts[number], self.fleet.group_of(number).booked
        if booked and not booked.may_stay_at(start.ready.station):
            return True
        return self.fleet.is_short_of_reserve(start) and self.way_over(number, ()) is not None

    def pool(self, number: int) -> Pool:
        if number not in self._pools:
            self._pools[number] = self.builder.pool(self.groups[number], self.complete)
        return self._pools[number]

    @cached_property
    def pools(self) -> list[Pool]:
        return list(map(self.pool, range(len(self.groups))))

    @property
    def is_built(self) -> bool:
        return len(self._pools) == len(self.groups)

    @property
    def nodes(self) -> int:
        return sum(map(len, self.pools))

    def _completed_pool(self, number: int) -> Pool:
        if number not in self._complete_pools:
            group, legs = self.groups[number], self.pool(number).timetabled
            self._complete_pools[number] = self.builder.on_legs(group, legs, complete=True)
        return self._complete_pools[number]

    @cached_property
    def completed(self) -> "Network | None":
        """With every free run that a legal route may need. A solution means the same in both."""
        if self.complete or self._free_runs > TOO_MANY_FREE_RUNS:
            return self if self.complete else None
        other = copy(self)
        other.pools = list(map(self._completed_pool, range(len(self.groups))))
        other.complete, other._pools = True, self._complete_pools
        return other

    @cached_property
    def unbooked(self) -> "Network":
        """That of the instance without its bookings. Its trains and legs have the same numbers."""
        if not self.instance.bookings:
            return self
        # A booking may be all that keeps a locomotive from its reserve, so none is bound here.
        settings = replace(self.instance.settings, reserve_for="used")
        instance = replace(self.instance, bookings=(), settings=settings)
        return Network(instance, self.remainder and self.remainder._replace(instance=instance))

    def merged_pool(self) -> Pool:
        """One that may run whatever any may, but for the runs that only maintenance needs."""
        if len(self.groups) == 1 and not self.groups[0].booked:
            return self.pools[0]
        hauls = [group.sections for group in self.groups]
        sections = frozenset().union(*hauls) if all(hauls) else frozenset()
        legs = np.unique(joined(pool.timetabled for pool in self.pools))
        return self.builder.on_legs(Group(None, sections, None, range(len(self.starts))), legs)

    def way_over(
        self, start: int, legs: Sequence[int], more_legs: bool = True
    ) -> list[Move] | None:
        """The moves of a legal route over these legs, with little running; or None if there is
        none. With `more_legs` it may run light on others.
        """
        pools = self._pools_for(start, legs, more_legs)
        ways = (list(pool.moves(cheapest_way(pool, start, legs) or ())) for pool in pools)
        return next(filter(None, ways), None)

    def _pools_for(self, start: int, legs: Sequence[int], more_legs: bool) -> Iterator[Pool]:
        """The quickest to build come first, except that a small network gives the least running."""
        number, group = self.starts[start].pool, self.fleet.group_of(start)
        if self.instance.running_times and not (more_legs and self.complete):
            ready = {start: self.starts[start].ready}
            for complete in sorted({self.complete, True}):
                yield self.builder.on_legs(group, ints(legs), complete, ready)
        if more_legs:
            yield self.pool(number)
            if not self.complete:
                yield self._completed_pool(number)

    def runs_taken(self, train: int, legs: Sequence[int]) -> Iterator[Move]:
        """Under rule 9, a train takes each of its legs the first time that it can."""
        time, period = self.trains[train].ready, self.period
        for move in (self.timetable.moves[leg] for leg in legs):
            if period:
                move = move.later(time + (move.departure - time) % period.seconds - move.departure)
            yield move
            time = move.arrival

    def demand(self, trains: Sequence[Sequence[int]], kind: Group | None = None) -> Ints:
        """By leg, and last for NONE: the locomotives that the trains need on these routes. With a
        `kind`, only the trains that accept its class count.
        """
        demand = np.zeros(len(self.timetable.legs) + 1, np.int64)
        needs = (
            x.locomotives * (not kind or x.accepts(kind.locomotive_class)) for x in self.trains
        )
        demand[joined(map(ints, trains))] = np.repeat(ints(needs), ints(map(len, trains)))
        return demand

    def supply(self, classes: tuple[str, ...]) -> Ints:
        """By leg, at most how many locomotives of these classes can run it; with none, of any."""
        if classes not in self._supply:
            number, by_class = self._supply_by_class
            rows = [number[x] for x in set(classes) if x in number] if classes else slice(None)
            self._supply[classes] = by_class[rows].sum(axis=0)
        return self._supply[classes]

    @cached_property
    def _supply_by_class(self) -> tuple[dict[str | None, int], Ints]:
        kinds = dict.fromkeys(group.locomotive_class for group in self.groups)
        number = {kind: row for row, kind in enumerate(kinds)}
        count = np.zeros((len(number), len(self.timetable.legs)), np.int64)
        for pool, group in zip(self.pools, self.groups, strict=True):
            locomotives = sum(self.starts[start].size for start in group.starts)
            count[number[group.locomotive_class], pool.timetabled] += locomotives
        return number, count

    @cached_property
    def all_options(self) -> TrainOptions:
        """Whether or not they can be hauled. These need no pool."""
        return TrainOptions.of(self.instance, self.trains, self.timetable, self.period)

    @cached_property
    def options(self) -> TrainOptions:
        """Those on the routes that enough locomotives can reach throughout."""
        enough = cache(lambda classes, count: self.supply(classes) >= count)
        by_train = [
            self.all_options.within(number, enough(tuple(train.classes), train.locomotives))
            for number, train in enumerate(self.trains)
        ]
        return replace(self.all_options, by_train=by_train)
