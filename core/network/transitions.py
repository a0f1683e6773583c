"""The ways on from the nodes of a pool, as one table that every solver follows.

A new way to spend a stop, at a fixed cost, is more rows here and needs no new kernel.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..basics.arrays import Flags, Ints, matches
from .stops import FRESH
from .timetable import NONE


class Transition(NamedTuple):
    """One row of the table, without its tail."""

    node: int
    aboard: bool
    renews: bool

    def deadline(self, before: int) -> int:
        return FRESH if self.renews else before


@dataclass(frozen=True, eq=False)
class Transitions:
    """Arrays by transition, in the order of their tails."""

    tail: Ints  # the node whose move has just ended
    head: Ints  # the node that the locomotive goes on to
    aboard: Flags  # it takes the head's leg at once, where otherwise it joins its waiting line
    renews: Flags  # its deadline, as the stop is a maintenance stay
    periods: NDArray[np.int32]  # of a repeating plan: how many later the head is meant
    cost: NDArray[np.int32]  # in the unit of `Costs`

    @classmethod
    def to(cls, heads: Ints, periods: Ints, aboard: bool, renews: ArrayLike) -> "Transitions":
        """At no cost. The arguments are by node, and a head of NONE gives no transition."""
        tails = np.flatnonzero(heads != NONE)
        return cls(
            tails,
            heads[tails],
            np.full(len(tails), aboard),
            np.broadcast_to(renews, heads.shape)[tails],
            periods[tails].astype(np.int32),
            np.zeros(len(tails), np.int32),
        )

    def __len__(self) -> int:
        return len(self.tail)

    def _columns(self) -> Iterator[Any]:
        return (getattr(self, field.name) for field in fields(self))

    def where(self, chosen: Flags | Ints) -> "Transitions":
        return Transitions(*(column[chosen] for column in self._columns()))

    def plus(self, *others: "Transitions") -> "Transitions":
        """Those of one tail keep their order."""
        parts = zip(self._columns(), *(other._columns() for other in others), strict=True)
        both = Transitions(*map(np.concatenate, parts))
        return both.where(np.argsort(both.tail, kind="stable"))

    @cached_property
    def turns(self) -> Flags:
        """Which join a waiting line with the deadline that they had."""
        return ~self.aboard & ~self.renews

    @cached_property
    def rests(self) -> Flags:
        """Which join a waiting line after a maintenance stay."""
        return ~self.aboard & self.renews

    def first_heads(self, among: Flags, nodes: int) -> Ints:
        """By node, the head of its first transition among these, or NONE."""
        heads = np.full(nodes, NONE)
        heads[self.tail[among][::-1]] = self.head[among][::-1]
        return heads

    def leaving(self, nodes: Ints) -> tuple[Ints, "Transitions"]:
        """Those of each of some nodes, which may repeat, each with the place of its node."""
        place, rows = matches(self.tail, nodes)
        return place, self.where(rows)

    def of(self, node: int) -> list[Transition]:
        first = self._first
        rows = range(first[node], first[node + 1]) if node + 1 < len(first) else ()
        return [
            Transition(self.head.item(n), self.aboard.item(n), self.renews.item(n)) for n in rows
        ]

    @cached_property
    def _first(self) -> list[int]:
        return [0, *np.bincount(self.tail).cumsum().tolist()]
