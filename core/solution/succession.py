"""The moves of a repeating plan, each paired with the next, for changing which follows which."""

from collections import defaultdict
from collections.abc import Collection
from random import Random

from ..network.network import Network
from ..network.timetable import Move
from .routes import Route
from .solution import Solution

MOST_STEPS = 1_000_000  # from move to move, in one search: about half a second
TRIES_A_PAIR = 200  # exchanges, after which a small plan's search has seen what there is


class Succession:
    """By number, each move has the one `following` it, after a stand of `stop_seconds`."""

    def __init__(self, network: Network, plan: Solution) -> None:
        self.network, self.period = network, network.instance.settings.period or 0
        self.stand = network.stops.stand()
        self.moves = [move for rotation in plan.routes for move in rotation.moves]
        self.pools = [rotation.start for rotation in plan.routes for _ in rotation.moves]
        self.following, self.preceding, self.stop_seconds = list[int](), list[int](), list[int]()
        for rotation in plan.routes:
            pairs = zip(rotation.moves, rotation.standing_since(network), strict=True)
            stops = [move.departure - since for move, since in pairs]
            own = list(range(len(self.stop_seconds), len(self.stop_seconds) + len(stops)))
            self.following += [*own[1:], own[0]]
            self.preceding += [own[-1], *own[:-1]]
            self.stop_seconds += [*stops[1:], stops[0]]
        # A pair with no turnaround may be the only one that either of its moves can have.
        self.changeable = [x for x, stop in enumerate(self.stop_seconds) if stop >= self.stand]
        self._maintained = [network.stops.maintains[x.destination] for x in self.moves]
        self._durations = [x.arrival - x.departure for x in self.moves]
        self._stay, self._steps = network.stops.stay(turns=False), 0

    def by_station(self, arrivals: Collection[int]) -> list[list[int]]:
        """Those of one pool at one station may exchange their departures."""
        groups = defaultdict(list)
        for number in arrivals:
            groups[self.pools[number], self.moves[number].destination].append(number)
        return list(groups.values())

    def least_stop(self, before: int, after: int) -> int:
        ready = self.moves[before].arrival + self.stand
        return self.stand + (self.moves[after].departure - ready) % self.period

    def pair(self, before: int, after: int, stop: int) -> None:
        self.following[before] = after
        self.preceding[after] = before
        self.stop_seconds[before] = stop

    def mend_deadlines(self, arrivals: Collection[int]) -> bool:
        """Exchanges the departures of these arrivals. Returns whether all deadlines are kept."""
        if not self.network.stops.has_deadlines:
            return True
        others = {x: group for group in self.by_station(arrivals) for x in group}
        random, self._steps, tries = Random(0), 0, TRIES_A_PAIR * len(others)
        while late := self._late_duties(range(len(self.moves))):
            near = {x for _, moves in late for x in (*moves, self.preceding[moves[0]])}
            if not (open_ := sorted(near & others.keys())):
                return False
            for first in random.choices(open_, k=len(others)):
                if (tries := tries - 1) < 0 or self._steps > MOST_STEPS:
                    return False
                self.exchange(first, random.choice(others[first]), random)
        return True

    def exchange(self, a: int, b: int, random: Random | None = None) -> bool:
        """Each arrival takes the other's departure, unless that takes another locomotive or makes
        them later for maintenance. Any whole periods to spare are shared out at `random`.
        """
        old = [(x, self.following[x], self.stop_seconds[x]) for x in (a, b)]
        after_a, after_b = self.following[b], self.following[a]
        stop_a, stop_b = self.least_stop(a, after_a), self.least_stop(b, after_b)
        spare = self.stop_seconds[a] + self.stop_seconds[b] - stop_a - stop_b
        if a == b or spare < 0:
            return False
        before = self._lateness(a, b, after_a, after_b)
        share = self.period * random.randint(0, spare // self.period) if random else 0
        self.pair(a, after_a, stop_a + share)
        self.pair(b, after_b, stop_b + spare - share)
        if self._lateness(a, b, after_a, after_b) <= before:
            return True
        for pair in old:
            self.pair(*pair)
        return False

    def _lateness(self, *moves: int) -> int:
        late = self._late_duties(moves) if self.network.stops.has_deadlines else ()
        return sum(seconds for seconds, _ in late)

    def _late_duties(self, moves: Collection[int]) -> list[tuple[int, list[int]]]:
        """From one maintenance stay to the next, those with any of the moves: by how many seconds
        each passes its deadline, and its moves. A rotation with no stay is late by all its time.
        """
        late, seen = [], set[int]()
        for move in moves:
            if move in seen:
                continue
            first = move
            while not self._renews(self.preceding[first]) and self.preceding[first] != move:
                first = self.preceding[first]
            duty = [first]
            while not self._renews(duty[-1]) and self.following[duty[-1]] != first:
                duty.append(self.following[duty[-1]])
            seen.update(duty)
            self._steps += len(duty)
            seconds = sum(self._durations[x] + self.stop_seconds[x] for x in duty)
            if self._renews(duty[-1]):
                seconds -= self.stop_seconds[duty[-1]] + self.network.stops.interval
            if seconds > 0:
                late.append((seconds, duty))
        return late

    def _renews(self, arrival: int) -> bool:
        return self.stop_seconds[arrival] >= self._stay and self._maintained[arrival]

    def rotations(self) -> tuple[Route, ...]:
        found, seen = [], set[int]()
        for first, move in enumerate(self.moves):
            number, time, moves = first, move.departure, list[Move]()
            while number not in seen:
                seen.add(number)
                moves.append(self.moves[number].later(time - self.moves[number].departure))
                number, time = self.following[number], moves[-1].arrival + self.stop_seconds[number]
            if moves:
                periods = (time - move.departure) // self.period
                found.append(Route.of(self.network, self.pools[first], moves, periods))
        return tuple(filter(None, found))
