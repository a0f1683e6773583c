"""Where and when a route may end: rule 8, for every part of all solvers."""

import numpy as np

from ..basics.arrays import Flags, Ints
from ..instance import Instance
from .timetable import NEVER, Time


class Ends:
    def __init__(self, instance: Instance) -> None:
        settings = instance.settings
        self._reserve = int(settings.reserve)
        self._end = -NEVER if settings.end is None else int(settings.end)
        # By station: whether any locomotive that could arrive there may end its route there.
        self.anyhow: Flags = ~np.fromiter(
            map(instance.keeps_reserve_at, instance.station_names), bool
        )
        self.anywhere = bool(self.anyhow.all())

    def deadline(self, station: int | Ints, arrival: Time) -> Time:
        """The least that lets a route end with this arrival."""
        more = np.maximum(self._end - arrival, 0) + self._reserve
        return arrival + more * ~self.anyhow[station]  # type: ignore[no-any-return]
