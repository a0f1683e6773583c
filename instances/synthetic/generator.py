"""Synthetic instances. Only `Random.random` is drawn on, whose stream Python keeps stable."""

from bisect import bisect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import accumulate, pairwise
from random import Random

from locoplan.basics.arguments import NUMBER, takes
from locoplan.basics.errors import Fault, InputError, suggest
from locoplan.basics.times import DAY, HOUR, MINUTE, to_seconds
from locoplan.instance import Instance, Leg, LightRun, Locomotive, Settings, Station, Train, limits
from locoplan.plan import Plan

from . import order_books, staffing
from .first_come_plan import FirstComePlan
from .prices import with_prices
from .railway import Railway, quickest, railway

START = to_seconds(datetime(2026, 3, 2, 12))  # from noon to noon, like the paper's period
TRIP_MINUTES = 420  # traffic between yards falls off over this running time
MOST_STATIONS, MOST_TASKS = 2000, 3000


@dataclass(frozen=True)
class Size:
    stations: int
    depots: int
    yards: int
    trains_per_day: int
    paths_per_day: int
    days: int
    locomotives: int


PRESETS = {
    "tiny": Size(4, 2, 3, 4, 12, 3, 12),
    "regional": Size(7, 3, 4, 14, 30, 3, 50),
    "district": Size(12, 5, 6, 50, 105, 4, 130),
    "moscow": Size(40, 16, 16, 598, 1254, 5, 900),
    "moscow-x10": Size(400, 160, 160, 5980, 12540, 5, 9000),
    "order-book": Size(100, 1, 100, 90, 90, 28, 400),
    "shuttle": Size(7, 1, 7, 860, 860, 7, 400),
    "national": Size(2000, 1, 2000, 6400, 6400, 7, 9000),
}
Trips = Callable[[Railway, int, int, int, Random], list[Leg]]
# The presets whose trains bring their own paths, with their turnarounds in minutes.
ORDER_BOOKS: dict[str, tuple[Trips, int]] = {
    "order-book": (order_books.freight, 0),
    "shuttle": (order_books.shuttle, 5),
    "national": (order_books.national, 5),
}


NUMBERS = (
    "seed stations depots yards trains_per_day paths_per_day days locomotives window_hours "
    "turnaround_minutes maintenance_hours scarce_share period_days"
)


@takes(preset=str, **dict.fromkeys(NUMBERS.split(), NUMBER))
def generate(
    preset: str = "regional",
    seed: int = 0,
    *,
    stations: int | None = None,
    depots: int | None = None,
    yards: int | None = None,
    trains_per_day: int | None = None,
    paths_per_day: int | None = None,
    days: int | None = None,
    locomotives: int | None = None,
    window_hours: float = 0,
    turnaround_minutes: int | None = None,
    free_runs: bool = False,
    maintenance_hours: int = 48,
    scarce_share: float = 0,
    period_days: int | None = None,
    prices: bool = False,
) -> Instance:
    """A feasible synthetic instance. Sizes that are not given follow those that are.

    With `window_hours` above 0, trains take any path, and have up to that much slack. `free_runs`
    adds a `light_runs` table of the track. `maintenance_hours` is T. `scarce_share` of the trains
    ask for a class of which there are no spares. With `period_days` so many days repeat, and
    only solving tells whether they can. `prices` adds distances and prices, and nothing else.
    """
    if preset in staffing.SHAPES:
        sizes = stations, depots, yards, paths_per_day, days, locomotives
        rules = window_hours, turnaround_minutes, free_runs, maintenance_hours != 48, scarce_share
        if any((*sizes, *rules, period_days, prices)):
            raise InputError(f"the preset {preset} takes only a seed and the trains per day")
        return _staffing(preset, seed, trains_per_day)
    if preset not in PRESETS:
        known = [*PRESETS, *staffing.SHAPES]
        remedy = suggest(preset, known, f"Choose {', '.join(known)}.")
        raise InputError(Fault("", f"unknown preset {preset!r}", remedy))
    base = PRESETS[preset]
    stations = base.stations if stations is None else stations
    trains = base.trains_per_day if trains_per_day is None else trains_per_day

    def scaled(given: int | None, usual: int, ratio: float, least: int) -> int:
        return max(round(usual * ratio), least) if given is None else given

    size = Size(
        stations,
        scaled(depots, base.depots, stations / base.stations, 1),
        scaled(yards, base.yards, stations / base.stations, 2),
        trains,
        scaled(paths_per_day, base.paths_per_day, trains / base.trains_per_day, 1),
        (period_days or base.days) if days is None else days,
        scaled(locomotives, base.locomotives, trains / base.trains_per_day, 1),
    )
    trips, turnaround = ORDER_BOOKS.get(preset, (None, 0))
    turnaround = turnaround if turnaround_minutes is None else turnaround_minutes
    _check(size, window_hours, turnaround, maintenance_hours, scarce_share)
    if trips:
        if window_hours or scarce_share or depots is not None or paths_per_day is not None:
            raise InputError(f"the preset {preset} has no windows, classes, depots or spare paths")
        instance, enough = _order_book(trips, size, seed, turnaround, maintenance_hours)
    else:
        instance, plan = with_plan(size, seed, window_hours, turnaround, maintenance_hours)
        instance, enough = _with_classes(instance, plan, scarce_share, seed), plan.fleet
    if free_runs:
        # The railway is drawn first, so the same seed gives it again.
        track = railway(size.stations, 1, size.yards, Random(f"locoplan {seed}")).graph
        pace = order_books.FREIGHT_PACE if preset == "order-book" else 0.9
        runs = (
            LightRun(a, b, round(track[a][b]["minutes"] * pace) * MINUTE) for a, b in track.edges
        )
        instance = replace(instance, light_runs=tuple(runs))
    if prices:
        instance = with_prices(instance)
    if period_days is not None:
        return _repeating(instance, period_days)
    if locomotives is not None and enough > locomotives:
        cause = f"{locomotives} locomotives cannot be shown to be enough"
        raise InputError(Fault("", cause, f"Ask for {enough} or more, or for fewer trains."))
    return instance


def _staffing(preset: str, seed: int, tasks: int | None) -> Instance:
    make, usual = staffing.SHAPES[preset]
    if tasks is not None and not 1 <= tasks <= MOST_TASKS:
        raise InputError(f"trains per day is {tasks}, not from 1 to {MOST_TASKS:,}")
    return make(START, tasks or usual, Random(f"locoplan {seed}"))


def _repeating(instance: Instance, days: int) -> Instance:
    fleet = instance.locomotives and tuple(
        replace(x, station=None, available=None, since_maintenance=None)
        for x in instance.locomotives
    )
    settings = replace(instance.settings, period=days * DAY)
    return replace(instance, locomotives=fleet, settings=settings)


def _check(
    size: Size, window_hours: float, turnaround_minutes: int, interval: int, scarce: float
) -> None:
    most_paths = limits.ROWS // 5 // max(size.days, 1)
    ranges = {
        "stations": (size.stations, 2, MOST_STATIONS),
        "depots": (size.depots, 1, size.stations),
        "yards": (size.yards, 2, size.stations),
        "trains per day": (size.trains_per_day, 1, most_paths),
        "paths per day": (size.paths_per_day, size.trains_per_day, most_paths),
        "days": (size.days, 1, limits.HORIZON_DAYS - 30),
        "locomotives": (size.locomotives, 1, limits.LOCOMOTIVES),
        "window hours": (window_hours, 0, 240),
        "turnaround minutes": (turnaround_minutes, 0, 1440),
        "maintenance hours": (interval, 16, 10_000),
        "scarce share": (scarce, 0, 1),
    }
    faults = [
        Fault("", f"{name} is {value}, not from {least:,} to {most:,}")
        for name, (value, least, most) in ranges.items()
        if not least <= value <= most
    ]
    if faults:
        raise InputError(faults)


def with_plan(
    size: Size, seed: int, window_hours: float = 0, turnaround_minutes: int = 0, interval: int = 48
) -> tuple[Instance, Plan]:
    """The instance, and the plan that shows it to be feasible."""
    random = Random(f"locoplan {seed}")
    rails = railway(size.stations, size.depots, size.yards, random)
    settings = Settings(
        START, interval * HOUR, maintenance_at="depots", turnaround=turnaround_minutes * MINUTE
    )
    legs, trains, hauled = [], [], []
    for name, path, loaded in _paths(rails, size, random):
        legs += path
        if loaded:
            first, last = path[0], path[-1]
            trains.append(
                Train(
                    f"T{name}",
                    first.origin,
                    first.departure,
                    last.destination,
                    last.arrival,
                    (first.path,),
                )
            )
            hauled += [(leg, f"T{name}") for leg in path]
    planner = FirstComePlan(rails, legs, settings, random)
    for leg, train in sorted(hauled, key=lambda pair: pair[0].departure):
        planner.haul(leg, train)
    locomotives, plan = planner.fleet(size.locomotives)
    if window_hours:
        trains = [_widened(train, window_hours, random) for train in trains]
    stations = tuple(Station(name, name in rails.hauls) for name in rails.graph)
    hauls = tuple(haul for own in rails.hauls.values() for haul in own)
    return Instance(tuple(trains), tuple(legs), stations, hauls, tuple(locomotives), settings), plan


def _with_classes(instance: Instance, plan: Plan, share: float, seed: int) -> Instance:
    """Those that the plan has hauling the chosen trains are of class D, and all others of E."""
    if not share:
        return instance
    random = Random(f"classes {seed}")
    chosen = {train.name for train in instance.trains if random.random() < share}
    scarce = {x.locomotive for x in plan.activities if x.train in chosen}
    trains = (replace(x, classes=("D",)) if x.name in chosen else x for x in instance.trains)
    fleet = (
        replace(x, locomotive_class="D" if x.name in scarce else "E")
        for x in instance.locomotives or ()
    )
    return replace(instance, trains=tuple(trains), locomotives=tuple(fleet))


def _order_book(
    trips: Trips, size: Size, seed: int, turnaround_minutes: int, interval: int
) -> tuple[Instance, int]:
    """The instance, and a fleet that is enough even with maintenance after every train."""
    random = Random(f"locoplan {seed}")
    rails = railway(size.stations, 1, size.yards, random)
    legs = trips(rails, START, size.days, size.trains_per_day, random)
    settings = Settings(
        START, interval * HOUR, maintenance_at="anywhere", turnaround=turnaround_minutes * MINUTE
    )
    stay = max(settings.maintenance_duration, settings.turnaround)
    events = [(x.departure, 1, x.origin) for x in legs]
    events += [(x.arrival + stay, -1, x.destination) for x in legs]
    taken, needed = dict.fromkeys(rails.graph, 0), dict.fromkeys(rails.graph, 0)
    for _, change, station in sorted(events):
        taken[station] += change
        needed[station] = max(needed[station], taken[station])
    enough = sum(needed.values())
    trains = (
        Train(x.path, x.origin, x.departure, x.destination, x.arrival, (x.path,)) for x in legs
    )
    fleet = (Locomotive("L", count=max(size.locomotives, enough)),)
    return Instance(tuple(trains), tuple(legs), locomotives=fleet, settings=settings), enough


def _paths(rails: Railway, size: Size, random: Random) -> Iterator[tuple[str, list[Leg], bool]]:
    """Each path's name, legs and whether it has a train. Slots repeat daily, a little shifted."""
    lines, weights = _traffic(rails, random)
    totals, digits = list(accumulate(weights)), len(str(size.paths_per_day))
    tours = [haul.stations for own in rails.hauls.values() for haul in own]
    for slot in range(size.paths_per_day):
        line = lines[bisect(totals, random.random() * totals[-1])]
        # Spare paths run against the traffic, with it, or along one half of a haul.
        loaded, kind = slot < size.trains_per_day, random.random()
        if not loaded and kind < 0.8:
            line = line[::-1]
        if not loaded and kind < 0.35:
            tour = tours[int(random.random() * len(tours))]
            line = list(tour[: len(tour) // 2 + 1] if kind < 0.175 else tour[len(tour) // 2 :])
        of_day = random.random() * DAY
        for day in range(size.days):
            name, legs = f"{slot + 1:0{digits}}-{day + 1}", []
            time = (
                START
                + day * DAY
                + int((of_day + random.uniform(-1, 1) * HOUR) % DAY) // MINUTE * MINUTE
            )
            for a, b in pairwise(line):
                run = round(rails.graph.edges[a, b]["minutes"] * random.uniform(0.9, 1.15)) * MINUTE
                legs.append(Leg(f"P{name}", a, time, b, time + run))
                time += run + round(random.uniform(15, 50)) * MINUTE
            yield name, legs, loaded


def _traffic(rails: Railway, random: Random) -> tuple[list[list[str]], list[float]]:
    """Lines between yards. A yard sends and receives unequal amounts, so traffic is unbalanced."""
    sends, receives = ({yard: random.uniform(0.4, 1.6) for yard in rails.yards} for _ in range(2))
    lines, weights = [], []
    for origin in rails.yards:
        minutes, ways = quickest(rails.graph, origin)
        others = sorted((x for x in rails.yards if x != origin), key=minutes.__getitem__)[:12]
        pulls = [
            receives[x] / (1 + minutes[x] / TRIP_MINUTES * minutes[x] / TRIP_MINUTES)
            for x in others
        ]
        lines += [ways[x] for x in others]
        weights += [sends[origin] * pull / sum(pulls) for pull in pulls]
    return lines, weights


def _widened(train: Train, hours: float, random: Random) -> Train:
    early, late = (round(random.random() * hours * share * 60) * MINUTE for share in (0.3, 0.7))
    return replace(train, ready=max(train.ready - early, START), due=train.due + late, paths=())
