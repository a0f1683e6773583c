"""One run in a process of its own, so that a crash or a hang is an outcome like any other."""

import inspect
import os
import pickle
import platform
import random
import time
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np
import psutil

from locoplan.basics.errors import InputError
from locoplan.plan import Plan
from locoplan.plan.result import Result
from locoplan.rules.checker import check
from locoplan.runtime.process import Child, Send, serve
from locoplan.solve import solve

from .cases import Case, code_digest

PACKAGES = ("locoplan", "numba", "numpy", "scipy", "pyomo", "highspy")
SECONDS_TO_START = 300  # enough to compile the kernels on a busy machine
OVERRUN = 5  # seconds beyond the promised 10%, after which a run counts as hung


@dataclass
class Outcome:
    """`status` is None where the plan alone decides it."""

    status: str | None
    plan: Plan | None = None
    lower_bound: int | None = None
    running_cost_bound: float | None = None
    seconds: float = 0.0
    peak_mb: float = 0.0
    error: str = ""
    traceback: str = ""
    history: list[tuple[float, int | None, int | None]] = field(default_factory=list)
    machine: dict[str, Any] = field(default_factory=dict)


def run_case(case: Case, threads: int, abandoned: Event | None = None) -> Outcome:
    with Child(__name__) as child:
        child.give((case, threads))
        began, allowed, peak = time.monotonic(), float(SECONDS_TO_START), 0.0
        outcome = None
        while outcome is None:
            peak = max(peak, _megabytes(child.process.pid))
            match child.news():
                case "started", _:
                    began, allowed = time.monotonic(), 1.1 * case.time_limit + OVERRUN
                case "done", fields:
                    outcome = Outcome(**fields)
                case "error", trace:
                    outcome = Outcome(
                        "crashed", error=trace.strip().splitlines()[-1], traceback=trace
                    )
                case "ended", _:
                    outcome = Outcome("crashed", error=f"its process {child.cause_of_death()}")
                case _ if abandoned and abandoned.is_set():
                    outcome = Outcome("lost")
                case _ if time.monotonic() - began > allowed:
                    outcome = Outcome("timeout", error="it ran past the time limit, and was ended")
        for process in _family(child.process.pid):
            with suppress(psutil.Error):
                process.kill()
    outcome.seconds = outcome.seconds or time.monotonic() - began
    outcome.peak_mb, outcome.machine = max(peak, outcome.peak_mb), machine() | {"threads": threads}
    return outcome


def _family(pid: int) -> list[psutil.Process]:
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    return []


def _megabytes(pid: int) -> float:
    total = 0
    for process in _family(pid):
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total / 2**20


def machine() -> dict[str, Any]:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(x.partition(":")[2].strip() for x in lines if x.startswith("model name"))
    return {
        "processor": processor,
        "cores": os.cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30),
        "system": f"{platform.system()} {platform.machine()}",
        "versions": {"python": platform.python_version()} | {x: version(x) for x in PACKAGES},
        "code_sha256": code_digest(),
    }


def _work(task: tuple[Case, int | None], send: Send) -> dict[str, Any]:
    case, threads = task
    if case.method in ("route-tree", "exact"):
        # Compiling and loading the kernels is a cost of installing, not of solving.
        from locoplan.heuristics.startup.precompile import precompile

        precompile()
    function = pickle.loads(case.function) if case.function else None
    random.seed(case.seed)
    np.random.seed(case.seed % 2**32)
    send("started", None)
    began = time.monotonic()
    fields = _own(function, case) if function else _built_in(case, threads)
    return fields | {"seconds": time.monotonic() - began, "peak_mb": _megabytes(os.getpid())}


def _own(function: Any, case: Case) -> dict[str, Any]:
    """Only the plan is taken: a bound from elsewhere cannot be vouched for."""
    answer = function(case.instance, **_options_taken(function, case))
    plan = answer.plan if isinstance(answer, Result) else answer
    if not isinstance(plan, Plan):
        raise TypeError(f"the method returned {type(answer).__name__}, not a Plan")
    settings = case.instance.settings
    check(case.instance, plan)  # a malformed plan fails here, not in the sweep
    return {"status": None, "plan": Plan(plan.activities, settings.timezone, settings.period)}


def _options_taken(function: Any, case: Case) -> dict[str, object]:
    """Those that it has a parameter for, unless `functools.partial` has given one already."""
    try:
        parameters = inspect.signature(function).parameters
    except (TypeError, ValueError):
        return {}
    options = {"time_limit": case.time_limit, "seed": case.seed}
    names = set(list(parameters)[1:]).difference(getattr(function, "keywords", ()))
    return {name: value for name, value in options.items() if name in names}


def _built_in(case: Case, threads: int | None) -> dict[str, Any]:
    method: Any = case.method.removesuffix("-cold")
    try:
        result = solve(
            case.instance,
            method,
            time_limit=case.time_limit,
            seed=case.seed,
            threads=threads,
            depth=case.depth or 1,
            warm_start=method == case.method,
        )
    except InputError as error:
        return {"status": "refused", "error": str(error)}
    history = [(round(x.seconds, 3), x.fleet, x.lower_bound) for x in result.history]
    return {
        "status": result.status,
        "plan": result.plan,
        "lower_bound": result.lower_bound,
        "running_cost_bound": result.running_cost_bound,
        "history": history,
    }


def main() -> None:
    serve(lambda: _work)
