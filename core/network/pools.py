"""The nodes and transitions of one pool: the locomotives of one class and one set of hauls.

A pool has a node for each leg or free run that it can make: "standing at its origin, just before
it leaves". The nodes of a station, in time order, form its waiting line. A locomotive in the line
carries a deadline, or is FRESH: maintained, with a deadline that counts from whichever departure it
takes. Under rule 9 each node stands for its move in every period, and the lines are rings.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Ints
from ..free_runs.running_times import RunningTimes
from .booked_stays import BookedStays
from .timetable import NONE, Move, Period
from .transitions import Transitions


class Entry(NamedTuple):
    """A way into a pool from a start."""

    node: int
    aboard: bool  # as in `Transitions`
    deadline: int


@dataclass(frozen=True, eq=False)
class Pool:
    """Arrays by node, in order of departure."""

    locomotive_class: str | None
    times: RunningTimes | None
    booked: BookedStays | None  # of its one locomotive, if that is booked
    period: Period | None
    legs: Ints  # NONE for a free run
    origin: Ints
    line: Ints  # its origin, or that plus the number of stations for a stop between two free runs
    destination: Ints
    departure: Ints
    arrival: Ints
    renewed: Ints  # the deadline of a FRESH locomotive that takes it
    end: Ints  # the least deadline with which a route may end on its arrival
    wait: Ints  # the next node of the same waiting line, or NONE
    transitions: Transitions
    entries: Mapping[int, list[Entry]] = field(default_factory=dict)  # by start

    def __len__(self) -> int:
        return len(self.legs)

    def __bool__(self) -> bool:
        return True

    @property
    def timetabled(self) -> Ints:
        return self.legs.compress(self.legs != NONE)

    @property
    def wait_periods(self) -> Ints:
        """By node: 1 where waiting leads round a ring, into the next period."""
        return np.asarray((self.wait != NONE) & (self.wait <= np.arange(len(self))), np.int64)

    @property
    def unbroken_line(self) -> Ints:
        """`line`, with a number of its own for each part of one that a booked stay has cut."""
        if not self.booked:
            return self.line
        order, parts = np.argsort(self.line, kind="stable"), np.zeros_like(self.line)
        parts[order[1:]] = np.cumsum(self.wait[order[:-1]] == NONE)
        return parts

    @cached_property
    def node_of(self) -> dict[int, int]:
        """By leg."""
        return {leg: node for node, leg in enumerate(self.legs.tolist()) if leg != NONE}

    def nodes_of(self, legs: Ints) -> Ints:
        return nodes_of(self.legs, legs)

    def move(self, node: int) -> Move:
        """A free run's node is a whole chain of them."""
        columns = self.legs, self.origin, self.departure, self.destination, self.arrival
        return Move(*(column.item(node) for column in columns))

    def moves(self, nodes: Iterable[int]) -> Iterator[Move]:
        """With each chain of free runs section by section."""
        for move in map(self.move, nodes):
            if move.leg == NONE and (times := self.times):
                ends = times.place[move.origin], times.place[move.destination]
                yield from free_runs(times, *ends, move.departure)
            else:
                yield move


def free_runs(times: RunningTimes, origin: int, destination: int, time: int) -> Iterator[Move]:
    """The quickest chain between two stations, in the numbers of `times`."""
    for a, b in pairwise(times.chain(origin, destination)):
        arrival = time + times.seconds.item(a, b)
        yield Move(NONE, times.stations.item(a), time, times.stations.item(b), arrival)
        time = arrival


def nodes_of(own: Ints, legs: Ints) -> Ints:
    """The place of each of some legs among a pool's `own`, or NONE."""
    node = np.full(max(own.max(initial=0), legs.max(initial=0)) + 2, NONE)
    node[own] = np.arange(len(own))
    node[NONE] = NONE
    return np.asarray(node[legs])
