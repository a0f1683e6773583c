"""How kernels are compiled: cached on disk, and without the GIL so that threads share the cores."""

import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.cpu import CPUTargetOptions
from platformdirs import user_cache_path

from locoplan.version import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])
CACHE_BYTES = 2**22  # more than all kernels take
NO_CACHE = (
    "compiled code cannot be kept, so every run compiles it again: no cache folder can be written. "
    "Set NUMBA_CACHE_DIR to one that can"
)

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Kernels allocate nothing, which lets them go without numba's costly reference counting. The option
# is private, and they are only slower without it.
if hasattr(CPUTargetOptions, "_nrt"):
    _OPTIONS["_nrt"] = False


@cache
def cache_folder() -> Path | None:
    """Named after all the source, since numba would miss a change to a kernel that others call."""
    name = f"kernels-{source_digest('locoplan.heuristics')[:16]}"
    own = Path(__file__).parent / "__pycache__"
    chosen = [Path(numba.config.CACHE_DIR)] if numba.config.CACHE_DIR else []
    for parent in (*chosen, own, user_cache_path("locoplan")):
        with suppress(OSError):
            new = not (parent / name).exists()
            (parent / name).mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=parent / name) as probe:
                probe.write(bytes(CACHE_BYTES if new else 1))
            for stale in set(own.glob("kernels-*")) - {own / name} if new else ():
                shutil.rmtree(stale, ignore_errors=True)
            return parent / name
    return None


def kernel(function: Function) -> Function:
    """The plain Python version stays at `.py_func`."""
    folder, usual = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or usual)  # numba reads it here, and not again
    try:
        return cast(Function, numba.njit(cache=bool(folder), **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual


def inlined(function: Function) -> Function:
    """A piece of a kernel, compiled into its callers."""
    return cast(
        Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    )
