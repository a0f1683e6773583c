"""`instance_sha256`: the digest that ties a stored result to its instance.

Stored results hold digests from earlier releases, so what came later counts only where it is used.
Prices and distances count only under the cost objective: otherwise no bound depends on them.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

from locoplan.basics.amounts import rounded
from locoplan.instance import Instance, Settings
from locoplan.instance.tables import AMOUNTS, MONEY_SETTINGS

from .forms.feed_trips import MODES

LATER_SETTINGS = {
    "infer_light_runs": "infer_light_runs",
    "reserve_hours": "reserve",
    "change_minutes": "change_cost",
    "period_days": "period",
    "end": "end",
    "reserve_for": "reserve_for",
    "objective": "objective",
    "allowed_fleet": "allowed_fleet",
    **MONEY_SETTINGS,
    "earlier_minutes": "earlier",
    "later_minutes": "later",
    "shift_step_minutes": "shift_step",
}
FIRST_FIELDS = {
    "trains": "name origin ready destination due paths classes locomotives",
    "legs": "path origin departure destination arrival",
    "stations": "name depot",
    "hauls": "name stations",
    "locomotives": "name locomotive_class station available since_maintenance hauls count",
    "light_runs": "origin destination duration",
}
LATER_FIELDS = {"trains": ("every_leg", "earlier", "later"), "locomotives": ("ends_at",)}


def fingerprint(instance: Instance) -> str:
    """It changes with the instance's content, but not with the order of its rows."""
    costs = instance.settings.objective == "cost"
    parts = [
        sorted(_described(row, table, costs) for row in getattr(instance, table) or ())
        for table in FIRST_FIELDS
        if table != "light_runs" or instance.light_runs
    ]
    parts += [sorted(map(repr, instance.bookings))] if instance.bookings else []
    turnaround = instance.settings.turnaround
    pairs = [
        x for x in instance.continuations.items() if x[1].departure - x[0].arrival < turnaround
    ]
    parts += [sorted(map(repr, pairs))] if pairs else []
    values = asdict(instance.settings)
    values |= {x: rounded(values[x] * costs) for x in MONEY_SETTINGS.values()}
    settings = ", ".join(
        f"{name}={value!r}"
        for name, value in values.items()
        if name not in LATER_SETTINGS.values() or value != getattr(Settings(), name)
    )
    whole = f"({parts!r}, {instance.locomotives is None}, Settings({settings}))"
    return hashlib.sha256(whole.encode()).hexdigest()


def _described(row: Any, table: str, costs: bool) -> str:
    """As `repr` gave it when its table was first released, with what it uses of later fields."""
    values = {name: getattr(row, name) for name in FIRST_FIELDS[table].split()}
    for name in LATER_FIELDS.get(table, ()):
        if (value := getattr(row, name)) is not None and value is not False and value != ():
            values[name] = value
    for name in AMOUNTS.get(table, ()) if costs else ():
        if (value := getattr(row, name)) is not None:
            values[name] = rounded(value)
    return f"{type(row).__name__}({', '.join(f'{x}={value!r}' for x, value in values.items())})"


def known_fingerprints(instance: Instance) -> Iterator[str]:
    """Its own, then that of a feed as it was read with neither through trips nor modes.

    Where those make no difference such a result is right, which its plan and certificate must show.
    """
    yield fingerprint(instance)
    modes = {(mode,) for mode in MODES.values()}
    by_mode = instance.locomotives is None and all(x.classes in modes for x in instance.trains)
    if by_mode or instance.continuations:
        trains = (
            replace(x, continues_as=None, classes=() if by_mode else x.classes)
            for x in instance.trains
        )
        yield fingerprint(replace(instance, trains=tuple(trains)))
