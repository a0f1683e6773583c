"""Workbooks to grids of cells.

calamine reads all three kinds, but gives a blank for a cell such as #N/A, and drops the format that
shows 7 as 007. So it reads only .ods, whose errors and appearance are looked up beside it.
"""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import NamedTuple

from locoplan.basics.errors import Fault, InputError
from locoplan.instance import limits

from .excel import xls_sheets, xlsx_sheets
from .folders import File
from .opendocument import ods_sheets
from .sheets import Sheet

Sheets = dict[str, Callable[[], Sheet]]  # by title; a sheet is read when it is first called for
SUFFIXES = (".xlsx", ".xlsm", ".ods", ".xls")
OLD_WORKBOOK_MARK, ZIP_MARK = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"


class Book(NamedTuple):
    sheets: Sheets
    hidden: frozenset[str]  # their titles


def is_workbook(file: File, data: bytes) -> bool:
    """Many a program writes plain text and names it .xls."""
    return data.startswith((ZIP_MARK, OLD_WORKBOOK_MARK)) or file.suffix in SUFFIXES[:3]


def open_workbook(source: str, data: bytes) -> Book:
    def guarded(title: str, read: Callable[[str], Sheet]) -> Sheet:
        with _reported(source):
            return read(f"{source}, sheet {title}")

    with _reported(source):
        if data.startswith(OLD_WORKBOOK_MARK):
            sheets, hidden = xls_sheets(data)
        else:
            archive = zipfile.ZipFile(io.BytesIO(data))
            _refuse_inflated(source, archive, len(data))
            sheets, hidden = (
                ods_sheets(source, data, archive)
                if "content.xml" in archive.namelist()
                else xlsx_sheets(data, archive)
            )
        if not sheets:
            raise ValueError("it has no sheet")
    readers: Sheets = {x: cache(partial(guarded, x, read)) for x, read in sheets.items()}
    return Book(readers, frozenset(hidden))


@contextmanager
def _reported(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a damaged file can fail anywhere, in Rust by a panic
        cause = f"is not a readable workbook ({type(error).__name__}: {str(error)[:80]})"
        remedy = "Open it and save it again as .xlsx, with no password."
        raise InputError(Fault(source, cause, remedy)) from None


def _refuse_inflated(source: str, archive: zipfile.ZipFile, packed: int) -> None:
    size = sum(member.file_size for member in archive.infolist())
    if size > min(limits.FILE_BYTES, max(2**24, limits.WORKBOOK_INFLATION * packed)):
        cause = (
            f"unpacks to {size >> 20:,} MB, over the size limit of {limits.FILE_BYTES >> 20} MB "
            f"or {limits.WORKBOOK_INFLATION} times the file"
        )
        raise InputError(Fault(source, cause, "Copy the tables into a new workbook, or use CSV."))
