"""Synthetic distances and prices for an instance. They draw on no random numbers."""

from dataclasses import replace
from decimal import Decimal

from locoplan.basics.times import MINUTE
from locoplan.instance import Instance, Leg, LightRun, Locomotive

OWNED, HIRED, HIRED_ONE_IN = Decimal(1200), Decimal(4000), 3  # for a plan; and of the table's rows
HOUR_COST, LIGHT_HOUR_COST, CHANGE_COST = Decimal(90), Decimal(70), Decimal(40)
KM_COST, DIESEL_KM_COST = Decimal("2.1"), Decimal("3.8")


def with_prices(instance: Instance) -> Instance:
    """Two stations are a km apart for each minute of the fastest move between them."""

    def ends(move: Leg | LightRun) -> frozenset[str]:
        return frozenset((move.origin, move.destination))

    moves: list[Leg | LightRun] = [*instance.legs, *instance.light_runs]
    slowest_first = sorted(moves, key=lambda x: -x.duration)
    km = {ends(x): Decimal(max(x.duration // MINUTE, 1)) for x in slowest_first}
    return replace(
        instance,
        legs=tuple(replace(x, km=km[ends(x)]) for x in instance.legs),
        light_runs=tuple(replace(x, km=km[ends(x)]) for x in instance.light_runs),
        locomotives=tuple(_priced(x, n) for n, x in enumerate(instance.locomotives or (), 1)),
        settings=replace(instance.settings, change_price=CHANGE_COST),
    )


def _priced(row: Locomotive, number: int) -> Locomotive:
    km_cost = DIESEL_KM_COST if row.locomotive_class == "D" else KM_COST
    return replace(
        row,
        cost=OWNED if number % HIRED_ONE_IN else HIRED,
        hour_cost=HOUR_COST,
        km_cost=km_cost,
        light_hour_cost=LIGHT_HOUR_COST,
        light_km_cost=km_cost / 2,
    )
