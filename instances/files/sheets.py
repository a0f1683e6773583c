"""Files to raw rows of cells: CSV text in any dialect, and workbooks."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from locoplan.errors import Fault, InputError
from locoplan.instance import limits

from ..values.cells import Cell

Row = tuple[int, Sequence[Cell]]
HEADER_WITHIN = 50
SPREADSHEET_ROWS = 2**20
OLD_WORKBOOK_MARK = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Sheet:
    """Rows that are not empty, numbered as a spreadsheet shows them."""

    source: str
    rows: list[Row]
    delimited: bool = False  # a stray delimiter may have shifted its cells


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > limits.FILE_BYTES
            data = b"" if too_large else file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = f"cannot be read: {getattr(error, 'strerror', None) or error}"
        raise InputError(Fault(str(path), cause)) from None
    if too_large or len(data) > limits.FILE_BYTES:
        cause = f"is over the size limit of {limits.FILE_BYTES >> 20} MB"
        raise InputError(Fault(str(path), cause, "Plan a shorter period."))
    if data.startswith(OLD_WORKBOOK_MARK):
        cause = "is an old .xls or a password-protected workbook"
        raise InputError(Fault(str(path), cause, "Save it as plain .xlsx."))
    return data


def is_workbook(path: Path, data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") or path.suffix.lower() in (".xlsx", ".xlsm")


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
    return Sheet(source, _kept(source, _csv_rows(source, text, delimiter)), delimited=True)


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
            number += 1
            yield row
    except csv.Error as error:
        fault = Fault(source, f"not valid CSV: {error}", "Look for a stray quote.", number + 1)
        raise InputError(fault) from None


def _too_many_rows(source: str) -> InputError:
    cause = f"is over the limit of {limits.ROWS:,} rows"
    return InputError(Fault(source, cause, "Remove stray rows, or plan a shorter period."))


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def _kept(source: str, rows: Iterable[Sequence[Cell]]) -> list[Row]:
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


def workbook_sheets(
    source: str, data: bytes, pick: Callable[[list[str]], dict[str, str]]
) -> dict[str, Sheet]:
    """`pick` is given the titles of the sheets, and names those to read."""
    import openpyxl

    def opened(values: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)

    try:
        _refuse_inflated(source, data)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            book = opened(values=False)
            sheets = {}
            for name, title in pick([sheet.title for sheet in book.worksheets]).items():
                label = f"{source}, sheet {title}"
                rows = _kept(label, _workbook_rows(book[title]))
                if any(isinstance(cell, _Formula) for _, row in rows for cell in row):
                    saved = dict(_kept(label, _workbook_rows(opened(values=True)[title])))
                    rows = [(n, _evaluated(row, saved.get(n, ()))) for n, row in rows]
                sheets[name] = Sheet(label, rows)
            return sheets
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in zipfile, XML or openpyxl
        cause = f"is not a readable .xlsx workbook ({type(error).__name__}: {str(error)[:80]})"
        raise InputError(Fault(source, cause, "Open it and save it again as .xlsx.")) from None


def first_sheet(source: str, data: bytes) -> Sheet:
    return workbook_sheets(source, data, lambda titles: {"first": titles[0]})["first"]


def _refuse_inflated(source: str, data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > min(limits.FILE_BYTES, max(2**24, limits.WORKBOOK_INFLATION * len(data))):
        cause = (
            f"unpacks to {size >> 20:,} MB, over the size limit of {limits.FILE_BYTES >> 20} MB "
            f"or {limits.WORKBOOK_INFLATION} times the file"
        )
        raise InputError(Fault(source, cause, "Copy the tables into a new workbook, or use CSV."))


class _Formula(str):
    """A formula as typed. It is never run: its saved value is used, or else this text."""


def _workbook_rows(sheet: Any) -> Iterator[Sequence[Cell]]:
    sheet.reset_dimensions()  # the stated ones are often wrong
    for row in sheet.iter_rows():
        yield [None if cell.value is None else _as_shown(cell) for cell in row]


def _as_shown(cell: Any) -> Cell:
    if cell.data_type == "f":
        return _Formula(cell.value)
    if type(cell.value) is int and len(style := cell.number_format) > 1 and not style.strip("0"):
        return str(cell.value).zfill(len(style))  # 7 shown as 007
    return cell.value


def _evaluated(row: Sequence[Cell], saved: Sequence[Cell]) -> list[Cell]:
    if not saved:
        return list(row)
    return [
        saved[i] if isinstance(cell, _Formula) and i < len(saved) and saved[i] is not None else cell
        for i, cell in enumerate(row)
    ]
