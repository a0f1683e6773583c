"""How long a journey takes, or on which of its days something happens, as one cell says it."""

import re
from datetime import datetime, time, timedelta
from typing import NamedTuple

from anyascii import anyascii

from .cells import Cell, CellError, duration, number, shown, text
from .stamps import stamp_of
from .units import DAYS, HOURS, unit_named

AMOUNT = re.compile(r"(\d{1,6}(?:[.,]\d+)?) ?([a-z']+)\.?,? ?")
SPELLINGS = (
    (r"^(~|ca\.?|approx\.?|about) ?", ""),
    (r" (and|und|i) |(?<=[a-z]):", " "),
    (r"(?<=\d)'$", "m"),
    (r"^(\d+)\.(\d\d:\d\d:\d\d)", r"\1d \2"),  # as .NET writes it
    (r"(:\d\d:\d\d)\.0+$", r"\1"),
    (rf"(:\d\d) ?({HOURS.words})\.?$", r"\1"),
    (r"^(\d+) ?h ?(\d\d)$", r"\1h\2m"),
)
LIKE_A_CLOCK = re.compile(r"\d+[.,](?!00)[0-5]\d")  # as 2.30 is, under a header in hours
MOST_DAYS = 30  # of a journey


class DayNumber(NamedTuple):
    number: int
    signed: bool  # as in +2, which counts from 0; a plain 2 may count from 1


def written_duration(cell: Cell) -> int | None:
    """Seconds, from 41:10, 41h 10m, 1 d 17:10 or PT41H10M. None for a number with no unit."""
    if isinstance(cell, timedelta | time):
        return duration(cell, 1)
    if isinstance(cell, datetime) and (stamp := stamp_of(cell, 0)).of_day:
        return stamp.readings[0]
    rest, seconds = " ".join(anyascii(text(cell)[:60]).lower().split()), 0.0
    if re.fullmatch(r"\d+([.,]\d*)?", rest):
        return None
    if re.match(r"p(\d+d)?t?\d|p\d", rest):
        rest = rest[1:].replace("t", "")
    for spelling, plain in SPELLINGS:
        rest = re.sub(spelling, plain, rest)
    while (match := AMOUNT.match(rest)) and (unit := unit_named(match[2])):
        if unit.measure != "time":
            break
        rest, seconds = rest[match.end() :], seconds + number(match[1]) * unit.size
    if rest and not re.fullmatch(r"\d{1,4}:[0-5]\d(:[0-5]\d)?", rest):
        raise CellError(f"{shown(cell)} is not a duration", "Write it as 41:10, or 41 h 10 min.")
    return round(seconds) + (duration(rest, 1) if rest else 0)


def duration_in(cell: Cell, unit: int) -> int:
    """Seconds, from a number of units or from a duration that names its own. It may be negative."""
    typed = text(cell)
    if not (isinstance(cell, str) and re.search(r"\d\s*[^\W\deE]", typed)):
        return duration(cell, unit)
    seconds = written_duration(typed.lstrip("-−")) or 0
    return -seconds if typed.startswith(("-", "−")) else seconds


def day_number(cell: Cell) -> DayNumber:
    """From +2, D+2, 2 days, day 3, 3rd or 3."""
    typed, day = anyascii(text(cell)[:60]).lower(), f"(?:{DAYS.words}|j)"
    if word := re.fullmatch(r"(same|next)( day)?|(folgetag)", typed):
        return DayNumber(int(word[1] != "same"), True)
    match = re.fullmatch(
        rf"\(?{day}? ?(\+)? ?(\d\d?)(?:st|nd|rd|th|\.0?|-?[ye]+)? ?{day}?\.?\)?", typed
    )
    if not match or int(match[2]) > MOST_DAYS:
        raise CellError(f"{shown(cell)} is not a day of a journey", "Write +1 for the next day.")
    return DayNumber(int(match[2]), bool(match[1]) or typed.endswith(("days", "tage", "dni")))


def is_day_number(cell: Cell) -> bool:
    try:
        day_number(cell)
    except CellError:
        return False
    return True
