"""Whether some legal route would let a locomotive with no work meet its reserve: rule 8.

The search goes forward in time. Of the times at which a chain of free runs may leave, it tries the
earliest and, from a depot, the end of a stay and the latest that is in time for a leg or a booking.
docs/free-runs.md says why those are enough.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, cached_property
from heapq import heappop, heappush
from itertools import count
from math import inf

from ..instance import Booking, Instance, Leg, Locomotive
from ..plan.standing import Standing
from .ways import Sections, Ways


class IdleReserve:
    def __init__(self, instance: Instance, now: int | None = None) -> None:
        """No move leaves before `now`."""
        self.instance, self.settings = instance, instance.settings
        self.now = -inf if now is None else now
        self._ways = cache(lambda sections: Ways(instance, sections))

    @cached_property
    def _leaving(self) -> dict[str, list[Leg]]:
        legs = defaultdict(list)
        for leg in self.instance.legs:
            legs[leg.origin].append(leg)
        return legs

    def can_be_met(self, locomotive: Locomotive, bookings: tuple[Booking, ...]) -> bool:
        instance, stays = self.instance, [x for x in bookings if not x.train]
        hauls = (haul for haul in instance.hauls if haul.name in locomotive.hauls)
        sections = frozenset(section for haul in hauls for section in haul.sections)
        first, order = Standing.at_first(instance, locomotive), count()
        queue, latest = [(first.since, next(order), first)], dict[object, int]()
        while queue:
            *_, standing = heappop(queue)
            station, since, deadline, last = standing
            assert station and deadline is not None
            # One that came earlier in the same way, with as late a deadline, could do all the same.
            way = last and (bool(last.path), instance.through.get(last))
            kept = sum(x.begin is not None and x.begin < since for x in stays)
            if deadline <= latest.get((station, way, kept), -inf):
                continue
            latest[station, way, kept] = deadline
            has_reserve = deadline >= instance.least_deadline(station, since)
            may_end = locomotive.may_end_at(station) and _may_stand(standing, inf, stays)
            if last and has_reserve and may_end:
                return True
            for move in self._moves(standing, sections, stays):
                if onward := self._after(standing, move, stays):
                    heappush(queue, (onward.since, next(order), onward))
        return False

    def _moves(self, standing: Standing, sections: Sections, stays: list[Booking]) -> Iterator[Leg]:
        """Each leg from its station, and each chain of free runs as one leg with no path."""
        station, since, _, last = standing
        assert station
        turnaround = self.settings.turnaround
        own = self._leaving[station]
        yield from (x for x in own if not sections or (x.origin, x.destination) in sections)
        free = since + turnaround * bool(last and last.path)
        earliest = [max(free, self.instance.start, self.now), *(x.end for x in stays if x.end)]
        for other, seconds in self._ways(sections).direct.get(station, ()):
            times = list(earliest)
            if self.instance.maintains_at(station):
                times.append(since + self.settings.maintenance_duration)
                times += (x.departure - turnaround - seconds for x in self._leaving[other])
                times += (x.begin - seconds for x in stays if x.begin is not None)
            for time in (int(x) for x in times if x >= self.instance.start):
                yield Leg("", station, time, other, time + seconds)

    def _after(self, standing: Standing, move: Leg, stays: list[Booking]) -> Standing | None:
        """None if the move is not legal."""
        instance, settings, (_, since, deadline, last) = self.instance, self.settings, standing
        assert deadline is not None
        stand = move.departure - since
        turns = last and (last.path or move.path) and instance.through.get(last) != move
        if stand < (settings.turnaround if turns else 0) or move.departure < self.now:
            return None
        if stand >= settings.maintenance_duration and instance.maintains_at(move.origin):
            deadline = move.departure + settings.maintenance_interval
        is_free = not any(x.overlaps(move.departure, move.arrival) for x in stays)
        if move.arrival <= deadline and is_free and _may_stand(standing, move.departure, stays):
            return Standing(move.destination, move.arrival, deadline, move)
        return None


def _may_stand(standing: Standing, until: float, stays: list[Booking]) -> bool:
    """Whether it is booked at no other station meanwhile."""
    since = standing.since if standing.last else -inf
    elsewhere = (x for x in stays if x.station not in (None, standing.station))
    return not any(since <= (-inf if x.begin is None else x.begin) <= until for x in elsewhere)
