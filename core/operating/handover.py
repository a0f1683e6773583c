"""Where a plan leaves the fleet, as the locomotives of the next plan; and which it uses."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from ..basics.arguments import takes
from ..basics.errors import InputError
from ..basics.wording import counted, some
from ..instance import Instance, Locomotive, limits
from ..plan import Plan
from ..plan.standing import Standing
from ..rules.checker import standings
from .endings import out_of_service, stranded_idle


class Handover(NamedTuple):
    """The setting `start` and the table `locomotives` of the next instance."""

    start: int
    locomotives: tuple[Locomotive, ...]


@takes(instance=Instance, plan=Plan)
def handover(instance: Instance, plan: Plan) -> Handover:
    """The fleet at `end`, or with none at the plan's last arrival. Any legal plan that starts from
    it joins this one legally.
    """
    if instance.settings.period:
        raise InputError("a plan with period_days has no end, and so no handover")
    used, start = standings(instance, plan), instance.settings.end
    if start is None:
        start = max((x.since for x in used.values()), default=instance.start)
    rows = []
    for row in named_fleet(instance, plan):
        if used.keys().isdisjoint(row.names) and instance.bookings_of.keys().isdisjoint(row.names):
            rows.append(_row(instance, row, Standing.at_first(instance, row), start))
            continue
        for name in row.names:
            standing = used.get(name) or Standing.at_first(instance, row)
            rows.append(_row(instance, replace(row, name=name, count=1), standing, start))
    return Handover(start, tuple(rows))


def held_back(instance: Instance, start: int) -> str | None:
    """A note on the locomotives that a handover withholds for a booking that has not yet begun."""
    later = (x for x in instance.bookings if x.begin is not None and x.begin > start)
    if not (names := dict.fromkeys(x.locomotive for x in later)):
        return None
    return (
        f"the handover withholds {some(names)} until the end of a later booking. To use the time "
        "before it, move that booking to the next instance"
    )


def fleet_warnings(
    instance: Instance, plan: Plan, spares: Collection[str] | None = None
) -> Iterator[str]:
    """What makes the fleet look better than a depot will find it. `spares` are those that a repair
    has added.
    """
    settings = instance.settings
    looks_ahead = settings.end is not None or settings.reserve > 0 or settings.reserve_for == "all"
    if looks_ahead and (overdue := idle_warning(instance, plan)):
        yield overdue
    placed = {name for name, row in instance.fleet.items() if row.station}
    if spares is None:
        # Where no locomotive has a station, to place them is a part of the plan.
        spares = plan.locomotives if placed and not settings.period else ()
    if anywhere := [name for name in spares if name not in placed]:
        yield (
            f"warning: the fleet rests on {counted(len(anywhere), 'spare')} with no station, which "
            f"the plan takes to appear wherever needed: {_first_stations(plan, anywhere)}. Give "
            "each its station in the table locomotives"
        )


def idle_warning(instance: Instance, plan: Plan) -> str | None:
    settings = instance.settings
    if not (idle := stranded_idle(instance, plan)):
        return None
    is_set = {
        "end": settings.end is not None,
        "reserve_hours": settings.reserve > 0,
        "reserve_for=all": settings.reserve_for == "all",
    }
    remedy = "Raise reserve_hours; if that leaves any, no legal route gets them to a depot"
    if unset := [key for key, given in is_set.items() if not given]:
        remedy = f"Set {' and '.join(unset)} to have them run to a depot in time"
    return (
        f"warning: the plan leaves {counted(len(idle), 'unused locomotive')} to go overdue away "
        f"from a depot, where no later plan can move them: {some(idle)}. {remedy}"
    )


def _first_stations(plan: Plan, names: list[str]) -> str:
    routes = plan.routes()
    return some([f"{name} at {routes[name][0].origin}" for name in names])


def _row(instance: Instance, row: Locomotive, standing: Standing, start: int) -> Locomotive:
    settings, (station, since, deadline, last) = instance.settings, standing
    # A table cannot say that a turnaround is due, or a booking still runs, so both delay it.
    ready = since + (settings.turnaround if last else 0)
    for booking in instance.bookings_of.get(row.name, ()) if row.count == 1 else ():
        station = station or booking.station
        if not booking.train and booking.end is None:
            row = replace(row, count=0)
        ready = max(ready, booking.end or ready)
    available = max(ready, start)
    if deadline is not None and instance.maintains_at(station or ""):
        if available - since >= settings.maintenance_duration:
            deadline = None
        else:  # a stay counts from `available`, and this one has begun
            available = max(ready, deadline - settings.maintenance_interval)
    age = None if deadline is None else start + settings.maintenance_interval - deadline
    return replace(row, station=station, available=available, since_maintenance=age)


def named_fleet(instance: Instance, plan: Plan) -> tuple[Locomotive, ...]:
    """The table `locomotives`. For an unlimited fleet: the plan's, each of a class that suits its
    trains, and of every class as many spares as the trains could use.
    """
    if instance.locomotives is not None:
        return instance.locomotives
    classes_of = {train.name: train.classes for train in instance.trains}
    classes: list[str | None] = [*sorted({x for own in classes_of.values() for x in own})] or [None]
    possible = dict.fromkeys(plan.locomotives, classes)
    for x in plan.activities:
        if accepted := classes_of.get(x.train or ""):
            suiting: list[str | None] = [
                kind for kind in possible[x.locomotive] if kind in accepted
            ]
            possible[x.locomotive] = suiting or possible[x.locomotive]
    rows = [
        Locomotive(name, next((x for x in own if name.startswith(f"{x}-")), own[0]))
        for name, own in possible.items()
    ]
    most = max((train.locomotives for train in instance.trains), default=1) * len(instance.legs)
    most = max(min(most, (limits.LOCOMOTIVES - len(rows)) // len(classes)), 2)
    for kind in classes:
        stems = _spare_names(kind)
        stem = next(x for x in stems if not any(name.startswith(x) for name in possible))
        rows.append(Locomotive(stem, kind, count=most))
    return tuple(rows)


def _spare_names(kind: str | None) -> Iterator[str]:
    prefix = f"{kind}-" if kind else ""
    return (f"{prefix}spare{number if number > 1 else ''}" for number in count(1))


class ClassUse(NamedTuple):
    name: str | None
    used: int
    spare: int | None  # None in an unlimited fleet


def fleet_by_class(instance: Instance, plan: Plan) -> list[ClassUse]:
    """One that is booked out for good is no spare."""
    used, spare, working = Counter[str | None](), Counter[str | None](), set(plan.locomotives)
    out = out_of_service(instance)
    for row in named_fleet(instance, plan):
        used[row.locomotive_class] += len(working.intersection(row.names))
        spare[row.locomotive_class] += len(set(row.names) - working - out)
    limited = instance.locomotives is not None
    kinds = sorted(used, key=lambda kind: kind or "")
    return [
        ClassUse(x, used[x], spare[x] if limited else None) for x in kinds if limited or used[x]
    ]


def described_use(classes: list[ClassUse]) -> str:
    """As in `class D: 4 in use, 1 spare; class E: 8 in use, 0 spare`."""

    def described(x: ClassUse) -> str:
        name = f"class {x.name}: " if x.name else "no class: " if len(classes) > 1 else ""
        return f"{name}{x.used:,} in use{'' if x.spare is None else f', {x.spare:,} spare'}"

    return "; ".join(map(described, classes)) or "none in use"
