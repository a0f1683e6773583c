"""Handing routes to the locomotives that can run them, in pieces where none can run a whole one.

The routes come from a plan that knew nothing of some bookings or of a disruption.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from heapq import heapify, heappop, heappush
from itertools import count, dropwhile, islice, takewhile
from random import Random
from typing import NamedTuple

from locoplan.free_runs.running_times import FAR
from locoplan.network.network import Network
from locoplan.solution.itineraries import Outline, joins
from locoplan.solution.routes import Route
from locoplan.solution.solution import Solution

Legs = tuple[int, ...]
MOST_TIMED = 30  # locomotives whose routes are worked out for one piece, the likeliest first
# Idle ones for which light legs are sought, which builds their pools: to a piece of a route, and
# to a train that is still left after all those.
MOST_SENT, MOST_SENT_AT_LAST = 8, 100


class Work(NamedTuple):
    owners: Collection[int]  # the starts that it was planned for
    legs: Legs


@dataclass
class _Locomotive:
    start: int
    route: Route | None = None
    legs: Legs = ()


def handed_out(
    network: Network, trains: Sequence[Legs], work: Iterable[Work], stopped: Callable[[], bool]
) -> Solution:
    """Train legs that are in no piece of the work are handed out after it."""
    work, hands = list(work), _Hands(network, trains)
    hands.give_booked_trains(work)
    hands.give(work, MOST_SENT, stopped)
    pairs = zip(network.trains, trains, strict=True)
    single = (Work((), legs) for train, legs in pairs for _ in range(train.locomotives))
    hands.give(single, MOST_SENT_AT_LAST, stopped)
    return Solution(tuple(trains), tuple(x.route for x in hands.locomotives if x.route))


class _Hands:
    def __init__(self, network: Network, trains: Sequence[Legs]) -> None:
        self.network, self.moves, self.trains = network, network.timetable.moves, trains
        pairs = zip(network.trains, trains, strict=True)
        self.train_on = {leg: train for train, legs in pairs for leg in legs}
        self.lacking = Counter({leg: train.locomotives for leg, train in self.train_on.items()})
        # Those at work, and one of each start that is not.
        self.locomotives = list(map(_Locomotive, range(len(network.starts))))
        self._unused = [start.size - 1 for start in network.starts]
        self._random = Random(0)

    def give_booked_trains(self, work: list[Work]) -> None:
        """With the whole piece that holds them, if that is legal."""
        booked = defaultdict[int, set[int]](set)
        for train, starts in self.network.booked_starts.items():
            for start in starts:
                booked[start].update(self.trains[train])
        for start, own in booked.items():
            whole = (x.legs for x in work if own.issubset(x.legs) and self.lacking[x.legs[0]] > 0)
            locomotive = self.locomotives[start]
            legs = next((x for x in whole if self._reach(locomotive, x) == len(x)), ())
            route = Outline(start, legs).timed(self.network, thorough=False) if legs else None
            if route := route or Outline(start, tuple(sorted(own))).completed(self.network):
                self._set(locomotive, route)

    def give(self, work: Iterable[Work], most_sent: int, stopped: Callable[[], bool]) -> None:
        """In time order, so that a locomotive can go on from one piece to a later one."""
        order = count()
        queue = [(x.legs[0], next(order), x) for x in work if x.legs]
        heapify(queue)
        while queue and not stopped():
            *_, (owners, legs) = heappop(queue)
            if not any(self.lacking[leg] > 0 for leg in legs):
                continue
            rest = legs[self._give_some(owners, legs) or self._send_for(legs, most_sent) or 1 :]
            if rest := tuple(dropwhile(lambda leg: self.lacking[leg] <= 0, rest)):
                heappush(queue, (rest[0], next(order), Work((), rest)))

    def _give_some(self, owners: Collection[int], legs: Legs) -> int:
        """Returns how many of the first legs some locomotive took."""
        likeliest = []
        for locomotive, length in islice(self._likeliest(owners, legs), MOST_TIMED):
            if self._takes(locomotive, legs[:length]):
                return length
            likeliest.append((locomotive, length))
        for locomotive, length in likeliest:  # their deadlines allow less
            while length := length // 2:
                if self._takes(locomotive, legs[:length]):
                    return length
        return 0

    def _takes(self, locomotive: _Locomotive, legs: Legs) -> bool:
        outline = Outline(locomotive.start, locomotive.legs + legs)
        if route := outline.timed(self.network, thorough=False):
            self._set(locomotive, route)
        return route is not None

    def _send_for(self, legs: Legs, most: int) -> int:
        """An idle locomotive that gets there, or on to its bookings, on light legs."""
        idle = [x for x in self.locomotives if not x.legs and self._may_run(x.start, legs[0])]
        for locomotive in self._random.sample(idle, min(most, len(idle))):
            length = len(list(takewhile(partial(self._may_run, locomotive.start), legs)))
            while length:
                if route := Outline(locomotive.start, legs[:length]).completed(self.network):
                    self._set(locomotive, route)
                    return length
                length //= 2
        return 0

    def _likeliest(self, owners: Collection[int], legs: Legs) -> Iterator[tuple[_Locomotive, int]]:
        """With how many legs each might run: an owner that is in service, then those that are in
        the fleet, then the others. Among equals, those that might run all come first.
        """
        starts, ranks = self.network.starts, defaultdict(list)
        for locomotive in self.locomotives:
            start = starts[locomotive.start]
            cost = 0 if locomotive.legs else self.network.costs.of_start(start)
            ranks[not (start.in_service and locomotive.start in owners), cost].append(locomotive)
        for rank in sorted(ranks):
            partly = []
            for locomotive in sorted(ranks[rank], key=lambda x: x.start not in owners):
                if (length := self._reach(locomotive, legs)) == len(legs):
                    yield locomotive, length
                elif length:
                    partly.append((locomotive, length))
            yield from sorted(partly, key=lambda pair: -pair[1])

    def _may_run(self, start: int, leg: int) -> bool:
        kind, sections, *_ = self.network.fleet.group_of(start)
        listed = self.network.timetable.legs[leg]
        accepted = self.lacking[leg] <= 0 or self.train_on[leg].accepts(kind)
        return accepted and (not sections or (listed.origin, listed.destination) in sections)

    def _reach(self, locomotive: _Locomotive, legs: Legs) -> int:
        """How many of the first legs it might run next, deadlines aside."""
        network, start = self.network, locomotive.start
        group = network.fleet.group_of(start)
        times = network.builder.times_within(group.sections)
        before = locomotive.legs[-1] if locomotive.legs else network.starts[start].ready
        if not joins(network, times, before, legs[0]):
            return 0
        length = self._before_a_booking(locomotive, legs) if group.booked else len(legs)
        for place, leg in enumerate(legs[:length]):
            if not self._may_run(start, leg) or (
                place and not joins(network, times, legs[place - 1], leg)
            ):
                return place
        return length

    def _before_a_booking(self, locomotive: _Locomotive, legs: Legs) -> int:
        """How many of the first legs leave it time for its booked stays."""
        group, stand = self.network.fleet.group_of(locomotive.start), self.network.stops.stand()
        times = self.network.builder.times_within(group.sections)

        def light(origin: int | None, destination: int | None) -> int:
            if origin is None or destination is None or origin == destination:
                return 0
            return stand + (times.from_to(origin, destination) if times else FAR)

        def reaches(leg: int, station: int | None) -> int:
            return self.moves[leg].arrival + light(self.moves[leg].destination, station)

        for begin, end in group.booked.spans if group.booked else ():
            station = group.booked.station_in((begin, end)) if group.booked else None
            done = bisect_right(legs, begin, key=lambda leg: self.moves[leg].arrival)
            length = done
            while length and reaches(legs[length - 1], station) > begin:
                length -= 1
            after = self.moves[legs[done]] if done < len(legs) else None
            if length < done or (after and end + light(station, after.origin) > after.departure):
                return length
        return len(legs)

    def _set(self, locomotive: _Locomotive, route: Route) -> None:
        if not locomotive.legs and self._unused[locomotive.start]:
            self._unused[locomotive.start] -= 1
            self.locomotives.append(_Locomotive(locomotive.start))
        kind = self.network.fleet.group_of(locomotive.start).locomotive_class
        for leg in set(route.legs).difference(locomotive.legs).intersection(self.train_on):
            self.lacking[leg] -= self.train_on[leg].accepts(kind)
        locomotive.route, locomotive.legs = route, route.legs
