"""Faults in an Instance's prices and distances, and the Instance without them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import TypeVar

from ..basics.errors import Fault
from ..basics.wording import counted
from . import limits
from .tables import AMOUNTS, MONEY_SETTINGS, PRICES, Leg, LightRun, Tables

AnyTables = TypeVar("AnyTables", bound=Tables)


def amount_faults(instance: Tables) -> Iterator[Fault]:
    for table, fields in AMOUNTS.items():
        for row, item in enumerate(getattr(instance, table) or (), 1):
            for name in fields:
                if (value := getattr(item, name)) is not None and (cause := unfit(value, name)):
                    file = "paths" if table == "legs" else table
                    yield Fault(file, f"{name} {cause}", "Correct it.", row, name)
    for key, name in MONEY_SETTINGS.items():
        if cause := unfit(getattr(instance.settings, name), key):
            yield Fault("settings", f"{key} {cause}", "Correct it.")


def most_of(column: str) -> int:
    return limits.KM if column == "km" else limits.PRICE


def unfit(amount: object, column: str) -> str | None:
    """Why it cannot be a price or a distance, if it cannot."""
    if not (isinstance(amount, Decimal) and amount.is_finite()):
        return "is not a number"
    if amount < 0:
        return "is negative"
    return f"is over the limit of {most_of(column):,}" if amount > most_of(column) else None


def km_faults(instance: Tables) -> Iterator[Fault]:
    """The moves that a rate for each km could apply to, and that have no one distance."""
    fleet = [x for x in instance.locomotives or () if x.count]
    light = any(x.rates(hauling=False).km for x in fleet)
    classes = {x.locomotive_class for x in fleet if x.rates(hauling=True).km}
    if not (light or classes):
        return
    trains = [x for x in instance.trains if any(map(x.accepts, classes))]
    anywhere = light or not all(x.paths for x in trains)
    hauled = {path for x in trains for path in x.paths}
    legs = [
        (row, x)
        for row, x in enumerate(instance.legs, 1)
        if x.km is None and (anywhere or x.path in hauled)
    ]
    yield from _lacking("paths", "leg", legs)
    runs = list(enumerate(instance.light_runs, 1)) if light else []
    yield from _lacking("light_runs", "run", [(row, x) for row, x in runs if x.km is None])
    seen: dict[tuple[str, str], Decimal] = {}
    for row, x in runs:
        if x.km is not None and seen.setdefault((x.origin, x.destination), x.km) != x.km:
            cause = f"the run from {x.origin!r} to {x.destination!r} is listed with different km"
            yield Fault("light_runs", cause, "Remove one.", row, "km")


def _lacking(table: str, noun: str, moves: Sequence[tuple[int, Leg | LightRun]]) -> Iterator[Fault]:
    """One fault for all, since a missing column would give one for every row."""
    if moves:
        row, move = moves[0]
        cause = (
            f"the {noun} from {move.origin!r} to {move.destination!r} has no km, which the "
            "locomotives' km_cost or light_km_cost needs"
        )
        cause += f", and so for {counted(len(moves) - 1, f'more {noun}')}" * (len(moves) > 1)
        yield Fault(table, cause, f"Give every {noun} a row with its km.", row, "km")


def without_prices(instance: AnyTables) -> AnyTables:
    """With nothing that would give a plan a cost under the fleet objective."""
    if not instance.has_prices:
        return instance
    blank: dict[str, None] = dict.fromkeys(PRICES)
    fleet = instance.locomotives and tuple(replace(x, **blank) for x in instance.locomotives)  # type: ignore[arg-type]
    settings = replace(instance.settings, change_price=Decimal(0), shift_price=Decimal(0))
    return replace(instance, locomotives=fleet, settings=settings)
