"""The quickest chains of free runs within one set of hauls, direct or by way of depots."""

from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Flags, Ints, ints
from ..instance import Instance

FAR = 2**40  # seconds between stations that no chain joins; sums of a few do not overflow


class Way(NamedTuple):
    """From one station to another with maintenance at the first and the last of some depots."""

    to_first: int
    between: int  # from the end of the first stay to the end of the last
    from_last: int
    running: int
    depots: tuple[int, ...]


def _shortest(tails: Ints, heads: Ints, lengths: Ints, size: int) -> tuple[Ints, Ints]:
    """All distances, and the last vertex but one of each path. Ties go to the fewest arcs."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import shortest_path

    ends = tails.astype(np.int32), heads.astype(np.int32)
    graph = csr_array((lengths * size + 1.0, ends), (size, size))
    found, before = shortest_path(graph, return_predecessors=True)
    return (np.minimum(found, float(FAR * size)) // size).astype(np.int64), before


def _path(before: Ints, first: int, last: int) -> list[int]:
    path = [last]
    while path[-1] != first:
        path.append(int(before[first, path[-1]]))
    return path[::-1]


class RunningTimes:
    """Stations are numbered among themselves here: `stations` has the timetable's numbers."""

    def __init__(self, instance: Instance, sections: Collection[tuple[str, str]]) -> None:
        """With no sections, all free runs are allowed."""
        self.names = sorted({x for pair in sections for x in pair} or instance.station_names)
        self.number = {name: place for place, name in enumerate(self.names)}
        self.stations = ints(n for n, x in enumerate(instance.station_names) if x in self.number)
        runs = [x for x in instance.running_times if not sections or x in sections]
        tails, heads = (ints(self.number[run[end]] for run in runs) for end in (0, 1))
        seconds = ints(instance.running_times[run] for run in runs)
        self.seconds, self._before = _shortest(tails, heads, seconds, len(self.names))
        self.place = {station: place for place, station in enumerate(self.stations.tolist())}
        self.maintains: Flags = np.fromiter(map(instance.maintains_at, self.names), bool)
        self.depots = np.flatnonzero(self.maintains)
        self.interval = int(instance.settings.maintenance_interval)
        self.stay = int(instance.settings.maintenance_duration)
        self._ways: dict[tuple[int, int], list[Way]] = {}

    def keep_depots(self, useful: Flags) -> None:
        """Before any way by depots is asked for. Their work grows with the cube of their number."""
        self.maintains = self.maintains & useful
        self.depots = np.flatnonzero(self.maintains)

    def places(self, stations: Ints) -> Ints:
        return np.searchsorted(self.stations, stations)

    def from_to(self, origin: int, destination: int) -> int:
        """The seconds between two stations in the timetable's numbers, or FAR."""
        if origin not in self.place or destination not in self.place:
            return FAR
        return int(self.seconds.item(self.place[origin], self.place[destination]))

    def chain(self, origin: int, destination: int) -> list[int]:
        return _path(self._before, origin, destination)

    @cached_property
    def _hops(self) -> tuple[Ints, Ints]:
        direct = self.seconds[np.ix_(self.depots, self.depots)]
        if self.depots_in_reach:  # no stay on the way can then save time
            seconds = np.minimum(direct + self.stay * (direct > 0), FAR)
            return seconds, np.indices(direct.shape)[0]
        tails, heads = np.nonzero((direct > 0) & (direct <= self.interval))
        return _shortest(tails, heads, direct[tails, heads] + self.stay, len(direct))

    @property
    def between(self) -> Ints:
        """By two places in `depots`: from the end of a stay at one to that of one at the other."""
        return self._hops[0]

    @property
    def depots_in_reach(self) -> bool:
        """Whether any run from one depot to another fits in one interval."""
        direct = self.seconds[np.ix_(self.depots, self.depots)]
        return not ((direct > self.interval) & (direct < FAR)).any()

    def depots_between(self, first: int, last: int) -> list[int]:
        """The stations of all stays, given two places in `depots`."""
        return [int(self.depots[x]) for x in _path(self._hops[1], first, last)]

    def first_stays(self, origin: int) -> Flags:
        """By first and last depot: whether no nearer first one leads to that last one as soon."""
        return _undominated(self.seconds[origin, self.depots], self.between)

    def last_stays(self, destination: int) -> Flags:
        """By first and last depot: whether no last one nearer the destination is as quick."""
        return _undominated(self.seconds[self.depots, destination], self.between.T).T

    def ways_without_detour(self, origin: int, destination: int) -> list[Way]:
        """Those with stays only at these two, which take no search among the depots."""
        seconds, ways = int(self.seconds[origin, destination]), []
        if self.maintains[origin]:
            ways.append(Way(0, 0, seconds, seconds, (origin,)))
        if self.maintains[destination] and seconds:
            ways.append(Way(seconds, 0, 0, seconds, (destination,)))
        if len(ways) == 2 and seconds <= self.interval:
            ways.append(Way(0, seconds + self.stay, 0, seconds, (origin, destination)))
        return ways

    def ways(self, origin: int, destination: int) -> list[Way]:
        """Those that no other beats on the first run, the last run and the whole time."""
        if (origin, destination) not in self._ways:
            out, back = self.seconds[origin, self.depots], self.seconds[self.depots, destination]
            first, last = np.nonzero(self.first_stays(origin) & self.last_stays(destination))
            sizes = np.stack([out[first], self.between[first, last], back[last]], axis=1)
            kept = self._ways[origin, destination] = []
            for place in np.argsort(sizes.sum(axis=1), kind="stable").tolist():
                a, between, b = sizes[place].tolist()
                if not any(x.to_first <= a and x.from_last <= b for x in kept):
                    depots = self.depots_between(first[place], last[place])
                    running = a + between + b - self.stay * (len(depots) - 1)
                    kept.append(Way(a, between, b, running, tuple(depots)))
        return self._ways[origin, destination]


def _undominated(near: Ints, onward: Ints) -> Flags:
    order = np.argsort(near, kind="stable")
    total = np.minimum(near[order, None] + onward[order], FAR)
    best = np.minimum.accumulate(np.vstack([np.full((1, len(near)), FAR), total]))
    kept = np.empty(total.shape, bool)
    kept[order] = total < best[:-1]
    return kept
