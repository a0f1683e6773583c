"""Rows to the bytes of a CSV file or a workbook."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from locoplan.errors import InputError
from locoplan.times import format_time, to_datetime


class Time(NamedTuple):
    seconds: int
    zone: str | None

    def __str__(self) -> str:
        return format_time(self.seconds, self.zone)


Rows = Sequence[Sequence[object]]  # the header first
TEXT_COLUMNS = frozenset(
    "train from to path paths class classes station stations haul hauls locomotive".split()
)


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(rows)
    return out.getvalue().encode()


def workbook_bytes(sheets: Mapping[str, Rows]) -> bytes:
    """Text is stored as text, so that 007 keeps its zeros and =1+1 is never run."""
    import xlsxwriter

    out = io.BytesIO()
    book = xlsxwriter.Workbook(out, {"in_memory": True})
    book.set_properties({"created": datetime(2000, 1, 1)})  # the same rows give the same bytes
    bold, as_text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
    minutes = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
    seconds = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
    for title, rows in sheets.items():
        sheet = book.add_worksheet(title)
        for column, header in enumerate(rows[0]):
            width = min(40, max(len(str(row[column] or "")) for row in rows[:200]) + 4)
            sheet.set_column(column, column, width, as_text if header in TEXT_COLUMNS else None)
            sheet.write_string(0, column, str(header), bold)
        for number, row in enumerate(rows[1:], 1):
            for column, cell in enumerate(row):
                if isinstance(cell, Time) and cell.zone is None and cell.seconds > 0:
                    style = seconds if cell.seconds % 60 else minutes
                    sheet.write_datetime(number, column, to_datetime(cell.seconds), style)
                elif isinstance(cell, int | float):
                    sheet.write_number(number, column, cell)
                elif cell and sheet.write_string(number, column, str(cell)):
                    cause = f"row {number + 1} of {title} does not fit in a workbook"
                    raise InputError(f"{cause}: keep it as CSV")
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows) - 1, len(rows[0]) - 1)
    book.close()
    return out.getvalue()
