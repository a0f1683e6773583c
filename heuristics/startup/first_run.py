"""On a first run, another core compiles the pricing while this one makes the first plan."""

from collections.abc import Callable
from contextlib import suppress

from locoplan.runtime.memory import address_space
from locoplan.runtime.process import Child

from ..kernels.cache import cache_folder, is_cached
from ..kernels.threads import usable_cores

ROOM_FOR_NUMBA = 2**31  # bytes of address space; short of it, a plan without numba comes first


def worth_loading() -> bool:
    """Whether the kernels can be had quickly and safely, before they are known to be needed."""
    return is_cached("step_pools") and (address_space() or ROOM_FOR_NUMBA) >= ROOM_FOR_NUMBA


class Compiler:
    def __init__(self, threads: int | None) -> None:
        self._child, self.busy = None, False
        if min(threads or 2, usable_cores()) > 1 and cache_folder() and not is_cached("step_pools"):
            with suppress(OSError):
                self._child, self.busy = Child("locoplan.heuristics.startup.precompile"), True
                self._child.give(None)

    def wait(self, stopped: Callable[[], bool]) -> None:
        """Until the pricing is in the cache, or the process has failed."""
        while self._child and self.busy and not stopped():
            self.busy = self._child.news()[0] == "nothing"

    def close(self) -> None:
        if self._child:
            self._child.close()
