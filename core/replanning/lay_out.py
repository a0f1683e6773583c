"""A repeating plan laid out over dates: an instance and a plan like any other."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from numbers import Integral
from typing import Any

from ..basics.arguments import MOMENT, Moment, seconds_of, takes
from ..basics.errors import Fault, InputError, warn
from ..basics.times import DAY, format_time, to_datetime
from ..basics.wording import counted, some
from ..instance import Instance, Leg, Locomotive, Train, limits
from ..operating.handover import named_fleet
from ..plan import Activity, Kind, Plan
from ..plan.shifts import shifts_of
from ..rules.checker import check_partial
from ..rules.repeating_plans import RepeatingChecker
from .assembly import with_stays
from .wall_clock import WallClock

DATE = re.compile(r"(?<=@)\d{4}-\d\d-\d\d(?=T|$)")


@takes(instance=Instance, plan=Plan, periods=Integral, start=MOMENT)
def lay_out(
    instance: Instance, plan: Plan, periods: int = 1, *, start: Moment | None = None
) -> tuple[Instance, Plan]:
    """The timetable and the plan of so many periods from `start`, by default the instance's own.

    Trains and paths are named `NAME@YYYY-MM-DD`, and each locomotive starts as its rotation leaves
    it. A train that is under way at either border keeps the legs that depart between them.
    Over a change of clock every train keeps its times on the wall clock.
    """
    zone, period = instance.settings.timezone, instance.settings.period
    if not period:
        raise InputError(
            Fault("", "the instance does not repeat", "Set period_days, as for solve.")
        )
    if broken := check_partial(instance, plan)[0]:
        raise InputError(Fault("the repeating plan", str(x)) for x in broken)
    if moved := shifts_of(instance, plan):
        cause = f"a plan that moves trains cannot be laid out, and this one moves {some(moved, 5)}"
        raise InputError(Fault("", cause, "Give those trains their new times in the timetable."))
    first = instance.start if start is None else seconds_of(start, zone, "--start")
    if not 1 <= periods * period <= limits.HORIZON_DAYS * DAY:
        most = limits.HORIZON_DAYS * DAY // period
        raise InputError(Fault("--periods", f"{periods} is out of range", f"Give 1 to {most}."))
    clock = WallClock(instance)
    first = clock.steady_time(first)
    dated, plan = _Dates(
        clock.steady, plan, period, range(first, first + periods * period)
    ).laid_out()
    return clock.kept(dated, plan)


class _Dates:
    def __init__(self, instance: Instance, plan: Plan, period: int, span: range) -> None:
        self.instance, self.plan, self.period, self.span = instance, plan, period, span
        self.legs: dict[Leg, Leg] = {}  # each run under its dated name, by its time alone
        self.paths: dict[str, dict[int, list[Leg]]] = {}  # by name, and by how much later
        for name, legs in instance.paths.items():
            self.paths[name] = {}
            for later in self.shifts(legs[0].departure, legs[-1].departure):
                dated = self.dated(name, legs[0].departure, later)
                runs = [x for x in (leg.later(later) for leg in legs) if x.departure in span]
                self.legs |= {run: replace(run, path=dated) for run in runs}
                self.paths[name] |= {later: [self.legs[run] for run in runs]} if runs else {}
        self.train_on: dict[Leg, str] = {}
        self.checker = RepeatingChecker(instance, plan)

    def shifts(self, first: int, last: int) -> range:
        """The whole periods by which something between these times can fall within the span."""
        least = -((last - self.span.start) // self.period) * self.period
        return range(least, self.span.stop - first, self.period)

    def dated(self, name: str, time: int, later: int) -> str:
        def moved(found: re.Match[str]) -> str:
            return (date.fromisoformat(found[0]) + timedelta(seconds=later)).isoformat()

        with suppress(ValueError):
            if DATE.search(name):
                return DATE.sub(moved, name)
        return f"{name}@{to_datetime(time + later, self.instance.settings.timezone).date()}"

    def laid_out(self) -> tuple[Instance, Plan]:
        instance, trains = self.instance, {x.name: x for x in self.trains()}
        own_legs = {train.own_leg for train in trains.values()}
        states, routes = {}, {}
        for names in self.plan.rotations():
            for name, state, route in self.rotation(names):
                states[name], routes[name] = state, route
        fleet = []
        for row in named_fleet(instance, self.plan):
            row = replace(row, station=None, available=None, since_maintenance=None, ends_at=())
            if states.keys().isdisjoint(row.names):
                fleet.append(row)
            else:
                fleet += (replace(row, name=x, count=1, **states.get(x, {})) for x in row.names)
        dated = replace(
            instance,
            trains=tuple(
                x if x.continues_as in trains else replace(x, continues_as=None)
                for x in trains.values()
            ),
            legs=tuple(x for x in self.legs.values() if x.origin != x.destination or x in own_legs),
            locomotives=tuple(fleet),
            settings=replace(instance.settings, start=self.span.start, period=None, reserve=0),
            feed_trips=(),
        )
        rows = (
            x
            for name, route in routes.items()
            if route
            for x in with_stays(dated, dated.fleet[name], route)
        )
        plan = Plan(tuple(rows), instance.settings.timezone)
        if broken := check_partial(dated, plan)[0]:
            when = format_time(self.span.start, plan.timezone)
            remedy = "Choose another --start."
            raise InputError(Fault("", f"the plan cannot be cut at {when}: {broken[0]}", remedy))
        return dated, plan

    def trains(self) -> Iterator[Train]:
        checker, hauled, cut = self.checker, self.plan.by_train(), 0
        named = {train.name: train for train in self.instance.trains}
        for train in self.instance.trains:
            legs = [x[0].leg for x, _ in hauled.get(train.name, ())]
            route = checker.in_order(train, legs) if legs else []
            ends = [leg.departure for leg in route] or [train.ready]
            for later in self.shifts(ends[0], ends[-1]):
                runs = [x for x in (leg.later(later) for leg in route) if x.departure in self.span]
                copy = self.copy(train, later, named.get(train.continues_as or ""))
                if len(runs) < len(route):
                    if not runs:
                        continue
                    cut, (first, last) = cut + 1, (runs[0], runs[-1])
                    copy = replace(copy, origin=first.origin, destination=last.destination)
                    copy = replace(copy, ready=first.departure, due=last.arrival)
                if copy.paths or not train.paths:
                    self.train_on |= dict.fromkeys(runs, copy.name)
                    yield copy
        if cut:
            trains = counted(cut, "train")
            warn(f"of {trains} under way at a border, only the legs within the dates are laid out")

    def copy(self, train: Train, later: int, onward: Train | None) -> Train:
        ready, due = train.ready + later, train.due + later
        runs = (pair for path in train.paths for pair in self.paths[path].items())
        paths = [
            legs[0].path
            for shift, legs in runs
            if (
                shift == later if train.every_leg else any(ready <= x.departure < due for x in legs)
            )
        ]
        name = self.dated(train.name, train.ready, later)
        following = self.dated(onward.name, onward.ready, later) if onward else None
        return replace(
            train, name=name, ready=ready, due=due, paths=tuple(paths), continues_as=following
        )

    def rotation(self, names: list[str]) -> Iterator[tuple[str, dict[str, Any], list[Activity]]]:
        """Each locomotive's state at the start, and its moves."""
        instance, settings, length = self.instance, self.instance.settings, len(names) * self.period
        routes = self.checker.routes
        moves = [
            x.later(n * self.period) for n, name in enumerate(names) for x in routes.get(name, ())
        ]
        if not moves:
            return
        # In the second time round, every deadline is the rotation's own.
        twice = [*(x.later(-length) for x in moves), *moves]
        deadlines = self.checker.deadlines(Locomotive("", available=twice[0].departure), twice)[
            len(moves) :
        ]
        departures = [x.departure for x in moves]

        def at(number: int, later: int) -> tuple[Activity, int]:
            rounds, place = divmod(number, len(moves))
            later += rounds * length
            return moves[place].later(later), deadlines[place] + later

        for n, name in enumerate(names):
            rounds, time = divmod(self.span.start + n * self.period - instance.start, length)
            number, later = (
                bisect_left(departures, instance.start + time),
                rounds * length - n * self.period,
            )
            (last, deadline), route = at(number - 1, later), list[Activity]()
            while (move := at(number + len(route), later)[0]).departure in self.span:
                train = self.train_on.get(move.leg) if move.train else None
                path = self.legs[move.leg].path if move.path else None
                kind: Kind = "haul" if train else "light"
                route.append(
                    replace(move, locomotive=name, kind=kind, path=path, train=train, next=None)
                )
            # A stay counts from `available`, so a turnaround is added only where it costs none.
            stop, ready = at(number, later)[0].departure - last.arrival, settings.turnaround
            if stop < ready or 0 <= stop - settings.maintenance_duration < ready:
                ready = 0
            age = self.span.start + settings.maintenance_interval - deadline
            yield (
                name,
                {
                    "station": last.destination,
                    "available": last.arrival + ready,
                    "since_maintenance": None if instance.maintenance_at == "off" else age,
                },
                route,
            )
