"""The largest mean earnings of any cycle in a graph, exactly.

Guess a mean, and charge it for each period. If some cycle still gains, its own mean is the next
guess. The search for one is Howard's policy iteration: each vertex follows one arc or stops, and
changes to any choice that is worth more. When none can, their values prove that no cycle gains.
"""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Ints


class CycleGraph:
    """Every cycle must take at least one period."""

    def __init__(self, dtype: Any) -> None:
        self.size, self._dtype, self._arcs = 0, dtype, list[list[Any]]()

    def vertices(self, count: int) -> Ints:
        self.size += count
        return np.arange(self.size - count, self.size)

    def add(
        self, tail: ArrayLike, head: ArrayLike, periods: ArrayLike = 0, earned: Any = 0
    ) -> None:
        arc = np.broadcast_arrays(
            np.atleast_1d(tail), head, periods, np.asarray(earned, self._dtype)
        )
        self._arcs.append([*(x.astype(np.int32) for x in arc[:3]), arc[3]])

    def chain(self, vertices: Ints) -> None:
        """Let each reach all that follow. Strides of all sizes let values travel back quickly."""
        for stride in (4**power for power in range(len(vertices).bit_length() // 2 + 1)):
            self.add(vertices[:-stride], vertices[stride:])

    def largest_mean(self) -> Fraction:
        """0 if there is no cycle."""
        stop = self.size  # a last vertex, worth 0, which every other may choose
        self.add(np.arange(stop + 1), stop)
        tail, head, periods, earned = (np.concatenate(x) for x in zip(*self._arcs, strict=True))
        self._arcs, order = [], tail.argsort(kind="stable")
        tail, head, periods, earned = tail[order], head[order], periods[order], earned[order]
        first = tail.searchsorted(np.arange(stop + 1))
        stopping = np.append(first[1:], len(tail)) - 1
        choice, mean, gain = stopping.copy(), Fraction(0), earned
        most, longest = int(earned.max()), int(np.abs(periods).max())
        while True:
            value, reaches = _followed(head[choice], gain[choice])
            if (reaches != stop).any():
                for cycle in _cycles(head[choice], np.unique(reaches[reaches != stop])):
                    arcs = choice[cycle]
                    mean = max(mean, Fraction(sum(earned[arcs].tolist()), int(periods[arcs].sum())))
                    choice[cycle[0]] = stopping[cycle[0]]
                fits = (most * mean.denominator + longest * mean.numerator) * 4 * stop < 2**63
                kind = np.int64 if fits else object
                gain = (
                    earned.astype(kind) * mean.denominator - periods.astype(kind) * mean.numerator
                )
                continue
            worth = gain + value[head]
            best = np.maximum.reduceat(worth, first)
            if not (better := best > value).any():
                return mean
            chosen = np.flatnonzero(better[tail] & (worth == best[tail]))
            choice[tail[chosen]] = chosen


def _followed(following: Ints, gain: Any) -> tuple[Any, Ints]:
    """By doubling: what each vertex gains, and where it is after more steps than there are
    vertices.
    """
    for _ in range(len(following).bit_length()):
        gain, following = gain + gain[following], following[following]
        if following.min() == len(following) - 1:
            break
    return gain, following


def _cycles(following: Ints, on_cycles: Ints) -> list[list[int]]:
    seen: set[int] = set()
    cycles = []
    for vertex in on_cycles.tolist():
        cycle = []
        while vertex not in seen:
            seen.add(vertex)
            cycle.append(vertex)
            vertex = following.item(vertex)
        cycles += [cycle] if cycle else []
    return cycles
