"""The old plan on the timetable as it now stands: its history, and what it meant to do next."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

from ..basics.errors import Fault, InputError
from ..basics.times import DAY, format_time, to_datetime
from ..basics.wording import counted, some
from ..instance import Instance, Leg
from ..plan import Activity, Plan
from ..rules.checker import Violation, check
from ..rules.history import HistoryChecker, Place, leg_now, on_leg

OLD = "the old plan"
FEW_LEGS = 10  # with fewer, most of a plan's legs may well have changed
MOST_DAYS_AHEAD = 14  # plans are made a week or two ahead; an earlier `now` is a slip in the date


def renamed(instance: Instance, plan: Plan) -> Plan:
    """A name gets its date when a row adds another, and loses it when the last other one goes."""
    trains, zone = {train.name for train in instance.trains}, instance.settings.timezone
    first: dict[str | None, int] = {}
    for x in sorted(plan.activities, key=lambda x: -x.departure):
        first[x.path] = first[x.train] = x.departure

    def name_now(name: str | None, known: Mapping[str, int]) -> str | None:
        if name is None or name in known:
            return name
        if (stem := name.rpartition("@")[0]) in known:
            return stem if name == dated(stem, known[stem]) else name
        return dated(name, first[name]) if dated(name, first[name]) in known else name

    def dated(name: str, time: int) -> str:
        return f"{name}@{to_datetime(time, zone).date()}"

    if all(x in trains or x in instance.paths for x in first if x):
        return plan
    leaves = {name: legs[0].departure for name, legs in instance.paths.items()}
    ready = {train.name: train.ready for train in instance.trains}
    rows = (
        replace(x, path=name_now(x.path, leaves), train=name_now(x.train, ready))
        for x in plan.activities
    )
    return replace(plan, activities=tuple(rows))


def require_same_timetable(instance: Instance, plan: Plan, found: dict[Leg, Place]) -> None:
    count = len({x.leg for x in plan.activities if x.path and x.kind in ("haul", "light")})
    pairs = [(old, instance.paths[path][number]) for old, (path, number) in found.items()]
    alike = [
        new.departure - old.departure for old, new in pairs if old.destination == new.destination
    ]
    remedy = "Give the timetable that it was made for, with the changes since."
    if any(x.next or x.kind == "idle" for x in plan.activities):
        cause, remedy = "repeats", "Lay it out over dates first, with `locoplan lay-out`."
    elif (count > 1 and not pairs) or (count >= FEW_LEGS and len(alike) < count / 2):
        cause = (
            f"is of another timetable: only {len(alike):,} of its {count:,} legs are in this one"
        )
    elif len(alike) > 1 and median(map(abs, alike)) >= DAY:
        cause = "is of another timetable: most of its legs run on other days in this one"
    elif instance.locomotives is not None and (
        strangers := [name for name in plan.locomotives if name not in instance.fleet]
    ):
        cause = f"has locomotives that the instance lacks: {some(strangers)}"
        remedy = f"{remedy} One that is out of use stays in the table, and gets --fail."
    else:
        return
    raise InputError(Fault(OLD, cause, remedy))


def require_near(instance: Instance, plan: Plan, now: int, longest_delay: float) -> None:
    """A wrong date would make all of the plan history, or none of it."""
    legs, zone = (*instance.legs, *(x.leg for x in plan.activities)), instance.settings.timezone
    first = min([instance.start, *(x.departure for x in legs)])
    last = max([instance.settings.end or first, *(x.arrival for x in legs)])
    if not first - MOST_DAYS_AHEAD * DAY <= now <= max(last, last + longest_delay):
        span = f"{format_time(first, zone)} to {format_time(last, zone)}"
        cause = f"{format_time(now, zone)} is outside the plan, which runs from {span}"
        remedy = f"Give a time within it, or up to {MOST_DAYS_AHEAD} days before."
        raise InputError(Fault("--now", cause, remedy))


def retimed(instance: Instance, plan: Plan, places: dict[Leg, Place]) -> Iterator[Activity]:
    """Its rows with the instance's times, but for those whose leg is gone."""
    for row in plan.activities:
        if leg := leg_now(instance, places, row):
            yield on_leg(row, leg)
        elif not row.path or row.kind == "maintenance":
            yield row


class OldPlan:
    def __init__(
        self,
        instance: Instance,
        plan: Plan,
        places: dict[Leg, Place],
        now: int,
        missed: Collection[Activity] = (),
    ) -> None:
        """missed: light runs before `now`, with the instance's times, that were never made."""
        self.instance, self.given, self.places = instance, plan, places
        self.now, self.missed = now, missed
        rows = (x for x in retimed(instance, plan, places) if x not in missed)
        self.retimed = Plan(tuple(rows), instance.settings.timezone)
        moves = (x for x in self.retimed.activities if x.kind != "maintenance")
        self.history = Plan(tuple(x for x in moves if x.departure < now))
        # By locomotive, from `now` on, in the old order and with the old times.
        self.to_come: dict[str, list[Activity]] = {}
        # Of those, the legs with the new times, and None for one that is gone.
        self.legs: dict[str, list[Leg | None]] = {}
        for name, route in plan.routes().items():
            pairs = [(x, self._move_now(x)) for x in route]
            done = [n for n, (_, move) in enumerate(pairs) if move and move.departure < now]
            last = max(done, default=-1)
            pairs = [
                (x, move)
                for n, (x, move) in enumerate(pairs)
                if n > last or (x.path and move and n not in done)
            ]
            self.to_come[name] = [x for x, _ in pairs]
            self.legs[name] = [move.leg if move else None for x, move in pairs if x.path]
        self._incredible = list(HistoryChecker(instance, self.history, now).incredible_runs())

    def _move_now(self, row: Activity) -> Activity | None:
        leg = leg_now(self.instance, self.places, row)
        move = on_leg(row, leg) if leg else None if row.path else row
        return None if move in self.missed else move

    def check(self, plan: Plan) -> list[Violation]:
        """Of a plan with this history. No repair can mend a free run that has been made."""
        return [x for x in check(self.instance, plan, now=self.now) if x not in self._incredible]

    def doubts(self) -> Iterator[str]:
        """What the changes have done that a dispatcher may not have meant, or noticed."""
        instance, now, zone = self.instance, self.now, self.instance.settings.timezone
        if (before := self.given.now) is not None and now < before:
            yield (
                f"warning: the old plan is a repair at {format_time(before, zone)}, which is later "
                f"than now. Moves from {format_time(now, zone)} until then were history, and this "
                "repair is free to change them. If they have been made, give a later --now"
            )
        past = (x for x in self.given.activities if x.path and x.departure < now)
        gone = (x for x in past if x.leg not in self.places)
        if left := dict.fromkeys(x.path or "" for x in gone):
            yield (
                f"warning: the timetable lacks legs of {some(left)} that were to leave before now, "
                "so they count as never run. If they ran, keep their rows and use --cancel"
            )
        if self._incredible:
            yield (
                f"warning: history has {counted(len(self._incredible), 'free run')} that the "
                f"instance rules out, so check will report: {self._incredible[0]}"
            )
        runs = (x for own in self.to_come.values() for x in own if x.is_free_run)
        if lost := dict.fromkeys(
            f"{x.origin} to {x.destination}"
            for x in runs
            if (x.origin, x.destination) not in instance.running_times
        ):
            yield f"warning: no free run is left from {some(lost)}: add any to light_runs"
        routes = self.history.routes()
        for booking in (x for x in instance.bookings if not x.train):
            moves = routes.get(booking.locomotive, ())
            if any(booking.overlaps(x.departure, x.arrival) for x in moves):
                booked = booking.described(zone)
                yield f"{booking.locomotive} is under way during its booking {booked}"

    def require_possible(self) -> None:
        remedy = "That cannot have happened: correct the plan, the timetable or --now."
        if broken := [x for x in self.check(self.history) if x.rule in ("history", "timetable")]:
            raise InputError(
                Fault(OLD, f"{x.subject} at {x.station}, {x.time}: {x.detail}", remedy)
                for x in broken
            )

    def added_by(self, plan: Plan) -> list[str]:
        return [name for name in plan.locomotives if name not in self.legs]

    def broken_by(self, plan: Plan) -> int:
        routes = plan.routes().items()
        new = {
            name: [x.leg for x in moves if x.path and x.departure >= self.now]
            for name, moves in routes
        }
        return (_links(self.legs) - _links(new)).total()


def _links(routes: Mapping[str, Sequence[Leg | None]]) -> Counter[tuple[object, object]]:
    pairs = (pair for name, legs in routes.items() for pair in pairwise([name, *legs]))
    return Counter(pair for pair in pairs if None not in pair)
