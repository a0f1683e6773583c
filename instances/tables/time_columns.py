"""Which columns hold dates and which times of day, as their cells show."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from locoplan.times import DAY

from ..values.cells import Cell, CellError
from ..values.stamps import stamp_of
from .schema import TIME_COLUMNS

SAMPLE = 200  # cells of a column, which show what it holds


def pair_dates_and_times(
    places: dict[str, int], cells_at: Callable[[int], Iterator[Cell]], width: int
) -> Iterator[tuple[str, str]]:
    """Leaves each time in its own column, and any date of it in `X_date`. Yields doubts."""

    def holds(place: int | None) -> set[str]:
        return set() if place is None else set(map(_kind, islice(cells_at(place), SAMPLE)))

    def is_time(place: int | None) -> bool:
        return "time" in (kinds := holds(place)) and kinds <= {"time", "other"}

    for column in TIME_COLUMNS:
        date, own, time = f"{column}_date", places.get(column), places.pop(f"{column}_time", None)
        if own is None and (time is not None or date in places):
            own = places[column] = places.pop(date) if time is None else time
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
    timed = (
        [x for x in TIME_COLUMNS if x in places and any(map(_is_time, cells_at(places[x])))]
        if any("date" in x or x == "days" for x in places)
        else []
    )
    for column in TIME_COLUMNS:
        if column not in timed:
            places.pop(f"{column}_date", None)
    if not timed or "date" not in holds(places.get("date")):
        places.pop("date", None)
    if not timed:
        places.pop("days", None)


def _is_time(cell: Cell) -> bool:
    return _kind(cell) == "time"


def _kind(cell: Cell) -> str:
    with suppress(CellError):
        stamp = stamp_of(cell, decimals=9)
        if stamp.of_day:
            return "time"
        return "moment" if any((x or 0) % DAY for x in stamp.readings) else "date"
    return "other"
