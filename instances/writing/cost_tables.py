"""A plan's cost as rows: by part, by class and by locomotive, and its dropped and moved trains."""

from locoplan.basics.amounts import hundredths
from locoplan.basics.times import MINUTE
from locoplan.instance import Instance
from locoplan.plan import Plan
from locoplan.plan.costing import Costing, Work, dropped_trains
from locoplan.plan.shifts import shifts_of

from .rows import Rows

WORK = (
    *("fixed_cost", "hauling_hours", "hauling_km", "hauling_cost"),
    *("light_hours", "light_km", "light_cost", "cost"),
)


def _figures(work: Work) -> list[float | None]:
    amounts = work.fixed, *work.hauling, *work.light, work.cost
    return [None if x is None else hundredths(x) for x in amounts]


def by_part(cost: Costing) -> Rows:
    parts = {**cost.parts, "total": cost.total}
    return [("part", "cost"), *((x.replace("_", " "), hundredths(n)) for x, n in parts.items())]


def by_class(cost: Costing) -> Rows:
    rows = ((name, x.locomotives, *_figures(x)) for name, x in cost.by_class.items())
    return [("class", "fleet", *WORK), *rows]


def by_locomotive(instance: Instance, cost: Costing) -> Rows:
    classes = {name: row.locomotive_class for name, row in instance.fleet.items()}
    rows = ((name, classes.get(name), *_figures(x)) for name, x in cost.by_locomotive.items())
    return [("locomotive", "class", *WORK), *rows]


def cost_tables(instance: Instance, plan: Plan, cost: Costing | None) -> dict[str, Rows]:
    """By title, those that have anything to say."""
    tables: dict[str, Rows] = {}
    if cost:
        tables["cost"], tables["cost by class"] = by_part(cost), by_class(cost)
        tables["cost by locomotive"] = by_locomotive(instance, cost)
    if dropped := dropped_trains(instance, plan):
        tables["dropped trains"] = [("train", "forfeit"), *dropped.items()]
    if moved := shifts_of(instance, plan):
        rows = ((name, seconds / MINUTE) for name, seconds in moved.items())
        tables["moved trains"] = [("train", "minutes_later"), *rows]
    return tables
