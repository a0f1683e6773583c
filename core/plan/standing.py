"""Where a locomotive stands between two moves."""

from typing import NamedTuple

from ..instance import Instance, Leg, Locomotive


class Standing(NamedTuple):
    station: str | None  # None: wherever it is first needed
    since: int
    deadline: int | None  # None: it counts from its next departure, or maintenance is off
    last: Leg | None = None  # the move that brought it; a free run has no path

    @classmethod
    def at_first(cls, instance: Instance, locomotive: Locomotive) -> "Standing":
        since, deadline = locomotive.since_maintenance, None
        if since is not None and instance.maintenance_at != "off":
            deadline = instance.start + instance.settings.maintenance_interval - since
        return cls(locomotive.station, instance.available(locomotive), deadline)
