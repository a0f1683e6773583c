"""Sharing kernels among the cores. How work is split never changes its result."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from locoplan.basics.arrays import Ints

Outcome = TypeVar("Outcome")
WORTH_A_THREAD = 4000  # nodes; a hand-over costs about as much as a pass over two thousand


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Threads:
    def __init__(self, count: int | None = None) -> None:
        self.count = min(count or 8, usable_cores())
        self._threads = ThreadPoolExecutor(max(self.count - 1, 1))

    def close(self) -> None:
        self._threads.shutdown()

    def run(self, jobs: Sequence[Callable[[], Outcome]]) -> list[Outcome]:
        if self.count == 1:
            return [job() for job in jobs]
        others = [self._threads.submit(job) for job in jobs[1:]]
        return [job() for job in jobs[:1]] + [other.result() for other in others]

    def each(self, jobs: Sequence[Callable[[], Outcome]]) -> list[Outcome]:
        """For more jobs than cores, of unequal length."""
        if self.count == 1 or len(jobs) < 2:
            return [job() for job in jobs]
        with ThreadPoolExecutor(self.count) as threads:
            return list(threads.map(lambda job: job(), jobs))

    def worth(self, nodes: int) -> int:
        return max(1, min(self.count, nodes // WORTH_A_THREAD))


def balanced(sizes: Ints, parts: int) -> list[Ints]:
    """The indices of the sizes above 0, in parts of nearly equal total."""
    loads = [0] * parts
    members: list[list[int]] = [[] for _ in range(parts)]
    for index in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].tolist():
        lightest = loads.index(min(loads))
        loads[lightest] += sizes[index]
        members[lightest].append(index)
    return [np.array(sorted(part), np.int64) for part in members]
