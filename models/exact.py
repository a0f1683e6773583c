"""The exact method, in a process of its own.

Neither Pyomo's building nor HiGHS's presolve can be interrupted, and HiGHS may overrun its limit.
A process can be ended at any moment, and has by then sent every plan and bound that it found.
"""

import math
import time
from collections.abc import Callable

from locoplan.models.size import ladder, refuse_if_too_large
from locoplan.models.task import Task
from locoplan.process import Child
from locoplan.run import Run

LAST_WORD = 0.3  # seconds for HiGHS to report what it has when its own limit comes


def solve_exact(run: Run, seed: int, force: bool, warm_start: Callable[[], None]) -> None:
    """`warm_start` offers plans to the run while the process is loading Pyomo."""
    if not force:
        refuse_if_too_large(run.network, whole=False)
    grains, give_up = ladder(run.network, force), math.inf
    with Child("locoplan.models.stages") as child:
        warm_start()
        deadline = time.time() + run.remaining() - LAST_WORD
        child.give(Task(run.network, grains, run.best, run.infeasible, deadline, seed))
        while not run.stopped() and time.time() < give_up:
            match child.news():
                case "roster", roster:
                    run.offer(roster)
                case "bound", bound:
                    run.prove(bound)
                case "infeasible", _:
                    run.infeasible = True
                case "stage", name:
                    run.stage(name)
                case "note", note:
                    run.notes.append(note)
                case "deadline", moment:
                    give_up = moment + LAST_WORD
                case "error", trace if "MemoryError" not in trace:
                    raise RuntimeError(f"a bug in locoplan's exact model:\n{trace}")
                case "error" | "ended", _:
                    run.notes.append("the exact model's process died, most likely out of memory")
                    return
                case "done", _:
                    return
