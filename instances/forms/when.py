"""A time as a row gives it, before its day is known."""

from typing import NamedTuple

from locoplan.times import DAY, HOUR

LONGEST_STAND = 12 * HOUR  # a train stands for less
Days = frozenset[int] | int | None  # weekdays, or the midnight of a date


class When(NamedTuple):
    wall: int  # from the midnight of each day of operation, if the row has those
    offset: int | None
    floating: bool  # it has no date of its own, so may belong to a later day

    def from_(self, earlier: "When | None") -> "When":
        """On the first day on which it is not before an earlier time."""
        behind = earlier.wall - self.wall if earlier and self.floating else 0
        if earlier and earlier.offset is not None and self.offset is not None:
            behind += (self.offset - earlier.offset) * self.floating
        return self._replace(wall=self.wall - (-max(behind, 0) // DAY) * DAY)
