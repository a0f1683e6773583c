"""One cell to one value. A CSV cell is text; a workbook's or a DataFrame's may be typed."""

import math
import re
from collections.abc import Callable, Iterable
from datetime import datetime, time, timedelta
from numbers import Real

Cell = object


class DateAlone(datetime):
    """A midnight that its workbook or DataFrame shows as a date with no time."""

    @classmethod
    def if_midnight(cls, cell: Cell) -> Cell:
        if isinstance(cell, datetime) and cell.time() == time() and not cell.tzinfo:
            return cls(cell.year, cell.month, cell.day)
        return cell


YES = frozenset(
    "yes y true t 1 1.0 x + ✓ ✔ on да д истина tak prawda ja j wahr oui vrai si sí".split()
)
NO = frozenset("no n false f 0 0.0 - off нет н ложь nie fałsz nein falsch non faux".split())
CONTROL = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
# As thousands, two digits before the mark would make a light run of a week or more.
DECIMAL = re.compile(r"(?![1-9][.,]\d{3}$)\d+([.,])\d+")
NUMBER = re.compile(r"[+-]?(\d{1,30}([.,]\d*)?|[.,]\d+)([eE][+-]?\d{1,2})?", re.ASCII)
LONGEST_NAME = 1000
DASHES = "-\u2010\u2011\u2012\u2013\u2014\u2015\u2212"
ESCAPED_BREAK = re.compile("_x000([9AD])_")  # as a workbook stores a line break or a tab
# A failed formula, as spreadsheets show it in English, German, Polish and Russian.
ERROR = re.compile(
    r"#(N/A|N/D!?|NV|Н/Д|[^\W\d]{3,9}[!?]|\w{3,5}/0!|DZIEL/0!|GETTING_DATA|#{2,})|Err:\d{3}", re.I
)
NO_VALUE = re.compile(r"none|null|nan|nat|n/?a|[-–—_.:|/ ]+", re.I)


class CellError(Exception):
    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause)
        self.cause, self.remedy = cause, remedy


def shown(cell: Cell) -> str:
    return repr(text(cell)[:60])


def text(cell: Cell) -> str:
    if isinstance(cell, str):
        if "_x000" in cell and ESCAPED_BREAK.sub("", cell):  # with nothing else, it is a name
            cell = ESCAPED_BREAK.sub(lambda x: chr(int(x[1], 16)), cell)
        return cell.strip()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def is_filled(cell: Cell) -> bool:
    """Neither blank, nor up to three dashes that stand for a blank."""
    if isinstance(cell, str):
        return len(cell := cell.strip()) > 3 or bool(cell.strip(DASHES))
    return cell is not None


def says_none(cell: Cell) -> bool:
    """Of a time or a duration: a word or mark for a blank. A station may well be called NA."""
    return isinstance(cell, str) and bool(NO_VALUE.fullmatch(cell.strip()))


def is_error(cell: Cell) -> bool:
    return (
        isinstance(cell, str)
        and ("#" in cell or "rr:" in cell)
        and bool(ERROR.fullmatch(cell.strip()))
    )


def name(cell: Cell) -> str:
    if type(cell) is str and cell.isalnum() and len(cell) <= LONGEST_NAME:
        return cell  # most are, and large tables are read much sooner for it
    value = text(cell).replace("\r\n", "\n").replace("\r", "\n")
    if CONTROL.search(value):
        raise CellError(f"{shown(cell)} holds a control character", "Type it again.")
    if len(value) > LONGEST_NAME:
        raise CellError(f"a name is over {LONGEST_NAME:,} characters", "Look for an open quote.")
    return value


def names(cell: Cell) -> tuple[str, ...]:
    parts = cell if isinstance(cell, list | tuple) else text(cell).split("|")
    return tuple(value for value in map(name, parts) if value)


def number(cell: Cell) -> float:
    if isinstance(cell, Real) and not isinstance(cell, bool) and abs(cell) < 1e30:  # type: ignore[operator]
        return float(cell)
    value = text(cell).replace("−", "-")
    if NUMBER.fullmatch(value) and math.isfinite(result := float(value.replace(",", "."))):
        return result
    raise CellError(f"{shown(cell)} is not a number", "Write it as 12 or 12.5.")


def _refuse_thousands(cell: Cell) -> None:
    if isinstance(cell, str) and THOUSANDS.fullmatch(cell.strip()):
        raise CellError(f"{shown(cell)} may be thousands or decimals", "Write digits alone.")


def whole_number(cell: Cell) -> int:
    _refuse_thousands(cell)
    value = number(cell)
    if not value.is_integer():
        raise CellError(f"{shown(cell)} is not a whole number", "Write it as 1, 2, 3 and so on.")
    return int(value)


def duration(cell: Cell, unit: int) -> int:
    """Seconds, from a number of units or from hours and minutes as in 7:30."""
    if isinstance(cell, timedelta):
        return round(cell.total_seconds())
    if isinstance(cell, time):
        cell = cell.isoformat(timespec="seconds")
    if match := re.fullmatch(r"(-?)(\d{1,9}):([0-5]\d)(?::([0-5]\d))?", text(cell)):
        seconds = int(match[2]) * 3600 + int(match[3]) * 60 + int(match[4] or 0)
        return -seconds if match[1] else seconds
    return round(number(cell) * unit)


def thousands_check(column: Iterable[Cell]) -> Callable[[Cell], None]:
    """It refuses 1,250 unless another cell of the column shows the comma to mark decimals."""
    marks = {x[1] for cell in column if (x := DECIMAL.fullmatch(str(cell).strip()))}
    return lambda cell: None if marks.intersection(str(cell)) else _refuse_thousands(cell)


def yes_or_no(cell: Cell) -> bool:
    value = text(cell).casefold()
    if value not in YES and value not in NO:
        raise CellError(f"{shown(cell)} is neither yes nor no", "Write yes or no.")
    return value in YES
