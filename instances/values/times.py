"""Cells to times. What one cell leaves open, the other times of the instance may settle."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta
from numbers import Real
from typing import Literal, NamedTuple

from locoplan.errors import InputError, warn
from locoplan.times import DAY, format_time, to_datetime, to_seconds, zone_named

from .cells import Cell, CellError, shown, text

DateOrder = Literal["day-first", "month-first"]
ORDERS: tuple[DateOrder, DateOrder] = ("day-first", "month-first")

WRITTEN = re.compile(
    r"(?P<a>\d{1,4})(?P<mark>[-./]) ?(?P<b>\d\d?)(?P=mark) ?(?P<c>\d{1,4})\.?"
    r"(?:(?:T|,? +)(?P<hour>\d\d?)(?:[:.](?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?)? *(?P<half>[AP]M)?)?"
    r" *(?P<offset>Z|UTC|GMT|(?:UTC|GMT)?(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?",
    re.IGNORECASE | re.ASCII,
)
SERIAL = re.compile(r"[1-9]\d{4}(?:[.,](\d*))?", re.ASCII)
SERIAL_OF_EPOCH = 25569
NEARBY = 14 * DAY  # swapping day and month moves a date by at least 27 days


class Stamp(NamedTuple):
    """A wall-clock time under each date order, None where that order gives no date."""

    readings: tuple[int | None, int | None]
    offset: int | None = None


class TimeReader:
    """Reads the given time cells, all of them in one date order and on one clock."""

    def __init__(
        self,
        cells: Iterable[Cell],
        zone: str | None = None,
        order: DateOrder | None = None,
        known_times: Collection[int] = (),
    ) -> None:
        if order not in (None, *ORDERS):
            raise InputError(f"--date-order is {order!r}, not day-first or month-first")
        distinct = {_key(cell): cell for cell in cells}
        serials = (SERIAL.fullmatch(text(cell)) for cell in distinct.values())
        decimals = max((len(match[1] or "") for match in serials if match), default=0)
        self._stamps: dict[str, Stamp | CellError] = {}
        for key, cell in distinct.items():
            try:
                self._stamps[key] = _stamp(cell, decimals)
            except CellError as error:
                self._stamps[key] = error
        stamps = [stamp for stamp in self._stamps.values() if isinstance(stamp, Stamp)]
        self._order = ORDERS.index(order) if order else _settle_order(stamps, known_times)
        self._local_zone = zone
        zoned = [
            (x.readings[0] or x.readings[1] or 0, x.offset) for x in stamps if x.offset is not None
        ]
        self.zone = zone or (_offset_name(min(zoned)[1]) if zoned else None)

    def seconds(self, cell: Cell) -> int:
        stamp = self._stamps[_key(cell)]
        if isinstance(stamp, CellError):
            raise CellError(stamp.cause, stamp.remedy)
        if self._order is None and stamp.readings[0] != stamp.readings[1]:
            raise CellError(
                "the dates are ambiguous: the day or the month may come first",
                f"Say which for {shown(cell)} with --date-order day-first or month-first.",
            )
        wall = stamp.readings[self._order or 0]
        if wall is None:
            cause = f"{shown(cell)} is no date when read {ORDERS[self._order or 0]} like the others"
            raise CellError(cause, "Write all dates one way, or give --date-order.")
        if stamp.offset is not None:
            return wall - stamp.offset
        if self._local_zone:
            return _in_zone(cell, wall, self._local_zone)
        if self.zone:
            raise CellError(
                "some times have a UTC offset and some have none",
                f"Give {shown(cell)} one, or name its zone, as in --set timezone=Europe/Warsaw.",
            )
        return wall


def _key(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{type(cell)}{cell}"


def _offset_name(offset: int) -> str:
    return f"{'-' if offset < 0 else '+'}{abs(offset) // 3600:02}:{abs(offset) // 60 % 60:02}"


def _in_zone(cell: Cell, wall: int, zone: str) -> int:
    moment = to_datetime(wall).replace(tzinfo=zone_named(zone))
    if moment.utcoffset() != moment.replace(fold=1).utcoffset():
        cause = f"{shown(cell)} is skipped or repeated when the clocks change in {zone}"
        raise CellError(cause, "Write it with its UTC offset.")
    return to_seconds(moment)


def _settle_order(stamps: list[Stamp], known_times: Collection[int]) -> int | None:
    open_ = [x.readings for x in stamps if x.readings[0] != x.readings[1]]
    impossible = [sum(readings[order] is None for readings in open_) for order in (0, 1)]
    if not open_ or any(impossible):
        return impossible.index(min(impossible))
    known = set(known_times)
    known.update(x.readings[0] or 0 for x in stamps if x.readings[0] == x.readings[1])
    if not known:
        return None
    first, last = min(known) - NEARBY, max(known) + NEARBY
    times = [[readings[order] or 0 for readings in open_] for order in (0, 1)]
    for fits in (
        [first <= min(xs) and max(xs) <= last for xs in times],
        [known.issuperset(xs) for xs in times],
    ):
        if fits.count(True) == 1:
            order = fits.index(True)
            example = format_time(times[order][0])
            warn(f"dates read {ORDERS[order]}, as in {example}, to fit the instance's other times")
            return order
    return None


def _stamp(cell: Cell, decimals: int) -> Stamp:
    value = " ".join(text(cell).split())
    with suppress(ValueError, OverflowError):
        if isinstance(cell, datetime):
            return _of_datetime(cell + timedelta(milliseconds=500))  # serials carry float noise
        if isinstance(cell, date):
            return _of_datetime(datetime(cell.year, cell.month, cell.day))
        if SERIAL.fullmatch(value):
            return _of_serial(float(value.replace(",", ".")), decimals)
        if match := WRITTEN.fullmatch(value):
            if int((match["fraction"] or ".0")[1:20]):
                cause = f"{shown(cell)} has a fraction of a second"
                raise CellError(cause, "Give whole seconds.")
            return _of_written(match)
        if re.fullmatch(r"\d{8}T\d{4}(\d\d)?(Z|[+-]\d+)?", value):
            return _of_datetime(datetime.fromisoformat(value))
        if not isinstance(cell, Real) and len(value) < 60:
            return _of_words(value)
    raise CellError(f"{shown(cell)} is not a date and time", "Write it as 2026-03-02 14:30.")


def _of_datetime(moment: datetime) -> Stamp:
    if not 2 <= moment.year <= 9998:
        raise ValueError("no room for arithmetic")
    wall, offset = to_seconds(moment.replace(tzinfo=None)), moment.utcoffset()
    return Stamp((wall, wall), None if offset is None else int(offset.total_seconds()))


def _of_serial(days: float, decimals: int) -> Stamp:
    """A serial cut to a few decimals stands for the whole minute that it cannot be told from."""
    exact = (days - SERIAL_OF_EPOCH) * DAY
    minute = round(exact / 60) * 60
    wall = minute if abs(exact - minute) <= DAY * 0.5001 * 10.0**-decimals else round(exact)
    return Stamp((wall, wall))


def _of_written(match: re.Match[str]) -> Stamp:
    a, b, c = (int(match[part]) for part in "abc")
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if match["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("no such hour")
        hour = hour % 12 + (12 if match["half"].upper() == "PM" else 0)
    of_day = hour * 3600 + minute * 60 + second
    offset = int(match["hours"] or 0) * 3600 + int(match["minutes"] or 0) * 60
    if minute > 59 or second > 59 or of_day > DAY or offset >= DAY:
        raise ValueError("no such time")
    if len(match["a"]) == 4:
        dates = [(a, b, c)] * 2
    elif len(match["c"]) in (2, 4):
        year = c + 2000 if len(match["c"]) == 2 else c
        # Dots are used only where the day comes first.
        dates = [(year, b, a), (year, b, a) if match["mark"] == "." else (year, a, b)]
    else:
        raise ValueError("no year")
    readings: list[int | None] = [None, None]
    for order, ymd in enumerate(dates):
        with suppress(ValueError):
            readings[order] = _of_datetime(datetime(*ymd) + timedelta(seconds=of_day)).readings[0]
    if readings == [None, None]:
        raise ValueError("no such date")
    offset = -offset if match["sign"] == "-" else offset
    return Stamp((readings[0], readings[1]), offset if match["offset"] else None)


def _of_words(value: str) -> Stamp:
    """A date with the month's English name, such as 2 Mar 2026 14:30."""
    from dateutil import parser

    month = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
    named = re.search(rf"(?i)\b({month})", value) and re.search(r"\d{4}|\d-\w{3}-\d\d ", value)
    if not named or re.search(r"\b(?!UTC|GMT)[A-Z]{3,5}$", value):
        raise ValueError("no month and year, or a zone's abbreviation")
    # Two defaults show whether the text gives the whole date.
    one, other = (parser.parse(value, default=datetime(2001 + n, 1 + n, 1 + n)) for n in (0, 1))
    if one != other:
        raise ValueError("part of the date is missing")
    return _of_datetime(one)
