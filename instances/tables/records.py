"""Raw rows to records: find the header, match it to a schema, and gather faults."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeVar

from locoplan.errors import Fault, near_miss, warn

from ..files.sheets import HEADER_WITHIN, Sheet, is_blank
from ..values.cells import Cell, CellError, shown, text
from .schema import TIME_COLUMNS, Schema

Value = TypeVar("Value")
# An unknown header or file this like a missing one is a slip; a little less like, it may be.
SLIP, MAYBE_SLIP = 0.88, 0.75
TOTALS = ("total", "totals", "sum", "итого", "всего", "razem", "suma", "summe")


def plain(header: Cell) -> str:
    return re.sub(r"[\s_-]+", "_", text(header).strip("\ufeff\u200b").casefold()).rstrip("?")


class Headers:
    """The header that holds each column of a table: its own name, or the one given for it."""

    def __init__(self, schema: Schema, renamed: Mapping[str, str]) -> None:
        self.schema = schema
        self.given = {
            column: (key, plain(renamed[key]))
            for column in schema.columns
            for key in (column, f"{schema.name}.{column}")
            if key in renamed
        }

    def match(self, row: Sequence[Cell]) -> dict[str, str]:
        present = set(map(plain, row))
        found = {column: header for column, (_, header) in self.given.items() if header in present}
        free = present.difference(found.values())
        return {column: column for column in self.schema.columns if column in free} | found

    def score(self, row: Sequence[Cell]) -> int:
        return len(self.match(row))


class Table:
    """The body of a sheet by column name. Faults go to the shared list."""

    def __init__(self, sheet: Sheet, headers: Headers, faults: list[Fault]) -> None:
        self.source, self._delimited, self.faults = sheet.source, sheet.delimited, faults
        top = sheet.rows[:HEADER_WITHIN]
        place = max(
            range(len(top)), key=lambda i: (headers.score(top[i][1]), len(top[i][1]) > 1), default=0
        )
        self.header_row, self._header = top[place] if top else (1, ())
        self._body = [row for row in sheet.rows[place + 1 :] if row[1] != self._header]
        self._plain = [plain(cell) for cell in self._header]
        matched = headers.match(self._header)
        self.renames_used = {
            k for c, (k, header) in headers.given.items() if matched.get(c) == header
        }
        self._place = {column: self._plain.index(header) for column, header in matched.items()}
        self._spare = {
            header: text(cell)
            for header, cell in zip(self._plain, self._header, strict=True)
            if header and header not in matched.values()
        }
        self._said: set[str] = set()
        self.usable = bool(top)
        if not top:
            remedy = f"Begin it with the header {', '.join(headers.schema.required)}."
            faults.append(Fault(self.source, "is empty", remedy))
            return
        for column, header in matched.items():
            if self._plain.count(header) > 1:
                self.fault(self.header_row, column, "two columns have this header", "Rename one.")
        self.require(*headers.schema.required)
        self._optional = headers.schema.optional

    @property
    def headers(self) -> list[str]:
        return [text(cell) for cell in self._header]

    def has(self, column: str) -> bool:
        return column in self._place

    def require(self, *columns: str) -> None:
        for column in columns:
            if self.has(column):
                continue
            self.usable = False
            if miss := near_miss(column, self._spare):
                header = self._spare.pop(miss)
                remedy = f"Did you mean {header!r}? Rename it, or pass --column {column}={header}"
            else:
                remedy = f"Add it, or name its header with --column {column}=HEADER"
                if self._spare:
                    remedy += f" (unused: {', '.join(list(self._spare.values())[:8])[:200]})"
            self.fault(self.header_row, None, f"no column {column!r}", remedy)

    def query_spare_headers(self) -> None:
        """An ignored column that looks like a missing one would change the plan in silence."""
        missing = [column for column in self._optional if not self.has(column)]
        for header, typed in self._spare.items():
            if column := near_miss(header, missing, SLIP):
                remedy = f"Did you mean {column!r}? Rename it, or pass --column {column}={typed}"
                self.fault(self.header_row, None, f"unknown column {typed!r}", remedy)
            elif column := near_miss(header, missing, MAYBE_SLIP):
                warn(f"{self.source}: column {typed!r} is ignored. Did you mean {column!r}?")

    def fault(self, row: int | None, column: str | None, cause: str, remedy: str) -> None:
        if column in self._place:
            column = text(self._header[self._place[column]])
        self.faults.append(Fault(self.source, cause, remedy, row, column))

    def cell_fault(self, row: int, column: str, error: CellError) -> None:
        # A cause that does not quote its cell is about the whole table: once is enough.
        if "'" in error.cause or '"' in error.cause or error.cause not in self._said:
            self._said.add(error.cause)
            self.fault(row, column, error.cause, error.remedy)

    def time_cells(self) -> Iterator[Cell]:
        for column in TIME_COLUMNS:
            if (place := self._place.get(column)) is not None:
                cells = (row[place] for _, row in self._body if place < len(row))
                yield from (cell for cell in cells if not is_blank(cell))

    def __iter__(self) -> Iterator["Record"]:
        if not self.usable:
            return
        self.query_spare_headers()
        for number, row in self._body:
            cells = {column: row[i] for column, i in self._place.items() if i < len(row)}
            record = Record(self, number, cells)
            surplus = [cell for cell in row[len(self._header) :] if not is_blank(cell)]
            if surplus and self._delimited:
                cause = f"{shown(surplus[0])} lies beyond the last header"
                record.reject(None, cause, "Quote any cell that holds the delimiter.")
            if number == self._body[-1][0] and plain(row[0]).rstrip(":") in TOTALS:
                record.reject(None, f"{shown(row[0])} looks like a row of totals", "Remove it.")
            yield record


class Record:
    """One row. `sound` turns false once any of its cells proves unreadable."""

    __slots__ = ("cells", "number", "sound", "table")

    def __init__(self, table: Table, number: int, cells: dict[str, Cell]) -> None:
        self.table, self.number, self.cells, self.sound = table, number, cells, True

    def has(self, column: str) -> bool:
        return not is_blank(self.cells.get(column))

    def reject(self, column: str | None, cause: str, remedy: str) -> None:
        self.sound = False
        self.table.fault(self.number, column, cause, remedy)

    def optional(self, column: str, parse: Callable[[Cell], Value]) -> Value | None:
        cell = self.cells.get(column)
        try:
            return None if is_blank(cell) else parse(cell)
        except CellError as error:
            self.sound = False
            self.table.cell_fault(self.number, column, error)
            return None

    def required(self, column: str, parse: Callable[[Cell], Value], stand_in: Value) -> Value:
        value = self.optional(column, parse)
        if value is None and not self.has(column):
            self.reject(column, "is blank", "Fill it in, or remove the row.")
        return stand_in if value is None else value
