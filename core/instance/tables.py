"""Timetable, trains, locomotives and settings. Times and durations are in seconds."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Literal

from ..times import HOUR

if TYPE_CHECKING:
    import networkx as nx

MaintenanceAt = Literal["depots", "anywhere", "off"]


@dataclass(frozen=True, slots=True)
class Leg:
    """One timetabled move of a path: the paper's simple subpath."""

    path: str
    origin: str
    departure: int
    destination: str
    arrival: int

    @property
    def duration(self) -> int:
        return self.arrival - self.departure


@dataclass(frozen=True, slots=True)
class Train:
    """Freight to move within a window (Def. 6). Empty `paths` or `classes` allow any."""

    name: str
    origin: str
    ready: int
    destination: str
    due: int
    paths: tuple[str, ...] = ()
    classes: tuple[str, ...] = ()
    locomotives: int = 1

    def accepts(self, locomotive_class: str | None) -> bool:
        return not self.classes or locomotive_class in self.classes

    @property
    def own_leg(self) -> Leg:
        """The one-leg path that this train brings as a row of an order book."""
        return Leg(self.name, self.origin, self.ready, self.destination, self.due)


@dataclass(frozen=True, slots=True)
class Station:
    name: str
    depot: bool = False


@dataclass(frozen=True, slots=True)
class Haul:
    """A closed tour from a depot (Def. 1)."""

    name: str
    stations: tuple[str, ...]

    @property
    def sections(self) -> tuple[tuple[str, str], ...]:
        return tuple(pairwise(self.stations))


@dataclass(frozen=True, slots=True)
class Locomotive:
    """`count` like locomotives. None or empty stands for a blank cell of `locomotives.csv`."""

    name: str
    locomotive_class: str | None = None
    station: str | None = None
    available: int | None = None
    since_maintenance: int | None = None
    hauls: tuple[str, ...] = ()
    count: int = 1

    @property
    def names(self) -> tuple[str, ...]:
        if self.count == 1:
            return (self.name,)
        return tuple(f"{self.name}-{number}" for number in range(1, self.count + 1))


@dataclass(frozen=True, slots=True)
class Settings:
    """`settings.toml`. Where one is None, the Instance's property gives the default."""

    start: int | None = None
    maintenance_interval: int = 48 * HOUR
    maintenance_duration: int = 8 * HOUR
    maintenance_at: MaintenanceAt | None = None
    turnaround: int = 0
    timezone: str | None = None


@dataclass(frozen=True, repr=False)
class Tables:
    """An instance before it is validated."""

    trains: tuple[Train, ...]
    legs: tuple[Leg, ...]
    stations: tuple[Station, ...] = ()
    hauls: tuple[Haul, ...] = ()
    locomotives: tuple[Locomotive, ...] | None = None
    settings: Settings = Settings()

    def __post_init__(self) -> None:
        for table in ("trains", "legs", "stations", "hauls", "locomotives"):
            if (rows := getattr(self, table)) is not None:
                object.__setattr__(self, table, tuple(rows))

    def __repr__(self) -> str:
        fleet = "unlimited" if self.locomotives is None else sum(x.count for x in self.locomotives)
        return (
            f"<Instance: {len(self.trains)} trains, {len(self.legs)} legs, "
            f"{len(self.station_names)} stations, {fleet} locomotives>"
        )

    @cached_property
    def start(self) -> int:
        if self.settings.start is not None:
            return self.settings.start
        times = [leg.departure for leg in self.legs] + [train.ready for train in self.trains]
        times += [x.available for x in self.locomotives or () if x.available is not None]
        return min(times, default=0)

    @cached_property
    def station_names(self) -> tuple[str, ...]:
        names = {station.name for station in self.stations}
        if not names:
            moves: tuple[Leg | Train, ...] = (*self.legs, *self.trains)
            names = {end for move in moves for end in (move.origin, move.destination)}
            names.update(name for haul in self.hauls for name in haul.stations)
            names.update(x.station for x in self.locomotives or () if x.station)
        return tuple(sorted(names))

    @cached_property
    def depots(self) -> frozenset[str]:
        return frozenset(station.name for station in self.stations if station.depot)

    @property
    def maintenance_at(self) -> MaintenanceAt:
        return self.settings.maintenance_at or ("depots" if self.depots else "anywhere")

    def maintains_at(self, station: str) -> bool:
        where = self.maintenance_at
        return where == "anywhere" or (where == "depots" and station in self.depots)

    def graph(self) -> nx.DiGraph[str]:
        """The railway G = (V, A). A node says if it is a `depot`, an edge counts its `legs`."""
        import networkx as nx

        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from((name, {"depot": name in self.depots}) for name in self.station_names)
        graph.add_edges_from((s for haul in self.hauls for s in haul.sections), legs=0)
        graph.add_edges_from(((leg.origin, leg.destination) for leg in self.legs), legs=0)
        for leg in self.legs:
            graph.edges[leg.origin, leg.destination]["legs"] += 1
        return graph
