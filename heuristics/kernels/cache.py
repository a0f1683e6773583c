"""Where compiled kernels are kept. This needs no numba, which is slow to import."""

import os
import shutil
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from locoplan.basics.version import source_digest
from locoplan.runtime import scratch

CACHE_BYTES = 2**22  # more than all kernels take
NO_CACHE = (
    "compiled code cannot be kept, so every run compiles it again: no cache folder can be written. "
    "Set NUMBA_CACHE_DIR to one that can"
)


@cache
def cache_folder() -> Path | None:
    """Named after the source, since numba would miss a change to a kernel that others call, or to
    a constant of `core` that they compile in.
    """
    name = f"kernels-{source_digest('locoplan', 'locoplan.heuristics')[:16]}"
    own = Path(__file__).parent / "__pycache__"
    chosen = [Path(x) for x in [os.environ.get("NUMBA_CACHE_DIR")] if x]
    for parent in (*chosen, own, user_cache_path("locoplan")):
        with suppress(OSError):
            new = not (parent / name).exists()
            (parent / name).mkdir(parents=True, exist_ok=True)
            scratch.probe(parent / name, CACHE_BYTES if new else 1)
            for stale in set(own.glob("kernels-*")) - {own / name} if new else ():
                shutil.rmtree(stale, ignore_errors=True)
            return parent / name
    return None


def is_cached(kernel: str) -> bool:
    return bool((folder := cache_folder()) and any(folder.glob(f"*/*.{kernel}-*.nbc")))
