"""A column for each weekday, with a mark where the row runs, as one column `days`."""

import re
from collections.abc import Sequence
from contextlib import suppress

from locoplan.basics.errors import warn

from ..values import cells
from ..values.cells import Cell, CellError
from ..values.weekdays import (
    INITIALS,
    SHORTEST_MASK,
    WEEK,
    Weekdays,
    day_name,
    names_weekdays,
    week_in,
)
from .grid import Grid, cell_at
from .vocabulary import latin_words

AROUND_A_DAY = re.compile(r"^((runs?|operates?|is|on|day|days) )+|( only| ?\(.*\)|[?.])+$")
TICKS = frozenset("✓✔☑✅√")
MARKS = TICKS | frozenset("•●■*×хv")
CROSSES = frozenset("x×х✗✘❌")  # beside ticks, they say no
NO_MARKS = frozenset(".·_/☐✗✘❌")


def join_weekday_columns(grid: Grid) -> None:
    """The mask takes the place of the first of them."""
    if grid.has("days") or not (columns := _by_initials(grid) or _named(grid)):
        return
    typed = {cells.text(x).casefold() for place in columns for x in grid.cells_at(place)}
    first = min(columns)
    for n, (number, row) in enumerate(grid.body):
        marks = {x: cell for x in columns if cells.is_filled(cell := cell_at(row, x))}
        days = set[int]()
        for place, mark in marks.items():
            try:
                days |= columns[place] if _runs(mark, columns[place], typed) else set()
            except CellError as error:
                grid.fault(number, grid.header_at(place), error.cause, error.remedy)
        # A later stop with no marks has those of its train.
        mask = "".join(str(int(day in days)) for day in range(7))
        blank = not marks and grid.has("station") and not grid.has("from")
        grid.body[n] = number, _with(row, first, None if blank else mask)
    headers = ", ".join(map(grid.header_at, columns))
    warn(f"{grid.source}: the columns {headers} are read as days of operation")
    _note_missing_days(grid, columns)
    grid.header = _with(grid.header, first, "days")
    grid.places["days"] = first
    grid.used.update(columns)


def _note_missing_days(grid: Grid, columns: dict[int, frozenset[int]]) -> None:
    """A neighbour that is not read may be one of them, spelt in an unknown way."""
    if missing := sorted(WEEK.difference(*columns.values())):
        near = range(min(columns) - 1, max(columns) + 2)
        others = [repr(x) for at, x in _words(grid).items() if at in near and at not in columns]
        warn(
            f"{'warning: ' * bool(others)}{grid.source}: no row runs on "
            f"{', '.join(map(day_name, missing))}, for want of a column"
            + f". If that is {' or '.join(others)}, rename it"
            * bool(others)
        )


def _with(row: Sequence[Cell], place: int, cell: Cell) -> list[Cell]:
    return [*row[:place], *[None] * (place - len(row)), cell, *row[place + 1 :]]


def _words(grid: Grid) -> dict[int, str]:
    typed = {x: grid.header_at(x).casefold().replace("_", " ") for x in grid.unread_places()}
    return {place: word for place, x in typed.items() if (word := AROUND_A_DAY.sub("", x))}


def _named(grid: Grid) -> dict[int, frozenset[int]]:
    """By place, the days of headers such as Mon, or Mon-Fri."""
    words = {place: x for place, x in _words(grid).items() if names_weekdays(x) or x == "so"}
    weekdays, found = Weekdays(words.values()), {}
    for place, word in words.items():
        with suppress(CellError):
            found[place] = weekdays(word)
    # Two short headers may be weekdays by chance, as PT and SR are.
    return found if len(found) > 1 and len(frozenset().union(*found.values())) > 2 else {}


def _by_initials(grid: Grid) -> dict[int, frozenset[int]]:
    """Seven in a row, headed M T W T F S S or 1 to 7."""
    words = _words(grid)
    for first in words:
        seven = [words.get(first + n, "").removeprefix("day") for n in WEEK]
        if all(seven) and all(len(x) <= 2 for x in seven):
            digits = "".join(seven) == "1234567"
            if week := week_in("".join(x if digits else x[0] for x in seven)):
                return {first + n: frozenset([day]) for n, day in enumerate(week.days)}
    return {}


def _runs(cell: Cell, days: frozenset[int], typed: set[str]) -> bool:
    """`typed` are the marks of all the columns, which tell F for Friday from F for false."""
    mark = cells.text(cell).casefold()
    if mark in NO_MARKS or (mark in CROSSES and typed & TICKS):
        return False
    own_initial = len(mark) == 1 and any(mark in INITIALS[day] for day in days)
    if mark in MARKS or (own_initial and typed & set("mwsp")):
        return True
    if mark not in cells.NO:
        with suppress(CellError):  # the day's own name or number
            if Weekdays(typed)(mark) == days:
                return True
    try:
        return cells.yes_or_no(cell)
    except CellError as error:
        raise CellError(error.cause, "Write x where it runs, and leave the others blank.") from None


def may_mark_days(grid: Grid, place: int) -> bool:
    """Whether an unread column may be one for weekdays, under a header that is not known."""

    def marks(place: int) -> set[str]:
        return {cells.text(cell).casefold() for cell in grid.cells_at(place)}

    words = latin_words(grid.header_at(place)).split()
    if marks(place) and any(
        x in ("dow", "wd") or (len(x) > 2 and names_weekdays(x)) for x in words
    ):
        return True
    week = range(place, place + SHORTEST_MASK)
    known = MARKS | NO_MARKS | cells.YES | cells.NO
    return set(week) <= set(grid.unread_places()) and all(marks(x) <= known for x in week)
