"""On which dates a row runs: its `date`, its `days` of operation, and its dates of validity."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from locoplan.basics.errors import warn
from locoplan.basics.times import DAY, MINUTE, format_time

from ..tables import schema
from ..tables.records import Record, Table
from ..tables.unread import DATES, WEEKDAYS, looks_like
from ..tables.vocabulary import key
from ..tables.weekday_columns import may_mark_days
from ..values import cells
from ..values.cells import Cell, CellError
from ..values.durations import MOST_DAYS
from ..values.times import TimeReader
from ..values.weekdays import WEEK, Weekdays
from .when import Days

ALWAYS = 2**60
JOURNEY_DATES = ("departure_date", "arrival_date")


class Validity(NamedTuple):
    first: int = -ALWAYS  # midnights
    last: int = ALWAYS


class Horizon(NamedTuple):
    first: int | None  # the midnight of `start`
    days: int


def weekday(wall: int) -> int:
    return (wall // DAY + 3) % 7  # times count from a Thursday


class Calendar:
    """Of one table."""

    def __init__(self, table: Table, name: str, times: TimeReader, horizon: Horizon) -> None:
        self.table, self.name, self.times, self.horizon = table, name, times, horizon
        self._weekdays = Weekdays(table.cells_of("days"), table.qualifiers("days").week)
        self._dates: dict[tuple[frozenset[int], Validity], list[int]] = {}
        if self._start_and_end_are_validity():
            for column, limit in zip(JOURNEY_DATES, schema.VALIDITY, strict=True):
                if table.has(column):
                    table.rename(column, limit)

    def _start_and_end_are_validity(self) -> bool:
        """Beside days, `start date` and `end date` are a journey's only if it runs but once."""
        table = self.table
        found = [x for x in zip(JOURNEY_DATES, schema.VALIDITY, strict=True) if table.has(x[0])]
        if not (table.has("days") and found) or any(table.has(limit) for _, limit in found):
            return False
        if key(table.header_of(found[0][0])) not in ("startdate", "enddate"):
            return False
        rows = table.rows_of("days", "date", "departure", *JOURNEY_DATES)
        for _, days, date, departure, begin, end in rows:
            with suppress(CellError):  # reported when its row is read
                if days is None or not (begin or (end and departure)):
                    continue
                if (begin := begin or date) is None:
                    return self.times.is_time_of_day(departure)
                first, last = self.times.date(begin), self.times.date(end or begin)
                other_days = self._weekdays(days) != {weekday(first)}
                if last - first >= 7 * DAY or (other_days and not self._lists_every_date):
                    return True
        return False

    @cached_property
    def _lists_every_date(self) -> bool:
        """Whether some row comes again on another date, so that `days` is only a remark."""
        first: dict[tuple[object, ...], int] = {}
        columns = ("date", "departure_date", "departure", self.name, "from", "station", "days")
        for _, date, departure_date, departure, *same in self.table.rows_of(*columns):
            with suppress(CellError):
                clock = self.times.wall(departure)[0] if departure is not None else 0
                given = date or departure_date
                day = self.times.date(given) if given is not None else clock // DAY * DAY
                if first.setdefault((clock % DAY, *map(cells.text, same)), day) != day:
                    return True
        return False

    def of(self, record: Record, columns: Sequence[str]) -> tuple[Days, Validity]:
        """`columns` hold the row's times."""
        weekdays = record.optional("days", self._weekdays)
        if not any(self.times.is_time_of_day(record.cells.get(x)) for x in columns):
            self._check_beside_moment(record, weekdays, columns)
            return None, Validity()
        if "arrival" in columns:
            self._check_length(record)
        dated = (x for x in ("date", *(f"{x}_date" for x in columns)) if record.has(x))
        date = record.optional(next(dated, "date"), self.times.date)
        first, last = (record.optional(x, self._limit) for x in schema.VALIDITY)
        validity = Validity(-ALWAYS if first is None else first, ALWAYS if last is None else last)
        if validity.last < validity.first:
            record.reject("valid_to", "its validity ends before it begins", "Correct a date.")
        if date is None:
            daily = not self.table.has("days") and (validity != Validity() or self._is_daily)
            return WEEK if daily else weekdays, validity
        if weekdays is None or self._is_remark(weekdays, date, last):
            if not validity.first <= date <= validity.last:
                record.reject("date", "its date lies outside its validity", "Correct a date.")
            return date, Validity()
        if self._lists_every_date:
            cause = f"its days do not include its date, {format_time(date)[:10]}"
            record.reject("days", cause, "Correct one, or remove the column of days.")
        warn(f"{self.table.source}: a date beside days is read as the first on which they hold")
        return weekdays, validity._replace(first=max(date, validity.first))

    @cached_property
    def _is_daily(self) -> bool:
        """Whether it has times of day alone, and no column, read or not, that may date them."""
        table = self.table
        unread = (looks_like(table.header_at(x), table.cells_at(x)) for x in table.unread_places())
        if (
            self.horizon.first is None
            or any(map(table.has, schema.DATE_COLUMNS))
            or not all(map(self.times.is_time_of_day, table.time_cells()))
            or any(risk in (WEEKDAYS, DATES) for risk in unread)
            or any(may_mark_days(table, place) for place in table.unread_places())
        ):
            return False
        warn(f"{table.source}: with no dates and no days, every row is read as running daily")
        return True

    def _check_length(self, record: Record) -> None:
        if all(map(record.has, JOURNEY_DATES)):
            first, last = (record.optional(x, self.times.date) for x in JOURNEY_DATES)
            if first and last and last - first > MOST_DAYS * DAY:
                cause = f"its two dates make a journey of over {MOST_DAYS} days"
                remedy = "If it runs on each day between them, head them valid from and valid to."
                record.reject("arrival_date", cause, remedy)

    def _limit(self, cell: Cell) -> int | None:
        """Databases write the year 9999 for no end, and 23:59:59 for the whole of a last day."""
        if "9999" in cells.text(cell):
            return None
        wall, _ = self.times.wall(cell)
        ends_a_day = wall % DAY >= DAY - MINUTE and not self.times.is_time_of_day(cell)
        return wall // DAY * DAY if ends_a_day else self.times.date(cell)

    def _is_remark(self, weekdays: frozenset[int], date: int, last: int | None = None) -> bool:
        # A later leg or stop may bear its own date, beside the days of its train.
        own_days = {weekday(date - n * DAY) for n in range(3 if self._has_later_rows else 1)}
        if self._lists_every_date:
            return not weekdays.isdisjoint(own_days)
        return len(weekdays) == 1 and weekdays <= own_days and (last or date) < date + 7 * DAY

    @cached_property
    def _has_later_rows(self) -> bool:
        """Whether the date of some train changes along its way."""
        rows = self.table.rows_of(self.name, "date", "departure", "from", "station")
        for (_, name, date, time, *place), (_, other, later, _, *onward) in pairwise(rows):
            dated_apart = date != later or not self.times.is_time_of_day(time)
            if name == other and place != onward and dated_apart:
                return True
        return False

    def _check_beside_moment(
        self, record: Record, weekdays: frozenset[int] | None, columns: Sequence[str]
    ) -> None:
        def check(cell: Cell) -> None:
            wall, _ = self.times.wall(cell)
            if not self._is_remark(weekdays or WEEK, wall):
                cause = f"{cells.shown(cell)} has a date, beside days that name other weekdays"
                raise CellError(cause, "Give times of day alone, or remove the column of days.")

        if weekdays is not None:
            record.optional(next(filter(record.has, columns), columns[0]), check)

    def dates(self, weekdays: frozenset[int], validity: Validity) -> list[int]:
        """The midnights within the horizon."""
        if (weekdays, validity) not in self._dates:
            first = self._first_day
            horizon = range(first, first + self.horizon.days * DAY, DAY)
            self._dates[weekdays, validity] = [
                x
                for x in horizon
                if weekday(x) in weekdays and validity.first <= x <= validity.last
            ]
        return self._dates[weekdays, validity]

    @property
    def _first_day(self) -> int:
        first = self._common_first_day if self.horizon.first is None else self.horizon.first
        if first is None:
            cause = "days of operation need a first date"
            raise CellError(cause, "Give one, as in --set start=2026-03-02.")
        return first

    @cached_property
    def _common_first_day(self) -> int | None:
        """With several, the earliest might begin a week in which few trains run."""
        given = set(map(cells.text, dates := list(self.table.cells_of("valid_from", "date"))))
        if len(given) != 1:
            return None
        first = self.times.date(dates[0])
        warn(
            f"{self.table.source}: read for {self.horizon.days} days from {format_time(first)[:10]}"
        )
        return first
