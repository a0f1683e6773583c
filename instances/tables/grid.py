"""The cells of a sheet under its header, and the place of each column among them."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

from locoplan.basics.errors import Fault
from locoplan.instance import limits

from ..files.sheets import Row, Sheet
from ..values.cells import Cell, is_filled, text
from .headers import Headers
from .qualifiers import Qualifiers, qualifiers_of
from .schema import COSTING_COLUMNS


class Grid:
    """It may be tidied before its rows are read, which leaves the sheet as it is. Faults go to
    the shared list, but those of a price or a distance to `amount_faults`, with their column.
    """

    def __init__(self, sheet: Sheet, headers: Headers, faults: list[Fault]) -> None:
        self.source, self.schema, self.faults = sheet.source, headers.schema, faults
        self.amount_faults: list[tuple[str, Fault]] = []
        place = headers.row_of(sheet)
        self.header_row, self.header = sheet.rows[place] if sheet.rows else (1, ())
        self.body = _filled([x for x in sheet.rows[place + 1 :] if x[1] != self.header], sheet)
        self.places, _, self.doubts = headers.match(self.header)
        self.used: set[int] = set()  # the places that count, though they hold no column

    def has(self, column: str) -> bool:
        return column in self.places

    def pass_over(self, *columns: str) -> None:
        """Treat them as not found. This comes before the rows are read, and their notes made."""
        for column in columns:
            self.places.pop(column, None)

    def rename(self, column: str, other: str) -> None:
        self.places[other] = self.places.pop(column)

    def rewrite(self, place: int, change: Callable[[Cell], Cell]) -> None:
        """Of the cells that are filled."""
        for n, (number, row) in enumerate(self.body):
            if is_filled(cell := cell_at(row, place)) and (new := change(cell)) is not cell:
                self.body[n] = number, [*row[:place], new, *row[place + 1 :]]

    def leave_out(self, rows: Collection[int]) -> None:
        self.body = [x for x in self.body if x[0] not in rows]

    @property
    def width(self) -> int:
        return max([len(self.header), *(len(row) for _, row in self.body)])

    def cells_at(self, place: int) -> Iterator[Cell]:
        cells = (row[place] for _, row in self.body if place < len(row))
        return filter(is_filled, cells)

    def cells_of(self, *columns: str) -> Iterator[Cell]:
        return (cell for x in columns if self.has(x) for cell in self.cells_at(self.places[x]))

    def rows_of(self, *columns: str) -> Iterator[tuple[Any, ...]]:
        """Each row's number, then its cells in these columns, with None for a blank."""
        places = [self.places.get(column, limits.COLUMNS) for column in columns]
        for number, row in self.body:
            yield number, *(row[x] if x < len(row) and is_filled(row[x]) else None for x in places)

    def header_of(self, column: str) -> str:
        return self.header_at(self.places[column])

    def header_at(self, place: int) -> str:
        return text(cell_at(self.header, place))

    @property
    def headers(self) -> list[str]:
        return [text(cell) for cell in self.header]

    def qualifiers(self, column: str) -> Qualifiers:
        return qualifiers_of(self.header_of(column), column) if self.has(column) else Qualifiers()

    def unread_places(self) -> list[int]:
        return [
            place
            for place in range(self.width)
            if place not in (*self.places.values(), *self.used)
            and (self.header_at(place) or any(True for _ in self.cells_at(place)))
        ]

    def fault(self, row: int | None, column: str | None, cause: str, remedy: str) -> None:
        header = (self.header_of(column) or column) if column in self.places else column
        self.file(Fault(self.source, cause, remedy, row, header), column)

    def file(self, fault: Fault, column: str | None) -> None:
        if column in COSTING_COLUMNS:
            self.amount_faults.append((column, fault))
        else:
            self.faults.append(fault)


def cell_at(row: Sequence[Cell], place: int) -> Cell:
    return row[place] if place < len(row) else None


def _filled(body: list[Row], sheet: Sheet) -> list[Row]:
    """A merged cell holds for every row and column that it covers."""
    if not sheet.merged:
        return body
    rows = {number: list(row) for number, row in body}
    numbers = list(rows)
    for down, across in sheet.merged:
        first = rows.get(down.start, ())
        if across.start < len(first):
            end = min(across.stop, limits.COLUMNS)
            for number in numbers[
                bisect_left(numbers, down.start) : bisect_left(numbers, down.stop)
            ]:
                row, value = rows[number], first[across.start]
                row += [None] * (end - len(row))
                row[across.start : end] = [value] * (end - across.start)
    return list(rows.items())
