"""Which columns hold dates and which times of day, as their cells show."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from itertools import islice

from locoplan.basics.times import DAY

from ..values.cells import Cell, CellError, DateAlone, text
from ..values.durations import day_number, is_day_number
from ..values.stamps import stamp_of
from ..values.weekdays import names_weekdays
from .schema import DATE_COLUMNS, LATER_DAYS, TIME_COLUMNS, VALIDITY

SAMPLE = 200  # cells of a column, which show what it holds
WRITTEN_MIDNIGHT = re.compile(r"(?i):|[T ](0?0|24)([.h]?00)+\b|[T ]0?0 ?(h|uhr)?$|12 ?AM")


def pair_dates_and_times(
    places: dict[str, int], cells_at: Callable[[int], Iterator[Cell]], width: int, whole_days: bool
) -> Iterator[tuple[str, str]]:
    """Leaves each time in its own column, and any date of it in `X_date`. Yields doubts.

    `whole_days`: a row's `date` means something with no time beside it.
    """

    def holds(place: int | None) -> set[str]:
        return set() if place is None else set(map(kind_of, islice(cells_at(place), SAMPLE)))

    def is_time(place: int | None) -> bool:
        return "time" in (kinds := holds(place)) and kinds <= {"time", "other"}

    _tell_days_from_dates(places, cells_at)
    for column in TIME_COLUMNS:
        date, own, time = f"{column}_date", places.get(column), places.pop(f"{column}_time", None)
        if own is None and (time is not None or date in places):
            own = places[column] = places.pop(date) if time is None else time
        if date in places and not holds(own):  # its times are all blank
            own = places[column] = places.pop(date)
        if own is None or "date" not in holds(own) or not holds(own) <= {"date", "other"}:
            continue
        free = [x for x in range(width) if x not in places.values() and is_time(x)]
        if time not in free:
            time = own + 1 if own + 1 in free else None
        if time is not None:
            places[date], places[column] = own, time
        elif free:
            yield column, "holds dates alone, and their times may be in another column"
    # Beside whole dates and times, these are only remarks.
    relevant = places.keys() & {"days", *DATE_COLUMNS, *LATER_DAYS}
    timed = [
        x
        for x in TIME_COLUMNS
        if x in places and relevant and any(map(_is_time, cells_at(places[x])))
    ]
    remarks = [f"{column}_date" for column in TIME_COLUMNS if column not in timed]
    if not whole_days and (not timed or "date" not in holds(places.get("date"))):
        remarks.append("date")
    if not timed:
        remarks += (*VALIDITY, "day", "departure_day", "arrival_day")
        remarks += ["duration"] * ("arrival" in places)
        if "days" in places and not all(map(names_weekdays, cells_at(places["days"]))):
            remarks.append("days")
    for column in remarks:
        places.pop(column, None)


def _tell_days_from_dates(
    places: dict[str, int], cells_at: Callable[[int], Iterator[Cell]]
) -> None:
    """A header such as "day" or "Ankunftstag" may stand over dates, weekdays or day numbers."""

    def sample(column: str) -> list[Cell]:
        return list(islice(cells_at(places[column]), SAMPLE)) if column in places else []

    counted = sample("days")
    if counted and "day" not in places and _are_days_later(counted):
        places["day"] = places.pop("days")
    for prefix in ("", "departure_", "arrival_"):
        date, day = f"{prefix}date", f"{prefix}day"
        counts = [is_day_number(cell) or names_weekdays(cell) for cell in sample(date)]
        if date not in places and "date" in map(kind_of, sample(day)):
            places[date] = places.pop(day)
        elif prefix and day not in places and counts and all(counts):
            places[day] = places.pop(date)
    undated = not places.keys() & {"date", "days", "departure_date"}
    if undated and (cells := sample("day")) and all(map(names_weekdays, cells)):
        places["days"] = places.pop("day")


def _are_days_later(cells: list[Cell]) -> bool:
    return all(map(is_day_number, cells)) and any(day_number(cell).signed for cell in cells)


def _is_time(cell: Cell) -> bool:
    return kind_of(cell) == "time"


def kind_of(cell: Cell) -> str:
    with suppress(CellError):
        stamp = stamp_of(cell, decimals=9)
        if stamp.of_day:
            return "time"
        return "moment" if any((x or 0) % DAY for x in stamp.readings) else "date"
    return "other"


def is_date_alone(cell: Cell) -> bool:
    """As against a midnight that is written out."""
    if isinstance(cell, datetime):
        return isinstance(cell, DateAlone)
    return kind_of(cell) == "date" and not WRITTEN_MIDNIGHT.search(text(cell))
