"""The network of what is left to plan from `now` on, with the old plan's routes and links."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Ints, ints
from ..instance import Instance, Leg, Locomotive
from ..standing import Standing
from .links import Links, links_of
from .starts import Readiness, Start
from .time_space import Network, Sections
from .timetable import NONE


class Remainder(NamedTuple):
    """`instance` has the legs from `now` on, and a row for each locomotive of the old plan."""

    instance: Instance
    now: int
    standings: Mapping[str, Standing]  # of the locomotives that history has moved
    through: Mapping[str, Leg]  # what some of those may take with no turnaround
    routes: Mapping[str, Sequence[Leg | None]]  # the old plan's legs; None for one that is gone
    trains: Mapping[str, Sequence[Leg]]  # the legs that it gave each train


class RepairNetwork(Network):
    links: Links

    def __init__(self, remainder: Remainder) -> None:
        self.remainder = remainder
        super().__init__(remainder.instance)
        self.links, self.old_routes = Links(), dict[int, tuple[int, ...]]()  # by start
        for name, route in remainder.routes.items():
            start, legs = self.start_named[name], [self._number[x] if x else None for x in route]
            self.old_routes[start] = tuple(leg for leg in legs if leg is not None)
            self.links.update(x for x in links_of(start, legs) if None not in x)  # type: ignore[arg-type]
        self.old_trains = [
            tuple(self._number[leg] for leg in remainder.trains.get(train.name, ()))
            for train in self.trains
        ]

    def _lay_out(self) -> None:
        super()._lay_out()
        self._number = {leg: number for number, leg in enumerate(self.timetable.legs)}
        routes = self.remainder.routes.values()
        self._old_legs = ints(self._number[leg] for route in routes for leg in route if leg)

    @cached_property
    def unbooked(self) -> Network:
        instance = replace(self.instance, bookings=())
        return RepairNetwork(self.remainder._replace(instance=instance))

    @cached_property
    def locomotives(self) -> list[Locomotive]:
        """In the table's order, so that L-30 is added before L-100."""
        order = {name: place for place, name in enumerate(self.instance.fleet)}
        return sorted(super().locomotives, key=lambda row: order[row.names[0]])

    def _useful(self, kind: str | None, sections: Sections) -> Ints:
        """A leg that is no better than a free run may still keep a link."""
        old = np.intersect1d(self._old_legs, self.legs_within(sections))
        return np.union1d(super()._useful(kind, sections), old)

    def starts_of(self, locomotives: list[Locomotive]) -> list[Start]:
        """Each locomotive of the old plan has its own, for the sake of its first link."""
        starts_of, old = super().starts_of, self.remainder.routes
        own = (replace(starts_of([x])[0], in_service=True) for x in locomotives if x.name in old)
        return [*own, *starts_of([x for x in locomotives if x.name not in old])]

    def is_short(self, row: Locomotive, name: str) -> bool:
        return name not in self.remainder.standings and super().is_short(row, name)

    def readiness(self, locomotive: Locomotive) -> Readiness:
        _, now, standings, through, *_ = self.remainder
        standing = standings.get(locomotive.name) or Standing.at_first(self.instance, locomotive)
        ready = Readiness.of(standing, self.timetable, self.transitions, now)
        leg = through.get(locomotive.name)
        early = leg and leg.departure < ready.available
        return ready._replace(through=self._number[leg] if leg and early else NONE)
