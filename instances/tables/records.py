"""The rows under a header as records, and the faults in them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, pairwise
from typing import TypeVar

from locoplan.basics.errors import Fault, near_miss, warn
from locoplan.basics.wording import some

from ..files.sheets import Sheet, is_blank
from ..values.cells import Cell, CellError, is_error, is_filled, says_none, shown, text
from ..values.zones import Zone
from .cancelled import leave_out_cancelled, leave_out_hidden_and_struck
from .clocks import spell_out_clocks
from .grid import Grid
from .headers import Headers, plain
from .schema import (
    COSTING_COLUMNS,
    DATE_COLUMNS,
    INSTANCE,
    LATER_DAYS,
    ORDER_BOOK,
    QUANTITIES,
    TIME_COLUMNS,
    VALIDITY,
)
from .time_columns import SAMPLE, pair_dates_and_times
from .unread import caution
from .vocabulary import key
from .weekday_columns import join_weekday_columns

Value = TypeVar("Value")
# An unknown header or file this like a missing one is a slip; a little less like, it may be.
SLIP, MAYBE_SLIP = 0.88, 0.75
MAY_BE_CANCELLED = ("trains", "paths", "locomotives", "light_runs", "bookings")
TOTALS = ("total", "totals", "sum", "итого", "всего", "razem", "suma", "summe")
# What stands for the time that a first or last stop has not, and for a validity with no end.
END_WORDS = {
    "arrival": ("source", "src", "origin", "start", "starts", "first"),
    "departure": ("destination", "dest", "dstn", "terminus", "end", "ends", "last"),
    "valid_to": ("open", "offen", "unbefristet", "bezterminowo", "бессрочно"),
}


class Table(Grid):
    """The body of a sheet by column name."""

    def __init__(self, sheet: Sheet, headers: Headers, faults: list[Fault]) -> None:
        super().__init__(sheet, headers, faults)
        self._delimited = sheet.delimited
        self._given = headers.given
        typed = [plain(cell) for cell in self.header]
        self.renames_used = {name for name, header in headers.given.values() if header in typed}
        self._said: set[str] = set()
        self.zones: dict[str, Zone | None] = {}  # by time column, as its header says
        self.usable, self.by_stop = bool(sheet.rows), False  # by_stop: a row for each stop
        if not sheet.rows:
            remedy = f"Begin it with the header {', '.join(headers.schema.required)}."
            faults.append(Fault(self.source, "is empty", remedy))
            return
        self._timetable = self.schema.name in ("trains", "paths")
        if self.schema.name in INSTANCE:  # a plan is judged whole, however it is shown
            leave_out_hidden_and_struck(self, sheet.appearance)
        if self.schema.name in MAY_BE_CANCELLED:
            leave_out_cancelled(self)
        if self._timetable:
            join_weekday_columns(self)
        spell_out_clocks(self)
        whole_days = self.schema.name == "bookings"
        for column, cause in pair_dates_and_times(
            self.places, self.cells_at, self.width, whole_days
        ):
            self.usable = False
            self.fault(
                self.header_row, column, cause, f"Name it with --column {column}_time=HEADER"
            )
        if sheet.days_late:
            self._shift_serials(sheet.days_late)
        self.by_stop = self._timetable and self.has("station") and self._lists_stops()
        if self._timetable:
            # A stop's km may count from the last stop, from the first, or along the line.
            of_legs = "from", "to", "duration", "km"
            self.pass_over(*of_legs if self.by_stop else ("station", "sequence"))
        if self._timetable:
            self._clear_words_for_blanks()
        self.zones = {x: self.qualifiers(x).zone for x in TIME_COLUMNS if self.has(x)}
        typed = [plain(self.header_at(place)) for place in range(self.width)]
        for column, index in self.places.items():
            if (
                typed[index]
                and typed.count(typed[index]) > 1
                and column not in DATE_COLUMNS
                and f"{column}_date" not in self.places
            ):
                self.fault(self.header_row, column, "two columns have this header", "Rename one.")
        needless = ["from", "to"] * self.by_stop + ["depot"] * self.has("same_as")
        if self.has("duration") and not self.has("arrival"):
            needless.append("arrival")
        self.require(*(x for x in self.schema.required if x not in needless))

    def _lists_stops(self) -> bool:
        """Beside `station`, `from` and `to` are the whole train's if they stay while it changes."""
        if not (self.has("from") and self.has("to")):
            return True
        rows = self.rows_of(self.schema.required[0], "from", "to", "station", "departure")
        return any(
            a[1:4] == b[1:4] and a[4] != b[4] and a[5] != b[5] and text(a[4]) and text(b[4])
            for a, b in pairwise(islice(rows, SAMPLE))
        )

    def _clear_words_for_blanks(self) -> None:
        columns = (*VALIDITY, *LATER_DAYS, *(ORDER_BOOK if self.by_stop else ()))
        for column in filter(self.has, columns):
            self.rewrite(self.places[column], partial(_blank_for_word, column))

    def _shift_serials(self, days: int) -> None:
        def shifted(cell: Cell) -> Cell:
            return cell + days if isinstance(cell, int | float) and 30_000 < cell < 99_000 else cell

        for column in filter(self.has, (*TIME_COLUMNS, *DATE_COLUMNS, "value")):
            self.rewrite(self.places[column], shifted)

    def is_named(self, column: str) -> bool:
        """Whether its header is its own name, or one that the user gave for it."""
        return column in self._given or key(self.header_of(column)) == key(column)

    def _spare(self) -> dict[str, str]:
        used = {plain(self.header_at(place)) for place in (*self.places.values(), *self.used)}
        return {plain(x): x for x in self.headers if x and plain(x) not in used}

    def require(self, *columns: str) -> None:
        for column in columns:
            if self.has(column):
                continue
            self.usable = False
            spare = self._spare()
            if column in self.doubts:
                self._ask(column)
                continue
            if miss := near_miss(column, spare):
                remedy = (
                    f"Did you mean {spare[miss]!r}? Rename it, or pass "
                    f"--column {column}={spare[miss]}"
                )
            else:
                remedy = f"Add it, or name its header with --column {column}=HEADER"
                remedy += f" (unused: {some(spare.values(), 8)})" if spare else ""
            self.fault(self.header_row, None, f"no column {column!r}", remedy)

    def _ask(self, column: str) -> None:
        places = self.doubts[column]
        headers = " or ".join(repr(self.header_at(place)) for place in places)
        rivals = [x for x, own in self.doubts.items() if x != column and {*own} & {*places}]
        cause = f"column {column!r} may be {headers}"
        cause += f", which may also be {' or '.join(map(repr, rivals))}" if rivals else ""
        remedy = f"Say which with --column {column}=HEADER"
        self.file(Fault(self.source, cause, remedy, self.header_row), column)

    def account_for_columns(self) -> None:
        """An ignored column that looks like a missing one would change the plan in silence."""
        missing = [x for x in (*self.schema.optional, *self.schema.extra) if not self.has(x)]
        hints = ""
        for doubt in sorted(set(missing) & set(self.doubts) - set(TIME_COLUMNS)):
            self._ask(doubt)
        for header, typed in self._spare().items():
            # A column `late` is common, and no slip for `later`.
            if (column := near_miss(header, missing, SLIP)) and header != "late":
                remedy = f"Did you mean {column!r}? Rename it, or pass --column {column}={typed}"
                fault = Fault(self.source, f"unknown column {typed!r}", remedy, self.header_row)
                self.file(fault, column)
            elif column := near_miss(header, missing, MAYBE_SLIP):
                hints += f". Did you mean {column!r}?"
        if usual := [
            f"{self.header_at(at)!r} as {x}"
            for x, at in self.places.items()
            if plain(self.header_at(at)) != x and x not in self._given
        ]:
            warn(f"{self.source}: read {', '.join(usual)}")
        self._note_unknown_qualifiers()
        unread = {x: repr(self.header_at(x) or f"number {x + 1}") for x in self.unread_places()}
        if unread:
            verb = "columns {} are" if len(unread) > 1 else "column {} is"
            warn(f"{self.source}: {verb.format(some(unread.values(), 60))} ignored{hints}")
        cautions = defaultdict(list)
        for place, name in unread.items() if self._timetable else ():
            cautions[caution(self.header_at(place), self.cells_at(place))].append(name)
        for said, names in cautions.items():
            if said:
                warn(f"warning: {self.source}: column {some(names)} {said}")

    def _note_unknown_qualifiers(self) -> None:
        for column in self.places:
            if unknown := self.qualifiers(column).unknown:
                # These are the columns whose cells may mean something else by it.
                grave = column in (*QUANTITIES, "days", "value") or re.search(
                    r"\d", "".join(unknown)
                )
                warn(
                    f"{'warning: ' if grave else ''}{self.source}: {', '.join(unknown)!r} in the "
                    f"header {self.header_of(column)!r} is not understood, and is passed over"
                )

    def cell_fault(self, row: int, column: str | None, error: CellError) -> None:
        # A cause that does not quote its cell is about the whole table: once is enough.
        if "'" in error.cause or '"' in error.cause or error.cause not in self._said:
            self._said.add(error.cause)
            self.fault(row, column, error.cause, error.remedy)

    def time_cells(self) -> Iterator[Cell]:
        return self.cells_of(*TIME_COLUMNS, *DATE_COLUMNS)

    def __iter__(self) -> Iterator["Record"]:
        if not self.usable:
            return
        self.account_for_columns()
        for number, row in self.body:
            cells = {
                x: row[i] for x, i in self.places.items() if i < len(row) and is_filled(row[i])
            }
            record = Record(self, number, cells)
            surplus = [cell for cell in row[len(self.header) :] if not is_blank(cell)]
            if surplus and self._delimited:
                cause = f"{shown(surplus[0])} lies beyond the last header"
                record.reject(None, cause, "Quote any cell that holds the delimiter.")
            if number == self.body[-1][0] and plain(row[0]).rstrip(":") in TOTALS:
                record.reject(None, f"{shown(row[0])} looks like a row of totals", "Remove it.")
            yield record


def _blank_for_word(column: str, cell: Cell) -> Cell:
    return None if says_none(cell) or text(cell).lower() in END_WORDS.get(column, ()) else cell


class Record:
    """The filled cells of one row. `sound` turns false once a cell proves unreadable, unless it is
    a price or a distance: the row holds without those.
    """

    __slots__ = ("cells", "number", "sound", "table")

    def __init__(self, table: Table, number: int, cells: dict[str, Cell]) -> None:
        self.table, self.number, self.cells, self.sound = table, number, cells, True

    def has(self, column: str) -> bool:
        return column in self.cells

    def reject(self, column: str | None, cause: str, remedy: str) -> None:
        self.sound &= column in COSTING_COLUMNS
        self.table.fault(self.number, column, cause, remedy)

    def optional(self, column: str, parse: Callable[[Cell], Value]) -> Value | None:
        if (cell := self.cells.get(column)) is None:
            return None
        try:
            if is_error(cell):
                raise CellError(f"{shown(cell)} is a spreadsheet's error", "Mend its formula.")
            return parse(cell)
        except CellError as error:
            self.sound &= column in COSTING_COLUMNS
            self.table.cell_fault(self.number, column, error)
            return None

    def required(self, column: str, parse: Callable[[Cell], Value], stand_in: Value) -> Value:
        value = self.optional(column, parse)
        if value is None and not self.has(column):
            self.reject(column, "is blank", "Fill it in, or remove the row.")
        return stand_in if value is None else value
