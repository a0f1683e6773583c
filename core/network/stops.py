"""What a locomotive may do between two moves: rules 5 and 6, for every part of all solvers.

It stands, and then either keeps its deadline or, after a maintenance stay, has it renewed. The
checker, the verifier and the generator keep their own account of these rules, so that a fault
here cannot hide itself.
"""

import numpy as np

from ..basics.arrays import Flags, Ints
from ..instance import Instance
from .timetable import NEVER, NONE, Time, Timetable

FRESH = NEVER + 1  # the deadline of one that is maintained: it counts from its next departure
NO_INTERVAL = NEVER // 2


class Stops:
    """`turns` says whether a turnaround is due. It is, except before a route's first move, between
    two free runs, and from a leg to the one that it runs `through` to.
    """

    def __init__(self, instance: Instance, timetable: Timetable) -> None:
        settings = instance.settings
        self._turnaround, self._stay = int(settings.turnaround), int(settings.maintenance_duration)
        self.first_free_run = instance.start  # rule 7: none leaves earlier
        self.has_deadlines = instance.maintenance_at != "off"
        self.interval = int(settings.maintenance_interval) if self.has_deadlines else NO_INTERVAL
        self.maintains: Flags = np.array(
            list(map(instance.maintains_at, instance.station_names)), bool
        )
        # By leg, and last for NONE, which stands for a free run.
        self.through = np.append(timetable.next_of_path, NONE)
        for before, after in instance.continuations.items():
            self.through[timetable.of_path[before.path][-1]] = timetable.of_path[after.path][0]
        self.through_stop = np.zeros_like(self.through)
        for leg in np.flatnonzero(self.through != NONE).tolist():
            following = timetable.listed[self.through[leg]]
            self.through_stop[leg] = following.departure - timetable.listed[leg].arrival

    def stand(self, turns: bool = True) -> int:
        """The least time from an arrival to the next departure."""
        return self._turnaround if turns else 0

    def stay(self, turns: bool = True) -> int:
        """The least such time that renews the deadline, at a station that `maintains`."""
        return max(self._stay, self.stand(turns))

    def renews(self, station: int | Ints, stop: Time) -> Flags:
        """Whether a stop that is long enough to go on from is a maintenance stay too."""
        return np.asarray(self.maintains[station] & (stop >= self._stay))

    def renewed(self, departure: Time) -> Time:
        """The deadline of a FRESH locomotive that departs."""
        return departure + self.interval

    def between(self, station: int, stop: int, before: int, after: int) -> bool | None:
        """Whether a stop between two legs renews the deadline. None if it is too short."""
        through = self.through[before] == after and self.through_stop[before] == stop
        if stop < self.stand(turns=not through):
            return None
        return bool(self.renews(station, stop))
