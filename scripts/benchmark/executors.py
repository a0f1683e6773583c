"""Where runs are made: on this machine, or on a Dask cluster. Outcomes come back as they finish."""

import pickle
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from threading import Event

from locoplan.errors import Fault, InputError
from locoplan.heuristics.kernels.threads import usable_cores

from .cases import Case
from .runner import Outcome, run_case

CONNECT_SECONDS = 10
# The flag is false where the cluster failed, not the method, so that the run is made again.
Finished = Generator[tuple[Case, Outcome, bool], None, None]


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
        for future in distributed.as_completed(list(running), loop=client.loop):
            case = running.pop(future)
            try:
                yield case, future.result(), True
            except Exception as error:  # whatever the cluster raises, the sweep goes on
                yield case, Outcome("lost", error=f"{type(error).__name__}: {error}"[:300]), False


def _run_pickled(case: bytes) -> Outcome:
    """Dask would otherwise walk every leg of the instance, looking for futures."""
    return run_case(pickle.loads(case), threads=1)
