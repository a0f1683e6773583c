"""The ways on from each node's arrival, as the relaxation's kernels take them.

A node's first way takes whatever flow no other does. It is the node's first turn, or leads nowhere
if there is none. Each further way is a fork, with a row of shares.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from locoplan.basics.arrays import Flags, Ints
from locoplan.network.timetable import NONE

from ..arrays.pools import Records

BARRED = np.float32(-1000)  # the value of a leg that the deadline forbids
STRANDED = np.float32(-1)  # of ending where the route may not: enough to forgo any train leg
STANDING, ABOARD, RESTED = LINES = range(3)  # of a node

# A way is open from `first_lane` on, and worth `otherwise` below. Its lanes are loaded from `at`.
LAYERED_WAY = np.dtype(
    [("at", np.int32), ("share", np.int32), ("cost", np.float32), ("otherwise", np.float32)]
    + [("first_lane", np.int16), ("line", np.int16)]
)


class Ways(NamedTuple):
    """Arrays by way."""

    records: Records
    tail: Ints
    head: Ints  # NONE where the route ends
    kept_anyway: Flags  # even where sifting leaves it no head
    optional: Flags  # as in `WAY`

    @classmethod
    def of(
        cls, given: Records, tails: Ints, heads: Ints, must_go_on: Flags, ending: Ints | None
    ) -> "Ways":
        """From the pools' ways with their ends among all nodes. `ending` is by node: the least lane
        in which a route may end there. A rotation has none.

        An open route ends in a waiting line. Where not all may, or the turn there has a cost,
        ending is a fork of its own.
        """
        line = np.where(given["aboard"], ABOARD, np.where(given["renews"], RESTED, STANDING))
        turns = np.flatnonzero(line == STANDING)
        first_turns = turns[np.diff(tails[turns], prepend=NONE) != 0]

        firsts = cls._to_nowhere(np.arange(len(must_go_on)), STRANDED * must_go_on)
        firsts.head[tails[first_turns]] = heads[first_turns]
        firsts.records["cost"][tails[first_turns]] = given["cost"][first_turns]

        ends_by_a_fork = (must_go_on | (firsts.records["cost"] > 0)) & (ending is not None)
        ends = cls._to_nowhere(np.flatnonzero(ends_by_a_fork), STRANDED)
        ends.records["line"] = RESTED
        ends.records["first_lane"] = 0 if ending is None else ending[ends.tail]

        own = np.delete(np.arange(len(given)), first_turns)
        records, optional = np.zeros(len(own), LAYERED_WAY), given["optional"][own] > 0
        records["line"], records["cost"], records["otherwise"] = (
            line[own],
            given["cost"][own],
            BARRED,
        )
        others = cls(records, tails[own], heads[own], np.zeros(len(own), bool), optional)

        ways = cls(*map(np.concatenate, zip(firsts, ends, others, strict=True)))
        ways.records["share"][len(firsts.tail) :] = np.arange(len(ends.tail) + len(own))
        return ways.where(np.argsort(ways.tail, kind="stable"))

    @classmethod
    def _to_nowhere(cls, tails: Ints, otherwise: ArrayLike) -> "Ways":
        records, size = np.zeros(len(tails), LAYERED_WAY), len(tails)
        records["otherwise"] = otherwise
        return cls(records, tails, np.full(size, NONE), np.ones(size, bool), np.zeros(size, bool))

    def where(self, chosen: Flags | Ints) -> "Ways":
        columns: list[Any] = [column[chosen] for column in self]
        return Ways(*columns)
