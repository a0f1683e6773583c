"""The amounts of a column, in the unit that its header gives."""

from collections.abc import Callable
from contextlib import suppress

from locoplan.basics.errors import warn
from locoplan.basics.times import HOUR, MINUTE, format_duration

from ..values import cells
from ..values.cells import Cell, CellError
from ..values.durations import LIKE_A_CLOCK, duration_in
from ..values.units import HOURS, Unit
from .grid import cell_at
from .qualifiers import qualifiers_of
from .records import Table
from .schema import QUANTITIES
from .vocabulary import COLUMNS, key, words

SAME_WITHIN = 3 * MINUTE  # two columns for one duration, of which one is rounded to 0.1 h


def stated_unit(table: Table, column: str) -> Unit | None:
    """One of another measure, such as km over minutes, is a fault."""
    unit, measure = table.qualifiers(column).unit, QUANTITIES[column].measure
    if unit and unit.measure != measure:
        cause = f"is in {unit.name}, but must hold a {measure}"
        table.fault(table.header_row, column, cause, "Correct the header, or name another column.")
        return None
    return unit


def unit_of(table: Table, column: str) -> Unit | None:
    """That of its plain numbers, with a note unless it is the usual one. None if nothing tells."""
    usual = QUANTITIES[column]
    if not table.has(column):
        return usual
    if (unit := stated_unit(table, column)) and unit != usual:
        warn(f"{table.source}: the numbers of {table.header_of(column)!r} are read as {unit.name}")
    return unit or (usual if table.is_named(column) else None)


def duration_reader(table: Table, column: str) -> Callable[[Cell], int]:
    """A function from a cell to seconds. A cell's own unit, as in 90 min, wins."""
    unit, usual = unit_of(table, column), QUANTITIES[column]
    refuse_thousands = cells.thousands_check(table.cells_of(column))

    def seconds(cell: Cell) -> int:
        if unit is None and cells.NUMBER.fullmatch(cells.text(cell)):
            raise CellError("its numbers have no unit", "Name it in the header, as (min) or (h).")
        if (size := int((unit or usual).size)) < HOUR:  # nothing takes thousands of hours
            refuse_thousands(cell)
        return duration_in(cell, size)

    if unit == HOURS != usual:
        for cell in filter(LIKE_A_CLOCK.fullmatch, map(cells.text, table.cells_of(column))):
            warn(
                f"{table.source}: {cell} hours is read as {format_duration(seconds(cell))}. For "
                "hours and minutes, write a colon, or (h.mm) in the header"
            )
            break
    if unit and table.has(column):
        _refuse_other_units(table, column, unit, seconds)
    return seconds


def _refuse_other_units(
    table: Table, column: str, unit: Unit, seconds: Callable[[Cell], int]
) -> None:
    """An unread column may hold the hours beside these minutes, or each row's unit."""
    own, name = table.places[column], table.qualifiers(column).name.casefold()
    unit_headers = {"unit", *words(COLUMNS["unit"])[0]}
    for place in table.unread_places():
        header = table.header_at(place)
        other = qualifiers_of(header, column)
        for number, row in table.body:
            if not cells.is_filled(cell := cell_at(row, place)):
                continue
            with suppress(CellError):
                if other.unit and other.unit.measure == "time" and other.name.casefold() == name:
                    amount = duration_in(cell, int(other.unit.size))
                    differs = amount and abs(amount - seconds(cell_at(row, own) or 0)) > SAME_WITHIN
                else:
                    said = qualifiers_of(cells.text(cell), column)
                    differs = key(header) in unit_headers and said.unit not in (None, unit)
                if differs:
                    cause = f"is read as {unit.name}, but {header!r} beside it says otherwise"
                    table.fault(number, column, cause, "Write the whole in one cell, as 2:30.")
                    return
