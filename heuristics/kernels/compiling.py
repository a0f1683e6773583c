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
    """A compiled function for Python to call. The plain version stays at `.py_func`."""
    folder, usual = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or usual)  # numba reads it here, and not again
    try:
        return _compiled(function, cache=bool(folder))
    finally:
        numba.config.CACHE_DIR = usual


def inlined(function: Function) -> Function:
    """A piece of kernels, compiled once and then copied into its callers."""
    return _compiled(function, forceinline=True, no_cpython_wrapper=True)


def _compiled(function: Function, **options: object) -> Function:
    compiled = numba.njit(**_OPTIONS, **options)(function)
    # Or numba would compile it again for each constant, and each width of integer, passed to it.
    if template := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda given, named: template(tuple(map(_plain, given)), named)
    return cast(Function, compiled)


def _plain(kind: Any) -> Any:
    return numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)
