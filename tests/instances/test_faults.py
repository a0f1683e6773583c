"""Bad input: every fault at once, each with its place and remedy, and never another error."""

import zipfile
from contextlib import suppress
from datetime import date, timedelta

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import write_folder

import locoplan
from locoplan import InputError, InputWarning
from locoplan.instance import limits
from locoplan.instances.writing.workbook import workbook_bytes

pytestmark = pytest.mark.filterwarnings("ignore::locoplan.InputWarning")
FILES = {
    "trains": (
        "train,from,ready,to,due,paths,locomotives\n"
        "T,Alpha,2026-03-02T12:00,Gamma,2026-03-02T20:00,P100,1\n"
    ),
    "paths": (
        "path,from,departure,to,arrival\n"
        "P100,Alpha,2026-03-02T13:00,Beta,2026-03-02T14:00\n"
        "P100,Beta,2026-03-02T15:00,Gamma,2026-03-02T16:00\n"
    ),
    "stations": "station,depot\nAlpha,yes\nBeta,no\nGamma,no\n",
    "hauls": "haul,stations\nNorth,Alpha|Beta|Gamma|Beta|Alpha\n",
    "locomotives": "locomotive,station,hours_since_maintenance,hauls,count\nL,Alpha,5,North,2\n",
    "settings": "start = 2026-03-02T12:00:00\nturnaround_minutes = 10\n",
}
TOUR = "Alpha|Beta|Gamma|Beta|Alpha"
FAULTS = [
    ("trains", "Gamma", "Gama", "row 2, column to: unknown station 'Gama'. Did you mean 'Gamma'?"),
    ("trains", "P100", "P10", "row 2, column paths: unknown path 'P10'. Did you mean 'P100'?"),
    ("trains", ",due", ",dew", "row 1: no column 'due'"),
    ("trains", ",ready", ",redy", "Did you mean 'redy'? Rename it, or pass --column ready=redy"),
    (
        "trains",
        ",locomotives",
        ",locomotivs",
        "unknown column 'locomotivs'. Did you mean 'locomotives'?",
    ),
    ("trains", "T20:00", "T11:00", "row 2, column due: train 'T' is due before it is ready"),
    (
        "trains",
        "2026-03-02T20",
        "2062-03-02T20",
        "row 2, column due: 2062-03-02T20:00 stretches the horizon",
    ),
    ("trains", "03-02T20", "02-30T20", "row 2, column due: '2026-02-30T20:00' is not a date"),
    ("trains", "P100,1", "P100,0", "row 2, column locomotives: train 'T' asks for 0"),
    ("trains", "P100,1", "P100,1,5", "row 2: '5' lies beyond the last header"),
    ("trains", "\nT,", "\n,", "row 2, column train: is blank"),
    ("trains", "\nT,", '\n"T,', "row 2: not valid CSV: a quote is never closed"),
    (
        "paths",
        "T14:00",
        "T13:00",
        "row 2, column arrival: 'P100' arrives at 2026-03-02T13:00, not after",
    ),
    ("paths", "T15:00", "T13:59", "row 3, column departure: path 'P100' departs at"),
    ("paths", "P100,Beta", "P100,Alpha", "row 3, column from: path 'P100' goes on from 'Alpha'"),
    ("paths", "T13:00", "noon", "row 2, column departure: '2026-03-02noon' is not a date"),
    ("paths", "T13:00", "T13:00:00.5", "has a fraction of a second"),
    ("stations", "yes", "perhaps", "row 2, column depot: 'perhaps' is neither yes nor no"),
    (
        "stations",
        "Beta,no",
        "Beta,no\nBeta,yes",
        "row 4, column station: station 'Beta' is listed twice",
    ),
    ("hauls", TOUR, "Alpha|Beta", "is not a closed tour (Def. 1)"),
    ("hauls", TOUR, "Beta|Gamma|Beta", "which is not a depot (Def. 1)"),
    ("hauls", TOUR, "Alpha|Beta|Alpha|Gamma|Alpha", "passes its depot 'Alpha' midway (Def. 1)"),
    ("hauls", TOUR, "Alpha|Beta|Gamma|Beta|Gamma|Alpha", "runs Beta to Gamma twice (Def. 1)"),
    ("locomotives", "North", "north", "unknown haul 'north'. Did you mean 'North'?"),
    ("locomotives", ",5,", ",nan,", "column hours_since_maintenance: 'nan' is not a number"),
    ("locomotives", "North,2", "North,1.5", "'1.5' is not a whole number"),
    ("locomotives", "North,2", "North,1.000", "may be thousands or decimals"),
    (
        "locomotives",
        "North,2",
        "North,9999999999",
        "row 2, column count: count takes the fleet over the limit",
    ),
    (
        "locomotives",
        "North,2",
        "North,2\nL-2,,,,",
        "row 3, column locomotive: locomotive 'L-2' is listed twice",
    ),
    (
        "settings",
        "turnaround_minutes",
        "turnarond_minutes",
        "row 2: unknown setting 'turnarond_minutes'. Did you mean",
    ),
    ("locomotives", "North,2", "North,2\nTotal,,,,2", "row 3: 'Total' looks like a row of totals"),
    ("settings", "= 10", "= -1", "row 2: turnaround_minutes must be 0 or more"),
    ("settings", "= 10", "= 1,5", "row 2: not valid TOML"),
    ("settings", "2026", "2025", "row 1: 2025-03-02T12:00 stretches the horizon"),
]


def changed(*faults):
    files = dict(FILES)
    for table, old, new, _ in faults:
        assert old in files[table]
        files[table] = files[table].replace(old, new, 1)
    return files


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault[3][:50])
def test_one_slip_is_one_fault(fault, tmp_path):
    with pytest.raises(InputError) as caught:
        locoplan.read(write_folder(tmp_path, **changed(fault)))
    assert len(caught.value.faults) == 1
    assert str(caught.value).startswith(str(tmp_path / fault[0])) and fault[3] in str(caught.value)


def test_validate_lists_all_faults_at_once(command, tmp_path):
    chosen = [FAULTS[i] for i in (0, 12, 18, 19, 23, 29)]
    status, printed = command("validate", write_folder(tmp_path / "in", **changed(*chosen)))
    assert status == 2 and all(fault[3] in printed for fault in chosen)


def test_validate_finds_trains_that_nothing_can_serve(command, tmp_path):
    assert command("validate", write_folder(tmp_path / "in", **FILES))[0] == 0
    status, printed = command(
        "validate", write_folder(tmp_path / "in", **changed(("trains", "T20", "T15", "")))
    )
    assert status == 1 and "T: no chain" in printed


def test_a_misnamed_table_is_not_passed_over(tmp_path):
    write_folder(tmp_path, **FILES)
    (tmp_path / "locomotives.csv").rename(tmp_path / "locomotive.csv")
    with pytest.raises(InputError, match="Did you mean 'locomotives'"):
        locoplan.read(tmp_path)


def test_a_doubtful_column_is_mentioned(tmp_path):
    with pytest.warns(InputWarning, match="'country' is ignored"):
        locoplan.read(write_folder(tmp_path, **changed(("locomotives", "count", "country", ""))))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"form": "x"}}, "Did you mean 'from'"),
        ({"columns": {"from": "form"}}, "no such header 'form'"),
        ({"settings": {"maintenance_at": "depot"}}, "Did you mean 'depots'"),
        ({"settings": {"timezone": "../x"}}, "unknown time zone"),
        ({"encoding": "klingon"}, "no such encoding"),
    ],
)
def test_bad_options(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        locoplan.read(write_folder(tmp_path, **FILES), **options)


@pytest.mark.parametrize(
    ("limit", "message"), [("FILE_BYTES", "size limit"), ("ROWS", "rows"), ("COLUMNS", "columns")]
)
def test_limits(limit, message, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match=message):
        locoplan.read(write_folder(tmp_path, **FILES))


def test_an_inflated_workbook_is_refused_unopened(tmp_path):
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(2**25))
    with pytest.raises(InputError, match="unpacks to 32 MB"):
        locoplan.read(tmp_path / "big.xlsx")


NASTY = st.sampled_from(
    [
        "",
        "|",
        '"',
        "-1",
        "1e99",
        "0001-01-01",
        "9999-12-31 24:00",
        "99999.9",
        "03/04/26",
        "2026-03-02T12:00+23:59",
        "\x00",
        "²",
        "1 Mar 2026",
        "Alpha",
        "P100",
    ]
)
DAMAGE = st.one_of(
    st.binary(max_size=6), (NASTY | st.text(max_size=6)).map(lambda x: x.encode(errors="replace"))
)


def damaged(data, original):
    for _ in range(data.draw(st.integers(1, 3))):
        place = data.draw(st.integers(0, len(original)))
        original = (
            original[:place] + data.draw(DAMAGE) + original[place + data.draw(st.integers(0, 16)) :]
        )
    return original


@settings(max_examples=400)
@given(st.sampled_from(list(FILES)), st.data())
def test_damaged_files_raise_only_input_errors(tmp_path, table, data):
    file = next(write_folder(tmp_path, **FILES).glob(f"{table}.*"))
    file.write_bytes(damaged(data, file.read_bytes()))
    with suppress(InputError):
        assert locoplan.solve(locoplan.read(tmp_path), "paper").status


@settings(max_examples=400)
@given(st.sampled_from(list(FILES)[:5]), st.data())
def test_any_cell_raises_only_input_errors(table, data):
    rows = {name: [x.split(",") for x in FILES[name].split()] for name in list(FILES)[:5]}
    row = data.draw(st.sampled_from(rows[table]))
    cells = (
        NASTY
        | st.text(max_size=8)
        | st.floats()
        | st.integers()
        | st.booleans()
        | st.datetimes()
        | st.timedeltas()
        | st.times()
    )
    row[data.draw(st.integers(0, len(row) - 1))] = data.draw(cells)
    frames = {
        name: pd.DataFrame(x[1:], columns=pd.Index(x[0], object), dtype=object)
        for name, x in rows.items()
    }
    with suppress(InputError):
        assert locoplan.solve(locoplan.from_frames(**frames), "paper").status


@given(st.data())
def test_damaged_workbooks_raise_only_input_errors(tmp_path, data):
    book = workbook_bytes(
        {name: [x.split(",") for x in FILES[name].split()] for name in list(FILES)[:5]}
    )
    (tmp_path / "book.xlsx").write_bytes(damaged(data, book))
    with suppress(InputError):
        assert locoplan.read(tmp_path / "book.xlsx").trains


@settings(max_examples=300)
@given(st.data())
def test_damaged_plans_raise_only_input_errors(tmp_path, data):
    problem = locoplan.read(write_folder(tmp_path, **FILES))
    plan = locoplan.solve(problem, "paper").plan.to_frame().to_csv(index=False).encode()
    (tmp_path / "plan.csv").write_bytes(damaged(data, plan))
    with suppress(InputError):
        assert isinstance(
            locoplan.check(problem, locoplan.read_plan(tmp_path / "plan.csv", problem)), tuple
        )


def test_a_whole_year_opens_but_a_mistyped_year_does_not(tmp_path):
    def book(days):
        dates = (date(2026, 1, 5) + timedelta(day) for day in days)
        rows = (f"T{day},A,{day}T08:00,B,{day}T09:00\n" for day in dates)
        (tmp_path / "book.csv").write_text("train,from,departure,to,arrival\n" + "".join(rows))
        return tmp_path / "book.csv"

    assert len(locoplan.read(book(range(0, 371, 7))).trains) == 53
    with pytest.raises(locoplan.InputError, match="row 5, column .* limit of 300 days"):
        locoplan.read(book([0, 1, 2, 368]))
    with pytest.raises(locoplan.InputError, match="limit of 400 days"):
        locoplan.read(book(range(0, 420, 7)))


@pytest.mark.parametrize("column", range(5))
@pytest.mark.parametrize("apart", [1, 2])
def test_ditto_marks_swallow_no_rows(column, apart, tmp_path):
    rows = [[f"T{n}", "A", f"2026-03-0{n}T08:00", "B", f"2026-03-0{n}T09:00"] for n in range(1, 6)]
    rows[1][column] = rows[1 + apart][column] = '"'
    text = "\n".join(["train,from,departure,to,arrival", *map(",".join, rows)])
    with pytest.raises(InputError, match=r"row 3: .*stray quote"):
        locoplan.read(write_folder(tmp_path, trains=text))
