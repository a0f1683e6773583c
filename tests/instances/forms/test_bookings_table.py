from datetime import datetime
from io import StringIO

import openpyxl
import pandas as pd
import pytest
from support import at, write_folder, write_ods

import locoplan
from locoplan import Booking, InputError

pytestmark = pytest.mark.filterwarnings("ignore::locoplan.InputWarning")
FILES = {
    "trains": "train,from,departure,to,arrival\n7,A,2026-03-02 12:00,B,2026-03-02 14:00\n",
    "locomotives": "locomotive\nL\n",
}
STAY = Booking("L", None, "B", at(10), at(18))


def read(folder, bookings):
    return locoplan.read(write_folder(folder, bookings=bookings, **FILES))


@pytest.mark.parametrize(
    "text",
    [
        "locomotive,station,begin,end\nL,B,2026-03-02T22:00,2026-03-03T06:00\n",
        "Loco;Station;From;Until\nL ; B;02.03.2026 22:00;03.03.2026 06:00\n",
        "locomotive,station,begin,end\nL,B,2026-03-02 22:00,06:00\n",
        "locomotive,station,date,start,end\nL,B,2026-03-02,22:00,06:00\n",
        "locomotive,station,begin date,begin,end date,end\nL,B,2026-03-02,22:00,2026-03-03,06:00\n",
    ],
)
def test_forms_of_a_stay(tmp_path, text):
    assert read(tmp_path, text).bookings == (STAY,)


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_bookings_and_end_are_written_and_read_again(tmp_path, name):
    problem = read(tmp_path, "locomotive,train,station,begin,end\nL,7,,,\nL,,B,2026-03-03 00:00,\n")
    problem = locoplan.with_settings(problem, end="2026-03-04T00:00")
    locoplan.write(problem, tmp_path / name)
    assert locoplan.read(tmp_path / name) == problem and len(problem.bookings) == 2


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("locomotive,train\nL,7\nM,7\n", "row 3.*M"),
        ("locomotive,train\nL,8\n", "row 2.*8"),
        ("locomotive,begin,end\nL,soon,\n", "row 2.*soon"),
        ("locomotive,x,y\nL,2026-03-02 22:00,2026-03-03 06:00\n", "begin"),
        ("locomotive,train,date\nL,7,2026-03-03\n", "row 2.*does not leave on 2026-03-03"),
        ("locomotive,date\nL,next week\n", "row 2.*next week"),
        ("locomotive,date,begin,end\nL,2026-03-03,06:00,06:00\n", "row 2.*a whole day"),
    ],
)
def test_faults_name_file_and_row(tmp_path, text, fault):
    with pytest.raises(InputError, match=f"(?s)bookings.csv.*{fault}"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("columns", "cells", "days"),
    [
        ("date", "2026-03-03", 1),
        ("date,begin,end", "2026-03-03,,", 1),
        ("Datum,von,bis", "03.03.2026,,", 1),
        ("begin,end", "2026-03-03,2026-03-03", 1),
        ("begin,end", "3 Mar 2026,4 Mar 2026", 2),
        ("begin,end", "46084,46085", 2),
        ("date,until", "2026-03-03,2026-03-05", 3),
        ("start date,end date", "2026-03-03,2026-03-04", 2),
        ("start date,start time,end date,end time", "2026-03-03,,2026-03-04,", 2),
        ("start date,start time,end date,end time", "2026-03-03,00:00,2026-03-04,", 2),
        ("begin,end", "2026-03-03,2026-03-04 00:00", 1),
        ("begin,end", "2026-03-03,03.03.2026 24.00", 1),
        ("date,begin,end", "2026-03-03,00:00,24:00", 1),
    ],
)
def test_a_date_with_no_time_is_that_whole_day(tmp_path, columns, cells, days):
    (booking,) = read(tmp_path, f"locomotive,{columns}\nL,{cells}").bookings
    assert (booking.begin, booking.end) == (at(12), at(12 + 24 * days))


def test_whole_days_among_timed_bookings(tmp_path):
    rows = "locomotive,date,begin,end\nL,2026-03-03,,\nL,2026-03-04,06:00,12:00"
    spans = [(x.begin, x.end) for x in read(tmp_path, rows).bookings]
    assert spans == [(at(12), at(36)), (at(42), at(48))]


def test_the_day_on_which_the_clocks_change_has_23_hours(tmp_path):
    folder = write_folder(tmp_path, bookings="locomotive,date\nL,2026-03-29", **FILES)
    (booking,) = locoplan.read(folder, settings={"timezone": "Europe/Berlin"}).bookings
    assert booking.end - booking.begin == 23 * 3600


@pytest.mark.parametrize(("style", "end"), [("dd.mm.yyyy", 60), ("yyyy-mm-dd hh:mm", 36)])
def test_a_workbook_shows_whether_a_midnight_is_a_date(tmp_path, style, end):
    book = openpyxl.Workbook()
    book.active.append(["locomotive", "begin", "end"])
    book.active.append(["L", datetime(2026, 3, 3), datetime(2026, 3, 4)])
    book.active["C2"].number_format = style
    book.save(write_folder(tmp_path, **FILES) / "bookings.xlsx")
    assert locoplan.read(tmp_path).bookings[0].end == at(end)


@pytest.mark.parametrize(("shown", "end"), [("04.03.26", 60), ("04.03.26 00:00", 36)])
def test_so_does_an_ods_workbook(tmp_path, shown, end):
    def cell(text, kind='"string"'):
        opening = f"<table:table-cell office:value-type={kind}>"
        return f"{opening}<text:p>{text}</text:p></table:table-cell>"

    date = cell(shown, '"date" office:date-value="2026-03-04"')
    rows = (cell("locomotive") + cell("end"), cell("L") + date)
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    sheet = f'<table:table table:name="a">{table}</table:table>'
    body = f"<office:spreadsheet>{sheet}</office:spreadsheet>"
    write_ods(
        write_folder(tmp_path, **FILES) / "bookings.ods", f"<office:body>{body}</office:body>"
    )
    assert locoplan.read(tmp_path).bookings[0].end == at(end)


def test_a_frame_of_dates():
    frames = {name: pd.read_csv(StringIO(text)) for name, text in FILES.items()}
    day = pd.to_datetime(["2026-03-03"])
    bookings = pd.DataFrame({"locomotive": "L", "begin": day, "end": day})
    assert locoplan.from_frames(**frames, bookings=bookings).bookings[0].end == at(36)


def test_a_date_beside_a_train_chooses_its_run(tmp_path):
    files = FILES | {"trains": FILES["trains"] + "7,A,2026-03-03 12:00,B,2026-03-03 14:00"}
    folder = write_folder(tmp_path, bookings="locomotive,train,date\nL,7,2026-03-03", **files)
    assert locoplan.read(folder).bookings == (Booking("L", "7@2026-03-03"),)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("begin,hours\nL,2026-03-03 06:00,8", "'hours' looks like durations"),
        ("date,days\nL,2026-03-03,3", "'days' looks like"),
        ("date,begin,end\nL,2026-03-03,06:00,", "reaches beyond its date"),
        ("days\nL,Mon-Fri", "'days' looks like days of operation"),
        ("begin,end,Tag\nL,,,2026-03-03", "'Tag' looks like dates"),
        ("begin,end\nL,2026-03-03 06:00,2026-03-03 06:00", "row 2 has no length"),
    ],
)
def test_a_limit_that_may_be_lost_is_named(tmp_path, text, note):
    assert note in " ".join(read(tmp_path, f"locomotive,{text}").notes)
