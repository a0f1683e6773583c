"""Timetable, trains, locomotives and settings. Times and durations are in seconds, and money and
km are Decimals.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Literal, NamedTuple

from ..basics.amounts import with_decimals
from ..basics.arguments import all_of, require
from ..basics.errors import Fault
from ..basics.times import DAY, HOUR, MINUTE, format_time, offset_at
from ..basics.wording import counted

if TYPE_CHECKING:
    import networkx as nx

MaintenanceAt = Literal["depots", "anywhere", "off"]
ReserveFor = Literal["used", "all"]
PRICES = ("cost", "hour_cost", "km_cost", "light_hour_cost", "light_km_cost")  # of a Locomotive
AMOUNTS = {"trains": ("forfeit",), "legs": ("km",), "light_runs": ("km",), "locomotives": PRICES}
MONEY_SETTINGS = {"change_cost": "change_price", "shift_cost": "shift_price"}  # each key's field


@dataclass(frozen=True, slots=True)
class Leg:
    """One timetabled move of a path: the paper's simple subpath."""

    path: str
    origin: str
    departure: int
    destination: str
    arrival: int
    # A plan's rows have no km, and must equal the legs that they run.
    km: Decimal | None = field(default=None, compare=False, repr=False)

    @property
    def duration(self) -> int:
        return self.arrival - self.departure

    def later(self, seconds: int) -> Leg:
        if not seconds:
            return self
        departure, arrival = self.departure + seconds, self.arrival + seconds
        return Leg(self.path, self.origin, departure, self.destination, arrival, self.km)


@dataclass(frozen=True, slots=True)
class Train:
    """Freight to move within a window (Def. 6). Empty `paths` or `classes` allow any.

    every_leg: it runs the whole of its one path, even where that passes a station twice.
    continues_as: the train that it runs through as, with no turnaround due between them.
    forfeit: what it costs to drop it. With None it must run.
    earlier, later: how far it may be moved. None stands for the settings'.
    """

    name: str
    origin: str
    ready: int
    destination: str
    due: int
    paths: tuple[str, ...] = ()
    classes: tuple[str, ...] = ()
    locomotives: int = 1
    every_leg: bool = False
    continues_as: str | None = None
    forfeit: Decimal | None = None
    earlier: int | None = None
    later: int | None = None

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


class Rates(NamedTuple):
    hour: Decimal
    km: Decimal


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
    ends_at: tuple[str, ...] = ()
    cost: Decimal | None = None
    hour_cost: Decimal | None = None
    km_cost: Decimal | None = None
    light_hour_cost: Decimal | None = None
    light_km_cost: Decimal | None = None

    def rates(self, hauling: bool) -> Rates:
        """A blank light rate is the hauling one."""
        hour, km = self.hour_cost or Decimal(0), self.km_cost or Decimal(0)
        return Rates(
            hour if hauling or self.light_hour_cost is None else self.light_hour_cost,
            km if hauling or self.light_km_cost is None else self.light_km_cost,
        )

    def may_end_at(self, station: str) -> bool:
        return not self.ends_at or station in self.ends_at

    @property
    def names(self) -> tuple[str, ...]:
        if self.count == 1:
            return (self.name,)
        return tuple(f"{self.name}-{number}" for number in range(1, self.count + 1))


@dataclass(frozen=True, slots=True)
class LightRun:
    """A row of `light_runs.csv`. It holds both ways, unless the way back has its own."""

    origin: str
    destination: str
    duration: int
    km: Decimal | None = None


@dataclass(frozen=True, slots=True)
class Booking:
    """A row of `bookings.csv`. The locomotive hauls every leg of `train`; or else it is on no move
    between `begin` and `end`, and stands at any `station` given. None is unbounded.
    """

    locomotive: str
    train: str | None = None
    station: str | None = None
    begin: int | None = None
    end: int | None = None
    source: tuple[str, int] | None = field(default=None, compare=False, repr=False)  # file and row

    def overlaps(self, departure: int, arrival: int) -> bool:
        """Whether it forbids a move at these times."""
        before = self.begin is not None and arrival <= self.begin
        return not (self.train or before or (self.end is not None and departure >= self.end))

    def described(self, zone: str | None) -> str:
        if self.train:
            return f"for train {self.train}"
        limits = (("from", self.begin), ("until", self.end))
        times = [f"{word} {format_time(time, zone)}" for word, time in limits if time is not None]
        return " ".join([f"at {self.station}" if self.station else "to stand", *times])


@dataclass(frozen=True, slots=True)
class Settings:
    """`settings.toml`. Where one is None, the Instance's property gives the default."""

    start: int | None = None
    maintenance_interval: int = 48 * HOUR
    maintenance_duration: int = 8 * HOUR
    maintenance_at: MaintenanceAt | None = None
    turnaround: int = 0
    timezone: str | None = None
    infer_light_runs: bool = False
    reserve: int = 0
    change_cost: int = 30 * MINUTE  # of light running that one change of locomotive is worth
    period: int | None = None  # after which the timetable and the plan repeat: whole days
    end: int | None = None  # when the next plan begins
    reserve_for: ReserveFor = "used"  # with "all", rule 8 binds locomotives that have no work too
    objective: Literal["fleet", "cost"] = "fleet"
    allowed_fleet: int | None = None  # any fleet up to this is as good as the smallest
    change_price: Decimal = Decimal(0)  # the setting `change_cost`: money for a change
    shift_price: Decimal = Decimal(0)  # the setting `shift_cost`: money for a minute moved
    earlier: int = 0  # these two are for trains that do not say
    later: int = 0
    shift_step: int = 5 * MINUTE


@dataclass(frozen=True, repr=False)
class Tables:
    """An instance before it is validated."""

    trains: tuple[Train, ...]
    legs: tuple[Leg, ...]
    stations: tuple[Station, ...] = ()
    hauls: tuple[Haul, ...] = ()
    locomotives: tuple[Locomotive, ...] | None = None
    settings: Settings = Settings()
    light_runs: tuple[LightRun, ...] = ()
    notes: tuple[str, ...] = field(default=(), compare=False)  # on how its files were read
    same_as: Mapping[str, str] = field(default_factory=dict, compare=False)  # to read plans by
    # The rows of a repeating feed's trips.txt, in which a result gives its blocks back.
    feed_trips: tuple[tuple[str, ...], ...] = field(default=(), compare=False, repr=False)
    bookings: tuple[Booking, ...] = ()
    # The zone that a fixed `timezone` stands for, where the clocks change within a period.
    wall_clock: str | None = field(default=None, compare=False)
    # By service of that feed, a bit for each kind of day on which it runs, planned or not.
    feed_days: Mapping[str, int] = field(default_factory=dict, compare=False, repr=False)
    # Why prices or distances were left out in reading. They are faults under the cost objective.
    unusable_prices: tuple[Fault, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        require("settings", self.settings, Settings)
        tables = {
            "trains": Train,
            "legs": Leg,
            "stations": Station,
            "hauls": Haul,
            "light_runs": LightRun,
            "bookings": Booking,
        }
        tables |= {} if self.locomotives is None else {"locomotives": Locomotive}
        for table, kind in tables.items():
            rows = all_of(table, getattr(self, table), kind)
            object.__setattr__(self, table, with_decimals(rows, AMOUNTS.get(table, ())))
        (settings,) = with_decimals([self.settings], MONEY_SETTINGS.values())
        object.__setattr__(self, "settings", settings)

    def __repr__(self) -> str:
        fleet = "unlimited" if self.locomotives is None else sum(x.count for x in self.locomotives)
        return (
            f"<Instance: {len(self.trains)} trains, {len(self.legs)} legs, "
            f"{len(self.station_names)} stations, {fleet} locomotives>"
        )

    def described(self) -> str:
        """Its size and horizon, in a line."""
        fleet = "an unlimited fleet"
        if self.locomotives is not None:
            fleet = counted(sum(x.count for x in self.locomotives), "locomotive")
        sizes = {"train": self.trains, "leg": self.legs, "station": self.station_names}
        parts = [*(counted(len(items), noun) for noun, items in sizes.items()), fleet]
        if self.settings.period:
            parts.append(f"repeating every {counted(self.settings.period // DAY, 'day')}")
        if self.bookings:
            parts.append(counted(len(self.bookings), "booking"))
        if self.running_times:
            parts.append(f"free runs on {counted(len(self.running_times), 'section')}")
        times = [t for x in self.trains for t in (x.ready, x.due)]
        times += [t for x in self.legs for t in (x.departure, x.arrival)]
        if times:
            parts.append(
                " to ".join(format_time(x(times), self.settings.timezone) for x in (min, max))
            )
        return ", ".join(parts)

    @cached_property
    def start(self) -> int:
        if self.settings.start is not None:
            return self.settings.start
        times = [leg.departure for leg in self.legs] + [train.ready for train in self.trains]
        times += [x.available for x in self.locomotives or () if x.available is not None]
        return min(times, default=0)

    def clocks_change(self, zone: str | None) -> bool:
        """Whether they do within a repeating timetable, whose periods cannot then be alike."""
        if not (zone and self.settings.period):
            return False
        ends = self.start, self.start + self.settings.period - 1
        times = (
            *ends,
            min((x.departure for x in self.legs), default=self.start),
            max((x.arrival for x in self.legs), default=self.start),
        )
        return len({offset_at(time, zone) for time in times}) > 1

    def folded(self, leg: Leg) -> Leg:
        """In a repeating instance, its run that departs within one period from `start`."""
        period = self.settings.period
        return leg.later((leg.departure - self.start) // period * -period) if period else leg

    @cached_property
    def station_names(self) -> tuple[str, ...]:
        names = {station.name for station in self.stations}
        if not names:
            moves: tuple[Leg | Train, ...] = (*self.legs, *self.trains)
            names = {end for move in moves for end in (move.origin, move.destination)}
            names.update(name for haul in self.hauls for name in haul.stations)
            names.update(x.station for x in self.locomotives or () if x.station)
        names.update(end for x in self.light_runs for end in (x.origin, x.destination))
        return tuple(sorted(names))

    @cached_property
    def paths(self) -> Mapping[str, list[Leg]]:
        """The legs of each, in order."""
        paths: dict[str, list[Leg]] = {}
        for leg in sorted(self.legs, key=lambda leg: leg.departure):
            paths.setdefault(leg.path, []).append(leg)
        return paths

    @cached_property
    def continuations(self) -> Mapping[Leg, Leg]:
        """From the last leg of each train that runs through to the first of the next."""
        path_of = {x.name: self.paths[x.paths[0]] for x in self.trains if x.paths}
        through = (x for x in self.trains if x.continues_as)
        return {path_of[x.name][-1]: path_of[str(x.continues_as)][0] for x in through}

    @cached_property
    def through(self) -> Mapping[Leg, Leg]:
        """The leg that may follow a leg with no turnaround: its path's next, or a continuation."""
        on_paths = {a: b for legs in self.paths.values() for a, b in pairwise(legs)}
        return {**on_paths, **self.continuations}

    @cached_property
    def running_times(self) -> Mapping[tuple[str, str], int]:
        """The least duration of a free run, for each origin and destination that allow one."""
        return {section: run.duration for section, run in self.free_runs.items()}

    @cached_property
    def free_runs(self) -> Mapping[tuple[str, str], Leg | LightRun]:
        """By origin and destination, the row or leg that gives a free run its duration and km. It
        may be that of the way back.
        """
        runs: dict[tuple[str, str], Leg | LightRun] = {}
        for moves in (self.legs if self.settings.infer_light_runs else (), self.light_runs):
            given = _fastest(moves)
            runs |= {(b, a): run for (a, b), run in given.items()} | given
        return {(a, b): runs[a, b] for a, b in sorted(runs) if a != b}

    @cached_property
    def has_prices(self) -> bool:
        """Whether any is given, forfeits aside."""
        given = (getattr(x, name) is not None for x in self.locomotives or () for name in PRICES)
        return bool(self.settings.change_price or self.settings.shift_price or any(given))

    @cached_property
    def forfeits(self) -> Mapping[str, Decimal]:
        """Of the trains that may be dropped."""
        trains = self.trains if self.settings.objective == "cost" else ()
        return {x.name: x.forfeit for x in trains if x.forfeit is not None}

    @cached_property
    def own_paths(self) -> Mapping[str, str]:
        """By train: the path that it brings, or its only one if no other train may take that."""
        takers = Counter(path for train in self.trains for path in set(train.paths))
        all_bound = all(train.paths for train in self.trains)

        def is_own(train: Train, path: str) -> bool:
            times = self.paths[path][0].departure, self.paths[path][-1].arrival
            brought = path == train.name and times == (train.ready, train.due)
            return brought or (all_bound and takers[path] == 1)

        single = (x for x in self.trains if len(set(x.paths)) == 1)
        return {x.name: x.paths[0] for x in single if is_own(x, x.paths[0])}

    def leeway(self, train: Train) -> tuple[int, int]:
        """How much earlier and later its cells, or else the settings, would let it run."""
        return (
            self.settings.earlier if train.earlier is None else train.earlier,
            self.settings.later if train.later is None else train.later,
        )

    @cached_property
    def allowed_shifts(self) -> Mapping[str, range]:
        """For each train that may move, the seconds by which it may run later. Rule 12 also keeps
        it from leaving before `start`.
        """
        step, found = int(self.settings.shift_step), {}
        for train in self.trains:
            earlier, later = map(int, self.leeway(train))
            if max(earlier, later) >= step and train.name in self.own_paths:
                found[train.name] = range(-(earlier // step) * step, later + 1, step)
        return found

    @cached_property
    def depots(self) -> frozenset[str]:
        return frozenset(station.name for station in self.stations if station.depot)

    @property
    def maintenance_at(self) -> MaintenanceAt:
        return self.settings.maintenance_at or ("depots" if self.depots else "anywhere")

    def maintains_at(self, station: str) -> bool:
        where = self.maintenance_at
        return where == "anywhere" or (where == "depots" and station in self.depots)

    def keeps_reserve_at(self, station: str) -> bool:
        """Whether rule 8 asks anything of a route that ends there."""
        settings = self.settings
        asks = (settings.reserve > 0 or settings.end is not None) and not settings.period
        return asks and self.maintenance_at == "depots" and station not in self.depots

    def reserve_at(self, station: str) -> int:
        """The time that a route which ends there must have left."""
        return self.settings.reserve if self.keeps_reserve_at(station) else 0

    def least_deadline(self, station: str, arrival: int) -> int:
        """That with which a route may end on this arrival."""
        if self.settings.end is not None and self.keeps_reserve_at(station):
            arrival = max(arrival, self.settings.end)
        return arrival + self.reserve_at(station)

    def is_short_of_reserve(self, locomotive: Locomotive) -> bool:
        """Whether it has a station and a deadline, and would miss the reserve by never moving."""
        station, since = locomotive.station, locomotive.since_maintenance
        if station is None or since is None or not self.keeps_reserve_at(station):
            return False
        deadline = self.start + self.settings.maintenance_interval - since
        return deadline < self.least_deadline(station, max(self.available(locomotive), self.start))

    @cached_property
    def fleet(self) -> Mapping[str, Locomotive]:
        """The row of each locomotive, by its name."""
        return {name: row for row in self.locomotives or () for name in row.names}

    @cached_property
    def bookings_of(self) -> Mapping[str, tuple[Booking, ...]]:
        """By locomotive, for those that have any."""
        found: dict[str, tuple[Booking, ...]] = {}
        for booking in self.bookings:
            found[booking.locomotive] = (*found.get(booking.locomotive, ()), booking)
        return found

    def available(self, locomotive: Locomotive) -> int:
        """From when it may move: rules 4 and 6."""
        available = self.start if locomotive.available is None else locomotive.available
        since = locomotive.since_maintenance or 0
        return max(available, self.start - since) if since < 0 else available

    def graph(self) -> nx.DiGraph[str]:
        """The railway G = (V, A). A node says if it is a `depot`, an edge counts its `legs`."""
        import networkx as nx

        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from((name, {"depot": name in self.depots}) for name in self.station_names)
        graph.add_edges_from((s for haul in self.hauls for s in haul.sections), legs=0)
        graph.add_edges_from(((leg.origin, leg.destination) for leg in self.legs), legs=0)
        graph.add_edges_from(self.running_times, legs=0)
        for leg in self.legs:
            graph.edges[leg.origin, leg.destination]["legs"] += 1
        return graph


def _fastest(moves: Iterable[Leg | LightRun]) -> dict[tuple[str, str], Leg | LightRun]:
    """Of equally fast ones the shortest, so that the order of the rows does not matter."""

    def rank(move: Leg | LightRun) -> tuple[int, bool, Decimal | int]:
        return move.duration, move.km is None, move.km or 0

    return {(x.origin, x.destination): x for x in sorted(moves, key=rank, reverse=True)}
