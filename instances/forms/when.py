"""A time as a row gives it, before its day is known."""

from typing import NamedTuple

from locoplan.basics.times import DAY, HOUR

from ..values.zones import Zone

LONGEST_STAND = 12 * HOUR  # a train stands for less
# A clock that goes back by less is a slip or a change of zone, and not a leg of nearly a day.
SMALL_STEP_BACK = 2 * HOUR
Days = frozenset[int] | int | None  # weekdays, or the midnight of a date


class When(NamedTuple):
    wall: int  # from the midnight of each day of operation, if the row has those
    offset: int | None
    floating: bool  # it has no date of its own, so may belong to a later day
    zone: Zone | None = None  # its column's
    stated: bool = False  # its row says how many days later it is, as in 05:10 +1

    def after(self, earlier: "When") -> int:
        """Seconds; by the two clocks alone, unless both have a fixed offset."""
        mine, theirs = (
            x.zone.offset if x.offset is None and x.zone else x.offset for x in (self, earlier)
        )
        return self.wall - earlier.wall - (0 if mine is None or theirs is None else mine - theirs)

    def later(self, days: int) -> "When":
        return self._replace(wall=self.wall + days * DAY)

    def from_(self, earlier: "When | None") -> "When":
        """On the first day on which it is not before an earlier time."""
        if earlier and self.floating and (ahead := self.after(earlier)) < 0:
            return self.later(-(ahead // DAY))
        return self
