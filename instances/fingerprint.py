"""`instance_sha256`: the digest that ties a stored result to its instance.

Stored results hold digests from earlier releases, so what came later counts only where it is used.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import asdict, replace

from locoplan.instance import Instance, Settings, Train

from .forms.feed_trips import MODES

LATER_SETTINGS = {
    "infer_light_runs": "infer_light_runs",
    "reserve_hours": "reserve",
    "change_minutes": "change_cost",
    "period_days": "period",
    "end": "end",
    "reserve_for": "reserve_for",
}
FIRST_FIELDS = "name origin ready destination due paths classes locomotives".split()  # of a Train


def fingerprint(instance: Instance) -> str:
    """It changes with the instance's content, but not with the order of its rows."""
    others = (instance.legs, instance.stations, instance.hauls, instance.locomotives or ())
    parts = [sorted(map(_described, instance.trains)), *(sorted(map(repr, x)) for x in others)]
    parts += [sorted(map(repr, instance.light_runs))] if instance.light_runs else []
    parts += [sorted(map(repr, instance.bookings))] if instance.bookings else []
    turnaround = instance.settings.turnaround
    pairs = [
        x for x in instance.continuations.items() if x[1].departure - x[0].arrival < turnaround
    ]
    parts += [sorted(map(repr, pairs))] if pairs else []
    settings = ", ".join(
        f"{name}={value!r}"
        for name, value in asdict(instance.settings).items()
        if name not in LATER_SETTINGS.values() or value != getattr(Settings(), name)
    )
    whole = f"({parts!r}, {instance.locomotives is None}, Settings({settings}))"
    return hashlib.sha256(whole.encode()).hexdigest()


def _described(train: Train) -> str:
    fields = FIRST_FIELDS + ["every_leg"] * train.every_leg
    return f"Train({', '.join(f'{name}={getattr(train, name)!r}' for name in fields)})"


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
