"""Timetables as people keep them: each form gives the plain one's trains, or a fault."""

import gzip
import zipfile
from datetime import datetime, time
from pathlib import Path
from zoneinfo import ZoneInfo

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from support import SHARED, at, needs_shared, reference, write_folder

import locoplan
from locoplan import InputError
from locoplan.instance import limits
from locoplan.instances.writing.workbook import workbook_bytes

pytestmark = pytest.mark.filterwarnings("ignore::locoplan.InputWarning")
SAMPLES = Path(__file__).parent / "samples"
HEAD = "train,from,departure,to,arrival"
# One train, on the nights of Monday 2 and Wednesday 4 March.
NIGHTS = [(f"7@2026-03-0{2 + n}", "A", at(10 + 24 * n), "B", at(13 + 24 * n)) for n in (0, 2)]


def twice(header, *rows):
    return "\n".join([header, *(x.format(d=d, e=d + 1) for d in (2, 4) for x in rows)])


def read(tmp_path, trains, options=None, **files):
    return locoplan.read(write_folder(tmp_path / "in", trains=trains, **files), **options or {})


def trains_of(problem):
    return sorted((x.name, x.origin, x.ready, x.destination, x.due) for x in problem.trains)


PLAIN = twice(HEAD, "7,A,2026-03-0{d} 22:00,B,2026-03-0{e} 01:00")
STOPS = "train,station,arrival,departure"
FORMS = [
    PLAIN,
    *(
        twice(f"{HEAD},date", f"7,A,22:00,B,{x},0{{d}}.03.2026")
        for x in ("01:00", "25:00", "01:00 +1", "1:00 AM")
    ),
    twice(HEAD, "7,A,2026-03-0{d} 22:00,B,2026-03-0{d} 01:00 +1"),
    twice(HEAD, "7,A,2026-03-0{d} 22:00,B,01:00"),
    twice(HEAD, "7,A,26-03-0{d} 22:00,B,26-03-0{e} 01:00"),
    twice("train,from,departure,,to,arrival,", "7,A,2026-03-0{d},22:00,B,2026-03-0{e},01:00"),
    twice(
        "Zug,Von,Abfahrtsdatum,Abfahrt,Nach,Ankunftsdatum,Ankunft",
        "7,A,{d}.3.2026,22:00,B,{e}.3.2026,01:00",
    ),
    twice("№,№ поезда,Откуда,Отправление,Куда,Прибытие,Дата", "1,7,A,22:00,B,01:00,{d}.03.2026"),
    twice("Nr pociągu;Skąd;Odjazd;Dokąd;Przyjazd;Data", "7;A;22.00;B;01.00;2026-03-0{d}"),
    twice(f"{HEAD},date", "7,A,22:00,M,23:55,2026-03-0{d}", "7,M,00:05,B,01:00,2026-03-0{d}"),
    twice(
        HEAD,
        "7,M,2026-03-0{e} 00:05,B,2026-03-0{e} 01:00",
        "7,A,2026-03-0{d} 22:00,M,2026-03-0{d} 23:55",
    ),
    twice(f"{STOPS},date", "7,A,-,22:00,2026-03-0{d}", "7,M,23:55,00:05,", "7,B,01:00,-,"),
    twice(STOPS, "7,B,2026-03-0{e} 01:00,", "7,M,,2026-03-0{d} 23:00", "7,A,,2026-03-0{d} 22:00"),
    f"{STOPS},days\n7,A,22:00,22:00,13\n7,M,23:55,00:05,13\n7,B,01:00,01:00,13",
    *(
        f'{HEAD},days\n7,A,22:00,B,01:00,"{days}"'
        for days in (
            "Mo,We",
            "1.3....",
            "1010000",
            "1-3----",
            "Mo Mi",
            "pn, śr.",
            "Пн/Ср",
            "Mon-Wed except Tue",
        )
    ),
]


@pytest.mark.parametrize("text", FORMS)
def test_form(text, tmp_path):
    assert trains_of(read(tmp_path, text, {"settings": {"start": "2026-03-02"}})) == NIGHTS


@pytest.mark.parametrize(
    ("days", "dates"),
    [
        ("daily", range(2, 12)),
        ("Fri-Mon", (2, 6, 7, 8, 9)),
        ("Sa,So", (7, 8)),
        ("pt,so", (6, 7)),
        ("1-2", (2, 3, 9, 10)),
    ],
)
def test_days_within_the_horizon(days, dates, tmp_path):
    problem = read(
        tmp_path,
        f'{HEAD},days\n7,A,22:00,B,23:00,"{days}"',
        settings="start = 2026-03-02\nhorizon_days = 10",
    )
    assert [x.name for x in problem.trains] == [f"7@2026-03-{day:02}" for day in dates]


def test_a_paths_name_stands_for_all_its_dates(tmp_path):
    trains = "train,from,ready,to,due,paths\nT,A,2026-03-03 00:00,B,2026-03-06 00:00,7"
    problem = read(tmp_path, trains, paths=PLAIN.replace("train", "path"))
    assert problem.trains[0].paths == ("7@2026-03-02", "7@2026-03-04")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEAD},days\n7,A,22:00,B,23:00,daily", "--set start="),
        (f"{HEAD},days\n7,A,22:00,B,23:00,So", "which days"),
        (f"{HEAD},days\n7,A,22:00,B,23:00,11", "which days"),
        (f"{HEAD}\n7,A,22:00,B,23:00", "have no date"),
        (f"{HEAD}\n7,A,30600,B,30700", "seconds"),
        (f"{HEAD}\n7,A,39600,B,43200", "seconds"),
        (f"{HEAD}\n7,A,26-03-02 10:00,B,26-03-02 11:00", "ambiguous.*year-first"),
        (f"{HEAD}\n7,A,2 Mar 2026 10:00 CST,B,2 Mar 2026 11:00 CST", "ambiguous zone"),
        (f"{HEAD},x,y\n7,A,2026-03-02,B,2026-03-03,note,10:00", "dates alone"),
        (PLAIN.replace(",A,", ",#REF!,", 1), "row 2, column from: '#REF!'"),
        (
            PLAIN.replace("from", "Origin").replace("train", "train,Von").replace("7,", "7,x,"),
            "'Von' or 'Origin'",
        ),
        (PLAIN.replace("from,departure", "Start,Beginning"), "may also be"),
        (PLAIN + "\n7,A,2026-03-02 08:00,B,2026-03-02 09:00", "listed twice"),
        ("Week 10\nVlak,Odkud,Odjezd,Kam,Příjezd\n7,A,x,B,y", "row 2: no column.*Vlak, Odkud"),
    ],
)
def test_what_is_ambiguous_is_a_fault(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "written",
    [
        "2 Mar 2026 15:00 GMT+3",
        "2 Mar 2026 13:00 CET",
        "2026-03-02 15:00 MSK",
        "2026-03-02 13:00 +1",
    ],
)
def test_zones(written, tmp_path):
    assert read(tmp_path, f"{HEAD}\n7,A,{written},B,2026-03-02T18:00Z").legs[0].departure == at(0)


def test_the_repeated_hour_is_kept_apart():
    first = datetime(2026, 10, 25, 2, 30, tzinfo=ZoneInfo("Europe/Warsaw"))
    frame = pd.DataFrame(
        [["7", "A", first, "B", first.replace(fold=1)]], columns=HEAD.split(","), dtype=object
    )
    assert locoplan.from_frames(frame).legs[0].duration == 3600


@pytest.mark.parametrize("other", ["ОРЁЛ", "Орел", "Opёл", "О рёл", "Оре\u0308л", "Орёл_x000D_"])
def test_spellings_are_one_station_unless_both_are_listed(other, tmp_path):
    text = PLAIN.replace(",A,", ",Орёл,", 1).replace(",A,", f",{other},")
    assert len(read(tmp_path, text).station_names) == 2
    if "_x" not in other:
        stations = f"station,depot\nB,no\nОрёл,no\n{other},no"
        assert len({x.origin for x in read(tmp_path, text, stations=stations).trains}) == 2


@pytest.mark.parametrize(
    ("typed", "classes"),
    [
        ("—", ()),
        ("any", ()),
        ("et22, ET41", ("ET22", "ET41")),
        ("ET22/ET41", ("ET22", "ET41")),
        ("Re 4/4", ("Re 4/4",)),
    ],
)
def test_classes(typed, classes, tmp_path):
    text = f'{HEAD},classes\n7,A,2026-03-02 22:00,B,23:00,"{typed}"'
    fleet = "locomotive,class\nL,ET22\nM,Re 4/4"
    assert read(tmp_path, text, locomotives=fleet).trains[0].classes == classes


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_a_workbook_with_notes_merged_cells_and_a_foreign_fleet(suffix):
    """The sample is in the 1904 system, and LibreOffice saved it in the other two forms."""
    problem = locoplan.read(SAMPLES / f"week{suffix}")
    assert [x[1:] for x in trains_of(problem)] == [x[1:] for x in NIGHTS]
    assert [(x.name[:3], x.locomotives) for x in problem.trains] == [("007", 2)] * 2
    assert [x.name for x in problem.locomotives] == ["L", "M"]
    assert "'Notes' is ignored" in " ".join(problem.notes) and "'Remark'" in " ".join(problem.notes)
    with pytest.raises(InputError, match="row 3.*#DIV/0!"):
        locoplan.read(SAMPLES / f"week{suffix}", columns={"classes": "Remark"})


def test_serial_numbers_of_1904(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    for row in (HEAD.split(","), [7, "A", 46083.5 - 1462, "B", time(13)]):
        book.active.append(row)
    book.save(tmp_path / "mac.xlsx")
    assert trains_of(locoplan.read(tmp_path / "mac.xlsx")) == [("7", "A", at(0), "B", at(1))]


def test_archives_and_their_limits(tmp_path, monkeypatch):
    (tmp_path / "week.csv.gz").write_bytes(gzip.compress(PLAIN.encode()))
    with zipfile.ZipFile(tmp_path / "week.zip", "w") as archive:
        for name in ("week/Züge.csv", "__MACOSX/week/._Züge.csv", "week/old/trains.csv", "README"):
            archive.writestr(name, PLAIN)
    for name in ("week.csv.gz", "week.zip"):
        assert trains_of(locoplan.read(tmp_path / name)) == NIGHTS
        with monkeypatch.context() as patch, pytest.raises(InputError, match="size limit"):
            patch.setattr(limits, "FILE_BYTES", 100)
            locoplan.read(tmp_path / name)
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-30])
        with pytest.raises(InputError, match="cannot be read"):
            locoplan.read(tmp_path / name)


def test_what_was_read_and_what_was_not_reaches_every_output(command, tmp_path):
    write_folder(tmp_path / "in", trains=PLAIN.replace("arrival", "arrival,wagons"), crews="x")
    printed = command("solve", "in")[1]
    for text in (
        printed,
        *((tmp_path / "out" / x).read_text() for x in ("summary.json", "report.html")),
    ):
        assert all(
            x in text
            for x in ("wagons", "crews.csv", "2 trains", "2026-03-05T01:00", "infer_light_runs")
        )
    assert "Give plan.csv" in command("check", "in", "out/plan_by_train.csv")[1]


@needs_shared
@pytest.mark.parametrize("name", reference("../files/expected.csv", "fleet", "file"))
def test_the_reference_files(name):
    fleet, options = (
        reference("../files/expected.csv", x, "file")[name] for x in ("fleet", "options")
    )
    path = SHARED.parent / "files" / name
    settings = dict([options[6:].split("=")] if options else [])
    if fleet.startswith("refused"):
        with pytest.raises(InputError, match=fleet.split()[1]):
            locoplan.read(path)
    else:
        result = locoplan.solve(locoplan.read(path, settings=settings))
        assert (
            set(result.plan.routes()) < set(fleet)
            if "|" in fleet
            else result.fleet == int(fleet[0])
        )


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        (("90", "1:30"), [5400, 5400]),
        (("1,250", "90,5"), [75, 5430]),
        (("1.250", "12.500"), [75, 750]),
        (("1,250", "90"), None),
        (("1.250", "90,5"), None),
    ],
)
def test_a_mark_before_three_digits_is_not_guessed(tmp_path, cells, seconds):
    write_folder(
        tmp_path,
        trains=f"{HEAD}\n7,A,2026-03-02 08:00,B,2026-03-02 09:00\n",
        light_runs="from;to;minutes\nA;B;{}\nB;A;{}\n".format(*cells),
    )
    if seconds:
        assert [x.duration for x in locoplan.read(tmp_path).light_runs] == seconds
    else:
        with pytest.raises(InputError, match="row 2, column minutes: .* thousands or decimals"):
            locoplan.read(tmp_path)


SPLIT = f"{HEAD},date\n1,A,08:00,Ost,09:00,2026-03-02\n2,Ost tief,10:00,A,11:00,2026-03-02"


@pytest.mark.parametrize(
    "stations",
    [
        "station,same_as\nOst tief,Ost",
        "station,depot,same_as\nA,yes,\nOst,no,\nost TIEF,no,x\nx,no,Ost",
    ],
)
def test_same_as_holds_in_every_table_and_in_a_plan(stations, tmp_path):
    assert "'Ost' and 'Ost tief'" in " ".join(read(tmp_path, SPLIT).notes)
    problem = read(
        tmp_path, SPLIT, stations=stations, locomotives="locomotive,station\nL,Ost tief\nM,A"
    )
    assert problem.station_names == ("A", "Ost") and problem.locomotives[0].station == "Ost"
    locoplan.write_result(problem, result := locoplan.solve(problem), tmp_path / "out")
    plan = tmp_path / "out" / "plan.csv"
    plan.write_text(plan.read_text().replace("Ost", min(problem.same_as), 1))
    assert result.fleet == 1 and locoplan.read_plan(plan, problem) == result.plan


@pytest.mark.parametrize(
    ("rows", "message"), [("Ost tief,Osst", "Did you mean 'Ost'"), ("A,Ost\nOst,A", "circle")]
)
def test_faults_of_same_as(rows, message, tmp_path):
    with pytest.raises(InputError, match=f"row 2, column same_as.*{message}"):
        read(tmp_path, SPLIT, stations=f"station,same_as\n{rows}")


def test_continues_as_means_the_next_run_of_a_name(tmp_path):
    text = f"{HEAD},days,continues_as\n1,A,23:00,B,23:58,Mo Tu,2\n2,B,00:01,C,01:00,Tue,"
    trains = read(tmp_path, text, settings="start = 2026-03-02").trains
    assert [x.continues_as for x in trains] == ["2@2026-03-03", None, None]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
def test_xml_is_refused_as_such(encoding, tmp_path):
    (tmp_path / "ż.xml").write_text('<railml version="3">\n<a>ż</a></railml>', encoding=encoding)
    for path in (tmp_path / "ż.xml", tmp_path):
        with pytest.raises(InputError, match="XML.*GTFS"):
            locoplan.read(path)


@pytest.mark.parametrize(
    ("titles", "refused"),
    [(("Week 1", "Week 2"), True), (("trains", "Trains (2)"), True), (("trains", "old"), False)],
)
def test_two_sheets_of_trains(titles, refused, tmp_path):
    header, *rows = (line.split(",") for line in PLAIN.splitlines())
    book = workbook_bytes({title: [header, row] for title, row in zip(titles, rows, strict=True)})
    (path := tmp_path / "book.xlsx").write_bytes(book)
    if refused:
        with pytest.raises(InputError, match="several sheets"):
            locoplan.read(path)
    else:
        assert "lacks the trains of sheet 'old'" in " ".join(locoplan.read(path).notes)


def test_a_format_that_cannot_be_written_makes_no_folder(command, tmp_path):
    status, printed = command("convert", "example", "foo.ods")
    assert status == 2 and ".xlsx" in printed and not list(tmp_path.iterdir())


def test_days_are_counted_before_any_train_is_made(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 10)
    monkeypatch.setattr("locoplan.instances.forms.moves.Move", None)
    rows = "".join(f"\n{n},A,08:00,B,09:00,daily" for n in range(5))
    with pytest.raises(InputError, match="row 3: makes over 10 legs"):
        read(tmp_path, f"{HEAD},days{rows}", settings="start = 2026-03-02")
