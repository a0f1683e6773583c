"""From a flow of nameless locomotives to routes, in time order.

A leg takes those with the latest deadlines, which leaves the others standing towards a maintenance
stay.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from locoplan.basics.arrays import Ints
from locoplan.network.network import Network
from locoplan.network.pools import Pool
from locoplan.network.stops import FRESH
from locoplan.network.timetable import NONE
from locoplan.network.transitions import Transition
from locoplan.solution.itineraries import Outline

# By start and station, the nodes and deadlines at which it can enter, earliest first.
Entries = dict[tuple[int, int], list[tuple[int, int]]]


def entries_of(pool: Pool) -> Entries:
    entries = defaultdict(list)
    for start, own in pool.entries.items():
        for node, _, deadline in (entry for entry in own if not entry.aboard):
            entries[start, pool.line.item(node)].append((node, deadline))
    return entries


class Flow(NamedTuple):
    """Locomotives by node of a pool."""

    demand: Ints  # hauling its leg
    riders: Ints  # on its leg in all
    resting: Ints  # of those, the ones that must then stay for maintenance
    onward: Ints  # the node of its train's next leg, or NONE
    entering: list[tuple[int, int, int]]  # a start, a station, and how many enter there


@dataclass
class _Locomotive:
    start: int
    nodes: list[int] = field(default_factory=list)
    maintained: int = 0  # after this many of its nodes


# Latest deadline first, then first come. The last is its route's length when it joined the line.
_Waiting = tuple[int, int, _Locomotive, int]


class Decomposition:
    """With `spares` the routes are legal: where no locomotive lasts, a train gets another.

    Without, they follow the flow regardless, and `overruns` has the nodes that each ran between
    its last maintenance and a missed deadline.
    """

    def __init__(
        self, network: Network, pool: Pool, entries: Entries, flow: Flow, spares: bool
    ) -> None:
        self.pool, self.entries, self.spares = pool, entries, spares
        self.overruns: list[list[int]] = []
        self._unused = [start.size for start in network.starts]
        self._resting = flow.resting.tolist()
        self._locomotives: list[_Locomotive] = []
        self._joining: dict[int, list[_Waiting]] = defaultdict(list)
        self._aboard: dict[int, list[_Waiting]] = defaultdict(list)
        self._order = count()
        self._onward = flow.onward.tolist()
        for start, station, number in flow.entering:
            for _ in range(number):
                locomotive = self._enter(start)
                for node, deadline in entries[start, station]:
                    self._joining[node].append(self._waiting(locomotive, deadline))
        self._follow(flow)

    def outlines(self) -> tuple[Outline, ...]:
        legs = self.pool.legs.tolist()
        return tuple(
            Outline(x.start, tuple(legs[node] for node in x.nodes if legs[node] != NONE))
            for x in self._locomotives
        )

    def _enter(self, start: int) -> _Locomotive:
        self._unused[start] -= 1
        self._locomotives.append(_Locomotive(start))
        return self._locomotives[-1]

    def _waiting(self, locomotive: _Locomotive, deadline: int) -> _Waiting:
        return -deadline, next(self._order), locomotive, len(locomotive.nodes)

    def _follow(self, flow: Flow) -> None:
        lines: dict[int, list[_Waiting]] = defaultdict(list)
        rows = zip(*(x.tolist() for x in (self.pool.line, flow.riders, flow.demand)), strict=True)
        for node, (station, riders, demand) in enumerate(rows):
            for joining in self._joining.pop(node, ()):
                heappush(lines[station], joining)
            if not riders:
                continue
            if self.pool.arrival[node] > self.pool.renewed[node]:
                if self.spares:  # a free run that would take stays on the way
                    continue
                self.overruns.append([])
            # Those aboard come first, to spare a change, or as they can take no other leg so soon.
            riding = self._take(node, sorted(self._aboard.pop(node, ())), riders)
            riding += self._take(node, lines[station], riders - len(riding))
            riding += filter(None, (self._spare(node, station) for _ in range(len(riding), demand)))
            for deadline, locomotive in sorted(riding, key=lambda pair: pair[0]):
                self._run(locomotive, node, deadline)

    def _take(self, node: int, line: list[_Waiting], most: int) -> list[tuple[int, _Locomotive]]:
        taken: list[tuple[int, _Locomotive]] = []
        while line and len(taken) < most:
            if self.spares and -line[0][0] < self.pool.arrival[node]:
                break
            deadline, _, locomotive, length = heappop(line)
            if length == len(locomotive.nodes):
                locomotive.nodes.append(node)
                taken.append((-deadline, locomotive))
        return taken

    def _spare(self, node: int, station: int) -> tuple[int, _Locomotive] | None:
        for start in (start for start, left in enumerate(self._unused) if left):
            for first, deadline in reversed(self.entries.get((start, station), ())):
                if first <= node and deadline >= self.pool.arrival[node]:
                    (locomotive := self._enter(start)).nodes.append(node)
                    return deadline, locomotive
        return None

    def _run(self, locomotive: _Locomotive, node: int, deadline: int) -> None:
        pool = self.pool
        if deadline < pool.arrival[node]:
            self.overruns.append(locomotive.nodes[locomotive.maintained : -1])
            deadline = FRESH  # so that one overrun does not hide the next
        if deadline == FRESH:
            locomotive.maintained = len(locomotive.nodes) - 1
            deadline = int(pool.renewed[node])
        ways = pool.transitions.of(node)
        if self._resting[node]:
            self._resting[node] -= 1
            ways = [way for way in ways if way.renews and not way.aboard]
        elif self._onward[node] != NONE:
            ways.append(Transition(self._onward[node], aboard=True, renews=False))
        for way in ways:
            lines = self._aboard if way.aboard else self._joining
            lines[way.node].append(self._waiting(locomotive, way.deadline(deadline)))
