"""A grid of cells, and CSV text in any dialect as one."""

import csv
import io
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from locoplan.basics.errors import Fault, InputError
from locoplan.instance import limits

from ..values.cells import Cell

Row = tuple[int, Sequence[Cell]]
HEADER_WITHIN = 50
SPREADSHEET_ROWS = 2**20
INSTEAD_OF_XML = (
    "For NeTEx, railML or the like, use the publisher's GTFS feed, or convert it to one, or to a "
    "CSV table of train, from, departure, to and arrival. Save a spreadsheet as .xlsx."
)
FEWEST_COLUMNS = 3  # in which a quoted cell can be told from rows between stray quotes


class Merged(NamedTuple):
    rows: range  # by their numbers
    columns: range


@dataclass(frozen=True)
class Appearance:
    """How a workbook shows a sheet. Rows go by their numbers, and cells by row and place."""

    hidden: set[int] = field(default_factory=set)
    filtered: set[int] = field(default_factory=set)  # hidden, but only by a filter
    struck: set[tuple[int, int]] = field(default_factory=set)
    partly_struck: set[tuple[int, int]] = field(default_factory=set)


@dataclass(frozen=True)
class Sheet:
    """Rows that are not empty, numbered as a spreadsheet shows them."""

    source: str
    rows: list[Row]
    delimited: bool = False  # a stray delimiter may have shifted its cells
    merged: Sequence[Merged] = ()
    days_late: int = 0  # by which its serial numbers start after the usual ones
    appearance: Appearance = field(default_factory=Appearance)


# A workbook's sheets by title, each a function of its name in messages; and those that are hidden.
SheetReaders = tuple[dict[str, Callable[[str], Sheet]], list[str]]


def csv_sheet(source: str, text: str, header_score: Callable[[Sequence[Cell]], int]) -> Sheet:
    """The delimiter is the one that brings out the best header."""
    text = text.rstrip("\x1a")
    if (lines := max(text.count("\n"), text.count("\r"))) > SPREADSHEET_ROWS:
        raise too_many_rows(source)

    def best_header(delimiter: str) -> int:
        first = (line for line in io.StringIO(text[: 2**20], newline=None) if line.strip(",;\t\n"))
        rows = (line.replace('"', "").split(delimiter) for line in islice(first, HEADER_WITHIN))
        return max((header_score(row[: limits.COLUMNS]) for row in rows), default=0)

    delimiter = max(",;\t|", key=lambda x: (best_header(x), x != "|" and text[:2000].count(x)))
    if text.count(delimiter) + lines >= limits.CELLS or lines > limits.ROWS:
        # It may be over a limit. Counting alone takes a tenth of the time, and no memory.
        deque(_within_limits(source, _csv_rows(source, text, delimiter)), maxlen=0)
    return Sheet(source, kept_rows(source, _csv_rows(source, text, delimiter)), delimited=True)


def _csv_rows(source: str, text: str, delimiter: str) -> Iterator[Sequence[Cell]]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        begin = 0
        while begin < len(text):  # in blocks, as StringIO takes four bytes a letter
            end = text.find("\n", begin + 2**20) + 1 or len(text)
            yield from io.StringIO(text[begin:end], newline="")
            begin = end
        ended = True

    # The default limit on a cell is too low for a train that lists thousands of paths.
    csv.field_size_limit(max(csv.field_size_limit(), 2**22))
    number = line = 0
    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if ended:
                raise csv.Error("a quote is never closed")
            if reader.line_num > line + 1 and _swallows_rows(row, delimiter):
                raise csv.Error("a quote takes in the rows below, up to the next quote")
            number, line = number + 1, reader.line_num
            yield row
    except csv.Error as error:
        fault = Fault(source, f"not valid CSV: {error}", "Look for a stray quote.", number + 1)
        raise InputError(fault) from None


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether a cell is the text between two ditto marks in one column: whole rows of the table."""
    if len(row) < FEWEST_COLUMNS:
        return False
    for column, cell in enumerate(row):
        if delimiter in cell and len(lines := re.split(r"\r\n?|\n", cell)) > 1:
            counts = [line.count(delimiter) for line in lines]
            between = [len(row) - 1] * (len(lines) - 2)
            if counts == [len(row) - 1 - column, *between, column]:
                return True
    return False


def too_many_rows(source: str) -> InputError:
    cause = f"is over the limit of {limits.ROWS:,} rows"
    return InputError(Fault(source, cause, "Remove stray rows, or plan a shorter period."))


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def kept_rows(source: str, rows: Iterable[Sequence[Cell]]) -> list[Row]:
    return list(_within_limits(source, rows))


def _within_limits(source: str, rows: Iterable[Sequence[Cell]]) -> Iterator[Row]:
    """Those that are not empty."""
    kept = cells = 0
    for number, row in enumerate(rows, 1):
        cells += len(row)
        if number > SPREADSHEET_ROWS or kept > limits.ROWS:
            raise too_many_rows(source)
        if cells > limits.CELLS or not all(map(is_blank, row[limits.COLUMNS :])):
            raise too_many_cells(source, number)
        if not all(map(is_blank, row)):
            kept += 1
            yield number, row[: limits.COLUMNS]


def too_many_cells(source: str, row: int | None = None) -> InputError:
    cause = f"is over the limit of {limits.COLUMNS:,} columns or {limits.CELLS:,} cells"
    return InputError(Fault(source, cause, "Remove the stray columns.", row))


def refuse_markup(source: str, data: bytes) -> None:
    opening = data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if re.match(rb"<\?xml|<!|<[A-Za-z][\w:.-]*(\s+[\w:]+=|>\s*<)", opening):
        raise InputError(Fault(source, "is XML or HTML, which is not read", INSTEAD_OF_XML))
