import csv
import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from support import POLISH_COLUMNS, SHARED, instance, leg, needs_shared

import locoplan
from locoplan.scripts import outputs
from locoplan.scripts.commands import planning

STORED = Path(__file__).parents[2] / "stored"


def snapshot(folder):
    return {x.name: x.read_bytes() for x in folder.iterdir() if x.is_file()}


def rows_of(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_solve_writes_what_the_contract_says(command):
    status, printed = command("solve", "example", "--out", "a/b")
    summary, rows = json.loads(Path("a/b/summary.json").read_text()), rows_of("a/b/plan.csv")
    fleet = locoplan.library()["example"]
    assert status == 0 and "optimal" in printed
    assert set(os.listdir("a/b")) == set(outputs.FILES) - {outputs.DIFFERENCES}
    expected = {
        "format": 1,
        "status": "optimal",
        "fleet": fleet,
        "lower_bound": fleet,
        "undelivered": [],
    }
    assert expected.items() <= summary.items() and summary["seconds"] > 0
    assert len({row["locomotive"] for row in rows}) == fleet
    assert sum(int(row[f"entered_day_{row['day']}"]) for row in rows_of("a/b/usage.csv")) == fleet
    by_train = {
        (x["train"], x["departure"], x["locomotives"]) for x in rows_of("a/b/plan_by_train.csv")
    }
    assert by_train == {(x["train"], x["departure"], x["locomotive"]) for x in rows if x["train"]}
    assert command("check", "example", "a/b/plan.csv")[0] == 0
    status, printed = command(
        "check", "example", "a/b/plan.csv", "--set", "maintenance_interval_hours=9"
    )
    assert status == 1 and "[maintenance, (1)-(4)]" in printed and "repeat any --set" in printed


def test_undelivered_trains_exit_with_1(command):
    status, printed = command(
        "solve", "tiny-1", "--method", "paper", "--set", "maintenance_interval_hours=1"
    )
    assert status == 1 and "infeasible" in printed and "outlasts" in printed
    assert len(json.loads(Path("out/summary.json").read_text())["undelivered"]) == 12
    assert command("check", "tiny-1", "out/plan.csv")[0] == 1


@pytest.mark.parametrize(
    "arguments",
    [
        *("solve exampel", "solve example --method best", "solve example --set start"),
        *("solve example --time-limit -1", "solve example --start-from nowhere.csv"),
        *("check example nowhere.csv", "export example model.txt", "benchmark example --seeds x"),
        *("benchmark example --methods exakt", "benchmark example --methods no_module:f"),
    ],
)
def test_bad_usage_exits_with_2(command, arguments):
    status, printed = command(*arguments.split())
    assert status == 2 and printed and not os.path.exists("out")


@needs_shared
def test_the_polish_order_book_as_published(command):
    columns = [f"--column={name}={header}" for name, header in POLISH_COLUMNS.items()]
    book = SHARED / "poland-raw" / "order-book.csv"
    assert command("solve", book, "--method", "paper", *columns)[0] == 0
    assert "629 trains" in command("check", book, "out/plan.csv", *columns)[1]


def test_names_stay_text(command, tmp_path):
    names = ["<script>", "=1+1", "[bold]", "007", "@x"]
    locoplan.write(instance([leg(name, "A", i, "B", i + 1) for i, name in enumerate(names)]), "in")
    assert "open plan.xlsx" in command("solve", "in", "--method", "paper")[1]
    cells = [
        row[0] for row in openpyxl.load_workbook("out/plan.xlsx")["by train"].iter_rows(min_row=2)
    ]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]
    assert (
        command("check", "in", "out/plan.csv")[0] == command("check", "in", "out/plan.xlsx")[0] == 0
    )


def test_an_unwritable_out_is_reported_before_solving(command, monkeypatch):
    Path("file").touch()
    monkeypatch.setattr(planning, "solve_instance", None)
    status, printed = command("solve", "example", "--out", "file/inside")
    assert status == 2 and "cannot be written" in printed


def test_inputs_are_never_overwritten(command, tmp_path):
    command("solve", "tiny-1", "--method", "paper")
    command("convert", "tiny-1", "plan.xlsx")
    command("convert", "tiny-1", "in")
    before = [snapshot(tmp_path / x) for x in (".", "out", "in")]
    for arguments in (
        *("solve plan.xlsx --out .", "solve tiny-1 --start-from out/plan.csv --out out"),
        *("convert in in --overwrite", "convert plan.xlsx plan.xlsx --overwrite"),
    ):
        status, printed = command(*arguments.split())
        assert status == 2 and "never overwritten" in printed
    assert [snapshot(tmp_path / x) for x in (".", "out", "in")] == before


def test_a_full_disk_leaves_the_earlier_result_whole(command, monkeypatch, tmp_path):
    command("solve", "tiny-1", "--method", "paper")
    before, room = snapshot(tmp_path / "out"), iter(range(3))

    def fill(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill)
    status, printed = command("solve", "tiny-2", "--method", "paper")
    assert status == 2 and "No space left" in printed
    assert snapshot(tmp_path / "out") == before and len(os.listdir("out")) == len(before)


def test_a_kill_while_writing_leaves_the_earlier_result_whole(command, tmp_path):
    command("solve", "tiny-1", "--method", "paper")
    before = snapshot(tmp_path / "out")
    dying = (
        "import os; os.fsync = lambda _: os._exit(9); from locoplan.scripts.cli import main; main()"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", dying, "solve", "tiny-2", "--method", "paper"]
        ).returncode
        == 9
    )
    assert snapshot(tmp_path / "out") == before


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_writes_the_best_plan(command):
    locoplan.write(locoplan.generate("district", 1), "in")
    command("solve", "in", "--out", "first")
    screen, terminal = os.openpty()
    arguments = [
        *(sys.executable, "-m", "locoplan", "solve", "in", "--method", "exact"),
        *("--start-from", "first", "--no-warm-start"),  # prices would leave nothing to interrupt
    ]
    with subprocess.Popen(
        arguments, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(terminal)
        shown = b""
        while b"relaxation" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 0
    os.close(screen)
    assert b"fleet " in shown and "interrupted" in Path("out/summary.json").read_text()
    assert command("check", "in", "out/plan.csv")[0] == 0


@pytest.mark.parametrize(
    "sample",
    [
        "format-1",
        "format-1-free-runs",
        "format-1-through",
        "format-1-repeating",
        "format-1-bookings",
        "format-1-prices",
    ],
)
def test_stored_files_still_open(command, sample):
    shutil.copytree(STORED / sample, "stored")
    assert locoplan.read("stored/instance.xlsx") == locoplan.read("stored/instance")
    assert command("check", "stored/instance", "stored/result/plan.xlsx")[0] == 0
    assert "optimal" in command("report", "stored/instance", "stored/result/plan.csv")[1]
    assert command("verify", "stored/instance", "stored/result")[0] == 0


@pytest.mark.parametrize("sample", ["format-1-repair", "format-1-repair-with-times"])
def test_a_stored_repair_still_verifies_and_can_be_repaired(command, sample):
    result = STORED / sample / "result"
    assert command("verify", result / "instance", result)[0] == 0
    now = json.loads((result / "summary.json").read_text())["now"]
    assert command("replan", result / "instance", result / "plan.xlsx", "--now", now)[0] == 0
    assert rows_of("replan-1/plan.csv") == rows_of(result / "plan.csv")


def test_a_feeds_result_from_before_modes_and_through_trips_still_verifies(command):
    folder = STORED / "format-1-feed"
    assert command("verify", folder / "instance", folder / "result", "--strict")[0] == 0


def test_heavy_libraries_wait_until_needed():
    code = "import sys, locoplan.scripts.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "locoplan" in loaded and not {"pandas", "numba", "pyomo", "plotly", "networkx"} & set(
        loaded
    )


def test_a_file_open_in_excel_leaves_both_results_whole(command, monkeypatch, tmp_path):
    command("solve", "tiny-1", "--method", "paper")
    before, replace = snapshot(tmp_path / "out"), os.replace

    def as_on_windows(source, target):
        if Path(target).name == "plan.xlsx":
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    status, printed = command("solve", "tiny-2", "--method", "paper")
    assert status == 2 and "plan.xlsx" in printed and "new-1" in printed
    assert snapshot(tmp_path / "out") == before
    assert command("check", "tiny-2", "out/new-1/plan.xlsx")[0] == 0
