"""What a plan costs, exactly, and where the money goes: rule 11."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ..basics.amounts import hundredths
from ..basics.times import HOUR, MINUTE
from ..instance import Instance, Locomotive
from ..instance.tables import Rates
from .activities import Activity, Plan
from .result import Result
from .shifts import shifts_of

ZERO = Fraction(0)


class Running(NamedTuple):
    hours: Fraction
    km: Fraction | None  # None if a move has none
    cost: Fraction

    @classmethod
    def sum_of(cls, parts: Iterable["Running"]) -> "Running":
        parts = list(parts)
        known = [x.km for x in parts if x.km is not None]
        km = sum(known, ZERO) if len(known) == len(parts) else None
        return cls(sum((x.hours for x in parts), ZERO), km, sum((x.cost for x in parts), ZERO))


class Work(NamedTuple):
    """That of one locomotive, or of several together."""

    locomotives: int
    fixed: Fraction  # their `cost`
    hauling: Running
    light: Running

    @property
    def cost(self) -> Fraction:
        return self.fixed + self.hauling.cost + self.light.cost

    @classmethod
    def sum_of(cls, parts: Iterable["Work"]) -> "Work":
        parts = list(parts)
        return cls(
            sum(x.locomotives for x in parts),
            sum((x.fixed for x in parts), ZERO),
            Running.sum_of(x.hauling for x in parts),
            Running.sum_of(x.light for x in parts),
        )


@dataclass(frozen=True)
class Costing:
    by_locomotive: Mapping[str, Work]
    by_class: Mapping[str | None, Work]
    parts: Mapping[str, Fraction]  # they add up to the total

    @property
    def total(self) -> Fraction:
        return sum(self.parts.values(), ZERO)


class _NoDistance(Exception):
    """A rate for each km meets a move that has none."""


def dropped_trains(instance: Instance, plan: Plan) -> dict[str, Decimal]:
    """Each with its forfeit."""
    hauled = plan.trains
    return {name: x for name, x in instance.forfeits.items() if name not in hauled}


def moved_minutes(instance: Instance, plan: Plan) -> Fraction:
    return Fraction(sum(map(abs, shifts_of(instance, plan).values())), MINUTE)


def costing(instance: Instance, plan: Plan) -> Costing | None:
    """Of a legal plan. None under the fleet objective if no price is given, or a km is missing."""
    settings = instance.settings
    if not (instance.has_prices or settings.objective == "cost"):
        return None
    try:
        by_locomotive = _work(instance, plan)
    except _NoDistance:
        return None
    classes = defaultdict(list)
    for name, work in by_locomotive.items():
        classes[instance.fleet.get(name, Locomotive(name)).locomotive_class].append(work)
    by_class = {x: Work.sum_of(classes[x]) for x in sorted(classes, key=lambda x: x or "")}
    fleet = Work.sum_of(by_class.values())
    parts = {
        "locomotives": fleet.fixed,
        "hauling": fleet.hauling.cost,
        "light_running": fleet.light.cost,
        "changes": Fraction(settings.change_price) * plan.changes,
        "moved_trains": Fraction(settings.shift_price) * moved_minutes(instance, plan),
        "forfeits": sum(map(Fraction, dropped_trains(instance, plan).values()), ZERO),
    }
    return Costing(by_locomotive, by_class, parts)


def _work(instance: Instance, plan: Plan) -> dict[str, Work]:
    routes, shifts = plan.routes(), shifts_of(instance, plan)
    km_of_leg = {instance.folded(leg): leg.km for leg in instance.legs}

    def km_of(move: Activity) -> Decimal | None:
        if move.is_free_run:
            run = instance.free_runs.get((move.origin, move.destination))
            return run.km if run else None
        shift = shifts.get(move.train or "", 0) if move.kind == "haul" else 0
        return km_of_leg.get(instance.folded(move.leg.later(-shift)))

    def running(moves: list[Activity], rates: Rates) -> Running:
        hours = Fraction(sum(x.arrival - x.departure for x in moves), HOUR)
        known = [km for km in map(km_of, moves) if km is not None]
        km = Fraction(sum(known)) if len(known) == len(moves) else None
        if km is None and rates.km:
            raise _NoDistance
        return Running(hours, km, hours * Fraction(rates.hour) + (km or 0) * Fraction(rates.km))

    found = {}
    for name in plan.locomotives:
        row, route = instance.fleet.get(name) or Locomotive(name), routes.get(name, [])
        found[name] = Work(
            1,
            Fraction(row.cost or 0),
            running([x for x in route if x.kind == "haul"], row.rates(hauling=True)),
            running([x for x in route if x.kind != "haul"], row.rates(hauling=False)),
        )
    return found


def with_cost(instance: Instance, result: Result) -> Result:
    """With the cost of its plan, and the trains that the plan drops and moves."""
    found, minutes = costing(instance, result.plan), moved_minutes(instance, result.plan)
    return replace(
        result,
        cost=hundredths(found.total) if found else None,
        dropped=tuple(dropped_trains(instance, result.plan)),
        moved_minutes=int(minutes) if minutes.denominator == 1 else float(minutes),
    )
