"""The sheets of .xlsx and .xls workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from locoplan.instance import limits

from ..values.cells import Cell, DateAlone
from .sheets import Appearance, Merged, Sheet, SheetReaders, kept_rows, too_many_rows

DAYS_TO_1904 = 1462
STRIKE = re.compile(rb"<(\w+:)?strike\b(?! val=.(0|false))")
INLINE_TEXT = re.compile(rb"<c r=.([A-Z]+\d+)[^>]*><is>(.*?)</is>", re.S)
HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row\b[^>]*\b(?:hidden=.(?:1|true)|ht=.0[\"'])[^>]*>")


def xlsx_sheets(data: bytes, archive: zipfile.ZipFile) -> SheetReaders:
    import openpyxl
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    def opened(values: bool, rich_text: bool = False) -> Any:
        return openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=values, rich_text=rich_text
        )

    def read(sheet: Any, label: str) -> Sheet:
        xml = archive.read(sheet._worksheet_path)
        # These end a row whose last cell is filled. Counting them is far quicker than reading.
        if xml.count(b"</v></c></row>") + xml.count(b"</is></c></row>") > limits.ROWS + 1:
            raise too_many_rows(label)
        # Streaming, openpyxl passes over merged cells.
        found = re.findall(rb"mergeCell\s+ref=.([A-Z]+\d+:[A-Z]+\d+)", xml)
        looks = _hidden_rows(xml, _tables_of(archive, sheet._worksheet_path))
        if strikes or STRIKE.search(xml):
            _find_struck(opened(values=True, rich_text=True)[sheet.title], looks)
            # Streaming, openpyxl drops the fonts of text that the sheet itself holds.
            for name, content in INLINE_TEXT.findall(xml):
                if STRIKE.search(content):
                    number, column = coordinate_to_tuple(name.decode())
                    looks.partly_struck.add((number, column - 1))
        del xml
        rows = kept_rows(label, _xlsx_rows(sheet))
        if any(isinstance(cell, _Formula) for _, row in rows for cell in row):
            saved = dict(kept_rows(label, _xlsx_rows(opened(values=True)[sheet.title])))
            rows = [(n, _evaluated(row, saved.get(n, ()))) for n, row in rows]
        ranges: Any = (range_boundaries(x.decode()) for x in found)
        merged = [
            Merged(range(top, bottom + 1), range(left - 1, right))
            for left, top, right, bottom in ranges
        ]
        days_late = DAYS_TO_1904 * (book.epoch.year == 1904)
        return Sheet(label, rows, merged=merged, days_late=days_late, appearance=looks)

    book = opened(values=False)
    parts = (x for x in archive.namelist() if x.endswith(("styles.xml", "sharedStrings.xml")))
    strikes = any(STRIKE.search(archive.read(part)) for part in parts)
    hidden = [sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"]
    return {sheet.title: partial(read, sheet) for sheet in book.worksheets}, hidden


def _hidden_rows(xml: bytes, tables: Iterator[bytes]) -> Appearance:
    """Streaming, openpyxl passes over these too. A filter that is on is taken to hide them all."""
    numbers = (re.search(rb"\br=.(\d+)", tag) for tag in HIDDEN_ROW.findall(xml))
    rows = {int(number[1]) for number in numbers if number}
    filtering = rows and any(b"filterColumn" in part for part in (xml, *tables))
    return Appearance(filtered=rows) if filtering else Appearance(hidden=rows)


def _tables_of(archive: zipfile.ZipFile, path: str) -> Iterator[bytes]:
    """The formatted tables of a sheet, each of which has a filter of its own."""
    folder, _, name = path.rpartition("/")
    if (links := f"{folder}/_rels/{name}.rels") in archive.namelist():
        for table in re.findall(rb"tables/\w+\.xml", archive.read(links)):
            yield archive.read(f"xl/{table.decode()}")


def _find_struck(sheet: Any, looks: Appearance) -> None:
    """A cell whose text has several fonts is a list of its parts."""
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(), 1):
        for place, cell in enumerate(row):
            if cell.value is None:
                continue
            parts = cell.value if isinstance(cell.value, list) else [cell.value]
            struck = [bool(getattr(x, "font", cell.font).strike) for x in parts if str(x).strip()]
            if any(struck):
                (looks.struck if all(struck) else looks.partly_struck).add((number, place))


class _Formula(str):
    """A formula as typed. It is never run: its saved value is used, or else this text."""


def _xlsx_rows(sheet: Any) -> Iterator[Sequence[Cell]]:
    sheet.reset_dimensions()  # the stated ones are often wrong
    for row in sheet.iter_rows():
        yield [None if cell.value is None else _as_shown(cell) for cell in row]


def _as_shown(cell: Any) -> Cell:
    if cell.data_type == "f":
        return _Formula(cell.value)
    if isinstance(cell.value, datetime):
        return _dated(cell.value, cell.number_format)
    return _padded(cell.value, cell.number_format) if type(cell.value) is int else cell.value


def _dated(moment: datetime, style: str) -> Cell:
    return moment if "h" in style.lower() else DateAlone.if_midnight(moment)


def _padded(number: int, style: str) -> Cell:
    """7 shown as 007."""
    return str(number).zfill(len(style)) if len(style) > 1 and not style.strip("0") else number


def _evaluated(row: Sequence[Cell], saved: Sequence[Cell]) -> list[Cell]:
    if not saved:
        return list(row)
    return [
        saved[i] if isinstance(cell, _Formula) and i < len(saved) and saved[i] is not None else cell
        for i, cell in enumerate(row)
    ]


def xls_sheets(data: bytes) -> SheetReaders:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def style(cell: Any) -> str:
        return str(book.format_map[book.xf_list[cell.xf_index].format_key].format_str)

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_DATE:
            days = timedelta(seconds=round(cell.value * 86400))
            if days.days < 366:
                return days
            return _dated(xlrd.xldate_as_datetime(cell.value, book.datemode), style(cell))
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
            return _padded(int(cell.value), style(cell))
        return cell.value

    def read(sheet: Any, label: str) -> Sheet:
        rows = kept_rows(label, (list(map(value, row)) for row in sheet.get_rows()))
        merged = [Merged(range(a + 1, b + 1), range(c, d)) for a, b, c, d in sheet.merged_cells]
        days_late, looks = DAYS_TO_1904 * book.datemode, _xls_appearance(book, sheet)
        return Sheet(label, rows, merged=merged, days_late=days_late, appearance=looks)

    hidden = [sheet.name for sheet in book.sheets() if sheet.visibility]
    return {sheet.name: partial(read, sheet) for sheet in book.sheets()}, hidden


def _xls_appearance(book: Any, sheet: Any) -> Appearance:
    """xlrd tells whether a sheet has a filter, but not whether it is on."""
    rows = {number + 1 for number, row in sheet.rowinfo_map.items() if row.hidden}
    filters = (x for x in book.name_obj_list if x.name == "_FilterDatabase")
    filtering = any(x.scope == sheet.number for x in filters)
    looks = Appearance(filtered=rows) if filtering else Appearance(hidden=rows)
    for number, row in enumerate(sheet.get_rows()):
        for place, cell in enumerate(row):
            runs = [(0, book.xf_list[cell.xf_index].font_index)]
            runs += sheet.rich_text_runlist_map.get((number, place), ())
            struck = [book.font_list[font].struck_out for font in dict(runs).values()]
            if any(struck):
                (looks.struck if all(struck) else looks.partly_struck).add((number + 1, place))
    return looks
