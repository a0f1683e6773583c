"""A result is replaced whole or not at all."""

import errno
import os
import shutil
import signal
from dataclasses import replace
from itertools import count
from pathlib import Path

import pytest
from support import started, write_folder

import locoplan
from locoplan import Plan, Undelivered

TRAINS = """train,from,departure,to,arrival
1,A,2026-03-02 06:00,B,2026-03-02 10:00
2,B,2026-03-02 11:00,A,2026-03-02 15:00
"""
REPLAN = "replan", "week", "out/plan.csv", "--now", "2026-03-02 07:00", "--out", "repair"
# Sends the signal once the solver is about to start, which is before it has any plan.
SIGNAL_EARLY = """
import signal, sys, time, locoplan
supervise = (module := sys.modules["locoplan.solve"]).supervise
def signalled(run, work, progress):
    signal.raise_signal({number})
    return supervise(run, run.interrupted.wait, progress)
module.supervise = signalled
"""


def contents(folder):
    files = (x for x in Path(folder).rglob("*") if x.is_file())
    return {x: x.read_bytes() for x in files if "new-1" not in x.parts}


@pytest.fixture
def repaired(command):
    write_folder(Path("week"), trains=TRAINS)
    assert command("solve", "week")[0] == command(*REPLAN, "--fail", "L-1")[0] == 0


@pytest.mark.usefixtures("repaired")
@pytest.mark.parametrize("call", ["fsync", "replace"])
def test_a_disk_that_fills_at_any_step_leaves_a_repair_with_its_own_instance(
    command, monkeypatch, call
):
    before, honest = contents("repair"), getattr(os, call)
    for steps in count():
        room = iter(range(steps))

        def filling(*arguments, room=room):
            if next(room, None) is None:
                raise OSError(errno.ENOSPC, "No space left on device")
            honest(*arguments)

        monkeypatch.setattr(os, call, filling)
        status, printed = command(*REPLAN, "--delay", "2=5")
        if status == 0:
            break
        assert status == 2 and "No space left" in printed and contents("repair") == before
        shutil.rmtree("repair/new-1", ignore_errors=True)
    assert steps > 5 and not os.path.exists("repair/instance/bookings.csv")
    assert command("verify", "repair/instance", "repair")[0] == 0


@pytest.mark.usefixtures("repaired")
def test_a_solve_takes_a_repairs_instance_away_unless_it_has_read_it(command):
    assert command("solve", "repair/instance", "--out", "repair")[0] == 0
    assert os.path.exists("repair/instance/trains.csv")
    assert command(*REPLAN[:-1], "other", "--fail", "L-1")[0] == 0
    assert command("solve", "week", "--out", "other")[0] == 0
    assert set(os.listdir("other")) == set(os.listdir("out"))


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.usefixtures("repaired")
@pytest.mark.parametrize(
    ("number", "arguments"),
    [(signal.SIGINT, ("solve", "week")), (signal.SIGTERM, (*REPLAN, "--delay", "1=120"))],
)
def test_an_early_signal_leaves_the_result_as_it_was(tmp_path, number, arguments):
    before = contents(tmp_path)
    process = started(tmp_path, *arguments, code=SIGNAL_EARLY.format(number=int(number)))
    assert process.wait(120) == 1 and contents(tmp_path) == before


@pytest.mark.usefixtures("repaired")
def test_a_stopped_runs_partial_plan_is_kept_beside_a_better_result():
    problem, before = locoplan.read("week"), contents("out")
    whole = locoplan.solve(problem)
    part = replace(whole, status="incomplete", plan=Plan(whole.plan.activities[:1]))
    part = replace(part, undelivered=(Undelivered("2", "stopped"),), notes=("interrupted",))
    locoplan.write_result(problem, part, "out")
    assert contents("out") == before and locoplan.read_plan("out/new-1", problem) == part.plan
