"""Where runs are made: on this machine, or on a Dask cluster. Outcomes come back as they finish."""

import pickle
import time
from asyncio import CancelledError
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from threading import Event
from typing import Any

from locoplan.basics.errors import Fault, InputError, warn
from locoplan.heuristics.kernels.threads import usable_cores

from .cases import Case, code_digest
from .runner import Outcome, run_case

CONNECT_SECONDS, WORKER_SECONDS, POLL_SECONDS = 10, 45, 0.1
# The flag is false where the cluster failed, not the method, so that the run is made again.
Ending = tuple[Case, Outcome, bool]
Finished = Generator[Ending, None, None]


def locally(cases: list[Case], jobs: int) -> Finished:
    """Each thread only watches one run's process. The cores are shared out among the runs."""
    threads, abandoned = max(1, usable_cores() // jobs), Event()
    pool = ThreadPoolExecutor(jobs)
    try:
        running = {pool.submit(run_case, case, threads, abandoned): case for case in cases}
        for future in as_completed(running):
            yield running.pop(future), future.result(), True
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)


def on_cluster(cases: list[Case], address: str) -> Finished:
    """Instances, methods and plans all travel over the connection. A run takes one core."""
    try:
        import distributed
    except ImportError:
        remedy = "Install the extra locoplan[cluster]: in a clone, pip install '.[cluster]'."
        raise InputError(Fault("--scheduler", "needs Dask", remedy)) from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(Fault(f"--scheduler {address}", f"cannot connect: {error}")) from None
    with client:
        running = {
            client.submit(_run_pickled, pickle.dumps(case), pure=False): case for case in cases
        }
        trouble = yield from _collect(client, running)
    for case in running.values():
        yield case, Outcome("lost", error=trouble), False


def _collect(client: Any, running: dict[Any, Case]) -> Generator[Ending, None, str]:
    """Takes runs out of `running` as they finish. Returns why any are left."""
    idle_since = None
    while running:
        for future in [x for x in running if x.done()]:
            yield _ending(running.pop(future), future)
        try:
            workers = client.sync(client.scheduler.ncores, callback_timeout=CONNECT_SECONDS)
        except Exception:  # a lost connection shows in many ways
            return "the scheduler stopped answering"
        if workers:
            idle_since = None
        elif idle_since is None:
            idle_since = time.monotonic()
            warn(f"the cluster has no workers: waiting up to {WORKER_SECONDS} s for one")
        elif time.monotonic() > idle_since + WORKER_SECONDS:
            return "the cluster has no workers"
        time.sleep(POLL_SECONDS)
    return ""


def _ending(case: Case, future: Any) -> Ending:
    try:
        outcome = future.result(timeout=6 * CONNECT_SECONDS)
    except (Exception, CancelledError) as error:  # whatever the cluster raises, the sweep goes on
        return case, Outcome("lost", error=f"{type(error).__name__}: {error}"[:300]), False
    if outcome.machine.get("code_sha256") != code_digest():
        cause = "its worker has other code: install this locoplan there, and restart it"
        return case, Outcome("lost", error=cause), False
    return case, outcome, True


def _run_pickled(case: bytes) -> Outcome:
    """Dask would otherwise walk every leg of the instance, looking for futures."""
    return run_case(pickle.loads(case), threads=1)
