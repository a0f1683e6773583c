"""Rows to an .xlsx workbook.

The XML is written directly: openpyxl and XlsxWriter take seconds over a plan of Moscow size, which
a time limit cannot spare. Text is stored as text, so 007 keeps its zeros and =1+1 is never run.
"""

import io
import re
import zipfile
from collections.abc import Mapping
from xml.sax.saxutils import escape

from locoplan.errors import InputError
from locoplan.times import DAY

from ..files.sheets import SPREADSHEET_ROWS
from ..values.times import SERIAL_OF_EPOCH
from .rows import Rows, Time

LONGEST_CELL = 32_767
# So that what is later typed into them stays text too.
TEXT_COLUMNS = frozenset(
    "train from to path paths class classes station stations haul hauls locomotive".split()
)
HEADER, TEXT, MINUTES, SECONDS = 1, 2, 3, 4  # places in cellXfs

SCHEMAS = "http://schemas.openxmlformats.org"
MAIN = f'xmlns="{SCHEMAS}/spreadsheetml/2006/main"'
RELATION = f"{SCHEMAS}/officeDocument/2006/relationships"
KIND = "application/vnd.openxmlformats-officedocument.spreadsheetml"
STYLES = f"""<styleSheet {MAIN}>
<numFmts><numFmt numFmtId="164" formatCode="yyyy-mm-dd hh:mm"/>
<numFmt numFmtId="165" formatCode="yyyy-mm-dd hh:mm:ss"/></numFmts>
<fonts><font><sz val="11"/><name val="Calibri"/></font>
<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills><fill><patternFill patternType="none"/></fill>
<fill><patternFill patternType="gray125"/></fill></fills>
<borders><border/></borders><cellStyleXfs><xf/></cellStyleXfs>
<cellXfs><xf xfId="0"/><xf xfId="0" fontId="1" applyFont="1"/>
<xf xfId="0" numFmtId="49" applyNumberFormat="1"/>
<xf xfId="0" numFmtId="164" applyNumberFormat="1"/>
<xf xfId="0" numFmtId="165" applyNumberFormat="1"/></cellXfs>
<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>"""


def workbook_bytes(sheets: Mapping[str, Rows]) -> bytes:
    """The same rows give the same bytes."""
    strings: dict[str, int] = {}
    parts = [
        ("worksheet", f"worksheets/sheet{number}.xml", _sheet(title, rows, strings))
        for number, (title, rows) in enumerate(sheets.items(), 1)
    ]
    shared = "".join(f'<si><t xml:space="preserve">{_text(x)}</t></si>' for x in strings)
    parts += [("sharedStrings", "sharedStrings.xml", f"<sst {MAIN}>{shared}</sst>")]
    parts += [("styles", "styles.xml", STYLES)]
    titles = "".join(
        f'<sheet name="{x}" sheetId="{n}" r:id="r{n}"/>' for n, x in enumerate(sheets, 1)
    )
    types = "".join(
        f'<Override PartName="/xl/{name}" ContentType="{KIND}.{kind}+xml"/>'
        for kind, name, _ in [("sheet.main", "workbook.xml", ""), *parts]
    )
    book = f'<workbook {MAIN} xmlns:r="{RELATION}"><sheets>{titles}</sheets></workbook>'
    files = {
        "[Content_Types].xml": f'<Types xmlns="{SCHEMAS}/package/2006/content-types"><Default '
        'Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relations([("officeDocument", "xl/workbook.xml", "")]),
        "xl/workbook.xml": book,
        "xl/_rels/workbook.xml.rels": _relations(parts),
    } | {f"xl/{name}": xml for _, name, xml in parts}
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, xml in files.items():
            declared = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}'
            archive.writestr(zipfile.ZipInfo(name), declared, zipfile.ZIP_DEFLATED, 3)
    return out.getvalue()


def _relations(parts: list[tuple[str, str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="r{number}" Type="{RELATION}/{kind}" Target="{name}"/>'
        for number, (kind, name, _) in enumerate(parts, 1)
    )
    return f'<Relationships xmlns="{SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _text(text: str) -> str:
    if len(text) > LONGEST_CELL:
        raise InputError(f"{text[:30]}... is too long for a workbook's cell: keep it as CSV")
    return re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", escape(text))  # _x0041_ would be read as A


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _sheet(title: str, rows: Rows, strings: dict[str, int]) -> str:
    if len(rows) > SPREADSHEET_ROWS:
        raise InputError(f"{title} has too many rows for a workbook: keep it as CSV")
    letters = [_letters(column) for column in range(len(rows[0]))]
    styles = [TEXT if header in TEXT_COLUMNS else 0 for header in rows[0]]
    xml = [
        f'<worksheet {MAIN}><sheetViews><sheetView workbookViewId="0"><pane ySplit="1" '
        'topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews><cols>'
    ]
    for column, style in enumerate(styles, 1):
        width = min(60, max(len(str(row[column - 1] or "")) for row in rows[:200]) + 4)
        xml.append(
            f'<col min="{column}" max="{column}" width="{width}" style="{style}" customWidth="1"/>'
        )
    xml.append("</cols><sheetData>")
    for number, row in enumerate(rows, 1):
        xml.append(f'<row r="{number}">')
        for letter, style, cell in zip(letters, styles, row, strict=True):
            # A spreadsheet's dates have no UTC offset, and go wrong before 1900.
            if isinstance(cell, Time) and cell.zone is None and cell.seconds > 0:
                serial = cell.seconds / DAY + SERIAL_OF_EPOCH
                content = f's="{SECONDS if cell.seconds % 60 else MINUTES}"><v>{serial!r}'
            elif isinstance(cell, int | float):
                content = f's="0"><v>{cell!r}'
            elif cell:
                place = strings.setdefault(str(cell), len(strings))
                content = f's="{HEADER if number == 1 else style}" t="s"><v>{place}'
            else:
                continue
            xml.append(f'<c r="{letter}{number}" {content}</v></c>')
        xml.append("</row>")
    xml.append(f'</sheetData><autoFilter ref="A1:{letters[-1]}{len(rows)}"/></worksheet>')
    return "".join(xml)
