"""Faults between the rows of an Instance: Def. 1, Def. 3, references and limits."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from operator import attrgetter

from ..basics.errors import Fault, InputError, is_whole, suggest
from ..basics.times import DAY, HOUR, format_time, zone_named
from . import limits
from .prices import amount_faults, km_faults
from .tables import Booking, Leg, Tables, Train

Faults = Iterator[Fault]
MOST_SUGGESTIONS = 50


@dataclass(frozen=True, slots=True)
class ReferenceFault(Fault):
    """A fault that a reader may have caused itself, by leaving out an unreadable row."""

    table: str = ""
    name: str = ""


def validate(instance: Tables) -> None:
    """Raise every fault at once. `file` names the table and `row` counts its items from 1."""
    faults = [*_values(instance), *amount_faults(instance)] or list(_settings(instance))
    if not faults:
        checks = (
            *(_names, _references, _paths, _trains, _continuations),
            *(_hauls, _locomotives, _light_runs, _bookings, _horizon, _period),
            _costs,
        )
        faults = [fault for check in checks for fault in check(instance)]
    if faults:
        raise InputError(faults)


def _costs(instance: Tables) -> Faults:
    if instance.settings.objective == "cost":
        yield from instance.unusable_prices or km_faults(instance)


def _values(instance: Tables) -> Faults:
    """The proofs count in integers, and a name in place of a tuple would be read by its letters."""
    durations = "maintenance_interval maintenance_duration turnaround reserve change_cost"
    durations += " earlier later shift_step"
    for table, rows, numbers, lists in (
        ("trains", instance.trains, "ready due locomotives earlier? later?", "paths classes"),
        ("paths", instance.legs, "departure arrival", ""),
        (
            "locomotives",
            instance.locomotives or (),
            "available? since_maintenance? count",
            "hauls ends_at",
        ),
        ("light_runs", instance.light_runs, "duration", ""),
        ("bookings", instance.bookings, "begin? end?", ""),
        ("settings", [instance.settings], f"start? end? period? allowed_fleet? {durations}", ""),
    ):
        for field in numbers.split():
            name = field.rstrip("?")
            for row, value in enumerate(map(attrgetter(name), rows), 1):
                if not (type(value) is int or is_whole(value) or (value is None and name != field)):
                    cause = f"{name} is {value!r}, not a whole number"
                    remedy = "Give whole numbers; times and durations are in seconds."
                    yield Fault(table, cause, remedy, None if table == "settings" else row)
        for name in lists.split():
            for row, value in enumerate(map(attrgetter(name), rows), 1):
                if isinstance(value, str) and value:
                    yield Fault(table, f"{name} is one text", f"Give ({value!r},).", row)


def _settings(instance: Tables) -> Faults:
    settings = instance.settings
    for key, seconds, least in (
        ("maintenance_interval_hours", settings.maintenance_interval, 1),
        ("maintenance_duration_hours", settings.maintenance_duration, 0),
        ("turnaround_minutes", settings.turnaround, 0),
        ("reserve_hours", settings.reserve, 0),
        ("change_minutes", settings.change_cost, 0),
        ("earlier_minutes", settings.earlier, 0),
        ("later_minutes", settings.later, 0),
        ("shift_step_minutes", settings.shift_step, 1),
    ):
        if seconds < least:
            yield Fault("settings", f"{key} must be {'above 0' if least else '0 or more'}")
        elif seconds > limits.DURATION_HOURS * HOUR:
            yield Fault("settings", f"{key} is over the limit of {limits.DURATION_HOURS:,} hours")
    if settings.period is not None and settings.period not in range(
        DAY, limits.HORIZON_DAYS * DAY + 1, DAY
    ):
        yield Fault(
            "settings", f"period_days must be a whole number from 1 to {limits.HORIZON_DAYS}"
        )
    elif (
        settings.period
        and instance.maintenance_at != "off"
        and settings.maintenance_interval > limits.PERIODS_A_CYCLE * settings.period
    ):
        cause = f"maintenance_interval_hours is over {limits.PERIODS_A_CYCLE} times period_days"
        yield Fault("settings", cause, "Lower it, or set maintenance_at to off.")
    if settings.end is not None and settings.period:
        cause = "end is set, but a plan with period_days has no end"
        yield Fault("settings", cause, "Remove one of the two.")
    elif settings.end is not None and settings.end < instance.start:
        yield Fault("settings", "end is before start", "Give the time when the next plan begins.")
    if settings.maintenance_at not in (None, "depots", "anywhere", "off"):
        cause = f"maintenance_at is {settings.maintenance_at!r}, not depots, anywhere or off"
        yield Fault("settings", cause, suggest(settings.maintenance_at or "", ("depots", "off")))
    if settings.reserve_for not in ("used", "all"):
        yield Fault("settings", f"reserve_for is {settings.reserve_for!r}, not used or all")
    if settings.objective not in ("fleet", "cost"):
        yield Fault("settings", f"objective is {settings.objective!r}, not fleet or cost")
    if settings.allowed_fleet is not None and settings.allowed_fleet < 0:
        yield Fault("settings", "allowed_fleet must be 0 or more")
    if settings.timezone is not None:
        try:
            zone_named(settings.timezone)
        except ValueError as error:
            yield Fault("settings", str(error), "Use a name such as Europe/Warsaw, or +01:00.")


def _countable(instance: Tables) -> bool:
    return sum(abs(x.count) for x in instance.locomotives or ()) <= limits.LOCOMOTIVES


def _names(instance: Tables) -> Faults:
    locomotives = instance.locomotives or ()
    tables = {
        "train": [(train.name,) for train in instance.trains],
        "station": [(station.name,) for station in instance.stations],
        "haul": [(haul.name,) for haul in instance.hauls],
    }
    if _countable(instance):
        tables["locomotive"] = [x.names for x in locomotives]  # type: ignore[misc]
    for kind, rows in tables.items():
        seen: set[str] = set()
        for row, names in enumerate(rows, 1):
            if repeated := seen.intersection(names):
                cause = f"{kind} {min(repeated)!r} is listed twice"
                yield Fault(f"{kind}s", cause, "Rename or remove one.", row, kind)
            seen.update(names)


def _references(instance: Tables) -> Faults:
    known: dict[str, Collection[str]] = {
        "station": set(instance.station_names),
        "path": {leg.path for leg in instance.legs},
        "haul": {haul.name for haul in instance.hauls},
    }
    if instance.bookings:
        known["train"] = {train.name for train in instance.trains}
        known["locomotive"] = instance.fleet if _countable(instance) else ()
    remedies: dict[tuple[str, str], str] = {}
    for table, row, column, kind, name in _mentions(instance):
        if name in known[kind]:
            continue
        if (kind, name) not in remedies:
            plain = f"Correct it, or add it to {kind}s."
            if kind == "locomotive" and any(x.name == name for x in instance.locomotives or ()):
                plain = "Its row has a count other than 1: name one of its locomotives, or set 1."
            few = len(remedies) < MOST_SUGGESTIONS
            remedies[kind, name] = suggest(name, known[kind], plain) if few else plain
        cause = f"unknown {kind} {name!r}"
        yield ReferenceFault(table, cause, remedies[kind, name], row, column, f"{kind}s", name)


def _mentions(instance: Tables) -> Iterator[tuple[str, int, str, str, str]]:
    own_legs = {train.own_leg for train in instance.trains if train.paths == (train.name,)}
    for row, leg in enumerate(instance.legs, 1):
        if not own_legs or leg not in own_legs:
            yield "paths", row, "from", "station", leg.origin
            yield "paths", row, "to", "station", leg.destination
    for row, train in enumerate(instance.trains, 1):
        yield "trains", row, "from", "station", train.origin
        yield "trains", row, "to", "station", train.destination
        yield from (("trains", row, "paths", "path", name) for name in train.paths)
    for row, haul in enumerate(instance.hauls, 1):
        yield from (("hauls", row, "stations", "station", x) for x in dict.fromkeys(haul.stations))
    for row, locomotive in enumerate(instance.locomotives or (), 1):
        if locomotive.station is not None:
            yield "locomotives", row, "station", "station", locomotive.station
        yield from (("locomotives", row, "hauls", "haul", name) for name in locomotive.hauls)
        yield from (("locomotives", row, "ends_at", "station", x) for x in locomotive.ends_at)
    for row, booking in enumerate(instance.bookings, 1):
        for kind in ("locomotive", "train", "station"):
            if (name := getattr(booking, kind)) is not None:
                yield "bookings", row, kind, kind, name


def _paths(instance: Tables) -> Faults:
    """Def. 3."""
    legs, zone = instance.legs, instance.settings.timezone
    own_legs = {train.own_leg for train in instance.trains if train.paths == (train.name,)}
    rows: dict[str, list[int]] = defaultdict(list)
    for index, leg in enumerate(legs):
        rows[leg.path].append(index)
        if leg.arrival <= leg.departure:
            cause = (
                f"{leg.path!r} arrives at {format_time(leg.arrival, zone)}, not after it "
                f"departs at {format_time(leg.departure, zone)} (Def. 3)"
            )
            yield Fault("paths", cause, "Correct one of the times.", index + 1, "arrival")
        if leg.origin == leg.destination and leg not in own_legs:
            cause = f"a leg of {leg.path!r} runs from {leg.origin!r} to itself (Def. 3)"
            yield Fault("paths", cause, "Correct one of the stations.", index + 1, "to")
    for path, indices in rows.items():
        indices.sort(key=lambda index: legs[index].departure)
        for earlier, later in pairwise(indices):
            before, leg = legs[earlier], legs[later]
            if leg.departure < before.arrival:
                column = "departure"
                cause = (
                    f"path {path!r} departs at {format_time(leg.departure, zone)}, before its "
                    f"previous leg arrives at {format_time(before.arrival, zone)} (Def. 3)"
                )
            elif leg.origin != before.destination:
                column = "from"
                cause = (
                    f"path {path!r} goes on from {leg.origin!r}, but its previous leg ends "
                    f"at {before.destination!r} (Def. 3)"
                )
            else:
                continue
            remedy = "Correct the leg, or give it a path of its own."
            yield ReferenceFault("paths", cause, remedy, later + 1, column, "paths", path)


def _trains(instance: Tables) -> Faults:
    booked = {train.name for train in instance.trains if train.paths == (train.name,)}
    own_legs = {leg for leg in instance.legs if leg.path in booked}
    for row, train in enumerate(instance.trains, 1):
        if not 1 <= train.locomotives <= limits.LOCOMOTIVES_ON_A_TRAIN:
            cause = f"train {train.name!r} asks for {train.locomotives:,} locomotives"
            remedy = f"Give 1 to {limits.LOCOMOTIVES_ON_A_TRAIN}."
            yield Fault("trains", cause, remedy, row, "locomotives")
        for column, seconds in (("earlier", train.earlier), ("later", train.later)):
            if not 0 <= (seconds or 0) <= limits.HORIZON_DAYS * DAY:
                cause = (
                    f"{column} must be 0 minutes or more, and at most {limits.HORIZON_DAYS} days"
                )
                yield Fault("trains", cause, "Correct it.", row, column)
        if train.every_leg and not _fills_its_path(instance, train):
            cause = f"train {train.name!r} is to run every leg, but has no one path that fits it"
            remedy = "Give it one path, from its origin to its destination and within its times."
            yield ReferenceFault("trains", cause, remedy, row, "every_leg", "paths", train.name)
        if train.every_leg or train.own_leg in own_legs:
            continue
        if train.due < train.ready:
            cause = f"train {train.name!r} is due before it is ready"
            yield Fault("trains", cause, "Correct one of the times.", row, "due")
        if train.origin == train.destination:
            cause = f"train {train.name!r} runs from {train.origin!r} to itself"
            remedy = "Correct a station, or give it a departure and an arrival of its own."
            yield Fault("trains", cause, remedy, row, "to")


def _fills_its_path(instance: Tables, train: Train) -> bool:
    if len(train.paths) != 1 or not (legs := instance.paths.get(train.paths[0])):
        return False
    first, last = legs[0], legs[-1]
    in_time = train.ready <= first.departure and last.arrival <= train.due
    return in_time and (first.origin, last.destination) == (train.origin, train.destination)


def _continuations(instance: Tables) -> Faults:
    named, continued = {train.name: train for train in instance.trains}, set()
    continuing = Counter(train.paths for train in instance.trains if train.continues_as)
    for row, train in enumerate(instance.trains, 1):
        if not train.continues_as:
            continue
        if (onward := named.get(train.continues_as)) is None:
            problem = "is no train"
        elif onward.paths in continued:
            problem = "already continues another train"
        elif continuing[train.paths] > 1 or not all(
            _fills_its_path(instance, x) for x in (train, onward)
        ):
            problem = "needs each of the two to have one path of its own"
        elif onward.origin != train.destination or onward.ready < train.due:
            problem = f"does not leave from {train.destination!r} after it arrives"
        else:
            continued.add(onward.paths)
            continue
        cause = f"train {train.name!r} continues as {train.continues_as!r}, which {problem}"
        remedy = "Correct the cell, or clear it."
        yield ReferenceFault(
            "trains", cause, remedy, row, "continues_as", "trains", train.continues_as
        )


def _hauls(instance: Tables) -> Faults:
    """Def. 1. With no depot marked, any station may head a haul."""
    for row, haul in enumerate(instance.hauls, 1):
        stations = haul.stations
        repeated = [section for section, n in Counter(haul.sections).items() if n > 1]
        if len(stations) < 3 or stations[0] != stations[-1]:
            cause, remedy = "is not a closed tour", "End it where it begins, as in A|B|A."
        elif instance.depots and stations[0] not in instance.depots:
            cause = f"begins at {stations[0]!r}, which is not a depot"
            remedy = "Begin it at a depot, or mark that station as one."
        elif any(origin == destination for origin, destination in haul.sections):
            cause, remedy = "names a station twice running", "Remove one."
        elif stations[0] in stations[1:-1]:
            cause, remedy = f"passes its depot {stations[0]!r} midway", "Split it in two hauls."
        elif repeated:
            cause, remedy = f"runs {' to '.join(repeated[0])} twice", "List each section once."
        else:
            continue
        cause = f"haul {haul.name!r} {cause} (Def. 1)"
        yield ReferenceFault("hauls", cause, remedy, row, "stations", "stations", *stations[:1])


def _locomotives(instance: Tables) -> Faults:
    first_departure = min((leg.departure for leg in instance.legs), default=instance.start)
    if instance.running_times:  # a free run may leave at any time
        first_departure = -limits.DURATION_HOURS * HOUR + instance.start
    total = 0
    for row, locomotive in enumerate(instance.locomotives or (), 1):
        if locomotive.count < 0:
            yield Fault("locomotives", "count is negative", "Give 0 or more.", row, "count")
        elif total <= limits.LOCOMOTIVES < total + locomotive.count:
            cause = f"count takes the fleet over the limit of {limits.LOCOMOTIVES:,} locomotives"
            remedy = "Lower it, or leave the table out for an unlimited fleet."
            yield Fault("locomotives", cause, remedy, row, "count")
        total += max(locomotive.count, 0)
        since, available = locomotive.since_maintenance, locomotive.available
        if since is None:
            continue
        if abs(since) > limits.DURATION_HOURS * HOUR:
            cause = f"over the limit of {limits.DURATION_HOURS:,} hours"
            yield Fault("locomotives", cause, "Correct it.", row, "hours_since_maintenance")
        elif (
            # Its deadline would lie more than T ahead, and the solvers rely on none doing so.
            available is not None
            and instance.maintenance_at != "off"
            and not instance.settings.period
            and since >= 0
            and max(available, first_departure) < instance.start - since
        ):
            cause = f"{locomotive.name!r} could run legs that precede its last maintenance"
            remedy = "Make it available later, or set an earlier start."
            yield Fault("locomotives", cause, remedy, row, "available")


def _light_runs(instance: Tables) -> Faults:
    seen: dict[tuple[str, str], int] = {}
    for row, run in enumerate(instance.light_runs, 1):
        way = f"the run from {run.origin!r} to {run.destination!r}"
        if run.origin == run.destination:
            yield Fault("light_runs", f"{way} goes nowhere", "Remove the row.", row, "to")
        elif not 0 < run.duration <= limits.HORIZON_DAYS * DAY:
            cause = f"{way} must take above 0 minutes, and at most {limits.HORIZON_DAYS} days"
            yield Fault("light_runs", cause, "Correct it, or remove the row.", row, "minutes")
        elif seen.setdefault((run.origin, run.destination), run.duration) != run.duration:
            cause = f"{way} is listed twice, with different minutes"
            yield Fault("light_runs", cause, "Remove one.", row, "minutes")


def _bookings(instance: Tables) -> Faults:
    """What shows without a search for a route; `network.bookings` finds the rest."""
    trains, zone = {train.name: train for train in instance.trains}, instance.settings.timezone
    earlier, haulers = defaultdict[str, list[Booking]](list), defaultdict[str, set[str]](set)
    for row, booking in enumerate(instance.bookings if _countable(instance) else (), 1):
        name, train = booking.locomotive, trains.get(booking.train or "")
        haulers[booking.train or ""].add(name)
        clash = next((x for x in earlier[name] if _elsewhere_at_once(booking, x)), None)
        earlier[name].append(booking)
        column, remedy = "train", "Correct the row, or remove it."
        if instance.settings.period:
            column, cause = "locomotive", "a plan with period_days can have no bookings"
            remedy = "Lay the plan out over dates with `locoplan lay-out`, and book in that."
        elif booking.train and (booking.station, booking.begin, booking.end) != (None,) * 3:
            cause, remedy = "books both a train and a stay", "Give each a row of its own."
        elif booking.begin is not None and booking.end is not None and booking.end < booking.begin:
            column, cause = "end", "the booking ends before it begins"
        elif clash:
            column, cause = "station", f"{name!r} is also booked {clash.described(zone)}"
        elif train and len(haulers[train.name]) > train.locomotives:
            cause = f"more locomotives are booked for train {train.name!r} than it takes"
        elif (
            train and (own := instance.fleet.get(name)) and not train.accepts(own.locomotive_class)
        ):
            cause = f"train {train.name!r} does not accept the class of {name!r}"
        else:
            continue
        yield Fault("bookings", cause, remedy, row, column)


def _elsewhere_at_once(a: Booking, b: Booking) -> bool:
    def over_before(x: Booking, y: Booking) -> bool:
        return x.end is not None and y.begin is not None and x.end < y.begin

    apart = a.station and b.station and a.station != b.station
    return bool(apart) and not (over_before(a, b) or over_before(b, a))


def _period(instance: Tables) -> Faults:
    """Everything runs once a period, so what is listed for two periods would run twice in each."""
    if not (period := instance.settings.period):
        return
    remedy = "Keep one period of the timetable, or raise period_days."
    dates: dict[tuple[str, int], tuple[str, int]] = {}
    for row, train in enumerate(instance.trains, 1):
        if dated := re.fullmatch(r"(.*)@(\d{4}-\d\d-\d\d)(T.*)?", train.name, re.S):
            with suppress(ValueError):
                day = date.fromisoformat(dated[2]).toordinal()
                key = dated[1] + (dated[3] or ""), day % (period // DAY)
                if (first := dates.setdefault(key, (train.name, day)))[1] != day:
                    cause = f"train {train.name!r} is {first[0]!r} again, and would count twice"
                    yield Fault("trains", cause, remedy, row, "train")
                    return
    seen: dict[Leg, Leg] = {}
    for row, leg in enumerate(instance.legs, 1):
        if seen.setdefault(instance.folded(leg), leg) != leg:
            cause = f"path {leg.path!r} has this leg twice, a whole number of periods apart"
            yield Fault("paths", cause, remedy, row, "departure")


def _horizon(instance: Tables) -> Faults:
    times = sorted(time for *_, time in _times(instance))
    unbroken = all(b - a <= limits.PAUSE_DAYS * DAY for a, b in pairwise(times))
    days = limits.UNBROKEN_HORIZON_DAYS if unbroken else limits.HORIZON_DAYS
    limit = days * DAY
    if not times or times[-1] - times[0] <= limit:
        return
    # The time to blame is the one far from the bulk, on the side that reaches further.
    middle, zone = times[len(times) // 2], instance.settings.timezone
    reach = min(limit, max(middle - times[0], times[-1] - middle) - DAY)
    for table, row, column, time in _times(instance):
        if abs(time - middle) > reach:
            cause = (
                f"{format_time(time, zone)} stretches the horizon past the limit of "
                f"{days} days; most times are near {format_time(middle, zone)}"
            )
            yield Fault(table, cause, "Check the year, or plan a shorter period.", row, column)


def _times(instance: Tables) -> Iterator[tuple[str, int | None, str, int]]:
    for key in ("start", "end"):
        if (time := getattr(instance.settings, key)) is not None:
            yield "settings", None, key, time
    for row, leg in enumerate(instance.legs, 1):
        yield "paths", row, "departure", leg.departure
        yield "paths", row, "arrival", leg.arrival
    for row, train in enumerate(instance.trains, 1):
        yield "trains", row, "ready", train.ready
        yield "trains", row, "due", train.due
    for row, locomotive in enumerate(instance.locomotives or (), 1):
        if locomotive.available is not None:
            yield "locomotives", row, "available", locomotive.available
    for row, booking in enumerate(instance.bookings, 1):
        for column in ("begin", "end"):
            if (time := getattr(booking, column)) is not None:
                yield "bookings", row, column, time
