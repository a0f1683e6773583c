import math
import os
import signal
import subprocess
import sys

import pytest

import locoplan
from locoplan.models import highs
from locoplan.models.expansion import EXACT
from locoplan.models.options import Options
from locoplan.models.stages import solve_in_stages
from locoplan.network.network import Network
from locoplan.runtime.process import Child
from locoplan.runtime.run import Run

ECHO = """
import time
from locoplan.runtime.process import serve
def work(task, send):
    send("working", None)
    time.sleep(0.5)
    return task
def main():
    serve(lambda: work)
"""


@pytest.fixture
def child(tmp_path, monkeypatch):
    """It runs a module that only this process's `sys.path` leads to."""
    (tmp_path / "echo_module.py").write_text(ECHO)
    monkeypatch.syspath_prepend(tmp_path)
    with Child("echo_module") as started:
        started.give(7)
        assert next_news(started) == ("working", None)
        yield started


def next_news(child):
    while (news := child.news())[0] == "nothing":
        pass
    return news


@pytest.mark.skipif(os.name != "posix", reason="stands in for a Windows console")
def test_a_child_outlives_a_ctrl_c_that_reaches_it(child):
    child.process.send_signal(signal.SIGINT)
    assert next_news(child) == ("done", 7)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_death_is_not_blamed_on_memory(child):
    child.process.terminate()
    assert next_news(child)[0] == "ended" and child.cause_of_death() == "was ended by SIGTERM"


def test_threads_reach_highs(monkeypatch):
    options = {}
    monkeypatch.setattr(highs.HighsRun, "_option", lambda _, *pair: options.update([pair]))
    solve_in_stages(
        Run(Network(locoplan.read("tiny-1")), 0, math.inf), [EXACT], Options(threads=1, cost_time=0)
    )
    assert options["threads"] == 1


def test_numba_may_be_switched_off():
    code = "import locoplan; assert locoplan.solve(locoplan.read('example')).status == 'optimal'"
    subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True
    )
