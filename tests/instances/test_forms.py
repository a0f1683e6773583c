"""An ordinary file gives the same instance as a clean one."""

import re
from dataclasses import replace
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from support import at, instance, leg, loco, on, train, write_folder

import locoplan
from locoplan import InputError, InputWarning

FILES = {
    "trains": (
        "train,from,ready,to,due,paths\n"
        "007,NA,2026-03-02T14:30,B,2026-03-14T00:00,P\n"
        "7,B,2026-03-02T12:00,NA,2026-03-14T00:00,\n"
    ),
    "paths": (
        "path,from,departure,to,arrival\n"
        "P,NA,2026-03-02T14:30,B,2026-03-02T16:00\n"
        "P,B,2026-03-02T17:00,NA,2026-03-02T18:15\n"
    ),
    "stations": "station,depot\nNA,yes\nB,no\n",
    "hauls": "haul,stations\nH,NA|B|NA\n",
    "locomotives": "locomotive,hours_since_maintenance,hauls,count\nL,7.5,H,2\n",
}
TIME = r"(\d{4})-(\d\d)-(\d\d)T(\d\d:\d\d)"
BOOK = "train,from,departure,to,arrival\n"


def semicolons(text):
    return text.replace(",", ";")


def lines(change):
    return lambda text: "\n".join(change(text.splitlines())) + "\n"


def serial(match):
    return (
        f"{(datetime.fromisoformat(match[0]) - datetime(1899, 12, 30)).total_seconds() / 86400:.5f}"
    )


FORMS = {
    "semicolons": semicolons,
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": lambda text: semicolons(text).replace("7.5", "7,5"),
    "quoted decimal commas": lambda text: text.replace("7.5", '"7,5"'),
    "Windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "header case and spaces": lines(
        lambda x: [x[0].upper().replace("_", " ").replace(",", " , "), *x[1:]]
    ),
    "padded cells": lambda text: text.replace(",", " ,\xa0").replace("|", " | "),
    "extra columns": lines(lambda x: [f"note,{row},note" for row in x]),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n,,\n\n"),
    "a title": lambda text: "Plan for March, by train\n\n" + text,
    "a title with semicolons": lambda text: "Plan, March, 2026\nsep=;\n" + semicolons(text),
    "rows reversed": lines(lambda x: [x[0], *x[:0:-1]]),
    "a repeated header": lines(lambda x: [*x, x[0]]),
    "dotted dates": lambda text: re.sub(TIME, r"\3.\2.\1 \4", text),
    "seconds": lambda text: re.sub(TIME, r"\1-\2-\3 \4:00", text),
    "day first, settled by the 14th": lambda text: re.sub(TIME, r"\3/\2/\1 \4", text),
    "month first, settled by the 14th": lambda text: re.sub(TIME, r"\2/\3/\1 \4", text),
    "month names": lambda text: re.sub(TIME, r"\3 Mar \1 \4", text),
    "twelve hours": lambda text: text.replace("T14:30", " 2:30 PM").replace("T00:00", " 12:00 AM"),
    "24:00": lambda text: text.replace("14T00:00", "13 24:00"),
    "serial numbers": lambda text: re.sub(TIME, serial, text),
    **{
        f"{yes} and {no}": lambda text, yes=yes, no=no: text.replace(",yes", f",{yes}").replace(
            ",no", f",{no}"
        )
        for yes, no in map(str.split, ("Y N", "TRUE False", "1 0", "Да нет", "tak nie"))
    },
}


def content(problem):
    tables = (
        problem.trains,
        problem.legs,
        problem.stations,
        problem.hauls,
        problem.locomotives or (),
    )
    return [set(rows) for rows in tables], problem.settings, problem.locomotives is None


@pytest.fixture
def clean(tmp_path):
    return locoplan.read(write_folder(tmp_path / "clean", **FILES))


def test_the_clean_form(clean):
    assert clean.trains[0] == train("007", "NA", 2.5, "B", 276, paths=("P",))
    assert clean.locomotives == (loco(since=7.5, hauls=("H",), count=2),)
    assert (clean.start, clean.maintenance_at, clean.depots) == (at(0), "depots", {"NA"})


@pytest.mark.parametrize("form", FORMS)
def test_form(form, clean, tmp_path):
    files = {name: FORMS[form](text) for name, text in FILES.items()}
    assert files != FILES
    assert content(locoplan.read(write_folder(tmp_path / "x", **files))) == content(clean)


@pytest.mark.filterwarnings("ignore::locoplan.InputWarning")
@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *((x, "Łódź Орёл") for x in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        ("cp1251", "Москва Орёл"),
        ("cp1251", "Ржев Tver"),
        ("cp1250", "Łódź Gdańsk"),
        ("cp1250", "Kraków Poznań-Główny"),
        ("cp1250", "Plzeň Přerov"),
        ("cp1252", "Zürich Genève"),
        ("cp1252", "Köln Málaga"),
    ],
)
def test_encoding(encoding, names, tmp_path):
    origin, destination = names.split()
    text = f"{BOOK}1,{origin},2026-03-02 14:30,{destination},2026-03-02 16:00\n"
    assert set(locoplan.read(write_folder(tmp_path, encoding, trains=text)).station_names) == {
        origin,
        destination,
    }


def test_an_ambiguous_code_page_is_asked_about(tmp_path):
    write_folder(tmp_path, "cp1250", trains=f"{BOOK}1,Toruń,2026-03-02 14:30,B,2026-03-02 16:00\n")
    with pytest.raises(InputError, match=r"row 2.*'Toruń'.*'Toruñ'.*--encoding"):
        locoplan.read(tmp_path)
    assert "Toruń" in locoplan.read(tmp_path, encoding="windows-1250").station_names


def test_an_ambiguous_date_is_asked_about_unless_the_instance_settles_it(tmp_path):
    write_folder(tmp_path, trains=f"{BOOK}1,A,03/04/2026 14:30,B,03/04/2026 16:00\n")
    with pytest.raises(InputError, match=r"row 2.*ambiguous.*03/04/2026.*--date-order") as caught:
        locoplan.read(tmp_path)
    assert len(caught.value.faults) == 1
    assert locoplan.read(tmp_path, date_order="month-first").legs[0].departure == at(50.5)
    with pytest.warns(InputWarning, match="month-first"):
        assert locoplan.read(tmp_path, settings={"start": "2026-03-02"}).legs[0].departure == at(
            50.5
        )


def test_offsets_across_a_clock_change(tmp_path):
    write_folder(tmp_path, trains=f"{BOOK}1,A,2026-03-29T01:30+01:00,B,2026-03-29T03:30+02:00\n")
    assert locoplan.read(tmp_path).legs[0].duration == 3600
    write_folder(tmp_path, trains=f"{BOOK}1,A,2026-03-29 01:30,B,2026-03-29T01:30Z\n")
    with pytest.raises(InputError, match="--set timezone"):
        locoplan.read(tmp_path)
    assert locoplan.read(tmp_path, settings={"timezone": "Europe/Warsaw"}).legs[0].duration == 3600
    write_folder(tmp_path, trains=f"{BOOK}1,A,2026-10-25 02:30,B,2026-10-25 05:00\n")
    with pytest.raises(InputError, match="clocks change"):
        locoplan.read(tmp_path, settings={"timezone": "Europe/Warsaw"})


def test_a_workbook_as_a_planner_types_it(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in (["Orders"], [], ["Nr", " FROM", "Departure", "To", "Arrival"]):
        sheet.append(row)
    sheet.append([7, 12.0, datetime(2026, 3, 2, 14, 29, 59, 999000), "B", 46083.75, "a note"])
    sheet.append(["=1+1", "B", "02.03.2026 19:00", 12, datetime(2026, 3, 3)])
    sheet["A4"].number_format = "000"
    book.save(tmp_path / "orders.xlsx")
    problem = locoplan.read(tmp_path / "orders.xlsx", columns={"train": "nr"})
    assert problem.legs == (leg("007", "12", 2.5, "B", 6), leg("=1+1", "B", 7, "12", 12))


def test_frames(clean):
    frames = {
        name: pd.DataFrame(
            [x.split(",") for x in text.split()[1:]], columns=text.split()[0].split(",")
        )
        for name, text in FILES.items()
    }
    frames["paths"]["departure"] = pd.to_datetime(frames["paths"]["departure"])
    frames["trains"]["paths"] = [["P"], None]
    frames["stations"] = frames["stations"].assign(depot=[True, False]).set_index("station")
    frames["locomotives"] = frames["locomotives"].assign(count=2.0, station=float("nan"))
    assert locoplan.from_frames(**frames) == clean


ODD = [
    leg("=1+1", "A", 1 / 3600, "A", 2),
    leg('a,"b"\n_x0041_ <&>', "B", 3, "C", 4),
    leg("P", "A", 5, "B", 6),
]
ROUND_TRIPS = {
    "generated": locoplan.read("regional-flex-1"),
    "order book": instance(ODD[:2]),
    "mixed": instance(
        ODD,
        [on(ODD[0], classes=("007", "NA")), train("T", "A", 0, "B", 9, locomotives=2)],
        [loco(since=-1 / 3600, available=1, count=3)],
        stay=1 / 3,
    ),
    "no locomotives at all": instance(ODD[2:], None, []),
    "zoned": replace(
        instance(ODD[2:]), settings=locoplan.Settings(at(0), timezone="Europe/Warsaw")
    ),
}


@pytest.mark.parametrize("name", ROUND_TRIPS)
def test_converting_both_ways_loses_nothing(name, command, tmp_path):
    locoplan.write(ROUND_TRIPS[name], tmp_path / "first")
    assert (
        command("convert", "first", "book.xlsx")[0]
        == command("convert", "book.xlsx", "second")[0]
        == 0
    )
    assert content(locoplan.read("book.xlsx")) == content(ROUND_TRIPS[name])
    first, second = (
        {x.name: x.read_bytes() for x in (tmp_path / y).iterdir()} for y in ("first", "second")
    )
    assert first == second


@pytest.mark.filterwarnings("ignore::locoplan.InputWarning")
def test_a_plan_that_a_spreadsheet_saved_again(command, tmp_path):
    write_folder(tmp_path / "in", trains=f"{BOOK}007,Toruń,2026-03-02 14:30,B,2026-03-02 16:00\n")
    assert command("solve", "in", "--method", "paper")[0] == 0
    text = semicolons((tmp_path / "out/plan.csv").read_text(encoding="utf-8")).replace("007", "7")
    (tmp_path / "saved.csv").write_bytes(re.sub(TIME, r"\2/\3/\1 \4", text).encode("cp1250"))
    assert command("check", "in", "saved.csv")[0] == command("check", "in", "out/plan.xlsx")[0] == 0
