"""However a run is stopped, its best plan is written. Each case is a real process."""

import json
import os
import signal
import subprocess

import psutil
import pytest
from support import started, wait_for

import locoplan
from locoplan.heuristics import paper
from locoplan.scripts import outputs
from locoplan.solution.routes import Route
from locoplan.solution.solution import Solution

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and caps")
# Tells the test of the first complete plan, and holds the solver's process still from then on.
PAUSE_AT_A_PLAN = """
import psutil
from locoplan.runtime.run import Run
hear = Run.hear
def pausing(run, kind, value):
    waiting = run.fleet is None
    hear(run, kind, value)
    if waiting and run.fleet:
        psutil.Process().children()[0].suspend()
        open("planned", "w").close()
Run.hear = pausing
"""


@pytest.fixture
def problem(tmp_path):
    locoplan.write(made := locoplan.generate("district", 1), tmp_path / "in")
    return made


def paused(folder, **options):
    process = started(folder, "solve", "in", code=PAUSE_AT_A_PLAN, **options)
    wait_for(lambda: (folder / "planned").exists() or process.poll() is not None)
    assert process.poll() is None
    return process, psutil.Process(process.pid).children()[0]


def notes_of_a_complete_plan(process, problem, folder):
    assert process.wait(120) == 0
    assert locoplan.check(problem, locoplan.read_plan(folder / "out", problem)) == ()
    notes = json.loads((folder / "out" / "summary.json").read_text())["notes"]
    return " ".join(note for note in notes if "period_days" not in note)


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGXCPU"])
def test_a_signal_even_if_repeated(name, problem, tmp_path):
    process, solver = paused(tmp_path)
    wait_for(lambda: (tmp_path / "out").exists() or process.send_signal(getattr(signal, name)), 0.2)
    assert name in notes_of_a_complete_plan(process, problem, tmp_path)
    assert not solver.is_running()


def test_a_terminal_that_hangs_up(problem, tmp_path):
    screen, terminal = os.openpty()
    process, _ = paused(tmp_path, stdout=terminal, stderr=terminal)
    os.close(terminal), os.close(screen)
    process.send_signal(signal.SIGHUP)
    assert "SIGHUP" in notes_of_a_complete_plan(process, problem, tmp_path)


@pytest.mark.parametrize("name", ["SIGKILL", "SIGABRT"])
def test_the_death_of_the_solver(name, problem, tmp_path):
    process, solver = paused(tmp_path)
    solver.send_signal(getattr(signal, name))
    solver.resume() if name != "SIGKILL" else None
    assert name in notes_of_a_complete_plan(process, problem, tmp_path)


@pytest.mark.skipif(not psutil.LINUX, reason="caps a running process")
@pytest.mark.parametrize("spare_mb", [0, 60, 190])
def test_memory_under_a_real_cap(spare_mb, problem, tmp_path):
    process, solver = paused(tmp_path)
    cap = solver.memory_info().vms + spare_mb * 2**20
    solver.rlimit(psutil.RLIMIT_AS, (cap, cap))
    solver.resume()
    notes = notes_of_a_complete_plan(process, problem, tmp_path)
    status = json.loads((tmp_path / "out" / "summary.json").read_text())["status"]
    # Older releases of scipy and numba are small enough to finish under the widest cap.
    assert "stopped" in notes or (spare_mb == 190 and status == "optimal")


@pytest.mark.parametrize("closed", [(2,), (0, 1, 2)])
def test_closed_streams(closed, tmp_path):
    def close():
        for number in closed:
            os.close(number)

    process = started(tmp_path, "solve", "tiny-1", "--method", "exact", preexec_fn=close)
    assert notes_of_a_complete_plan(process, locoplan.read("tiny-1"), tmp_path) == ""


def test_a_pipe_that_nobody_reads(tmp_path):
    process = started(tmp_path, "solve", "tiny-1", "--method", "paper", stdout=subprocess.PIPE)
    process.stdout.close()
    assert notes_of_a_complete_plan(process, locoplan.read("tiny-1"), tmp_path) == ""


@pytest.mark.parametrize(("error", "said"), [(MemoryError, "memory"), (KeyError, "KeyError")])
def test_an_error_in_a_later_stage(error, said, monkeypatch):
    def fail(*_):
        raise error

    monkeypatch.setattr("locoplan.heuristics.open.search.OpenSearch.first_plan", fail)
    result = locoplan.solve(locoplan.read("example"))
    assert result.status == "feasible" and said in result.notes[0]


def test_an_illegal_plan_gives_way_to_the_one_before(monkeypatch):
    honest = paper.solve_paper

    def cheat(run, *_):
        honest(run)
        legs = sorted(leg for route in run.best.routes for leg in route.legs)
        moves = tuple(run.network.timetable.moves[leg] for leg in legs)
        run.submit(Solution(run.best.trains, (Route(0, moves, ()),)))

    monkeypatch.setattr(paper, "solve_paper", cheat)
    result = locoplan.solve(locoplan.read("example"), "paper")
    assert result.fleet > 1 and "fails its own check" in result.notes[0]


def test_a_report_that_cannot_be_made_does_not_cost_the_plan(command, monkeypatch, tmp_path):
    def fail(*_):
        raise MemoryError

    command("solve", "tiny-2", "--method", "paper")
    monkeypatch.setattr(outputs, "report_html", fail)
    status, printed = command("solve", "tiny-1", "--method", "paper")
    assert status == command("check", "tiny-1", "out/plan.csv")[0] == 0
    assert "report.html could not be made" in printed and not os.path.exists("out/report.html")
    assert "out of memory" in (tmp_path / "out" / "summary.json").read_text()
