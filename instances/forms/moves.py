"""The rows of `trains` or `paths` as dated moves: a row for each leg, or for each stop."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from locoplan.errors import warn
from locoplan.instance import limits
from locoplan.times import DAY, to_datetime

from ..tables import schema
from ..tables.records import Record, Table
from ..values import cells
from ..values.cells import Cell, CellError
from ..values.times import TimeReader
from ..values.weekdays import Weekdays
from .stops import Stop, runs_of
from .when import LONGEST_STAND, Days, When


class Move(NamedTuple):
    record: Record
    name: str
    origin: str
    departure: int
    destination: str
    arrival: int
    booked: bool  # it has a departure and an arrival, and not a window
    date: int | None  # the midnight of the date that its row gives it
    recurs: bool  # its row has days of operation


@dataclass(frozen=True)
class _Row:
    record: Record
    name: str
    origin: str
    destination: str
    begin: When | None
    end: When | None
    days: Days
    booked: bool = True


@dataclass
class MoveReader:
    times: TimeReader
    station: Callable[[Cell], str]
    first_day: int | None
    horizon_days: int
    left_out: Callable[[str], None]  # is told the name of a row that cannot be read

    def moves(self, table: Table, name: str, forms: list[tuple[str, str]]) -> Iterator[Move]:
        """`forms` are the pairs of time columns that a row may use, the likeliest first."""
        self._weekdays, count = Weekdays(table.cells_of("days")), 0
        for row in (
            self._by_stop(table, name) if table.by_stop else self._by_leg(table, name, forms)
        ):
            for move in self._dated(row) if row.record.sound else ():
                yield move
                if (count := count + 1) > limits.ROWS:
                    row.record.reject(None, f"makes over {limits.ROWS:,} legs", "Plan fewer days.")
                    return
            if not row.record.sound:
                self.left_out(row.name)

    def _days(self, record: Record, columns: tuple[str, str]) -> Days:
        if not any(self.times.is_time_of_day(record.cells.get(x)) for x in columns):
            return None
        for column in ("date", *(f"{x}_date" for x in columns)):
            if record.has(column):
                return record.optional(column, self.times.date)
        return record.optional("days", self._weekdays)

    def _when(
        self, record: Record, column: str, days: object, after: When | None = None
    ) -> When | None:
        def parse(cell: Cell) -> When:
            wall, offset = self.times.wall(cell)
            if not self.times.is_time_of_day(cell):
                if isinstance(days, frozenset):
                    raise CellError(
                        f"{cells.shown(cell)} has a date, beside days", "Drop one of them."
                    )
                return When(wall, offset, False)
            if record.has(f"{column}_date"):
                return When(
                    (record.optional(f"{column}_date", self.times.date) or 0) + wall, offset, False
                )
            if days is None and after is None and record.sound:
                self.times.seconds(cell)  # says what is missing
            base = (
                days
                if isinstance(days, int)
                else after.wall // DAY * DAY
                if after and not days
                else 0
            )
            return When(base + wall, offset, True).from_(after)

        return record.optional(column, parse)

    def _by_leg(
        self, table: Table, name_column: str, forms: list[tuple[str, str]]
    ) -> Iterator[_Row]:
        latest: dict[Hashable, _Row] = {}
        for record in table:
            form = next((x for x in forms if any(map(record.has, x))), forms[0])
            name, days = record.required(name_column, cells.name, ""), self._days(record, form)
            origin = record.required("from", self.station, "")
            begin, before = self._when(record, form[0], days), latest.get((name, days))
            if begin and before and before.end and before.destination == origin:
                # A train's later legs bear the date on which it set out.
                onward = begin.from_(before.end)
                begin = onward if onward.wall - before.end.wall < LONGEST_STAND else begin
            destination = record.required("to", self.station, "")
            end = self._when(record, form[1], days, begin)
            for column in form:
                if not record.has(column):
                    record.required(column, cells.text, "")
            row = _Row(
                record, name, origin, destination, begin, end, days, form == schema.ORDER_BOOK
            )
            latest[name, days] = row
            yield row

    def _by_stop(self, table: Table, name_column: str) -> Iterator[_Row]:
        named: dict[str, list[Record]] = defaultdict(list)
        for record in table:
            named[record.required(name_column, cells.name, "")].append(record)
        for name, records in named.items():
            for run in runs_of(name, [stop for x in records if (stop := self._stop(x))]):
                if run[0].undated:  # its fault says what is missing
                    self._when(run[0].record, "arrival" if run[0].arrival else "departure", None)
                    continue
                for a, b in pairwise(run):
                    yield _Row(a.record, name, a.station, b.station, a.last, b.first, a.days)
            if not all(record.sound for record in records):
                self.left_out(name)

    def _stop(self, record: Record) -> Stop | None:
        station = record.required("station", self.station, "")
        if not any(map(record.has, schema.ORDER_BOOK)):
            warn(f"{record.table.source}: stops with no time are passed over")
        days = self._days(record, schema.ORDER_BOOK)
        weekdays = days if isinstance(days, frozenset) else 0
        departure, arrival = (self._when(record, x, weekdays) for x in schema.ORDER_BOOK)
        if not (arrival or departure):
            return None
        sequence = record.optional("sequence", cells.number)
        return Stop(record, station, arrival, departure, days, sequence)

    def _dated(self, row: _Row) -> list[Move]:
        if not (row.begin and row.end):
            return []
        recurs, dates = (
            isinstance(row.days, frozenset),
            [row.days if isinstance(row.days, int) else None],
        )
        try:
            if isinstance(row.days, frozenset):
                if self.first_day is None:
                    raise CellError(
                        "days of operation need a first date",
                        "Give one, as in --set start=2026-03-02.",
                    )
                midnights = range(self.first_day, self.first_day + self.horizon_days * DAY, DAY)
                dates = [x for x in midnights if to_datetime(x).weekday() in row.days]
                if not dates:
                    warn(
                        f"{row.record.table.source}: {row.name!r} has a row that "
                        "runs on no day of the horizon"
                    )
            return [
                Move(
                    *(row.record, row.name, row.origin),
                    self.times.at(row.begin.wall + recurs * (date or 0), row.begin.offset),
                    row.destination,
                    self.times.at(row.end.wall + recurs * (date or 0), row.end.offset),
                    *(row.booked, date, recurs),
                )
                for date in dates
            ]
        except CellError as error:
            row.record.sound = False
            row.record.table.cell_fault(row.record.number, "days" if recurs else None, error)
            return []
