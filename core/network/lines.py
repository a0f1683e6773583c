"""From the moves of a pool to its waiting lines, its transitions and its entries."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..basics.arrays import Flags, Ints, ints, joined
from ..free_runs.departures import Runs
from ..free_runs.running_times import RunningTimes
from .booked_stays import BookedStays
from .costs import Costs
from .ends import Ends
from .fleet import Group
from .pools import Entry, Pool, nodes_of
from .starts import Readiness
from .stops import FRESH, Stops
from .timetable import NEVER, NONE, Period, Timetable
from .transitions import Transitions


class Lines:
    """Waiting lines, each of the nodes with one number. With a period they are rings.

    A search by time needs the nodes in order of departure.
    """

    def __init__(self, line: Ints, departure: Ints, period: Period | None = None) -> None:
        self._line, self._departure, self._period = line, departure, period
        self._order = np.argsort(line, kind="stable")
        self._keys = line[self._order] * (len(line) + 1) + self._order

    def _from_place(self, lines: Ints, first: Ints | int) -> Ints:
        """The first node of each of some lines, from a place among all nodes on; or NONE."""
        if not (size := len(self._line)):
            return np.full(len(lines), NONE)
        place = np.searchsorted(self._keys, lines * (size + 1) + first)
        found = self._order[np.minimum(place, size - 1)]
        return np.where((place < size) & (self._line[found] == lines), found, NONE)

    def _or_round_the_ring(self, nodes: Ints, lines: Ints) -> Ints:
        if self._period:
            nodes[nodes == NONE] = self._from_place(lines[nodes == NONE], 0)
        return nodes

    def first_from(self, lines: Ints, times: Ints) -> Ints:
        """The first node of each of some lines that leaves at or after a time, or NONE."""
        times = self._period.folded(times) if self._period else times
        nodes = self._from_place(lines, np.searchsorted(self._departure, times))
        return self._or_round_the_ring(nodes, lines)

    def following(self) -> Ints:
        """By node, the next of its line, or NONE."""
        order, following = self._order, np.full(len(self._line), NONE)
        same = np.diff(self._line[order]) == 0
        following[order[:-1][same]] = order[1:][same]
        return self._or_round_the_ring(following, self._line)

    def periods_until(self, nodes: Ints, times: Ints) -> Ints:
        """How many later each of some nodes first leaves at or after a time."""
        if not self._period:
            return np.zeros_like(nodes)
        return -((self._departure[nodes] - times) // self._period.seconds)


@dataclass(frozen=True)
class LineBuilder:
    table: Timetable
    stops: Stops
    ends: Ends
    costs: Costs
    period: Period | None

    def pool(
        self,
        group: Group,
        legs: Ints,
        times: RunningTimes | None,
        runs: Runs | None,
        starts: Mapping[int, Readiness],
    ) -> Pool:
        """The pool that makes some sorted legs and free runs."""
        stations, pauses = len(self.stops.maintains), self._pauses(group, starts)
        legs, (line, onto, departure, arrival) = self._nodes(legs, times, runs, pauses)
        lines, destination = Lines(line, departure, self.period), onto % max(stations, 1)
        pool = Pool(
            group.locomotive_class,
            times,
            group.booked,
            self.period,
            legs,
            origin=line % max(stations, 1),
            line=line,
            destination=destination,
            departure=departure,
            arrival=arrival,
            renewed=self.stops.renewed(departure),
            end=self.ends.deadline(destination, arrival),
            wait=lines.following(),
            transitions=self._transitions(lines, legs, onto, arrival, pauses),
        )
        pool = _keeping(pool, group.booked) if group.booked else pool
        pool.transitions.cost[:] = self.costs.of_transitions(pool)
        return pool if self.period else replace(pool, entries=self.entries(pool, starts))

    def _pauses(self, group: Group, starts: Mapping[int, Readiness]) -> Flags:
        """The stations where a chain of free runs may break off for less than a turnaround."""
        pauses = np.zeros(len(self.stops.maintains), bool)
        for ready in (x for x in starts.values() if x.free_from < x.available):
            pauses[ready.station] = True
        spans = group.booked.spans if group.booked else ()
        return pauses | any(end - begin < self.stops.stand() for begin, end in spans)

    def _nodes(
        self, legs: Ints, times: RunningTimes | None, runs: Runs | None, pauses: Flags
    ) -> tuple[Ints, Ints]:
        """Their legs, and rows with the line they leave, the line they join, and their times."""
        table, stops = self.table, self.stops
        moves = np.stack([table.origin, table.destination, table.departure, table.arrival])[:, legs]
        if not (times and runs):
            return legs, moves
        places = times.stations[runs.origin], times.stations[runs.destination]
        arrival = runs.departure + times.seconds[runs.origin, runs.destination]
        free = np.stack([*places, runs.departure, arrival])
        # A stop between two free runs needs no turnaround, so a shorter one has a line of its own.
        short = pauses | (stops.maintains & (stops.stay(turns=False) < stops.stay()))
        for side in (0, 1):
            copies = free[:, short[free[side]]]
            copies[side] += len(short)
            free = np.hstack([free, copies])
        moves, legs = np.hstack([moves, free]), joined([legs, np.full(free.shape[1], NONE)])
        order = np.argsort(moves[2], kind="stable")
        return legs[order], moves[:, order]

    def _transitions(
        self, lines: Lines, legs: Ints, onto: Ints, arrival: Ints, pauses: Flags
    ) -> Transitions:
        stops, stations = self.stops, max(len(pauses), 1)
        station, turns = onto % stations, onto < stations

        def to_line(allowed: Flags, stand: Ints, renews: bool) -> Transitions:
            heads = np.full(len(legs), NONE)
            heads[allowed] = lines.first_from(onto[allowed], (arrival + stand)[allowed])
            return Transitions.to(heads, lines.periods_until(heads, arrival + stand), False, renews)

        turning = to_line(turns | pauses[station], stops.stand() * turns, renews=False)
        stay = np.where(turns, stops.stay(), stops.stay(turns=False))
        resting = to_line(stops.maintains[station], stay, renews=True)
        # Where the next leg of its path leaves within the turnaround, it can only stay aboard.
        stop = stops.through_stop[legs]
        heads = np.where(stop < stops.stand(), nodes_of(legs, stops.through[legs]), NONE)
        periods = lines.periods_until(heads, arrival + stop)
        running_through = Transitions.to(heads, periods, True, stops.renews(station, stop))
        return turning.plus(resting, running_through)

    def entries(self, pool: Pool, starts: Mapping[int, Readiness]) -> dict[int, list[Entry]]:
        """At each of its stations a start enters as it stands, and again once it is maintained."""
        stops, ways = self.stops, []
        anywhere = np.unique(pool.line[pool.line == pool.origin]).tolist()
        for number, ready in starts.items():
            rested = ready.standing_since + stops.stay(turns=False)
            for station in anywhere if ready.station is None else [ready.station]:
                places = [(station, ready.available)]
                if ready.free_from < ready.available:  # the line of stops between free runs
                    places.append((station + len(stops.maintains), ready.free_from))
                for line, time in places:
                    ways.append((number, line, time, ready.deadline))
                    if ready.deadline != FRESH and stops.maintains[station]:
                        ways.append((number, line, max(time, rested), FRESH))
        lines = Lines(pool.line, pool.departure)
        nodes = lines.first_from(ints(x[1] for x in ways), ints(x[2] for x in ways)).tolist()
        entries: dict[int, list[Entry]] = {number: [] for number in starts}
        for (number, _, _, deadline), node in zip(ways, nodes, strict=True):
            entries[number].append(Entry(node, False, deadline))
        through = pool.nodes_of(ints(ready.through for ready in starts.values())).tolist()
        for (number, ready), node in zip(starts.items(), through, strict=True):
            if node != NONE:
                stop = pool.departure[node] - ready.standing_since
                deadline = FRESH if stops.renews(pool.origin[node], stop) else ready.deadline
                entries[number].append(Entry(node, True, deadline))
        return {n: [x for x in own if _in_time(pool, x)] for n, own in entries.items()}


def _in_time(pool: Pool, entry: Entry) -> bool:
    if entry.node == NONE or entry.deadline <= (departure := pool.departure[entry.node]):
        return False
    return not pool.booked or departure < pool.booked.leave_before(pool.origin[entry.node], -NEVER)


def _keeping(pool: Pool, booked: BookedStays) -> Pool:
    """Without the waits, transitions and ends that would miss a booked station."""
    on_arrival = booked.leave_before(pool.destination, pool.arrival)
    in_line, ways = booked.leave_before(pool.origin, pool.departure), pool.transitions
    return replace(
        pool,
        end=np.where(on_arrival == NEVER, pool.end, NEVER),
        wait=np.where(pool.departure[pool.wait] < in_line, pool.wait, NONE),
        transitions=ways.where(pool.departure[ways.head] < on_arrival[ways.tail]),
    )
