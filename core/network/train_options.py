"""The legs that each train may take: rule 1.

An option is a leg as a train could take it. In an open plan that is the leg itself. Under rule 9 a
leg is an option once for every period that the trains' windows touch.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from ..basics.arrays import Flags, Ints, ints
from ..instance import Instance, Train
from .timetable import NONE, Period, Timetable, cheapest_route


def trains_in_order(instance: Instance, period: Period | None) -> list[Train]:
    """So that the order of a file's rows cannot change a plan. Each is in the first period."""

    def in_first_period(train: Train) -> Train:
        shift = period.folded(train.ready) - train.ready if period else 0
        return replace(train, ready=train.ready + shift, due=train.due + shift) if shift else train

    return sorted(map(in_first_period, instance.trains), key=lambda x: (x.ready, x.name))


@dataclass(frozen=True, eq=False)
class TrainOptions:
    trains: list[Train]
    period: Period | None
    table: Timetable  # its legs are the options
    leg_of_option: Ints
    by_train: list[list[int]]  # in order of departure

    @classmethod
    def of(
        cls, instance: Instance, trains: list[Train], legs: Timetable, period: Period | None
    ) -> "TrainOptions":
        """All that lie on some route of their train, whether or not they can be hauled."""
        if not period:
            options = list(map(legs.legs_for, trains))
            return cls(trains, None, legs, np.arange(len(legs.legs)), options)
        table, leg_of_option = _in_each_period(instance, trains, legs, period)
        ready = {train.name: train.ready for train in instance.trains}

        def options_of(train: Train) -> list[int]:
            if not train.every_leg:
                return table.legs_for(train)
            shift = train.ready - ready[train.name]
            return [table.number[leg.later(shift)] for leg in instance.paths[train.paths[0]]]

        return cls(trains, period, table, leg_of_option, list(map(options_of, trains)))

    def legs_of(self, options: Sequence[int]) -> list[int]:
        return list(map(self.leg_of_option.item, options) if self.period else options)

    @cached_property
    def legs(self) -> list[list[int]]:
        """By train and option."""
        return list(map(self.legs_of, self.by_train)) if self.period else self.by_train

    @cached_property
    def forced(self) -> list[tuple[int, ...]]:
        """A train's legs if it has no choice: it takes all, or no two leave from one station."""
        origin, forced = self.table.origin.tolist(), list[tuple[int, ...]]()
        for number, (train, legs) in enumerate(zip(self.trains, self.legs, strict=True)):
            stations, distinct = {origin[x] for x in self.by_train[number]}, len(set(legs))
            if not train.every_leg and len(stations) < distinct:
                forced.append(())
            elif distinct < len(legs):  # the runs of a leg in several periods are one leg
                forced.append(self.cheapest_route(number, [1] * len(legs))[1])
            else:
                forced.append(tuple(legs))
        return forced

    @property
    def leave_no_choice(self) -> bool:
        return all(forced or not legs for forced, legs in zip(self.forced, self.legs, strict=True))

    def within(self, train: int, allowed: Flags) -> list[int]:
        """Those on the train's routes that keep to the allowed legs."""
        options = self.by_train[train]
        kept = list(compress(options, allowed[self.legs[train]]))
        if len(kept) == len(options):
            return options
        if self.trains[train].every_leg:
            return []
        return self.table.on_a_route(self.trains[train], kept)

    def cheapest_route(self, train: int, costs: Sequence[float]) -> tuple[float, tuple[int, ...]]:
        """Its cost and legs, at these costs of its options."""
        cost, options = cheapest_route(self.table, self.trains[train], self.by_train[train], costs)
        return cost, tuple(self.legs_of(options))


def _in_each_period(
    instance: Instance, trains: list[Train], legs: Timetable, period: Period
) -> tuple[Timetable, Ints]:
    """The runs of the legs until the last train is due, and the leg of each."""
    end = max((train.due for train in trains), default=period.start)
    runs = {
        leg.later(later): number
        for number, leg in enumerate(legs.legs)
        for later in range(0, max(end - leg.arrival, 0) + 1, period.seconds)
    }
    table = Timetable(instance, {run: legs.listed[leg] for run, leg in runs.items()})
    for number, (run, listed) in enumerate(zip(table.legs, table.listed, strict=True)):
        following = legs.next_of_path[runs[run]]
        onward = legs.listed[following].later(run.departure - listed.departure)
        table.next_of_path[number] = NONE if following == NONE else table.number.get(onward, NONE)
    for options in table.of_path.values():
        options.sort()
    return table, ints(runs[run] for run in table.legs)
