"""Rules 1 to 8 and 10 to 12, checked on a plan. Reads the Instance, never the solvers' network."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise

from ..basics.times import format_duration, format_time
from ..instance import Booking, Instance, Leg, Locomotive, Train
from ..plan import Activity, Plan
from ..plan.shifts import described_shift, shifts_of
from .idle_reserve import IdleReserve

EQUATIONS = {
    "undelivered": "(7), (8)",
    "train route": "(7)",
    "allowed paths": "(11)",
    "one train a leg": "(9)",
    "cover": "(8)",
    "class": "(8)",
    "locomotive route": "(6)",
    "hauls": "(6)",
    "timetable": "(10)",
    "free run": "(10)",
    "start station": "(12)",
    "availability": "(13)",
    "turnaround": "(6)",
    "maintenance": "(1)-(4)",
    "reserve": "(1)-(4)",
    "rotation": "(6)",
    "booking": "(6)",
    "history": "(6)",
    "end station": "(6)",
    "moved train": "(7)",
}


@dataclass(frozen=True, slots=True)
class Violation:
    """One broken rule. `subject` is the locomotive or train; `time` is ISO 8601."""

    rule: str
    equation: str
    subject: str
    station: str
    time: str
    detail: str

    def __str__(self) -> str:
        return (
            f"{self.subject} at {self.station}, {self.time}: {self.detail} "
            f"[{self.rule}, {self.equation}]"
        )


Violations = Iterator[Violation]


class Checker:
    """Moves that depart before `now` are history, which must only be possible."""

    def __init__(self, instance: Instance, plan: Plan, now: int | None = None) -> None:
        self.instance, self.fleet, self.now = instance, instance.fleet, now
        self.plan, self.routes = plan, plan.routes()
        self.train_named = {train.name: train for train in instance.trains}
        self.sections = {haul.name: haul.sections for haul in instance.hauls}
        self.shifts = shifts_of(instance, plan)

    @cached_property
    def timetable(self) -> set[Leg]:
        return set(map(self.instance.folded, self.instance.legs))

    def shift_of(self, run: Activity) -> int:
        """Only the locomotives that haul a moved train run its path at another time."""
        return self.shifts.get(run.train or "", 0) if run.kind == "haul" else 0

    def is_history(self, move: Activity | Leg) -> bool:
        return self.now is not None and move.departure < self.now

    def when(self, time: int) -> str:
        return format_time(time, self.instance.settings.timezone)

    def broken(self, rule: str, subject: str, station: str, time: int, detail: str) -> Violation:
        return Violation(rule, EQUATIONS[rule], subject, station, self.when(time), detail)

    def leaving(self, rule: str, run: Activity, detail: str) -> Violation:
        return self.broken(rule, f"locomotive {run.locomotive}", run.origin, run.departure, detail)

    def locomotives(self) -> Violations:
        for idle in (x for x in self.plan.activities if x.kind == "idle"):
            yield self.leaving("rotation", idle, "is idle, but the instance has no period_days")
        for name, route in self.routes.items():
            locomotive = self.fleet.get(name)
            if locomotive is None and self.instance.locomotives is not None:
                yield self.leaving("locomotive route", route[0], "is not in the instance's fleet")
            else:
                yield from self.classes(locomotive, route)
            locomotive = locomotive or Locomotive(name)
            yield from self.legs(locomotive, [x for x in route if not self.is_history(x)])
            if not self.is_history(route[0]):
                yield from self.first_leg(locomotive, route[0])
            yield from self.connections(route)
            yield from self.maintenance(locomotive, route)
            if not self.is_history(route[-1]):
                yield from self.last_leg(locomotive, route[-1])
        for booking in self.instance.bookings:
            if not booking.train:
                yield from self.booked_stay(booking, self.routes.get(booking.locomotive, []))
        if self.instance.settings.reserve_for == "all":
            yield from self.idle_reserves()

    def idle_reserves(self) -> Violations:
        can_be_met = cache(IdleReserve(self.instance, self.now).can_be_met)
        detail = "never moves and is short of its reserve, which some legal route would meet"
        for name, row in self.fleet.items():
            short = name not in self.routes and self.instance.is_short_of_reserve(row)
            if short and can_be_met(row, self.instance.bookings_of.get(name, ())):
                place = row.station or "", self.instance.available(row)
                yield self.broken("reserve", f"locomotive {name}", *place, detail)

    def booked_stay(self, booking: Booking, route: list[Activity]) -> Violations:
        name, begin = booking.locomotive, booking.begin
        booked = f"is booked {booking.described(self.instance.settings.timezone)}"
        for run in route:
            if booking.overlaps(run.departure, run.arrival) and not self.is_history(run):
                yield self.leaving("booking", run, f"moves, but {booked}")
                return
        history = [run.arrival for run in route if self.is_history(run)]
        if history and (begin is None or begin < max(self.now or 0, history[-1])):
            return  # history has settled where it then stands
        arrived = (
            x.destination for x in reversed(route) if begin is not None and x.arrival <= begin
        )
        station = next(arrived, self.first_station(name, route))
        if booking.station and station != booking.station:
            time = self.instance.start if begin is None else begin
            yield self.broken("booking", f"locomotive {name}", station, time, booked)

    def first_station(self, name: str, route: list[Activity]) -> str:
        """One that starts anywhere and never moves stands where it is first booked."""
        booked = (x.station for x in self.instance.bookings_of[name] if x.station)
        return route[0].origin if route else self.fleet[name].station or next(booked, "")

    def legs(self, locomotive: Locomotive, route: list[Activity]) -> Violations:
        sections = {section for haul in locomotive.hauls for section in self.sections[haul]}
        for run in route:
            if run.is_free_run:
                yield from self.free_run(run)
            elif self.instance.folded(run.leg.later(-self.shift_of(run))) not in self.timetable:
                detail = (
                    f"path {run.path} has no such leg to {run.destination}, "
                    f"arriving {self.when(run.arrival)}"
                )
                yield self.leaving("timetable", run, detail)
            if locomotive.hauls and (run.origin, run.destination) not in sections:
                detail = f"the section to {run.destination} is outside its hauls"
                yield self.leaving("hauls", run, detail)
            if run.kind == "haul" and run.train not in self.train_named:
                detail = f"hauls unknown train {run.train}" if run.train else "hauls no train"
                yield self.leaving("cover", run, detail)
            elif run.kind not in ("haul", "light"):
                yield self.leaving("locomotive route", run, f"unknown activity {run.kind}")

    def free_run(self, run: Activity) -> Violations:
        least = self.instance.running_times.get((run.origin, run.destination))
        if least is None:
            detail = f"has no path, and the instance allows no free run to {run.destination}"
            yield self.leaving("timetable", run, detail)
        elif run.arrival - run.departure < least:
            detail = f"the run to {run.destination} takes at least {format_duration(least)}"
            yield self.leaving("free run", run, detail)
        if run.departure < (start := self.instance.start) and not self.instance.settings.period:
            yield self.leaving("free run", run, f"leaves before start, {self.when(start)}")

    def first_leg(self, locomotive: Locomotive, run: Activity) -> Violations:
        if locomotive.station not in (None, run.origin):
            yield self.leaving("start station", run, f"must start at {locomotive.station}")
        if run.departure < (available := self.instance.available(locomotive)):
            yield self.leaving("availability", run, f"not available until {self.when(available)}")

    def last_leg(self, locomotive: Locomotive, run: Activity) -> Violations:
        if not locomotive.may_end_at(run.destination):
            place = f"locomotive {run.locomotive}", run.destination, run.arrival
            yield self.broken(
                "end station", *place, f"must end at {' or '.join(locomotive.ends_at)}"
            )

    def connections(self, route: list[Activity]) -> Violations:
        turnaround = self.instance.settings.turnaround
        for before, run in pairwise(route):
            stand = run.departure - before.arrival
            rule = "history" if self.is_history(run) else "locomotive route"
            if run.origin != before.destination:
                detail = f"its previous leg ends at {before.destination}"
                yield self.leaving(rule, run, detail)
            if stand < 0:
                detail = f"leaves before its previous leg arrives at {self.when(before.arrival)}"
                yield self.leaving(rule, run, detail)
            elif self.is_history(run) or (before.is_free_run and run.is_free_run):
                continue
            elif stand < turnaround and not self.needs_no_turnaround(before, run):
                detail = f"stands {format_duration(stand)} of {format_duration(turnaround)}"
                yield self.leaving("turnaround", run, detail)

    def needs_no_turnaround(self, before: Activity, run: Activity) -> bool:
        """A path at its own time and the same path moved are two."""
        first, second = self.shift_of(before), self.shift_of(run)
        if first != second and before.path == run.path:
            return False
        return self.runs_through(before.later(-first), run.later(-second))

    def runs_through(self, before: Activity, run: Activity) -> bool:
        return self.instance.through.get(before.leg) == run.leg

    def deadlines(self, locomotive: Locomotive, route: list[Activity]) -> list[int]:
        """The deadline in force on each leg of a route."""
        instance, settings = self.instance, self.instance.settings
        if locomotive.since_maintenance is None:
            deadline = route[0].departure + settings.maintenance_interval
        else:
            deadline = instance.start + settings.maintenance_interval - locomotive.since_maintenance
        standing_since, deadlines = self.instance.available(locomotive), []
        for run in route:
            stay = run.departure - standing_since
            if stay >= settings.maintenance_duration and instance.maintains_at(run.origin):
                deadline = run.departure + settings.maintenance_interval
            deadlines.append(deadline)
            standing_since = run.arrival
        return deadlines

    def maintenance(self, locomotive: Locomotive, route: list[Activity]) -> Violations:
        if self.instance.maintenance_at == "off" or self.is_history(route[-1]):
            return
        for run, deadline in zip(route, self.deadlines(locomotive, route), strict=True):
            subject = f"locomotive {run.locomotive}"
            if run.arrival > deadline and not self.is_history(run):
                late = format_duration(run.arrival - deadline)
                detail = f"arrives {late} after its maintenance deadline, {self.when(deadline)}"
                yield self.broken("maintenance", subject, run.destination, run.arrival, detail)
        if (
            run.arrival
            <= deadline
            < (least := self.instance.least_deadline(run.destination, run.arrival))
        ):
            detail = (
                f"ends away from a depot with its deadline at {self.when(deadline)}, where "
                f"{self.when(least)} or later would keep the reserve"
            )
            yield self.broken("reserve", subject, run.destination, run.arrival, detail)

    def classes(self, locomotive: Locomotive | None, route: list[Activity]) -> Violations:
        """A locomotive of an unlimited fleet may be of any class, but of one only."""
        possible = None if locomotive is None else {locomotive.locomotive_class}
        for run in route:
            train = self.train_named.get(run.train or "") if run.kind == "haul" else None
            if train is None or not train.classes:
                continue
            left: set[str | None] = {x for x in train.classes if possible is None or x in possible}
            if left:
                possible = left
            elif not self.is_history(run):
                own = " or ".join(sorted(x or "none" for x in possible or ()))
                detail = f"train {train.name} takes class {' or '.join(train.classes)}, not {own}"
                yield self.leaving("class", run, detail)

    def trains(self) -> Violations:
        haulers: dict[str, dict[Leg, set[str]]] = defaultdict(lambda: defaultdict(set))
        for route in self.routes.values():
            for run in route:
                if run.kind == "haul" and run.train:
                    haulers[run.train][run.leg].add(run.locomotive)
        taken, booked = dict[Leg, str](), defaultdict(set)
        for booking in self.instance.bookings:
            booked[booking.train].add(booking.locomotive)
        for train in self.instance.trains:
            subject = f"train {train.name}"
            legs = sorted(haulers[train.name], key=lambda leg: (leg.departure, leg.arrival))
            if not legs:
                yield from self.not_hauled(train, booked[train.name])
                continue
            if shift := self.shifts.get(train.name, 0):
                yield from self.moved(train, legs[0], shift)
                train = replace(train, ready=train.ready + shift, due=train.due + shift)
            faults = list(self.train_route(train, self.in_order(train, legs)))
            if faults and self.is_history(last := legs[-1]):
                place = subject, last.destination, last.arrival
                yield self.broken("undelivered", *place, "not hauled on from here")
                continue
            for station, time, detail in faults:
                yield self.broken("train route", subject, station, time, detail)
            for leg in (x for x in legs if not self.is_history(x)):
                place = (subject, leg.origin, leg.departure)
                timetabled = self.instance.folded(leg.later(-shift))
                if train.paths and leg.path not in train.paths:
                    yield self.broken("allowed paths", *place, f"may not use path {leg.path}")
                if (other := taken.setdefault(timetabled, train.name)) != train.name:
                    detail = f"shares a leg of path {leg.path} with train {other}"
                    yield self.broken("one train a leg", *place, detail)
                if (count := len(haulers[train.name][leg])) != train.locomotives:
                    detail = f"hauled by {count} locomotives, but takes {train.locomotives}"
                    yield self.broken("cover", *place, detail)
                for name in sorted(booked[train.name] - haulers[train.name][leg]):
                    yield self.broken("booking", *place, f"is not hauled by {name}, as booked")

    def not_hauled(self, train: Train, booked: set[str]) -> Violations:
        place = f"train {train.name}", train.origin, train.ready
        if train.name not in self.instance.forfeits:
            yield self.broken("undelivered", *place, "not hauled")
        elif booked:
            yield self.broken("booking", *place, f"is dropped, but {min(booked)} is booked for it")

    def moved(self, train: Train, first: Leg, shift: int) -> Violations:
        instance, allowed = self.instance, self.instance.allowed_shifts[train.name]
        if self.is_history(first):
            return
        if shift % allowed.step:
            limit = f"which is no multiple of {format_duration(allowed.step)}"
        elif shift not in allowed:
            most = allowed[-1] if shift > 0 else -allowed[0]
            limit = f"where {format_duration(most)} is the most"
        elif first.departure < instance.start and not instance.settings.period:
            limit = f"and so before start, {self.when(instance.start)}"
        else:
            return
        place = f"train {train.name}", first.origin, first.departure
        yield self.broken("moved train", *place, f"runs {described_shift(shift)}, {limit}")

    def in_order(self, train: Train, legs: list[Leg]) -> list[Leg]:
        return legs

    def train_route(self, train: Train, legs: list[Leg]) -> Iterator[tuple[str, int, str]]:
        first, last = legs[0], legs[-1]
        if first.origin != train.origin and not self.is_history(first):
            yield first.origin, first.departure, f"is not hauled here from {train.origin}"
        if first.departure < train.ready and not self.is_history(first):
            yield first.origin, first.departure, f"is not ready until {self.when(train.ready)}"
        for before, leg in pairwise(legs):
            if leg.origin != before.destination and not self.is_history(leg):
                yield leg.origin, leg.departure, f"is not hauled here from {before.destination}"
            if leg.departure < before.arrival and not self.is_history(leg):
                detail = f"leaves before its previous leg arrives at {self.when(before.arrival)}"
                yield leg.origin, leg.departure, detail
        shift = self.shifts.get(train.name, 0)
        hauled = {self.instance.folded(leg.later(-shift)) for leg in legs}
        for leg in self.instance.paths[train.paths[0]] if train.every_leg else ():
            if self.instance.folded(leg) not in hauled:
                yield leg.origin, leg.departure, f"is not hauled on its leg to {leg.destination}"
        if last.destination != train.destination:
            yield last.destination, last.arrival, f"is not hauled on to {train.destination}"
        if last.arrival > train.due and not self.is_history(last):
            yield last.destination, last.arrival, f"was due at {self.when(train.due)}"
