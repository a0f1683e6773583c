"""How much more memory this process may take."""

from contextlib import suppress
from pathlib import Path

# The limit and the use of a container, under versions 2 and 1 of Linux's control groups.
CONTROL_GROUPS = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def free_bytes() -> int:
    """What the machine, or a container on it, has left for all its processes."""
    import psutil

    free, root = [psutil.virtual_memory().available], Path("/sys/fs/cgroup")
    for limit, statistics, key in CONTROL_GROUPS:
        with suppress(OSError, ValueError, KeyError):
            used = dict(map(str.split, (root / statistics).read_text().splitlines()))[key]
            free.append(int((root / limit).read_text()) - int(used))
    return int(min(free))


def address_space() -> int | None:
    """The cap on each process, as set by `ulimit -v`."""
    try:
        import resource
    except ImportError:
        return None
    cap, _ = resource.getrlimit(resource.RLIMIT_AS)
    return None if cap == resource.RLIM_INFINITY else cap
