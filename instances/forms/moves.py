"""The rows of `trains` or `paths` as dated moves: a row for each leg, or for each stop."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from itertools import pairwise
from typing import NamedTuple

from locoplan.basics.errors import Fault, InputError, warn
from locoplan.basics.times import DAY
from locoplan.basics.wording import some
from locoplan.instance import limits

from ..tables import schema
from ..tables.records import Record, Table
from ..values import cells
from ..values.cells import Cell, CellError
from ..values.times import ClockChange, TimeReader
from .calendars import Calendar, Horizon, Validity
from .later_days import DAY_COLUMNS, LaterDays
from .stop_times import Stop, on_stated_days, without_zeros
from .stops import runs_of
from .when import LONGEST_STAND, SMALL_STEP_BACK, Days, When

Dates = list[int] | list[int | None]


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
    run: Hashable  # the same for the moves of one listed run of stops on one date; or else None


class _Row(NamedTuple):
    record: Record
    name: str
    origin: str
    destination: str
    begin: When | None
    end: When | None
    days: Days
    validity: Validity
    booked: bool = True
    run: int | None = None  # the row of its first stop


class MoveReader:
    """Of one table, whose column `name` names its trains or paths."""

    def __init__(
        self,
        table: Table,
        name: str,
        times: TimeReader,
        station: Callable[[Cell], str],
        horizon: Horizon,
    ) -> None:
        self.table, self.name, self.times, self.station = table, name, times, station
        self.calendar = Calendar(table, name, times, horizon)
        self.later = LaterDays(table, name, times)
        self.left_out: set[str] = set()  # the names of the rows that cannot be read
        # By name and date, the offset for a train that meets the hour which the clocks change.
        self.old_clocks: dict[tuple[str, int | None], int] = {}

    def moves(self, forms: list[tuple[str, str]]) -> list[Move]:
        """`forms` are the pairs of time columns that a row may use, the likeliest first."""
        dated, count = [], 0
        for row in self._by_stop() if self.table.by_stop else self._by_leg(forms):
            dated.append((row, dates := self._dates(row)))
            if (count := count + len(dates)) > limits.ROWS:
                cause = f"makes over {limits.ROWS:,} legs by this row, which is the limit"
                fault = Fault(self.table.source, cause, "Plan fewer days.", row.record.number)
                raise InputError([*self.table.faults, fault])
        moves = self._laid_out(dated)
        if self.old_clocks:  # again, for the other legs of those trains
            moves = self._laid_out(dated)
        self.left_out.update(row.name for row, _ in dated if not row.record.sound)
        if idle := [row.name for row, dates in dated if not dates and row.record.sound]:
            names = some(dict.fromkeys(map(repr, idle)), 5)
            warn(
                f"{self.table.source}: {len(idle):,} rows run on no day of the horizon, of {names}"
            )
        return moves

    def _laid_out(self, dated: list[tuple[_Row, Dates]]) -> list[Move]:
        return [move for row, dates in dated if row.record.sound for move in self._on(row, dates)]

    def _when(
        self, record: Record, column: str, days: Days, after: When | None = None
    ) -> When | None:
        zone, own_date = self.table.zones.get(column), f"{column}_date"

        def parse(cell: Cell) -> When:
            wall, offset = self.times.wall(cell)
            recurs = isinstance(days, frozenset)
            if not self.times.is_time_of_day(cell):
                if recurs:
                    cause = f"{cells.shown(cell)} has a date, beside days"
                    raise CellError(cause, "Drop one of them.")
                return When(wall, offset, False, zone)
            if record.has(own_date):
                date = record.optional(own_date, self.times.date) or 0
                if recurs:  # only the days between its two dates count
                    date -= record.optional("departure_date", self.times.date) or date
                return When(date + wall, offset, False, zone)
            if days is None and after is None and record.sound:
                self.times.seconds(cell)  # says what is missing
            stated = wall >= DAY
            if isinstance(days, int):
                wall += days
            elif after and not days:
                wall += after.wall // DAY * DAY
            return When(wall, offset, True, zone, stated).from_(after)

        return record.optional(column, parse)

    def _by_leg(self, forms: list[tuple[str, str]]) -> Iterator[_Row]:
        latest: dict[Hashable, _Row] = {}
        for record in self.table:
            form = next((x for x in forms if any(map(record.has, x))), forms[0])
            name = record.required(self.name, cells.name, "")
            days, validity = self.calendar.of(record, form)
            origin = record.required("from", self.station, "")
            before = latest.get((name, days, validity))
            before = before if before and before.destination == origin else None
            begin = self._departure(record, form[0], days, before.end if before else None)
            destination = record.required("to", self.station, "")
            end = self._when(record, form[1], days, begin)
            booked = form == schema.ORDER_BOOK
            if begin and booked:
                end = self.later.arrival(record, begin, end, days)
            for column in form:
                if not record.has(column) and not (column == "arrival" and record.has("duration")):
                    record.required(column, cells.text, "")
            row = _Row(record, name, origin, destination, begin, end, days, validity, booked)
            _check_step_back(row, before)
            latest[name, days, validity] = row
            yield row

    def _departure(
        self, record: Record, column: str, days: Days, previous: When | None
    ) -> When | None:
        begin = self._when(record, column, days)
        if not (begin and begin.floating):
            return begin
        own_day = "departure_day" if record.has("departure_day") else "day"
        stated = self.later.days(record, own_day, days)
        if stated is not None:
            return begin.later(stated)
        # A train's later legs bear the date on which it set out.
        onward = begin.from_(previous)
        return onward if previous and onward.wall - previous.wall < LONGEST_STAND else begin

    def _by_stop(self) -> Iterator[_Row]:
        listed: dict[tuple[str, Validity], list[Stop]] = defaultdict(list)
        latest: dict[str, Validity] = {}
        records = defaultdict(list)
        for record in self.table:
            records[name := record.required(self.name, cells.name, "")].append(record)
            days, validity = self.calendar.of(record, schema.ORDER_BOOK)
            if stop := self._stop(record, days):
                # A blank one is that of the row above, unless a run begins here.
                if validity != Validity() or isinstance(days, int) or not stop.arrival:
                    latest[name] = validity
                listed[name, latest.get(name, validity)].append(stop)
        for (name, validity), stops in listed.items():
            for run in runs_of(name, on_stated_days(without_zeros(stops))):
                first = run[0]
                if first.undated:  # its fault says what is missing
                    self._when(first.record, "arrival" if first.arrival else "departure", None)
                    continue
                for a, b in pairwise(run):
                    way = a.station, b.station, a.last, b.first
                    yield _Row(a.record, name, *way, a.days, validity, run=first.record.number)
        self.left_out.update(x for x, own in records.items() if not all(y.sound for y in own))

    def _stop(self, record: Record, days: Days) -> Stop | None:
        station = record.required("station", self.station, "")
        if not any(map(record.has, schema.ORDER_BOOK)):
            warn(f"{self.table.source}: stops with no time are passed over")
        weekdays = days if isinstance(days, frozenset) else 0
        departure, arrival = (self._when(record, x, weekdays) for x in schema.ORDER_BOOK)
        if not (arrival or departure):
            return None
        sequence = record.optional("sequence", cells.number)
        day, departs, arrives = (self.later.days(record, x, days) for x in DAY_COLUMNS)
        return Stop(record, station, arrival, departure, days, sequence, day, arrives, departs)

    def _dates(self, row: _Row) -> Dates:
        if not (row.begin and row.end and row.record.sound):
            return []
        if not isinstance(row.days, frozenset):
            return [row.days]
        try:
            return self.calendar.dates(row.days, row.validity)
        except CellError as error:
            row.record.sound = False
            self.table.cell_fault(row.record.number, "days", error)
            return []

    def _on(self, row: _Row, dates: Dates) -> list[Move]:
        recurs = isinstance(row.days, frozenset)

        def move(date: int | None, begin: When, end: When) -> Move:
            shift = date if recurs and date else 0
            old = self.old_clocks.get((row.name, date))
            try:
                departure, arrival = (
                    self.times.at(x.wall + shift, old if x.offset is None else x.offset, x.zone)
                    for x in (begin, end)
                )
            except ClockChange as change:
                if not recurs:  # a row for one date can give its offset
                    raise
                self.old_clocks[row.name, date] = change.old_offset
                return move(date, begin, end)
            way = row.origin, departure, row.destination, arrival
            run = None if row.run is None else (row.run, shift)
            return Move(row.record, row.name, *way, row.booked, date, recurs, run)

        try:
            return (
                [move(date, row.begin, row.end) for date in dates] if row.begin and row.end else []
            )
        except CellError as error:
            row.record.sound = False
            self.table.cell_fault(row.record.number, "days" if recurs else None, error)
            return []


def _check_step_back(row: _Row, before: _Row | None) -> None:
    """A train on one row may take nearly a day, but hardly one leg of several."""

    def steps_back(x: _Row) -> bool:
        if not (x.booked and x.begin and x.end and x.end.floating) or x.end.stated:
            return False
        return DAY - SMALL_STEP_BACK < x.end.after(x.begin) < DAY

    for each in (before, row):
        if each and each.record.sound and steps_back(each):
            if before:
                cause = f"{row.name!r} arrives a little before it departs, or a day later"
                each.record.reject(
                    "arrival", cause, "Correct it, or write the next day as 05:10 +1."
                )
            else:
                warn(
                    f"{row.record.table.source}: an arrival up to two hours before its departure "
                    "is read as on the next day"
                )
