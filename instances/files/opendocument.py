"""The sheets of an .ods workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import Any

from locoplan.basics.errors import Fault, InputError
from locoplan.instance import limits

from .sheets import Appearance, Merged, Sheet, SheetReaders, kept_rows

TABLE, STYLE, TEXT, OFFICE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "style", "text", "office")
)
MIDNIGHT = re.compile(r"(2\d{3}-\d\d-\d\d)(T00:00:00)?")
MOST_CELLS = limits.CELLS // 5


def ods_sheets(source: str, data: bytes, archive: zipfile.ZipFile) -> SheetReaders:
    from python_calamine import CalamineWorkbook

    surveys = list(_surveys(source, archive))
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def read(place: int, label: str) -> Sheet:
        rows: Any = book.get_sheet_by_index(place).to_python(skip_empty_area=False)
        survey = surveys[place]
        for (row, column), text in survey.shown.items():
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = text
        return Sheet(label, kept_rows(label, rows), merged=survey.merged, appearance=survey.looks)

    hidden = [title for title, x in zip(book.sheet_names, surveys, strict=False) if x.hidden]
    return {title: partial(read, place) for place, title in enumerate(book.sheet_names)}, hidden


@dataclass
class _Survey:
    """What calamine does not tell of a sheet."""

    source: str
    room: int  # the cells that are left to it, within the limit
    struck_styles: set[str]
    hidden: bool = False
    merged: list[Merged] = field(default_factory=list)
    shown: dict[tuple[int, int], str] = field(default_factory=dict)  # cells to be taken as shown
    looks: Appearance = field(default_factory=Appearance)
    row: int = 0
    width: int = 0
    height: int = 0

    def add_row(self, element: Any) -> None:
        rows = range(self.row, self.row + int(element.get(f"{TABLE}number-rows-repeated", 1)))
        column, filled = 0, False
        for cell in element:
            columns = range(column, column + int(cell.get(f"{TABLE}number-columns-repeated", 1)))
            text = "".join(cell.itertext())
            if text or any(key.endswith("value-type") for key in cell.attrib):
                self._make_room(rows, columns)
                self._add_cell(cell, text, rows, columns, element)
                filled = True
            down, across = (
                int(cell.get(f"{TABLE}number-{x}-spanned", 1)) for x in ("rows", "columns")
            )
            if down * across > 1:
                below = range(self.row + 1, self.row + 1 + down)
                self.merged.append(Merged(below, range(column, column + across)))
            column = columns.stop
        visibility = element.get(f"{TABLE}visibility", "visible")
        if filled and visibility != "visible":
            unseen = self.looks.filtered if visibility == "filter" else self.looks.hidden
            unseen.update(row + 1 for row in rows)
        self.row = rows.stop

    def _make_room(self, rows: range, columns: range) -> None:
        self.width, self.height = max(self.width, columns.stop), rows.stop
        if not (rows and columns) or self.width * self.height > self.room:
            cause = f"is over the limit of {MOST_CELLS:,} cells"
            remedy = "Remove stray cells, or use CSV."
            raise InputError(Fault(self.source, cause, remedy, self.row + 1))

    def _add_cell(self, cell: Any, text: str, rows: range, columns: range, row: Any) -> None:
        if re.fullmatch(r"#.*|Err:\d+|0\d+", text):
            self.shown |= dict.fromkeys(product(rows, columns), text)
        elif date := MIDNIGHT.fullmatch(cell.get(f"{OFFICE}date-value", "")):
            # Only its text tells a date alone from a time that is midnight.
            self.shown |= dict.fromkeys(
                product(rows, columns), date[1] + " 00:00:00" * (":" in text)
            )
        if not self.struck_styles:
            return
        style = cell.get(f"{TABLE}style-name", row.get(f"{TABLE}default-cell-style-name"))
        spans = (x for x in cell.iter() if x.get(f"{TEXT}style-name") in self.struck_styles)
        struck = "".join(part for span in spans for part in span.itertext())
        if (whole := style in self.struck_styles or struck == text != "") or struck:
            found = self.looks.struck if whole else self.looks.partly_struck
            found.update((number + 1, column) for number, column in product(rows, columns))


def _surveys(source: str, archive: zipfile.ZipFile) -> Iterator[_Survey]:
    """A few bytes can repeat a cell a billion times, so the size is checked here, before calamine
    makes room for it.
    """
    from defusedxml.ElementTree import iterparse

    struck, undisplayed = set[str](), set[str]()  # the names of styles
    survey = _Survey(source, MOST_CELLS, struck)
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == f"{STYLE}style":
            if any(x.get(f"{STYLE}text-line-through-style", "none") != "none" for x in element):
                struck.add(element.get(f"{STYLE}name"))
            if any(x.get(f"{TABLE}display") == "false" for x in element):
                undisplayed.add(element.get(f"{STYLE}name"))
        elif element.tag == f"{TABLE}table-row":
            survey.add_row(element)
            element.clear()
        elif element.tag == f"{TABLE}table":
            survey.hidden = element.get(f"{TABLE}style-name") in undisplayed
            yield survey
            survey = _Survey(source, survey.room - survey.width * survey.height, struck)
