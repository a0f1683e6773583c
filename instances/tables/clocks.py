"""Times written as plain numbers, such as 0600, which only their column can tell from amounts."""

import re
from functools import partial

from locoplan.basics.errors import warn
from locoplan.basics.times import DAY, HOUR, MINUTE

from ..values.cells import Cell, text
from ..values.units import DAYS, HOURS, Unit
from .grid import Grid
from .qualifiers import names_a_unit
from .schema import CLOCK_COLUMNS, QUANTITIES

LATER_DAY = r"(?P<later> ?\(?[DJT]?\+ ?\d\)?)?"
# By a header's `clock`. A spreadsheet drops the zeros at either end of a number.
LAYOUTS = {
    "hmm": re.compile(rf"(?P<h>\d{{0,2}}?)(?P<m>\d\d?){LATER_DAY}"),
    "hmmss": re.compile(r"(?P<h>\d{0,2}?)(?P<m>\d{0,2}?)(?P<s>[0-5]\d|\b\d)"),
    "h.mm": re.compile(r"(?P<h>\d{1,3})(?:[.,](?P<tens>[0-5]\d?))?"),
    "m:ss": re.compile(r"(?P<m>\d{1,4}):(?P<s>[0-5]\d)"),
}
DIGITS = re.compile(rf"(\d+){LATER_DAY}")
LONG_FRACTION = re.compile(r"0[.,]\d{3,}")  # of a day, as a spreadsheet saves a time
LAST_CLOCK = 4759  # as in 25:10, a clock may run through a second day


def spell_out_clocks(grid: Grid) -> None:
    """Rewrites them as 6:00:00."""
    unsaid = []
    for column in filter(grid.has, (*CLOCK_COLUMNS, *QUANTITIES)):
        place, said = grid.places[column], grid.qualifiers(column)
        if said.clock in LAYOUTS:
            grid.rewrite(place, partial(_by_layout, said.clock))
        elif column in QUANTITIES or any(map(names_a_unit, said.unknown)):
            continue
        elif said.unit and said.unit.size < DAY and not _hours_and_minutes(grid, column):
            if any(map(_is_amount, grid.cells_of(column))):
                header = grid.header_of(column)
                warn(f"{grid.source}: {header!r} is read as {said.unit.name} after midnight")
                grid.rewrite(place, partial(_after_midnight, said.unit))
        else:
            unsaid.append(column)
    if any(LONG_FRACTION.fullmatch(text(cell)) for cell in grid.cells_of(*unsaid)):
        for column in unsaid:
            grid.rewrite(grid.places[column], _short_fraction)
    elif layout := _layout_of_digits(grid, unsaid):
        for column in unsaid:
            grid.rewrite(grid.places[column], partial(_by_layout, layout))


def _hours_and_minutes(grid: Grid, column: str) -> bool:
    """People write 0600 hrs and 6.30 h for a time of day."""
    amounts = [text(cell) for cell in grid.cells_of(column) if _is_amount(cell)]
    clock = r"\d\d?[.,][0-5]\d|\d{3,4}"
    said = grid.qualifiers(column)
    return said.unit == HOURS and (
        all(re.fullmatch(clock, x) for x in amounts) or any(re.match(r"\d{3}", x) for x in amounts)
    )


def _layout_of_digits(grid: Grid, columns: list[str]) -> str | None:
    """Whole numbers are clocks only if all of them can be: 360 and 480 may count minutes."""
    typed = (x for x in grid.cells_of(*columns) if isinstance(x, str | int | float))
    found = sorted({match[1] for x in typed if (match := DIGITS.fullmatch(text(x)))})
    short, long = [x for x in found if len(x) <= 4], [x for x in found if len(x) == 6]
    if any(x.startswith("0") for x in long) and len(long) == len(found):
        return "hmmss"
    if not any(len(x) > 2 for x in short):
        return None
    if any(int(x) > LAST_CLOCK or int(x) % 100 > 59 for x in short):
        # Zeros in front show them to be clocks, so only the impossible ones are faults.
        return "hmm" if any(re.fullmatch(r"0\d{3}", x) for x in short) else None
    example = max(short, key=len)
    warn(f"{grid.source}: a time such as {example} is read as {example[:-2]}:{example[-2:]}")
    return "hmm"


def _by_layout(layout: str, cell: Cell) -> Cell:
    if not (match := LAYOUTS[layout].fullmatch(text(cell))):
        return cell
    part = {name: value for name, value in match.groupdict().items() if value}
    minutes = int(part.get("m") or part.get("tens", "").ljust(2, "0"))
    if layout != "m:ss" and minutes > 59:
        return cell
    seconds = int(part.get("h", 0)) * HOUR + minutes * MINUTE + int(part.get("s", 0))
    return _written(seconds) + part.get("later", "")


def _short_fraction(cell: Cell) -> Cell:
    """Among fractions of a day, 0.25 is 06:00 and not 00:25."""
    return _after_midnight(DAYS, cell) if re.fullmatch(r"[01][.,]\d\d?|1", text(cell)) else cell


def _is_amount(cell: Cell) -> bool:
    return bool(re.fullmatch(r"\d{1,6}([.,]\d+)?", text(cell)))


def _after_midnight(unit: Unit, cell: Cell) -> Cell:
    if not _is_amount(cell):
        return cell
    return _written(round(float(text(cell).replace(",", ".")) * unit.size))


def _written(seconds: int) -> str:
    return f"{seconds // HOUR}:{seconds // MINUTE % 60:02}:{seconds % 60:02}"
