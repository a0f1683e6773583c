"""Rows to an .xlsx workbook. Text is stored as text: 007 keeps its zeros, and =1+1 is never run."""

import io
import math
from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from numbers import Real
from typing import Any

from locoplan.basics.errors import InputError
from locoplan.basics.times import DAY

from ..files.sheets import SPREADSHEET_ROWS
from ..values.stamps import SERIAL_OF_EPOCH
from .rows import Rows, Time

LONGEST_CELL = 32_767
# So that what is later typed into them stays text too.
TEXT_COLUMNS = frozenset(
    "train from to path paths class classes station stations haul hauls locomotive "
    "continues_as ends_at next trains name before after".split()
)
STYLES: dict[str, dict[str, object]] = {
    "header": {"bold": True, "num_format": "@"},
    "text": {"num_format": "@"},
    "plain": {},
    "minutes": {"num_format": "yyyy-mm-dd hh:mm"},
    "seconds": {"num_format": "yyyy-mm-dd hh:mm:ss"},
}


def workbook_bytes(sheets: Mapping[str, Rows]) -> bytes:
    """The same rows give the same bytes."""
    import xlsxwriter

    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(1980, 1, 1)})
        styles = {name: book.add_format(style) for name, style in STYLES.items()}
        for title, rows in sheets.items():
            if len(rows) > SPREADSHEET_ROWS:
                raise InputError(f"{title} has too many rows for a workbook: keep it as CSV")
            _fill(book.add_worksheet(title), rows, styles)
    return out.getvalue()


def _fill(sheet: Any, rows: Rows, styles: Mapping[str, Any]) -> None:
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows) - 1, len(rows[0]) - 1)
    for column, (header, *cells) in enumerate(zip(*rows, strict=True)):
        style = styles["text" if header in TEXT_COLUMNS else "plain"]
        width = max(len(str(cell or "")) for cell in (header, *cells[:200]))
        sheet.set_column(column, column, min(width + 4, 60), style)
        sheet.write_string(0, column, str(header), styles["header"])
        for row, cell in enumerate(cells, 1):
            if type(cell) is str:
                _write_text(sheet, row, column, cell, styles, style)
            # A spreadsheet's dates have no UTC offset, and go wrong before 1900.
            elif isinstance(cell, Time) and cell.zone is None and cell.seconds > 0:
                shown = styles["seconds" if cell.seconds % 60 else "minutes"]
                sheet.write_number(row, column, cell.seconds / DAY + SERIAL_OF_EPOCH, shown)
            elif (
                isinstance(cell, Real)
                and not isinstance(cell, bool)
                and math.isfinite(cell)
                or isinstance(cell, Decimal)
                and Decimal(f"{float(cell):.15g}") == cell
            ):
                sheet.write_number(row, column, float(cell), styles["plain"])
            elif cell is not None:
                _write_text(sheet, row, column, str(cell), styles, style)


def _write_text(
    sheet: Any, row: int, column: int, text: str, styles: Mapping[str, Any], style: Any
) -> None:
    if len(text) > LONGEST_CELL:
        raise InputError(f"{text[:30]}... is too long for a workbook's cell: keep it as CSV")
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for XML
        sheet.write_rich_string(row, column, text[0], styles["plain"], text[1:], style)
    elif text:
        sheet.write_string(row, column, text, style)
