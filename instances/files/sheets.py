"""A grid of cells, and CSV text in any dialect as one."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from locoplan.errors import Fault, InputError
from locoplan.instance import limits

from ..values.cells import Cell

Row = tuple[int, Sequence[Cell]]
HEADER_WITHIN = 50
SPREADSHEET_ROWS = 2**20
FEWEST_COLUMNS = 3  # in which a quoted cell can be told from rows between stray quotes


class Merged(NamedTuple):
    rows: range  # by their numbers
    columns: range


@dataclass(frozen=True)
class Sheet:
    """Rows that are not empty, numbered as a spreadsheet shows them."""

    source: str
    rows: list[Row]
    delimited: bool = False  # a stray delimiter may have shifted its cells
    merged: Sequence[Merged] = ()
    days_late: int = 0  # by which its serial numbers start after the usual ones


def csv_sheet(source: str, text: str, header_score: Callable[[Sequence[Cell]], int]) -> Sheet:
    """The delimiter is the one that brings out the best header."""
    text = text.rstrip("\x1a")
    if max(text.count("\n"), text.count("\r")) > SPREADSHEET_ROWS:
        raise _too_many_rows(source)

    def best_header(delimiter: str) -> int:
        lines = (line for line in io.StringIO(text[: 2**20], newline=None) if line.strip(",;\t\n"))
        rows = (line.replace('"', "").split(delimiter) for line in islice(lines, HEADER_WITHIN))
        return max((header_score(row[: limits.COLUMNS]) for row in rows), default=0)

    delimiter = max(",;\t|", key=lambda x: (best_header(x), x != "|" and text[:2000].count(x)))
    return Sheet(source, kept_rows(source, _csv_rows(source, text, delimiter)), delimited=True)


def _csv_rows(source: str, text: str, delimiter: str) -> Iterator[Sequence[Cell]]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from io.StringIO(text, newline="")
        ended = True

    # The default limit on a cell is too low for a train that lists thousands of paths.
    csv.field_size_limit(max(csv.field_size_limit(), 2**22))
    number = 0
    try:
        for row in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            if ended:
                raise csv.Error("a quote is never closed")
            if _swallows_rows(row, delimiter):
                raise csv.Error("a quote takes in the rows below, up to the next quote")
            number += 1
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


def _too_many_rows(source: str) -> InputError:
    cause = f"is over the limit of {limits.ROWS:,} rows"
    return InputError(Fault(source, cause, "Remove stray rows, or plan a shorter period."))


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def kept_rows(source: str, rows: Iterable[Sequence[Cell]]) -> list[Row]:
    kept: list[Row] = []
    cells = 0
    for number, row in enumerate(rows, 1):
        cells += len(row)
        if number > SPREADSHEET_ROWS or len(kept) > limits.ROWS:
            raise _too_many_rows(source)
        if cells > limits.CELLS or not all(map(is_blank, row[limits.COLUMNS :])):
            cause = f"is over the limit of {limits.COLUMNS:,} columns or {limits.CELLS:,} cells"
            raise InputError(Fault(source, cause, "Remove the stray columns.", number))
        if not all(map(is_blank, row)):
            kept.append((number, row[: limits.COLUMNS]))
    return kept
