"""How many days after its train's date a time falls, from a column of days or of durations."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import pairwise

from locoplan.basics.errors import warn
from locoplan.basics.times import DAY, HOUR, MINUTE, format_duration, to_datetime

from ..tables.qualifiers import qualifiers_of
from ..tables.quantities import stated_unit
from ..tables.records import Record, Table
from ..tables.vocabulary import COLUMNS, key, words
from ..values import cells
from ..values.cells import Cell, CellError
from ..values.durations import (
    LIKE_A_CLOCK,
    MOST_DAYS,
    DayNumber,
    day_number,
    is_day_number,
    written_duration,
)
from ..values.times import TimeReader
from ..values.units import MINUTES
from ..values.weekdays import Weekdays, names_weekdays
from .calendars import weekday
from .when import Days, When

DAY_COLUMNS = ("day", "departure_day", "arrival_day")
# A duration may leave out the stops, and the clocks of its two ends may be in different zones.
MOST_DRIFT = 5 * HOUR
LONGEST_BY_CALENDAR = 14  # days; a day of the month that is further off is likelier a slip


class LaterDays:
    """Of one table. Its cells settle whether a journey's first day is 0 or 1."""

    def __init__(self, table: Table, name: str, times: TimeReader) -> None:
        self.table, self.name, self.times = table, name, times
        self._weekdays = Weekdays(table.cells_of("arrival_day", "departure_day"))
        unit = stated_unit(table, "duration")
        self._unit = unit.size if unit else None
        if table.has("duration") and table.has("arrival") and self._duration_is_whole_trains():
            table.pass_over("duration")
        self._cycle = self._calendar_cycle()
        self._settle_columns()
        self._first = self._first_day()
        if self._first is None and table.has("duration"):
            table.pass_over("arrival_day")

    def _numbers(self, *columns: str) -> list[DayNumber]:
        return [day_number(x) for x in self.table.cells_of(*columns) if is_day_number(x)]

    def _duration_is_whole_trains(self) -> bool:
        """Whether the legs of every train repeat one duration, though some differ in length."""
        rows = self.table.rows_of(self.name, "from", "to", "duration", "departure", "arrival")
        differ = False
        for (_, name, _, to, own, *times), (_, other, onward, _, same, *later) in pairwise(rows):
            if (name, to) != (other, onward) or None in (own, same):
                continue
            if own != same:
                return False
            with suppress(CellError, KeyError):
                a, b, c, d = (self.times.wall(x)[0] for x in (*times, *later))
                differ |= abs((b - a) % DAY - (d - c) % DAY) > MINUTE
        return differ

    def _calendar_cycle(self) -> str | None:
        """`week` or `month`, if the days of departure only repeat that day of each row's date."""
        table, fitting, later = self.table, {"week", "month"}, False
        column = "departure_day" if table.has("departure_day") else "day"
        if table.by_stop or not table.has("arrival_day"):
            return None
        for _, day, *dates in table.rows_of(column, "date", "departure_date"):
            with suppress(CellError, KeyError):
                number, date = cells.whole_number(day), self.times.date(dates[0] or dates[1])
                fitting = {
                    x for x in fitting if cells.text(day).isdigit() and _day_of(x, date) == number
                }
                later |= number > 1
        if not (fitting and later):
            return None
        cycle = min(fitting)
        warn(f"{table.source}: days of departure and arrival are read as days of the {cycle}")
        return cycle

    def _settle_columns(self) -> None:
        """A column that numbers no journey's days is passed over, and so gets a warning."""
        table = self.table
        signed = any(x.signed for x in self._numbers("day"))
        alone = not (table.by_stop or table.has("arrival_day"))
        on_one_row = signed and not list(self._rises("day"))  # as in +2
        if alone and table.has("day") and (on_one_row or self._day_follows_arrivals()):
            table.rename("day", "arrival_day")
        for column in filter(table.has, DAY_COLUMNS):
            if column == "arrival_day" and not table.by_stop:
                continue
            own_dates, numbers = set(self._rises(column)), {x.number for x in self._numbers(column)}
            if own_dates == {False, True}:
                cause = "the date changes with it on some rows, and stays on others"
                remedy = "List each train's rows in order, all with the date on which it sets out."
                table.fault(table.header_row, column, cause, remedy)
            harmless = len(numbers) == 1 and numbers <= {0, 1}
            paired = column != "day" and {"departure_day", "arrival_day"} <= set(self._columns)
            if True in own_dates or not (own_dates or harmless or (paired and numbers)):
                table.pass_over(column)

    def _day_follows_arrivals(self) -> bool:
        """Whether it rises from leg to leg as the arrivals pass midnight, not the departures."""
        rows = self.table.rows_of(self.name, "from", "to", "day", "departure", "arrival")
        by_departures = True
        for (_, name, _, to, day, *times), (_, other, onward, _, then, *later) in pairwise(rows):
            with suppress(CellError, KeyError):
                if (name, to) == (other, onward):
                    clocks = [self.times.wall(x)[0] % DAY for x in (*times, *later)]
                    first_leg, stand, second_leg = (b < a for a, b in pairwise(clocks))
                    rise = day_number(then).number - day_number(day).number
                    if rise != stand + second_leg:
                        return False
                    by_departures &= rise == first_leg + stand
        return not by_departures

    @property
    def _columns(self) -> list[str]:
        return list(filter(self.table.has, DAY_COLUMNS))

    def _rises(self, column: str) -> Iterator[bool]:
        """Wherever it rises from one row of a train to the next: whether the date changes too."""
        rows: dict[str, list[tuple[int, list[Cell]]]] = defaultdict(list)
        dates = ("date", "days", "departure_date", "arrival_date")
        signed = any(x.signed for x in self._numbers(column))
        for _, name, day, *label in self.table.rows_of(self.name, column, *dates):
            own = rows[cells.text(name)]
            if day is not None and is_day_number(day):
                own.append((day_number(day).number, label))
            elif day is None and signed and self.table.by_stop and not own:
                own.append((0, label))  # only the later days are marked
        for own in rows.values():
            if self.table.by_stop and all(a[0] >= b[0] for a, b in pairwise(own)):
                own.reverse()  # its stops may be listed in any order
            for (before, old), (after, new) in pairwise(own):
                if after > before:
                    yield any(
                        None not in pair and pair[0] != pair[1]
                        for pair in zip(old, new, strict=True)
                    )

    def _first_day(self) -> int | None:
        """None if nothing tells."""
        numbers, table = self._numbers(*DAY_COLUMNS), self.table
        if not numbers or any(x.signed or x.number == 0 for x in numbers):
            return 0
        if table.by_stop or self._columns != ["arrival_day"]:
            return 1
        if any(
            word in table.header_of("arrival_day").lower()
            for word in ("offset", "later", "+", "versatz")
        ):
            return 0
        # By row: its number, if any, and whether its clock passes midnight.
        seen = set()
        for _, day, departure, arrival in table.rows_of("arrival_day", "departure", "arrival"):
            with suppress(CellError, KeyError):
                overnight = self.times.wall(arrival)[0] % DAY < self.times.wall(departure)[0] % DAY
                seen.add((None if day is None else day_number(day).number, overnight))
        if (1, True) in seen:
            return 0
        if seen >= {(1, False), (2, True)} and (None, False) not in seen:
            warn(f"{table.source}: the day of arrival is read with 1 as the day of departure")
            return 1
        return 0 if (None, False) in seen else None

    def days(self, record: Record, column: str, days: Days = None) -> int | None:
        """A weekday's name counts from the row's `days`."""

        def parse(cell: Cell) -> int:
            if self._cycle and isinstance(days, int):
                return _days_until_number(self._cycle, cell, days)
            if names_weekdays(cell) and not is_day_number(cell):
                return _days_until(self._weekdays(cell), days, cell)
            number = day_number(cell).number
            if self._first is None:
                cause = "the first day of a journey may be 0 or 1"
                raise CellError(
                    cause, "Write +1 for the next day, as text, or 05:10 +1 as the time."
                )
            return number - self._first

        return record.optional(column, parse) if record.has(column) else None

    def arrival(self, record: Record, begin: When, end: When | None, days: Days) -> When | None:
        """Of a row for a leg. `end` is by its own cell alone, if it has one."""
        days = begin.wall // DAY * DAY if days is None else days
        if end and end.floating and (later := self.days(record, "arrival_day", days)) is not None:
            first = 0 if isinstance(days, frozenset) else days
            stated = end._replace(wall=first + later * DAY + end.wall % DAY, floating=False)
            if stated.wall < end.wall:
                cause = "its day of arrival is earlier than its times allow"
                record.reject("arrival_day", cause, "Correct one of them.")
            end = stated
        if not record.has("duration"):
            return end
        return record.optional("duration", lambda cell: self._by_duration(cell, begin, end))

    def _by_duration(self, cell: Cell, begin: When, end: When | None) -> When:
        written = written_duration(cell)
        units = [self._unit] if self._unit else [MINUTE, HOUR, DAY, 1]
        readings = (
            [written] if written is not None else [round(cells.number(cell) * x) for x in units]
        )
        if end and not any(readings):  # it was never filled in
            return end
        readings = [x for x in readings if x <= MOST_DAYS * DAY]
        no_unit = CellError(f"{cells.shown(cell)} has no unit", "Name it in the header, as (min).")
        if not readings:
            raise CellError(f"{cells.shown(cell)} is over {MOST_DAYS} days", "Correct it.")
        if end is None:
            if len(readings) > 1:
                raise no_unit
            if written is None and self._unit == HOUR:
                self._check_hours(cell)
            if written is None and self._unit != 1 and 0 < readings[0] < MINUTE:
                cause = f"{cells.shown(cell)} is under a minute, and may be a fraction of a day"
                raise CellError(cause, "Write it as 2:30, or name its unit, as (days).")
            return begin._replace(wall=begin.wall + readings[0], floating=False)

        def fitted(seconds: int) -> When:
            return end.later(
                max(round((seconds - end.after(begin)) / DAY), 0) if end.floating else 0
            )

        if written is not None and _is_minutes_and_seconds(cell, end.after(begin)):
            readings = [written // 60]
        drift, seconds = min((abs(fitted(x).after(begin) - x), x) for x in readings)
        if len(readings) > 1 and drift > HOUR:
            raise no_unit
        if drift > MOST_DRIFT:
            cause = (
                f"{cells.shown(cell)} does not fit the times, which give "
                f"{format_duration(fitted(seconds).after(begin))}"
            )
            raise CellError(cause, "Correct one of them, or rename the column.")
        if drift > MINUTE:
            warn(f"{self.table.source}: a duration that differs from the times gives only the day")
        return fitted(seconds)._replace(floating=False)

    def _check_hours(self, cell: Cell) -> None:
        """With no arrival to hold them against, they must be the whole duration, and clear."""
        remedy = "Write the whole duration in one cell, as 2:30."
        if self._has_minutes_apart:
            raise CellError("the hours and minutes of a duration have a column each", remedy)
        if LIKE_A_CLOCK.fullmatch(cells.text(cell)) and not self._has_decimals:
            raise CellError(
                f"{cells.shown(cell)} may be decimal hours or hours and minutes", remedy
            )

    @cached_property
    def _has_minutes_apart(self) -> bool:
        names = frozenset().union(*words(COLUMNS["duration"]))
        return any(
            key(x) in names and qualifiers_of(x, "duration").unit == MINUTES
            for x in self.table.headers
        )

    @cached_property
    def _has_decimals(self) -> bool:
        typed = map(cells.text, self.table.cells_of("duration"))
        return any(re.fullmatch(r"\d+[.,]([6-9]\d|\d|\d{3,})", x) for x in typed)


def _is_minutes_and_seconds(cell: Cell, by_clocks: int) -> bool:
    """As 25:00 is beside clocks that are 25 minutes apart, though it nearly fits a day later."""
    if not re.fullmatch(r"\d+:\d\d", cells.text(cell)):
        return False
    as_hours = cells.duration(cell, 1)
    return abs(as_hours // 60 - by_clocks) < MINUTE and (as_hours - by_clocks) % DAY != 0


def _day_of(cycle: str, wall: int) -> int:
    return weekday(wall) + 1 if cycle == "week" else to_datetime(wall).day


def _days_until_number(cycle: str, cell: Cell, date: int) -> int:
    number = cells.whole_number(cell)
    for later in range(LONGEST_BY_CALENDAR + 1):
        if _day_of(cycle, date + later * DAY) == number:
            return later
    cause = f"{cells.shown(cell)} is no day of the {cycle} soon after the row's date"
    raise CellError(cause, "Write +1 for the next day.")


def _days_until(arrivals: frozenset[int], days: Days, cell: Cell) -> int:
    departures = {weekday(days)} if isinstance(days, int) else days or set()
    shifts = [n for n in range(7) if {(day + n) % 7 for day in departures} == arrivals]
    if len(shifts) != 1:
        cause = f"{cells.shown(cell)} does not say how many days later"
        raise CellError(cause, "Write +1 for the next day.")
    return shifts[0]
