"""A wasteful first-come plan, which makes a generated instance feasible by construction.

It takes train legs in time order and creates a locomotive whenever none can come. It looks no
further ahead, so its fleet is far above the optimum and tells a solver nothing.
"""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from random import Random

import networkx as nx

from locoplan.basics.times import HOUR
from locoplan.instance import Leg, Locomotive, Settings
from locoplan.plan import Activity, Plan

from .railway import Railway

LEADS = (5 * HOUR, 12 * HOUR)  # allowed for each section run light, with the wait for a path
LOW = 16 * HOUR  # with less than this to its deadline, a locomotive goes for maintenance


@dataclass
class Working:
    depot: str
    station: str
    since_maintenance: int | None
    deadline: int
    standing_since: int
    runs: list[tuple[Leg, str | None]] = field(default_factory=list)

    @property
    def at(self) -> str:
        return self.runs[-1][0].destination if self.runs else self.station


class FirstComePlan:
    def __init__(
        self, railway: Railway, legs: list[Leg], settings: Settings, random: Random
    ) -> None:
        self.railway, self.settings, self.random = railway, settings, random
        self.start = settings.start or 0
        self.working: dict[str, list[Working]] = {depot: [] for depot in railway.hauls}
        self.on_section: dict[tuple[str, str], list[Leg]] = defaultdict(list)
        for leg in sorted(legs, key=lambda leg: leg.departure):
            self.on_section[leg.origin, leg.destination].append(leg)
        self.serving: dict[tuple[str, str], list[str]] = defaultdict(list)
        self.ways = {}
        for depot, hauls in railway.hauls.items():
            sections = sorted({section for haul in hauls for section in haul.sections})
            self.ways[depot] = dict(nx.all_pairs_shortest_path(nx.DiGraph(sections)))
            for section in sections:
                self.serving[section].append(depot)

    def haul(self, leg: Leg, train: str) -> None:
        depots = self.serving[leg.origin, leg.destination]
        standing = [
            x for depot in depots for x in self.working[depot] if x.standing_since <= leg.departure
        ]
        standing.sort(key=lambda x: (len(self.ways[x.depot][x.at][leg.origin]), -x.standing_since))
        locomotive = next((x for x in standing if self._fetch(x, leg)), None) or self._new(
            depots, leg
        )
        self._run(locomotive, leg, train)
        if locomotive.deadline - leg.arrival < LOW:
            way = self._way_home(locomotive, leg)
            for light in way if self._lasts(locomotive, way) else ():
                self._run(locomotive, light, None)

    def _way_home(self, locomotive: Working, after: Leg) -> list[Leg]:
        ways = self.ways[locomotive.depot][after.destination]
        home = min((x for x in ways if x in self.working), key=lambda x: len(ways[x]))
        return self._way(ways[home], after.arrival + self.settings.turnaround) or []

    def _fetch(self, locomotive: Working, leg: Leg) -> bool:
        """Bring the locomotive light to the leg, by way of a depot if need be, if it can haul it
        and still get to a depot.
        """
        turn, home = self.settings.turnaround, self._way_home(locomotive, leg)
        for detour in (
            [],
            self._way_home(locomotive, locomotive.runs[-1][0]) if locomotive.runs else [],
        ):
            at, free = (
                (detour[-1].destination, detour[-1].arrival)
                if detour
                else (locomotive.at, locomotive.standing_since)
            )
            stations = self.ways[locomotive.depot][at][leg.origin]
            for lead in LEADS:
                way = self._way(
                    stations, max(free + turn, leg.departure - lead * (len(stations) - 1))
                )
                if way is None:
                    continue
                way = detour + way
                before = way[-1] if way else locomotive.runs[-1][0] if locomotive.runs else None
                ready = before.arrival + turn * (before.path != leg.path) if before else free
                if ready <= leg.departure and self._lasts(locomotive, [*way, leg, *home]):
                    for light in way:
                        self._run(locomotive, light, None)
                    return True
        return False

    def _way(self, stations: list[str], time: int) -> list[Leg] | None:
        way = []
        for section in pairwise(stations):
            legs = self.on_section[section]
            place = bisect_left(legs, time, key=lambda leg: leg.departure)
            if place == len(legs):
                return None
            way.append(legs[place])
            time = legs[place].arrival + self.settings.turnaround
        return way

    def _deadline(self, deadline: int, standing_since: int, leg: Leg) -> int:
        rested = leg.departure - standing_since >= self.settings.maintenance_duration
        maintained = rested and leg.origin in self.working
        return leg.departure + self.settings.maintenance_interval if maintained else deadline

    def _lasts(self, locomotive: Working, legs: list[Leg]) -> bool:
        deadline, since = locomotive.deadline, locomotive.standing_since
        for leg in legs:
            deadline, since = self._deadline(deadline, since, leg), leg.arrival
            if leg.arrival > deadline:
                return False
        return True

    def _run(self, locomotive: Working, leg: Leg, train: str | None) -> None:
        locomotive.deadline = self._deadline(locomotive.deadline, locomotive.standing_since, leg)
        locomotive.standing_since = leg.arrival
        locomotive.runs.append((leg, train))

    def _new(self, depots: list[str], leg: Leg) -> Working:
        depot = depots[int(self.random.random() * len(depots))]
        for station in (leg.origin, depot):
            if self._fetch(locomotive := self.spare(depot, station), leg):
                break
        else:
            # Its first deadline then counts from its first departure.
            deadline = leg.departure + self.settings.maintenance_interval
            locomotive = Working(depot, leg.origin, None, deadline, self.start)
        self.working[depot].append(locomotive)
        return locomotive

    def spare(self, depot: str, station: str | None = None) -> Working:
        stations = sorted(self.ways[depot])
        station = station or stations[int(self.random.random() * len(stations))]
        since = int(self.random.random() * (self.settings.maintenance_interval // HOUR - 4)) * HOUR
        deadline = self.start + self.settings.maintenance_interval - since
        return Working(depot, station, since, deadline, self.start)

    def fleet(self, size: int) -> tuple[list[Locomotive], Plan]:
        """The plan's locomotives, shuffled among spares up to `size`, and the plan."""
        working = [locomotive for own in self.working.values() for locomotive in own]
        homes = [locomotive.depot for locomotive in working] or list(self.working)
        working += [
            self.spare(homes[int(self.random.random() * len(homes))])
            for _ in range(size - len(working))
        ]
        working.sort(key=lambda _: self.random.random())
        locomotives, activities = [], []
        for number, locomotive in enumerate(working, 1):
            name = f"L{number:0{len(str(len(working)))}}"
            hauls = tuple(haul.name for haul in self.railway.hauls[locomotive.depot])
            locomotives.append(
                Locomotive(
                    name, None, locomotive.station, None, locomotive.since_maintenance, hauls
                )
            )
            for leg, train in locomotive.runs:
                move = (leg.origin, leg.departure, leg.destination, leg.arrival, leg.path, train)
                activities.append(Activity(name, "haul" if train else "light", *move))
        return locomotives, Plan(tuple(activities))
