"""A solver in a child process. However that ends, the run here has every plan that it found."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NamedTuple

from ..basics.errors import SolverFailure
from ..network.network import Network
from ..solution.solution import Solution
from . import memory
from .process import Child, Send, Work, serve
from .run import Run

SPARE_BYTES = 2**27  # with less than this free, the system would soon kill a process of its choice
POLL_SECONDS = 0.1  # at the free memory


class _Task(NamedTuple):
    network: Network
    start: Solution
    infeasible: bool
    deadline: float  # of `time.time`, which processes share
    function: str
    arguments: tuple[Any, ...]


class Remote(Child):
    """Calls `function(run, ...)` of a module, which it loads while this process goes on."""

    def __init__(self, module: str, function: str, *preparations: str) -> None:
        """`preparations` are functions of the module to call before the task comes."""
        super().__init__(__name__, module, *preparations)
        self.function = function

    def solve(self, run: Run, *arguments: Any, last_word: float = 0.0) -> None:
        """The solver is given `last_word` seconds less than the run has, to hand in its work."""
        deadline = time.time() + run.remaining() - last_word
        self.give(_Task(run.network, run.best, run.infeasible, deadline, self.function, arguments))
        give_up, looked = float("inf"), time.monotonic()
        while not run.interrupted.is_set() and time.time() < give_up:
            match self.news():
                case "done", _:
                    return
                case "deadline", moment:
                    give_up = moment + last_word
                case "error", trace:
                    raise SolverFailure(trace.strip().splitlines()[-1])
                case "ended", _:
                    raise SolverFailure(f"its process {self.cause_of_death()}")
                case kind, value if kind != "nothing":
                    run.hear(kind, value)
            if time.monotonic() > looked + POLL_SECONDS:
                looked = time.monotonic()
                if memory.free_bytes() < SPARE_BYTES:
                    raise MemoryError


_waiting: dict[str, Remote] = {}


@contextmanager
def standing_by(module: str, function: str, preparation: str) -> Iterator[None]:
    """Start a process now, for the next call of `remote` to take."""
    with Remote(module, function, preparation) as _waiting[module]:
        try:
            yield
        finally:
            _waiting.pop(module, None)


def remote(module: str, function: str) -> Remote:
    return _waiting.pop(module, None) or Remote(module, function)


def _loaded(module: str, preparations: tuple[str, ...]) -> Work:
    solver = import_module(module)
    for name in preparations:
        getattr(solver, name)()

    def work(task: _Task, send: Send) -> None:
        began = time.monotonic()
        run = Run(task.network, began, began + task.deadline - time.time())
        run.submit(task.start)
        run.infeasible, run.tell = task.infeasible, send
        getattr(solver, task.function)(run, *task.arguments)

    return work


def main(module: str, *preparations: str) -> None:
    serve(lambda: _loaded(module, preparations))
