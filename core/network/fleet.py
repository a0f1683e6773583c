"""The locomotives, in groups that may run the same moves and in starts that begin alike."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..instance import Instance, Locomotive, Train
from ..plan.standing import Standing
from .booked_stays import BookedStays
from .old_plan import Remainder
from .starts import Readiness, Start
from .stops import FRESH, Stops
from .timetable import NEVER, Timetable

Sections = frozenset[tuple[str, str]]
UNLIMITED_ROTATIONS = 2**40  # locomotives: a rotation may take a period for each move, and more


class Group(NamedTuple):
    """The locomotives of one pool. A booked one is alone in its own."""

    locomotive_class: str | None
    sections: Sections  # none: it may run anywhere
    booked: BookedStays | None = None
    starts: range = range(0)


class Fleet:
    def __init__(
        self, instance: Instance, table: Timetable, stops: Stops, remainder: Remainder | None
    ) -> None:
        self._instance, self._table, self._stops = instance, table, stops
        self._remainder = remainder
        self.rows = self._rows()
        self.groups: list[Group] = []
        self.starts: list[Start] = []
        for (kind, sections, name), rows in self._grouped().items():
            first = len(self.starts)
            self.starts += self._starts_of(rows)
            stays = [x for x in instance.bookings_of.get(name or "", ()) if not x.train]
            booked = BookedStays(stays, table.station_number) if stays else None
            self.groups.append(Group(kind, sections, booked, range(first, len(self.starts))))
        self.start_named = {name: n for n, x in enumerate(self.starts) for name in x.names}

    @property
    def size(self) -> int:
        return sum(start.size for start in self.starts)

    def group_of(self, start: int) -> Group:
        return self.groups[self.starts[start].pool]

    def readiness_in(self, group: Group) -> dict[int, Readiness]:
        return {number: self.starts[number].ready for number in group.starts}

    def booked_starts(self, trains: Sequence[Train]) -> dict[int, list[int]]:
        """By train, for those that have any: the starts that must haul it."""
        number, found = {x.name: n for n, x in enumerate(trains)}, defaultdict(set)
        for booking in self._instance.bookings:
            if booking.train:
                found[number[booking.train]].add(self.start_named[booking.locomotive])
        return {train: sorted(starts) for train, starts in found.items()}

    def is_short_of_reserve(self, start: Start) -> bool:
        """Whether rule 8 asks its locomotives to move, if they can."""
        instance, moved = self._instance, self._remainder.standings if self._remainder else ()
        if instance.settings.reserve_for != "all" or not start.names or start.names[0] in moved:
            return False
        return instance.is_short_of_reserve(instance.fleet[start.names[0]])

    def _rows(self) -> list[Locomotive]:
        """An unlimited fleet has of each class as many as all train legs could take."""
        instance = self._instance
        if instance.locomotives is None:
            most = max((train.locomotives for train in instance.trains), default=1)
            count = most * max(len(self._table.legs), 1)
            count = UNLIMITED_ROTATIONS if instance.settings.period else count
            classes = sorted({name for train in instance.trains for name in train.classes})
            return [Locomotive("", name or None, count=count) for name in classes or [""]]
        # By name, so that the order of a file's rows cannot change a plan. A repair keeps to the
        # table's order, so that it adds L-30 before L-100.
        table = instance.locomotives
        booked, rows = instance.bookings_of.keys(), list[Locomotive]()
        for row in table if self._remainder else sorted(table, key=lambda x: x.name):
            if booked and not booked.isdisjoint(row.names):
                rows += (replace(row, name=name, count=1) for name in row.names)
            elif row.count:
                rows.append(row)
        return rows

    def _grouped(self) -> dict[tuple[str | None, Sections, str | None], list[Locomotive]]:
        """Classes that no train names behave alike, except that a rotation keeps within one."""
        instance, groups = self._instance, defaultdict(list)
        named = {name for train in instance.trains for name in train.classes}
        of_haul = {haul.name: haul.sections for haul in instance.hauls}
        for row in self.rows:
            matters = instance.settings.period or row.locomotive_class in named
            sections = frozenset(section for haul in row.hauls for section in of_haul[haul])
            booked = row.name if row.count == 1 and row.name in instance.bookings_of else None
            groups[row.locomotive_class if matters else None, sections, booked].append(row)
        return groups

    def _starts_of(self, rows: list[Locomotive]) -> list[Start]:
        """Each locomotive of a plan under repair has its own, for the sake of its first link."""
        old, alike = self._remainder.routes if self._remainder else (), defaultdict(list)
        for row in sorted(rows, key=lambda row: row.name not in old):
            alike[self._readiness(row), row.name if row.name in old else None].append(row)
        starts = []
        for (ready, in_service), own in alike.items():
            names = tuple(name for row in own if row.name for name in row.names)
            size = sum(row.count for row in own)
            starts.append(Start(len(self.groups), names, size, ready, in_service is not None))
        return starts

    def _readiness(self, row: Locomotive) -> Readiness:
        instance, remainder = self._instance, self._remainder
        if instance.settings.period:  # a rotation has no beginning
            return Readiness(None, instance.start, FRESH, instance.start, instance.start)
        standing = remainder and remainder.standings.get(row.name)
        ready = Readiness.of(
            standing or Standing.at_first(instance, row),
            self._table,
            self._stops,
            remainder.now if remainder else -NEVER,
        )
        through = remainder and remainder.through.get(row.name)
        if through and through.departure < ready.available:
            return ready._replace(through=self._table.number[through])
        return ready
