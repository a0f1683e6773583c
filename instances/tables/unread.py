"""Columns that are not read, yet look as if they said when trains run or how long they take."""

import re
from collections.abc import Callable, Iterable
from itertools import chain, islice
from typing import NamedTuple

from ..values.cells import Cell, CellError, text
from ..values.durations import day_number, written_duration
from ..values.weekdays import names_weekdays
from .time_columns import SAMPLE, kind_of
from .vocabulary import latin_words


class Risk(NamedTuple):
    content: str
    header: str  # a pattern, in Latin letters
    fits: Callable[[Cell], bool]
    effect: str
    columns: str  # that it may be meant for


def _is_days_later(cell: Cell) -> bool:
    try:
        return day_number(cell).signed or not text(cell).isdigit()
    except CellError:
        return False


def _is_duration(cell: Cell) -> bool:
    try:
        return written_duration(cell) is not None and not re.fullmatch(r"[\d., ]+[mt]", text(cell))
    except CellError:
        return False


def _is_dates(cell: Cell) -> bool:
    if isinstance(cell, int | float) or re.fullmatch(r"\d{1,7}([.,]\d*)?", text(cell)):
        return False  # likelier a weight or a name than a serial number
    return kind_of(cell) == "date" or bool(
        re.match(r"\d{1,4}[-./]\d\d?[-./].*\d[-./]\d", text(cell))
    )


ZONE_HEADER = r"time ?zone|\btz\b|utc offset|zeitzone|strefa czas|chasovoy poyas"
WEEKDAYS = Risk(
    "days of operation",
    r"weekday|wochentag|verkehrstag|days? (of )?(the )?(week|op)|frequen|kursowan|periodichn|"
    r"^(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?$|runs on|"
    r"^(mo|di|mi|fr|sa|so|pn|wt|sr|czw|pt|sob|nd|vt|cht|sb|vs)\.?$",
    names_weekdays,
    "trains may be planned on days when they do not run, or be missing on others",
    "days",
)
DATES = Risk(
    "dates",
    r"\bdat(es?|um|a|y)\b|datum|valid|gu[e]?ltig|wazn|obowiaz|deystv|season|saison|period",
    _is_dates,
    "trains may be planned on dates when they do not run",
    "date, valid_from or valid_to",
)
JOURNEY_DAYS = Risk(
    "days of a journey",
    r"\b(days?|(over)?nights?|tage?|dzien|dni|doba|den'?|dney|sutki|sutok)\b|[a-z]{4}tage?\b",
    _is_days_later,
    "journeys of over a day may be planned too short, and the fleet too small",
    "day, arrival_day or days",
)
DURATIONS = Risk(
    "durations or times",
    r"duration|elapsed|(travel|journey|run(ning)?|transit) time|dauer|(fahrt?|reise|lauf)zeit|"
    r"czas (prze|jaz|pod|trw)|v puti|prodolzh|dlitel|^(hours|stunden)$",
    _is_duration,
    "journeys of over a day may be planned too short, and the fleet too small",
    "duration",
)
RISKS = (WEEKDAYS, DATES, JOURNEY_DAYS, DURATIONS)


def looks_like(header: str, cells: Iterable[Cell]) -> Risk | None:
    if not (sample := list(islice(cells, SAMPLE))):
        return None
    by_cells = (x for x in RISKS if 2 * sum(map(x.fits, sample)) > len(sample))
    by_header = (x for x in RISKS if re.search(x.header, latin_words(header)))
    return next(by_cells, None) or next(by_header, None)


def caution(header: str, cells: Iterable[Cell]) -> str | None:
    """How the plan may be wrong without this column, if it may."""
    sample, zoned = list(islice(cells, SAMPLE)), re.search(ZONE_HEADER, latin_words(header))
    if zoned and len(set(map(text, chain(sample, cells)))) > 1:
        return (
            "looks like time zones, but is not read, so the plan may be wrong: all times are "
            "taken to be on one clock. If they are not, write each with its offset, as 14:30+03:00"
        )
    if not (risk := looks_like(header, sample)):
        return None
    return (
        f"looks like {risk.content}, but is not read, so the plan may be wrong: {risk.effect}. "
        f"If it holds {risk.columns}, say so with --column NAME=HEADER"
    )
