"""From the legs of a route to all its moves and stays.

A route names timetabled legs only. The free runs between them are found here, whichever solver made
it: the least running that keeps every deadline, so that none is needless or roundabout.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..arrays import ints
from ..instance import Leg
from .cheapest_ways import cheapest_way
from .pools import Pool
from .running_times import FAR, RunningTimes, Way
from .starts import Readiness, Start, with_entries
from .time_space import Network
from .transitions import FRESH

Run = tuple[int, int, int]  # a quickest chain: its origin, destination and departure


class _Label(NamedTuple):
    running: int
    deadline: int
    runs: tuple[Run, ...]


def moves_of(network: Network, start: Start, legs: Sequence[int]) -> list[Leg] | None:
    """With free runs as legs that have no path. None if no timing makes the route legal."""
    pool = network.pools[start.pool]
    if not legs and not network.must_move(start):
        return []
    moves = _unbooked_moves(network, start, legs) if legs else None
    if (legs and not pool.stays) or (moves and pool.stays and pool.stays.kept_by(moves)):
        return moves
    # Free runs may be timed round the bookings, which a pool of these legs alone tells.
    for complete in sorted({network.complete, True}) if pool.times else ():
        own = network.relinked(pool, ints(legs), [start], complete)
        if nodes := cheapest_way(own, with_entries([start], own, network.transitions)[0], legs):
            return list(moves_along(network, own, nodes))
    return None


def moves_along(network: Network, pool: Pool, nodes: Iterable[int]) -> Iterator[Leg]:
    """A free run's node is a whole chain."""
    for move in (network.move(pool, node) for node in nodes):
        if move.path or not (times := pool.times):
            yield move
        else:
            ends = times.number[move.origin], times.number[move.destination]
            yield from sections(times, *ends, move.departure)


def _unbooked_moves(network: Network, start: Start, legs: Sequence[int]) -> list[Leg] | None:
    moves = [network.timetable.legs[index] for index in legs]
    if times := network.pools[start.pool].times:
        # Without a detour the running is least, unless the route must then run to where it may end.
        searches = [times.ways_without_detour] * network.ends.anywhere + [times.ways]
        found = (_Planner(network, times, ways).runs(start.ready, moves) for ways in searches)
        if (runs := next((x for x in found if x is not None), None)) is None:
            return None
        moves += (leg for run in runs for leg in sections(times, *run))
        moves.sort(key=lambda leg: leg.departure)
    return moves if needed_stays(network, start, moves) is not None else None


def needed_stays(network: Network, start: Start, moves: list[Leg]) -> set[int] | None:
    """The fewest moves to be maintained before, each at the last chance. None if none will do."""
    rules, number, ready = network.transitions, network.timetable.station_number, start.ready
    deadline = rules.renewed(moves[0].departure) if ready.deadline == FRESH else ready.deadline
    required = [move.arrival for move in moves]
    required[-1] = network.ends.deadline(number[moves[-1].destination], required[-1])
    since, stay, chance, stays = ready.standing_since, rules.stay(turns=False), None, set()
    for place, move in enumerate(moves):
        if move.departure - since >= stay and rules.maintains[number[move.origin]]:
            chance = place
        if required[place] > deadline:
            if chance is None or required[place] > (
                deadline := rules.renewed(moves[chance].departure)
            ):
                return None
            stays.add(chance)
        since = move.arrival
    return stays


def sections(times: RunningTimes, origin: int, destination: int, time: int) -> Iterator[Leg]:
    for a, b in pairwise(times.chain(origin, destination)):
        arrival = time + int(times.seconds[a, b])
        yield Leg("", times.names[a], time, times.names[b], arrival)
        time = arrival


class _Planner:
    """Leg by leg, it keeps the labels that no other beats on both running and deadline."""

    def __init__(
        self, network: Network, times: RunningTimes, ways: Callable[[int, int], list[Way]]
    ) -> None:
        self.rules, self.ends = network.transitions, network.ends
        self.times, self.ways = times, ways

    def runs(self, start: Readiness, legs: list[Leg]) -> tuple[Run, ...] | None:
        number = self.times.number
        labels = _best(self._first(start, number[legs[0].origin], legs[0].departure), legs[0])
        for before, leg in pairwise(legs):
            a, b = number[before.destination], number[leg.origin]
            ready = self._free_from(before)
            ways = self._between(labels, a, before.arrival, ready, b, leg.departure)
            labels = _best(ways, leg)
        ends = (end for label in labels for end in self._last(label, legs[-1]))
        best = min(ends, key=lambda label: label.running, default=None)
        return best.runs if best else None

    def _free_from(self, leg: Leg) -> int:
        return max(leg.arrival + self.rules.stand(), self.rules.first_free_run)

    def _first(self, start: Readiness, b: int, departure: int) -> Iterator[_Label]:
        times = self.times
        if start.station is not None:
            stations = [times.place[start.station]] if start.station in times.place else []
        else:
            stations = [
                b,
                *times.depots[times.seconds[times.depots, b].argsort(kind="stable")[:1]].tolist(),
            ]
        for a in stations:
            deadline = start.deadline
            if deadline == FRESH:
                deadline, seconds = self.rules.renewed(start.free_from), int(times.seconds[a, b])
                leaving = departure - (seconds and seconds + self.rules.stand())
                if leaving >= start.free_from:
                    yield _Label(seconds, self.rules.renewed(leaving), ((a, b, leaving),))
            label = _Label(0, deadline, ())
            yield from self._between(
                [label], a, start.standing_since, start.free_from, b, departure
            )

    def _between(
        self, labels: list[_Label], a: int, arrival: int, ready: int, b: int, departure: int
    ) -> Iterator[_Label]:
        """From standing at `a`, which it may leave once `ready`, to a departure from `b`."""
        times, wanted = self.times, departure - self.rules.stand()
        if a == b:
            yield from labels
        elif ready + (seconds := int(times.seconds[a, b])) <= wanted:
            for running, deadline, runs in labels:
                yield _Label(running + seconds, deadline, (*runs, (a, b, ready)))
        if departure - arrival < times.stay:
            return
        for way in self.ways(a, b):
            reached = ready + way.to_first if way.to_first else arrival
            rested = max(reached + times.stay, ready if way.running else arrival)
            leaving = wanted - way.from_last if way.from_last else departure
            # A run into `b` is followed by the turnaround, as well as by the stay.
            last_arrival = rested + way.between - times.stay if way.between else reached
            if rested + way.between > leaving or (way.running and last_arrival > wanted):
                continue
            label = next((x for x in labels if not way.to_first or x.deadline >= reached), None)
            if label:
                runs = (*label.runs, (a, way.depots[0], ready))
                for x, y in pairwise(way.depots):
                    runs += ((x, y, rested),)
                    rested += int(times.seconds[x, y]) + times.stay
                runs += ((way.depots[-1], b, leaving),)
                yield _Label(label.running + way.running, self.rules.renewed(leaving), runs)

    def _last(self, label: _Label, leg: Leg) -> Iterator[_Label]:
        times, a = self.times, self.times.number[leg.destination]
        if self.ends.deadline(int(times.stations[a]), leg.arrival) <= label.deadline:
            yield label
            return
        for depot in times.depots.tolist():
            seconds, ready = int(times.seconds[a, depot]), self._free_from(leg)
            if seconds < FAR and ready + seconds <= label.deadline:
                yield _Label(label.running + seconds, 0, (*label.runs, (a, depot, ready)))


def _best(labels: Iterator[_Label], leg: Leg) -> list[_Label]:
    """Those that last the leg, by rising running and deadline."""
    kept, latest = [], leg.arrival - 1
    for label in sorted(labels, key=lambda label: (label.running, -label.deadline)):
        if label.deadline > latest:
            kept.append(label)
            latest = label.deadline
    return kept
