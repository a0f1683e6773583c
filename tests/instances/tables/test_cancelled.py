"""Rows that are cancelled, hidden or struck through are left out, or named."""

from pathlib import Path

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from support import write_folder, write_ods

import locoplan
from locoplan import InputError

HEADER = ["train", "from", "departure", "to", "arrival"]
ROWS = [[name, "A", "2026-03-02 06:00", "B", "2026-03-02 08:00"] for name in ("1", "2")]
SAMPLES = Path(__file__).parent / "samples"


def read(path):
    problem = locoplan.read(path)
    return [train.name for train in problem.trains], " ".join(problem.notes)


def marked(folder, header, *marks):
    rows = ([*row, mark] for row, mark in zip([HEADER, *ROWS], (header, *marks), strict=True))
    return read(write_folder(folder, trains="\n".join(map(",".join, rows))))


@pytest.mark.parametrize(
    "column",
    [
        ("status", "confirmed", "cancelled"),
        ("Status", "", "CANCELED"),
        ("status", "", "Cancelled - no driver"),
        ("train_state", "ok", "does not run"),
        ("Bemerkung", "Lokwechsel", "fällt aus"),
        ("uwagi", "", "odwołany"),
        ("статус", "", "Отменён"),
        ("", "", "storniert"),
        ("cancelled", "", "x"),
        ("isCancelled", "FALSE", "TRUE"),
        ("Ausfall", "0", "1"),
        ("cancelled (y/n)", "N", "Y"),
        ("active", "yes", "no"),
        ("runs", "1", "0"),
    ],
)
def test_a_cancelled_row_is_left_out(column, tmp_path):
    names, notes = marked(tmp_path, *column)
    assert names == ["1"] and "left out as cancelled" in notes and "row 3" in notes
    assert "warning" not in notes


@pytest.mark.parametrize(
    "column",
    [
        ("remarks", "", "cancelled if the ship is late"),
        ("status", "confirmed", "C"),
        ("status", "", "cancelled (Tuesdays)"),
        ("cancelled", "", "2026-02-01"),
    ],
)
def test_a_doubtful_mark_is_named(column, tmp_path):
    names, notes = marked(tmp_path, *column)
    assert names == ["1", "2"] and f"{column[2]!r} in row 3" in notes and "warning" in notes


def test_a_train_cancelled_on_its_first_row_only(tmp_path):
    rows = "1,A,2026-03-02 06:00,B,07:00,cancelled\n1,B,2026-03-02 08:00,C,09:00,"
    _, notes = read(write_folder(tmp_path, trains=f"{','.join(HEADER)},status\n{rows}"))
    assert "only the marked rows of 1" in notes


def test_other_tables(tmp_path):
    folder = write_folder(
        tmp_path,
        trains="\n".join(map(",".join, [HEADER, *ROWS])),
        locomotives="locomotive,status\nL,\nM,withdrawn",
        bookings="locomotive,begin,reason\nL,2026-03-01 06:00,cancelled\nL,2026-03-05,Ausfall",
    )
    problem = locoplan.read(folder)
    assert list(problem.fleet) == ["L"] and [x.source[1] for x in problem.bookings] == [3]


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in (HEADER, *ROWS):
        book.active.append(row)
    return book


def saved(book, folder):
    book.save(folder / "book.xlsx")
    return read(folder / "book.xlsx")


def test_a_hidden_row(book, tmp_path):
    book.active.row_dimensions[3].hidden = True
    names, notes = saved(book, tmp_path)
    assert names == ["1"] and "are hidden are left out: row 3" in notes


def test_a_filter_that_is_left_on_loses_no_train(book, tmp_path):
    book.active.row_dimensions[3].hidden = True
    book.active.auto_filter.ref = "A1:E3"
    book.active.auto_filter.add_filter_column(0, ["1"])
    names, notes = saved(book, tmp_path)
    assert names == ["1", "2"] and "hidden by a filter" in notes


@pytest.mark.parametrize("columns", ["ABCDE", "A"])
def test_a_struck_row(columns, book, tmp_path):
    for column in columns:
        book.active[f"{column}3"].font = Font(strike=True)
    names, notes = saved(book, tmp_path)
    assert names == ["1"] and "struck through are left out: row 3" in notes


@pytest.mark.parametrize("whole", [False, True])
def test_struck_text_in_a_row_that_stands(whole, book, tmp_path):
    if whole:
        book.active["D3"].font = Font(strike=True)
    else:
        book.active["D3"] = CellRichText(TextBlock(InlineFont(strike=True), "B"), " C")
    with pytest.raises(InputError, match="row 3, column to: has text that is struck through"):
        saved(book, tmp_path)


def test_hidden_sheets(book, tmp_path):
    old, fleet = book.create_sheet("old", 0), book.create_sheet("locomotives")
    for sheet, rows in ((old, [HEADER, ROWS[0]]), (fleet, [["locomotive"], ["L"]])):
        sheet.sheet_state = "hidden"
        for row in rows:
            sheet.append(row)
    book.active = 1
    names, notes = saved(book, tmp_path)
    assert names == ["1", "2"] and "hidden sheet 'old' is ignored" in notes
    assert "'locomotives' is hidden, but is read" in notes


def test_an_xls_workbook():
    """Its train 2 is hidden, 3 is struck through, and a hidden sheet has a train 4."""
    names, notes = read(SAMPLES / "taken-out.xls")
    assert names == ["1"] and all(x in notes for x in ("out: row 3", "out: row 4", "'old'"))


def test_an_ods_workbook(tmp_path):
    def row(name, attribute="", style=""):
        cells = (
            f'<table:table-cell office:value-type="string" {style}><text:p>{x}</text:p>'
            "</table:table-cell>"
            for x in ([name, *ROWS[0][1:]] if name else HEADER)
        )
        return f"<table:table-row {attribute}>{''.join(cells)}</table:table-row>"

    content = f"""<office:automatic-styles>
        <style:style style:name="struck">
        <style:text-properties style:text-line-through-style="solid"/></style:style>
        <style:style style:name="unseen"><style:table-properties table:display="false"/>
        </style:style></office:automatic-styles><office:body><office:spreadsheet>
        <table:table table:name="old" table:style-name="unseen">{row("")}{row("5")}</table:table>
        <table:table table:name="week">{row("")}{row("1")}{row("2", 'table:visibility="collapse"')}
        {row("3", style='table:style-name="struck"')}{row("4", 'table:visibility="filter"')}
        </table:table></office:spreadsheet></office:body>"""
    names, notes = read(write_ods(tmp_path / "book.ods", content))
    assert names == ["1", "4"] and all(x in notes for x in ("out: row 3", "out: row 4", "'old'"))
