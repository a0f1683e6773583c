"""A wasteful first-come dispatcher, which makes a generated instance feasible by construction.

It takes train legs in time order and creates a locomotive whenever none can come. It looks no
further ahead, so its fleet is far above the optimum and tells a solver nothing.
"""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from random import Random

import networkx as nx

from locoplan.instance import Leg, Locomotive, Settings
from locoplan.plan import Activity, Plan
from locoplan.times import HOUR

from .railway import Railway

LEADS = (5 * HOUR, 12 * HOUR)  # allowed for each section run light, with the wait for a path
LOW = 16 * HOUR  # with less than this to its deadline, a locomotive goes for maintenance


@dataclass
class Engine:
    depot: str
    station: str
    since_maintenance: int | None
    deadline: int
    standing_since: int
    runs: list[tuple[Leg, str | None]] = field(default_factory=list)

    @property
    def at(self) -> str:
        return self.runs[-1][0].destination if self.runs else self.station


class Dispatcher:
    def __init__(
        self, railway: Railway, legs: list[Leg], settings: Settings, random: Random
    ) -> None:
        self.railway, self.settings, self.random = railway, settings, random
        self.start = settings.start or 0
        self.engines: dict[str, list[Engine]] = {depot: [] for depot in railway.hauls}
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
            x for depot in depots for x in self.engines[depot] if x.standing_since <= leg.departure
        ]
        standing.sort(key=lambda x: (len(self.ways[x.depot][x.at][leg.origin]), -x.standing_since))
        engine = next((x for x in standing if self._fetch(x, leg)), None) or self._new(depots, leg)
        self._run(engine, leg, train)
        if engine.deadline - leg.arrival < LOW:
            way = self._way_home(engine, leg)
            for light in way if self._lasts(engine, way) else ():
                self._run(engine, light, None)

    def _way_home(self, engine: Engine, after: Leg) -> list[Leg]:
        ways = self.ways[engine.depot][after.destination]
        home = min((x for x in ways if x in self.engines), key=lambda x: len(ways[x]))
        return self._way(ways[home], after.arrival + self.settings.turnaround) or []

    def _fetch(self, engine: Engine, leg: Leg) -> bool:
        """Bring the locomotive light to the leg, by way of a depot if need be, if it can haul it
        and still get to a depot.
        """
        turn, home = self.settings.turnaround, self._way_home(engine, leg)
        for detour in ([], self._way_home(engine, engine.runs[-1][0]) if engine.runs else []):
            at, free = (
                (detour[-1].destination, detour[-1].arrival)
                if detour
                else (engine.at, engine.standing_since)
            )
            stations = self.ways[engine.depot][at][leg.origin]
            for lead in LEADS:
                way = self._way(
                    stations, max(free + turn, leg.departure - lead * (len(stations) - 1))
                )
                if way is None:
                    continue
                way = detour + way
                before = way[-1] if way else engine.runs[-1][0] if engine.runs else None
                ready = before.arrival + turn * (before.path != leg.path) if before else free
                if ready <= leg.departure and self._lasts(engine, [*way, leg, *home]):
                    for light in way:
                        self._run(engine, light, None)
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
        maintained = rested and leg.origin in self.engines
        return leg.departure + self.settings.maintenance_interval if maintained else deadline

    def _lasts(self, engine: Engine, legs: list[Leg]) -> bool:
        deadline, since = engine.deadline, engine.standing_since
        for leg in legs:
            deadline, since = self._deadline(deadline, since, leg), leg.arrival
            if leg.arrival > deadline:
                return False
        return True

    def _run(self, engine: Engine, leg: Leg, train: str | None) -> None:
        engine.deadline = self._deadline(engine.deadline, engine.standing_since, leg)
        engine.standing_since = leg.arrival
        engine.runs.append((leg, train))

    def _new(self, depots: list[str], leg: Leg) -> Engine:
        depot = depots[int(self.random.random() * len(depots))]
        for station in (leg.origin, depot):
            if self._fetch(engine := self.spare(depot, station), leg):
                break
        else:
            # Its first deadline then counts from its first departure.
            deadline = leg.departure + self.settings.maintenance_interval
            engine = Engine(depot, leg.origin, None, deadline, self.start)
        self.engines[depot].append(engine)
        return engine

    def spare(self, depot: str, station: str | None = None) -> Engine:
        stations = sorted(self.ways[depot])
        station = station or stations[int(self.random.random() * len(stations))]
        since = int(self.random.random() * 44) * HOUR
        deadline = self.start + self.settings.maintenance_interval - since
        return Engine(depot, station, since, deadline, self.start)

    def fleet(self, size: int) -> tuple[list[Locomotive], Plan]:
        """The dispatcher's locomotives, shuffled among spares up to `size`, and its plan."""
        engines = [engine for own in self.engines.values() for engine in own]
        homes = [engine.depot for engine in engines] or list(self.engines)
        engines += [
            self.spare(homes[int(self.random.random() * len(homes))])
            for _ in range(size - len(engines))
        ]
        engines.sort(key=lambda _: self.random.random())
        locomotives, activities = [], []
        for number, engine in enumerate(engines, 1):
            name = f"L{number:0{len(str(len(engines)))}}"
            hauls = tuple(haul.name for haul in self.railway.hauls[engine.depot])
            locomotives.append(
                Locomotive(name, None, engine.station, None, engine.since_maintenance, hauls)
            )
            for leg, train in engine.runs:
                move = (leg.origin, leg.departure, leg.destination, leg.arrival, leg.path, train)
                activities.append(Activity(name, "haul" if train else "light", *move))
        return locomotives, Plan(tuple(activities))
