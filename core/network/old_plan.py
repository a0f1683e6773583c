"""The plan under repair: what is left of it from `now` on, and the links that it should keep."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..instance import Instance, Leg, Train
from ..plan.standing import Standing
from .timetable import Timetable

Link = tuple[int, int]  # two legs in a row; or `~start`, which is below 0, and its first leg


def links_of(start: int, legs: Sequence[int]) -> Iterator[Link]:
    return pairwise((~start, *legs))


class Remainder(NamedTuple):
    """`instance` has the legs from `now` on, and a row for each locomotive of the old plan."""

    instance: Instance
    now: int
    standings: Mapping[str, Standing]  # of the locomotives that history has moved
    through: Mapping[str, Leg]  # what some of those may take with no turnaround
    routes: Mapping[str, Sequence[Leg | None]]  # the old plan's legs; None for one that is gone
    trains: Mapping[str, Sequence[Leg]]  # the legs that it gave each train


class OldRoutes:
    """A Remainder in the network's numbers."""

    def __init__(
        self,
        remainder: Remainder,
        table: Timetable,
        start_named: Mapping[str, int],
        trains: Sequence[Train],
    ) -> None:
        self.legs: dict[int, tuple[int, ...]] = {}  # by start
        self.links = Counter[Link]()  # with how many locomotives each joined
        for name, route in remainder.routes.items():
            start, legs = start_named[name], [table.number[x] if x else None for x in route]
            self.legs[start] = tuple(leg for leg in legs if leg is not None)
            pairs = pairwise((~start, *legs))
            self.links.update((a, b) for a, b in pairs if a is not None and b is not None)
        self.trains = [
            tuple(table.number[leg] for leg in remainder.trains.get(x.name, ())) for x in trains
        ]

    def broken_by(self, routes: Iterable[tuple[int, Sequence[int]]]) -> int:
        """Each route is its start and its legs."""
        return (self.links - Counter(link for x in routes for link in links_of(*x))).total()
