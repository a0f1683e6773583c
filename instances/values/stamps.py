"""What one cell says of a time, before the other cells settle what it leaves open."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from numbers import Real
from typing import NamedTuple

from locoplan.basics.times import DAY, HOUR, to_seconds

from .cells import Cell, CellError, shown, text

CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.](?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?)? *(?P<half>[AP]M)?"
)
DATE = r"(?P<a>\d{1,4})(?P<mark>[-./]) ?(?P<b>\d\d?)(?P=mark) ?(?P<c>\d{1,4})\.?"
WRITTEN = re.compile(rf"{DATE}(?:(?:T|,? +){CLOCK})?", re.I | re.ASCII)
PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]([01]\d|2[0-3])(:\d\d){1,2}", re.ASCII)  # read quickest
TIME_OF_DAY = re.compile(CLOCK, re.I | re.ASCII)
CLOCK_SPELLINGS = [
    (re.compile(spelling, re.I), plain)
    for spelling, plain in (
        (r"(?<![\d:.])(\d\d?) ?(?:h|ч|uhr) ?(\d\d)(?!\d)(?: ?(?:min|мин|m)\b)?", r"\1:\2"),  # 6h00
        (r"(^|\d[-./]\d+[T ])(\d\d)([0-5]\d) ?(?:hrs?|h|uhr)$", r"\1\2:\3"),  # 0600 hrs
        (r"^(\d+[-./]\d+[-./]\d+[T ])(\d\d)([0-5]\d)$", r"\1\2:\3"),  # 2026-03-02 0600
        (r"(\d[:.]\d\d) ?(?:hrs?|h|ч|uhr)\b\.?", r"\1"),  # 6.00 Uhr
        (r"(^| )(\d\d?) ?(?:h|ч|uhr)$", r"\1\2:00"),  # 6 Uhr
        (r"^([0-2]\d)-([0-5]\d)$", r"\1:\2"),  # 06-00
        (r"^([0-2]\d)([0-5]\d) ?(Z|UTC)$", r"\1:\2Z"),  # 0600Z
    )
]
# A zone or a number of days, after a time.
ENDING = re.compile(
    r"(?P<rest>.*?(?:\d|[AP]M)) ?\(?(?P<zone>[^\W\d]{1,5})?? ?"
    r"(?:(?P<sign>[-+−])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))? ?(?P<days>d|days?)?)?\)?",
    re.I,
)
DAYS_LATER = re.compile(r"\(?(?<![^\W\d])(?:D|J|T|Д|day) ?\+ ?(\d\d?)\)?", re.I)  # as in 05:10 D+1
# Only those with one meaning: CST, IST and BST each have several.
ZONES = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), 0),
    **dict.fromkeys(("CET", "MEZ", "WEST"), 1),
    **dict.fromkeys(("CEST", "MESZ", "EET"), 2),
    **dict.fromkeys(("EEST", "MSK", "МСК"), 3),
    **{"EDT": -4, "EST": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8},
}
SERIAL = re.compile(r"[1-9]\d{4}(?:[.,](\d*))?", re.ASCII)
PART_OF_A_DAY = re.compile(r"[0-2][.,]\d{3,}|0", re.ASCII)
SERIAL_OF_EPOCH, SERIAL_OF_2000 = 25569, 36526

Readings = tuple[int | None, int | None, int | None]


class Stamp(NamedTuple):
    """A wall-clock time with the day, the month or the year first; None if that is no date."""

    readings: Readings
    offset: int | None = None
    of_day: bool = False  # it has no date, and counts from midnight
    plus: int | None = None  # as in 08:10 +1, which may be days or an offset
    year_first: bool = False  # that reading is as likely as the others


def stamp_of(cell: Cell, decimals: int) -> Stamp:
    """`decimals` are those of the instance's serial numbers."""
    value = " ".join(text(cell).strip("'").split())  # apostrophes keep a spreadsheet's hands off
    with suppress(ValueError, OverflowError):
        if isinstance(cell, str) and PLAIN_ISO.fullmatch(value):
            return _of_datetime(datetime.fromisoformat(value))
        if isinstance(cell, timedelta):
            return _of_day(round(cell.total_seconds()))
        if isinstance(cell, time):
            return _of_day(
                round(cell.hour * HOUR + cell.minute * 60 + cell.second + cell.microsecond / 1e6)
            )
        if isinstance(cell, datetime):
            if cell.year in (1900, 1904) and cell.month == 1:  # as a workbook gives 25:10
                return _of_day(
                    round((cell - datetime(cell.year, 1, 1)).total_seconds())
                    + DAY * (cell.year == 1900)
                )
            return _of_datetime(cell)
        if isinstance(cell, date):
            return _of_datetime(datetime(cell.year, cell.month, cell.day))
        if SERIAL.fullmatch(value):
            return _of_serial(float(value.replace(",", ".")), decimals)
        if PART_OF_A_DAY.fullmatch(value) or (isinstance(cell, float) and 0 < cell < 1):
            seconds = float(value.replace(",", ".")) * DAY
            return _of_day(round(seconds / 60) * 60 if len(value) < 8 else round(seconds))
        if re.fullmatch(r"20\d{6}", value) or (not isinstance(cell, Real) and len(value) < 60):
            return _of_text(value)
    if value.isdigit():
        raise plain_number(value)
    remedy = "Write it as 2026-03-02 14:30."
    if re.fullmatch(r"\d\d?[.,]\d\d?", value):
        remedy += " For a time of day, put (h.mm) in the header, or (h) for decimal hours."
    raise CellError(f"{shown(cell)} is not a date and time", remedy)


def plain_number(value: str) -> CellError:
    cause = f"{value[:30]!r} is a plain number, not a date and time: it might count seconds"
    return CellError(cause, "Write it as 2026-03-02 14:30, or as 14:30 beside a date column.")


def _of_day(seconds: int) -> Stamp:
    if not 0 <= seconds < 100 * HOUR:
        raise ValueError("no time of day")
    return Stamp((seconds,) * 3, of_day=True)


def _of_datetime(moment: datetime) -> Stamp:
    if not 2 <= moment.year <= 9998:
        raise ValueError("no room for arithmetic")
    # The offset is taken first: arithmetic forgets which of a repeated hour is meant.
    offset = moment.utcoffset()
    wall = to_seconds(moment.replace(tzinfo=None) + timedelta(milliseconds=500))  # float noise
    return Stamp((wall,) * 3, None if offset is None else int(offset.total_seconds()))


def _of_serial(days: float, decimals: int) -> Stamp:
    """A serial cut to a few decimals stands for the whole minute that it cannot be told from."""
    if days.is_integer() and not decimals and days < SERIAL_OF_2000:
        raise ValueError("likelier seconds")
    exact = (days - SERIAL_OF_EPOCH) * DAY
    minute = round(exact / 60) * 60
    wall = minute if abs(exact - minute) <= DAY * 0.5001 * 10.0**-decimals else round(exact)
    return Stamp((wall,) * 3)


def _of_text(value: str) -> Stamp:
    if long := re.fullmatch(r"PT(\d+)H(\d\d)M(\d\d)S", value):  # as an .ods file holds 25:10
        value = ":".join(long.groups())
    for spelling, plain in CLOCK_SPELLINGS:
        value = spelling.sub(plain, value)
    with suppress(ValueError):
        return _unzoned(value)
    if (mark := DAYS_LATER.search(value)) and (mark.start() == 0 or mark.end() == len(value)):
        return later(_of_text(DAYS_LATER.sub("", value, 1).strip()), int(mark[1]))
    if early := re.fullmatch(r"(.*\d:\d\d) ([A-Z]{3,4}) (\d{4})", value):  # as Unix writes it
        value = f"{early[3]} {early[1]} {early[2]}"
    if not (match := ENDING.fullmatch(value)):
        raise ValueError("no ending")
    stamp, zone = _unzoned(match["rest"]), (match["zone"] or "").upper()
    if zone and zone not in ZONES and ":" not in value:
        raise ValueError("no time before the zone")
    if zone and zone not in ZONES:
        raise CellError(
            f"{value!r} has an unknown or ambiguous zone", "Write its offset, as +01:00."
        )
    sign = 1 if match["sign"] == "+" else -1
    offset = sign * (int(match["hours"] or 0) * HOUR + int(match["minutes"] or 0) * 60)
    if abs(offset) >= DAY or (ZONES.get(zone) and match["sign"]):
        raise ValueError("no such offset")
    if match["sign"] and not zone and len(match["hours"]) == 1 and not match["minutes"]:
        days = offset // HOUR
        return later(stamp, days) if stamp.of_day or match["days"] else stamp._replace(plus=days)
    return stamp._replace(offset=offset + ZONES.get(zone, 0) * HOUR)


def later(stamp: Stamp, days: int) -> Stamp:
    a, b, c = (None if x is None else x + days * DAY for x in stamp.readings)
    return stamp._replace(readings=(a, b, c), plus=None)


def _unzoned(value: str) -> Stamp:
    if match := WRITTEN.fullmatch(value):
        return _of_written(match)
    if (match := TIME_OF_DAY.fullmatch(value)) and (match["minute"] or match["half"]):
        return _of_day(_since_midnight(match))
    if re.fullmatch(r"(19|20)\d{6}(T\d{4}(\d\d)?)?", value):
        return _of_datetime(datetime.fromisoformat(value))
    return _of_words(value)


def _since_midnight(match: re.Match[str]) -> int:
    if int((match["fraction"] or ".0")[1:20]):
        raise CellError(f"{match[0]!r} has a fraction of a second", "Give whole seconds.")
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if minute > 59 or second > 59 or (match["half"] and not 1 <= hour <= 12):
        raise ValueError("no such time")
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].upper() == "PM" else 0)
    return hour * HOUR + minute * 60 + second


def _of_written(match: re.Match[str]) -> Stamp:
    a, b, c = (int(match[part]) for part in "abc")
    if (of_day := _since_midnight(match)) >= 2 * DAY:
        raise ValueError("no such time")
    short = len(match["a"]) == len(match["c"]) == 2
    if len(match["a"]) == 4:
        dates = [(a, b, c)] * 3
    elif len(match["c"]) in (2, 4):
        year = c + 2000 if len(match["c"]) == 2 else c
        # Dots are not used where the month comes first.
        dates = [(year, b, a), (year, b, a) if match["mark"] == "." else (year, a, b)]
        dates += [(a + 2000, b, c)] * short
    else:
        raise ValueError("no year")
    found: list[int | None] = [None] * 3
    for order, ymd in enumerate(dates):
        with suppress(ValueError):
            found[order] = _of_datetime(datetime(*ymd) + timedelta(seconds=of_day)).readings[0]
    if found == [None] * 3:
        raise ValueError("no such date")
    # With dashes the year often comes first. Otherwise, only if it would be long past at the end.
    return Stamp(
        (found[0], found[1], found[2]), year_first=short and (match["mark"] == "-" or a > c < 15)
    )


def _of_words(value: str) -> Stamp:
    """A date with the month's English name, such as 2 Mar 2026 14:30."""
    from dateutil import parser

    def no_zone(name: str | None, offset: int | None) -> None:
        if name or offset:  # dateutil would drop one that it does not know, and turn GMT+3 round
            raise ValueError("a zone")

    month = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
    if not (re.search(rf"(?i)\b({month})", value) and re.search(r"\d{4}|\d-\w{3}-\d\d\b", value)):
        raise ValueError("no month and year")
    # Two defaults show whether the text gives the whole date.
    one, other = (
        parser.parse(value, default=datetime(2001 + n, 1 + n, 1 + n), tzinfos=no_zone)
        for n in (0, 1)
    )
    if one != other:
        raise ValueError("part of the date is missing")
    return _of_datetime(one)
