"""The rows of `trains` or `paths` as dated moves: a row for each leg, or for each stop."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from locoplan.errors import warn
from locoplan.instance import limits
from locoplan.times import DAY, HOUR, to_datetime

from ..tables import schema
from ..tables.records import Record, Table
from ..values import cells
from ..values.cells import Cell, CellError
from ..values.times import TimeReader
from ..values.weekdays import Weekdays

LONGEST_STAND = 12 * HOUR  # a train stands for less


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


class When(NamedTuple):
    wall: int  # from the midnight of each day of operation, if the row has those
    offset: int | None
    floating: bool  # it has no date of its own, so may belong to a later day

    def from_(self, earlier: "When | None") -> "When":
        """On the first day on which it is not before an earlier time."""
        behind = earlier.wall - self.wall if earlier and self.floating else 0
        if earlier and earlier.offset is not None and self.offset is not None:
            behind += (self.offset - earlier.offset) * self.floating
        return self._replace(wall=self.wall - (-max(behind, 0) // DAY) * DAY)


@dataclass(frozen=True)
class _Row:
    record: Record
    name: str
    origin: str
    destination: str
    begin: When | None
    end: When | None
    days: frozenset[int] | int | None  # weekdays, or a date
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

    def _days(self, record: Record, columns: tuple[str, str]) -> frozenset[int] | int | None:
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
        named = defaultdict(list)
        for record in table:
            named[record.required(name_column, cells.name, "")].append(record)
        for name, records in named.items():
            runs = self._runs(name, records)
            if any(len(run) == 1 for run in runs) and all(x.sound for x in records):
                runs = self._runs(name, sorted(records, key=self._order))
            for run in runs:
                if len(run) == 1 and run[0].record.sound:
                    cause = f"{name!r} has no other stop before or after {run[0].origin!r}"
                    run[0].record.reject(
                        "station", cause, "List its stops in order, each station once."
                    )
                for a, b in pairwise(run):
                    yield replace(
                        a, destination=b.origin, begin=a.end or a.begin, end=b.begin or b.end
                    )
            if not all(record.sound for record in records):
                self.left_out(name)

    def _order(self, record: Record) -> tuple[float, ...]:
        days = self._days(record, schema.ORDER_BOOK)
        if record.has("sequence") and days is not None:
            return days if isinstance(days, int) else hash(days), record.optional(
                "sequence", cells.number
            ) or 0
        times = (self._when(record, x, days or 0) for x in schema.ORDER_BOOK)
        return 0, next((x.wall for x in times if x), 0)

    def _runs(self, name: str, records: list[Record]) -> list[list[_Row]]:
        """A stop is held as a row from its arrival to its departure."""
        runs: list[list[_Row]] = []
        for record in records:
            station, last = (
                record.required("station", self.station, ""),
                runs[-1][-1] if runs else None,
            )
            if not any(map(record.has, schema.ORDER_BOOK)):
                warn(f"{record.table.source}: stops with no time are passed over")
                continue
            if last and (
                station in (x.origin for x in runs[-1]) or not (last.end or record.has("arrival"))
            ):
                last = None
            days = self._days(record, schema.ORDER_BOOK)
            if last and days is None and self._floats(record):
                days = last.days
            # Dates may be those of the stops, but other days of operation are another train.
            if last and days != last.days and isinstance(days, frozenset):
                last = None
            before = (last.end or last.begin) if last else None
            arrival = self._when(
                record, "arrival", days, before if last and days == last.days else None
            )
            departure = self._when(
                record,
                "departure",
                days,
                arrival or (before if last and days == last.days else None),
            )
            first = arrival or departure
            if not last or (before and first and first.wall < before.wall):
                runs.append([])
            runs[-1].append(_Row(record, name, station, station, arrival, departure, days))
        return runs

    def _floats(self, record: Record) -> bool:
        return any(self.times.is_time_of_day(record.cells.get(x)) for x in schema.ORDER_BOOK)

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
