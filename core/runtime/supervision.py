"""Keeping the clock while a solver works, and its best plan whatever stops it."""

import logging
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from queue import Empty
from typing import TypeVar

from ..basics.errors import InputError, SolverFailure
from ..network.network import Network
from ..plan.result import Progress
from . import memory, signals
from .run import Run

GRACE = 0.6  # seconds for a stopped solver to hand in its work
CLOSING_SECONDS_A_LEG = 4e-5
POLL_SECONDS = 0.05
Outcome = TypeVar("Outcome")


def closing_seconds(network: Network) -> float:
    """About how long it takes to wind a solver down and check its plan."""
    return CLOSING_SECONDS_A_LEG * len(network.instance.legs)


def unless_signalled(work: Callable[[], Outcome]) -> Outcome:
    """For work that leaves nothing worth keeping until it is done. Raises KeyboardInterrupt."""
    future = Future[Outcome]()

    def guarded() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=guarded, name="locoplan", daemon=True).start()
    while not wait([future], POLL_SECONDS).done:
        if signals.first_held():
            raise KeyboardInterrupt
    return future.result()


def supervise(
    run: Run, work: Callable[[], None], progress: Callable[[Progress], object] | None
) -> list[Progress]:
    """Work on another thread, so that this one can always keep the clock and take Ctrl-C."""
    raised: list[BaseException] = []

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            foreseen = isinstance(error, MemoryError | SolverFailure)
            if isinstance(error, InputError) or not (foreseen or run.best.routes):
                raised.append(error)
            else:
                logging.getLogger("locoplan").debug("the solver failed", exc_info=True)
                _stop(run, _cause(error))
        finally:
            run.events.put(None)

    history: list[Progress] = []
    grace = GRACE + closing_seconds(run.network) / 2
    give_up = run.deadline + grace
    threading.Thread(target=guarded, name="locoplan").start()
    try:
        while time.monotonic() < give_up:
            try:
                if number := signals.first_held():
                    _stop(run, _signalled(number))
                with suppress(Empty):
                    if (event := run.events.get(timeout=POLL_SECONDS)) is None:
                        break
                    history.append(event)
                    if progress:
                        progress(event)
            except KeyboardInterrupt:
                _stop(run, _signalled(signal.SIGINT))
            if run.interrupted.is_set():
                give_up = min(give_up, time.monotonic() + grace)
        run.cut_short = run.stopped()
    finally:
        run.interrupted.set()
    if raised:
        raise raised[0]
    return history


def _stop(run: Run, cause: str) -> None:
    if not run.interrupted.is_set():
        run.notes.append(f"{cause}: this is the best plan found until then")
    run.interrupted.set()


def _signalled(number: signal.Signals) -> str:
    return "interrupted" if number == signal.SIGINT else f"interrupted by {number.name}"


def _cause(error: BaseException) -> str:
    if number := signals.first_held():  # a batch system signals the solver's process too
        return _signalled(number)
    text = str(error) if isinstance(error, SolverFailure) else f"{type(error).__name__}: {error}"
    if "MemoryError" in text or "bad_alloc" in text:
        return "stopped, out of memory"
    # Under a cap, libraries fail to load, abort or cannot start a thread, and seldom say why.
    cap = memory.address_space()
    hint = f", perhaps for want of memory under the cap of {cap >> 20:,} MB" if cap else ""
    return f"stopped by a failure of the solver ({text[:200]}){hint}"
