"""The bookings that a disruption defeats, kept as far as they can be."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from ..basics.errors import InputError
from ..basics.times import MINUTE, format_time
from ..instance import Booking
from ..network.network import Network
from ..network.old_plan import Remainder
from ..rules.open_plans import Checker
from ..solution.bookings import require_keepable
from .old_plan import OldPlan
from .remainder import alone, remainder_of


class Change(NamedTuple):
    old: Booking
    new: Booking | None  # None: it is dropped

    def described(self, zone: str | None) -> str:
        booked = f"the booking of {self.old.locomotive} {self.old.described(zone)}"
        if self.new is None or self.new.begin is None:
            return f"warning: {booked} cannot be kept, and is dropped"
        begins = format_time(self.new.begin, zone)
        return f"warning: {booked} cannot be kept in full, and begins at {begins}"


def rebooked(old: OldPlan, undisrupted: OldPlan) -> list[Change]:
    """A stay begins when its locomotive can first be there, and any other booking is dropped.

    Each locomotive keeps its earlier bookings before its later ones. One that the old plan did not
    keep, and could not have kept, is no doing of the disruption, and stays a fault.
    """
    if not old.instance.bookings:
        return []
    unsettled = {x.subject for x in old.check(old.retimed)}
    as_planned, remainder = Checker(old.instance, old.given), cache(lambda x: remainder_of(x)[0])

    def was_possible(booking: Booking) -> bool:
        if _is_kept(as_planned, booking):
            return True
        return _Locomotive(undisrupted, remainder(undisrupted), booking.locomotive).keeps(booking)

    changes = list[Change]()
    for name, bookings in old.instance.bookings_of.items():
        subjects = {f"locomotive {name}", *(f"train {x.train}" for x in bookings if x.train)}
        locomotive = _Locomotive(old, remainder(old), name)
        if subjects & unsettled or any(map(locomotive.is_late_for, bookings)):
            changes += (x for x in locomotive.changes() if was_possible(x.old))
    return changes


def _is_kept(checker: Checker, booking: Booking) -> bool:
    route = checker.routes.get(booking.locomotive, [])
    if not booking.train:
        return not any(checker.booked_stay(booking, route))
    hauled = {x.leg for x in checker.plan.activities if x.train == booking.train}
    return bool(hauled) and hauled == {x.leg for x in route if x.train == booking.train}


class _Locomotive:
    """What one locomotive can still do, on its own."""

    def __init__(self, old: OldPlan, remainder: Remainder, name: str) -> None:
        self.old, self.remainder, self.name = old, remainder, name
        standing = remainder.standings.get(name)
        self.last = standing.last if standing else None
        self.free_from = max(old.now, self.last.arrival if self.last else old.now)

    def is_late_for(self, stay: Booking) -> bool:
        """Whether history has it under way, or elsewhere, when a stay that is not over begins."""
        if not (self.last and stay.station) or stay.begin is None or self._is_over(stay):
            return False
        elsewhere = self.last.destination != stay.station
        return stay.begin < self.last.arrival or (elsewhere and stay.begin < self.free_from)

    def _is_over(self, stay: Booking) -> bool:
        return stay.end is not None and stay.end <= self.old.now

    def changes(self) -> Iterator[Change]:
        instance = self.old.instance
        ready = {train.name: train.ready for train in instance.trains}
        bookings = instance.bookings_of[self.name]
        kept = [x for x in bookings if not (x.train or x.station)]  # to make no move is always open
        others = [x for x in bookings if x not in kept and not self._is_over(x)]
        if not others or self.keeps(*kept, *others):
            return
        for booking in sorted(others, key=lambda x: ready[x.train] if x.train else x.begin or 0):
            new = booking if self.keeps(*kept, booking) else self._begun_late(booking, kept)
            kept += [new] if new else []
            if new != booking:
                yield Change(booking, new)

    def _begun_late(self, stay: Booking, kept: list[Booking]) -> Booking | None:
        if stay.train or stay.begin is None:
            return None
        if self.last and self.last.destination == stay.station:
            there = replace(stay, begin=max(self.last.arrival, stay.begin))
            if (stay.end is None or self.last.arrival < stay.end) and self.keeps(*kept, there):
                return there
        end = stay.end
        if end is None:  # after the last leg, a way with one maintenance on it is as good as any
            instance = self.old.instance
            last = max([self.free_from, *(x.arrival for x in instance.legs)])
            end = last + 2 * instance.settings.maintenance_interval
        times = range(max(stay.begin, self.free_from), end, MINUTE)

        def in_time(begin: int) -> bool:
            return self.keeps(*kept, replace(stay, begin=begin))

        if not times or not in_time(times[-1]):
            return None
        return replace(stay, begin=times[bisect_left(times, True, key=in_time)])

    def keeps(self, *bookings: Booking) -> bool:
        if any(map(self.is_late_for, bookings)):
            return False
        remainder = alone(self.remainder, self.name, bookings)
        try:
            require_keepable(Network(remainder.instance, remainder))
        except InputError:
            return False
        return True
