"""Free runs, for the checker and the verifier. docs/free-runs.md says why these few are enough.

Between two legs a locomotive runs directly, or else to a depot as early as it can, on from depot to
depot as quickly as it can, and away from the last as late as it can.
"""

from functools import cache
from typing import Any

import numpy as np

from ..basics.arrays import Ints, ints
from ..instance import Instance, Leg

Sections = frozenset[tuple[str, str]]
NEVER = 2**50  # seconds


def _shortest(lengths: Ints) -> Ints:
    """By Floyd and Warshall."""
    np.fill_diagonal(lengths, 0)
    for via in range(len(lengths)):
        near = np.flatnonzero(lengths[:, via] < NEVER)  # a national timetable has many islands
        lengths[near] = np.minimum(lengths[near], lengths[near, via, None] + lengths[via])
    return lengths


class Ways:
    """The quickest chains of free runs within some sections.

    A source is a station from whose leaving a new deadline may count: a depot, or the start of a
    locomotive that has no deadline yet. The depots come first.
    """

    def __init__(self, instance: Instance, sections: Sections) -> None:
        self.rules = rules = instance.settings
        runs = {x: t for x, t in instance.running_times.items() if not sections or x in sections}
        names = sorted({station for pair in runs for station in pair})
        self.number = {name: place for place, name in enumerate(names)}
        lengths = np.full((len(names) + 1,) * 2, NEVER)  # the last is for any other station
        for (a, b), seconds in runs.items():
            lengths[self.number[a], self.number[b]] = seconds
        self.seconds = _shortest(lengths)
        self.direct = {
            a: [(b, seconds) for b, seconds in zip(names, row, strict=False) if 0 < seconds < NEVER]
            for a, row in zip(names, self.seconds.tolist(), strict=False)
        }
        depots = [x for x in names if instance.maintains_at(x)]
        fresh = {x.station for x in instance.locomotives or () if x.since_maintenance is None}
        self.sources = depots + [x for x in names if x in fresh and x not in depots]
        self.depot_count = len(depots)
        self._depots = ints(self.number[x] for x in depots)
        hops = self.seconds[np.ix_(self._depots, self._depots)]
        with_stay = np.where(
            hops <= rules.maintenance_interval, hops + rules.maintenance_duration, NEVER
        )
        self._between = _shortest(with_stay)  # from the end of one stay to the end of another
        self._useful = cache(self._useful_depots)

    def _useful_depots(self, station: str) -> tuple[Ints, Ints]:
        """Pairs of a first and a last depot, where no nearer first gets as soon to that last."""
        away = self.seconds[self.number[station], self._depots]
        nearest_first = away.argsort()
        total = away[nearest_first, None] + self._between[nearest_first]
        best_so_far = np.minimum.accumulate(np.vstack([np.full(len(away), NEVER), total]))
        first, last = np.nonzero(total < best_so_far[:-1])
        return nearest_first[first], last

    def by_depots(self, station: str, ready: int, rested: int) -> tuple[Ints, Ints, Ints]:
        """For each way: the deadline that gets it to its first depot, its last depot, and when its
        stay there ends. `rested` is the end of a stay where it stands.
        """
        first, last = self._useful(station)
        away = self.seconds[self.number[station], self._depots[first]]
        arrival = np.where(away > 0, ready + away, -NEVER)
        first_stay_ends = np.where(away > 0, arrival + self.rules.maintenance_duration, rested)
        return arrival, last, first_stay_ends + self._between[first, last]

    def to_legs(self, legs: list[Leg]) -> tuple[Any, Ints, Ints]:
        """By source and leg: whether a chain joins them, when a locomotive leaves for the leg at
        the latest, and by when its stay must then have ended.
        """
        origins = [self.number.get(leg.origin, -1) for leg in legs]
        away = self.seconds[np.ix_(ints(self.number[x] for x in self.sources), ints(origins))]
        joined, turnaround = away < NEVER, self.rules.turnaround
        leaves = ints(leg.departure for leg in legs) - (away + turnaround) * (joined & (away > 0))
        # One that takes the leg where it was maintained stands for the turnaround in all.
        more = max(turnaround - self.rules.maintenance_duration, 0)
        return joined, leaves, leaves - (away == 0) * more
