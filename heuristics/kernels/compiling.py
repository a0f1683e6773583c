"""How kernels are compiled: cached on disk, and without the GIL so that threads share the cores."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.cpu import CPUTargetOptions

from .cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Kernels allocate nothing, which lets them go without numba's costly reference counting. The option
# is private, and they are only slower without it.
if hasattr(CPUTargetOptions, "_nrt"):
    _OPTIONS["_nrt"] = False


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
