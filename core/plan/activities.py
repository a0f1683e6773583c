"""A plan: what each locomotive does, in time order."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Literal, cast

from ..basics.arguments import all_of, takes
from ..basics.times import HOUR, MINUTE, to_datetime
from ..instance import Leg, Settings

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["haul", "light", "maintenance", "idle"]
COLUMNS = ("locomotive", "activity", "from", "departure", "to", "arrival", "path", "train")


@dataclass(frozen=True, slots=True)
class Activity:
    """A row of `plan.csv`. Maintenance and free runs have no path; only a haul has a train.

    In a repeating plan `next` is the locomotive whose moves this one makes in the following period,
    and a locomotive with no move in the period has an `idle` row.
    """

    locomotive: str
    kind: Kind
    origin: str
    departure: int
    destination: str
    arrival: int
    path: str | None = None
    train: str | None = None
    next: str | None = None

    @property
    def leg(self) -> Leg:
        return Leg(self.path or "", self.origin, self.departure, self.destination, self.arrival)

    @property
    def is_free_run(self) -> bool:
        return self.kind == "light" and not self.path

    def later(self, seconds: int) -> Activity:
        return replace(self, departure=self.departure + seconds, arrival=self.arrival + seconds)


@dataclass(frozen=True, repr=False)
class Plan:
    """Activities, legal or not: `locoplan.check` tells. `timezone` and `period` are the
    instance's. `now` is when it was last repaired, where that is known.
    """

    activities: tuple[Activity, ...] = ()
    timezone: str | None = None
    period: int | None = None
    now: int | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "activities", all_of("activities", self.activities, Activity))

    def __repr__(self) -> str:
        return (
            f"<Plan: {self.fleet} locomotives, {len(self.trains)} trains, "
            f"{self.light_hours:.1f} h of light running>"
        )

    @property
    def fleet(self) -> int:
        return len(self.locomotives)

    @property
    def locomotives(self) -> list[str]:
        return list(dict.fromkeys(x.locomotive for x in self.activities if x.kind != "maintenance"))

    def rotations(self) -> list[list[str]]:
        """Of a repeating plan: its locomotives, each followed by its `next`."""
        following = {x.locomotive: x.next for x in self.activities if x.kind != "maintenance"}
        rotations = []
        for first in [name for name, other in following.items() if other]:
            rotation, name = [], cast(str | None, first)
            while name in following:
                rotation.append(name)
                name = following.pop(name)
            rotations += [rotation] if rotation else []
        return rotations

    @property
    def light_hours(self) -> float:
        return sum(x.arrival - x.departure for x in self.activities if x.kind == "light") / HOUR

    @cached_property
    def changes(self) -> int:
        """How often a locomotive hauls a leg of a train but not that train's next leg."""
        return len(self.last_before_changes())

    @takes(settings=Settings)
    def running_cost(self, settings: Settings) -> float:
        """Minutes of light running, and `change_minutes` for each change."""
        light = sum(x.arrival - x.departure for x in self.activities if x.kind == "light")
        return (light + self.changes * settings.change_cost) / MINUTE

    def last_before_changes(self) -> list[Activity]:
        """The hauls after which a locomotive leaves a train that goes on."""
        # Over the periods one locomotive goes by the name of each in its rotation, in turn.
        place = (
            {x: (own, n) for own in self.rotations() for n, x in enumerate(own)}
            if self.period
            else {}
        )

        def name_later(name: str, periods: int) -> str:
            rotation, first = place.get(name, ([name], 0))
            return rotation[(first + periods) % len(rotation)]

        changes: list[Activity] = []
        for legs in self.by_train().values():
            for (before, periods), (after, later) in pairwise(legs):
                staying = {name_later(x.locomotive, periods - later) for x in after}
                changes += (x for x in before if x.locomotive not in staying)
        return changes

    def by_train(self) -> dict[str, list[tuple[list[Activity], int]]]:
        """The hauls on each leg of each train, in its order, with the periods since its first."""
        hauls: dict[str, dict[Leg, list[Activity]]] = defaultdict(lambda: defaultdict(list))
        for x in sorted(self.activities, key=lambda x: (x.departure, x.arrival)):
            if x.kind == "haul" and x.train:
                hauls[x.train][x.leg].append(x)
        return {
            train: [(legs[leg], periods) for leg, periods in _in_order(list(legs), self.period)]
            for train, legs in hauls.items()
        }

    @property
    def trains(self) -> frozenset[str]:
        return frozenset(x.train for x in self.activities if x.kind == "haul" and x.train)

    def routes(self) -> dict[str, list[Activity]]:
        """Each locomotive's hauls and light runs, in time order."""
        routes = defaultdict(list)
        for activity in sorted(self.activities, key=lambda x: (x.departure, x.arrival)):
            if activity.kind not in ("maintenance", "idle"):
                routes[activity.locomotive].append(activity)
        return dict(routes)

    def to_frame(self) -> pd.DataFrame:
        """The rows of `plan.csv`, with times as datetimes."""
        import pandas as pd

        rows = [
            (
                *(x.locomotive, x.kind, x.origin, to_datetime(x.departure, self.timezone)),
                *(x.destination, to_datetime(x.arrival, self.timezone), x.path, x.train),
            )
            for x in self.activities
        ]
        frame = pd.DataFrame(rows, columns=list(COLUMNS))
        return (
            frame.assign(next=pd.Series([x.next for x in self.activities], dtype=object))
            if self.period
            else frame
        )


def _in_order(legs: list[Leg], period: int | None) -> list[tuple[Leg, int]]:
    """A repeating train takes each leg the first time that it can. A ring begins where that makes
    it quickest.
    """
    if not period or len(legs) == 1:
        return [(leg, 0) for leg in legs]

    def journey(first: Leg) -> tuple[tuple[int, int], list[tuple[Leg, int]]]:
        chain, left, time, jumps = [(first, 0)], [x for x in legs if x != first], first.arrival, 0
        while left:
            here = chain[-1][0].destination
            leg = min(left, key=lambda x: (x.origin != here, (x.departure - time) % period))
            left.remove(leg)
            chain.append((leg, periods := -((leg.departure - time) // period)))
            time, jumps = leg.arrival + periods * period, jumps + (leg.origin != here)
        return (jumps, time - first.departure), chain

    reached = {leg.destination for leg in legs}
    firsts = [leg for leg in legs if leg.origin not in reached] or legs
    return min(map(journey, firsts), key=lambda found: found[0])[1]
