"""Fewer changes of locomotive, by simulated annealing on where routes cross.

Two locomotives that stand at one station may exchange the rest of their routes, or what lies before
they next meet. Every move is still made by someone, so neither the fleet nor the running grows.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from locoplan.basics.arrays import Flags, Ints, ints
from locoplan.network.network import Network
from locoplan.network.stops import FRESH
from locoplan.network.timetable import NEVER, NONE
from locoplan.solution.itineraries import Outline
from locoplan.solution.solution import Solution

from ..arrays.pools import Records
from ..kernels.bundles import Bundle
from ..kernels.compiling import inlined, kernel
from ..kernels.random import first_state, random_below

# A route is a chain of moves. Its first stands for its start, and ends when it is available.
FIELDS = (
    *("leg", "origin", "station", "departure", "arrival"),
    "train",  # that it hauls, or NONE
    "hauls",  # its leg if it does
    "onward",  # that train's next leg, or NONE
    "through",  # what may follow with no turnaround
    "ready",  # for anything else
    "rested",  # from when a departure renews the deadline
    "renewed",  # the deadline that its own departure then gives; of a start, its first
    "end",  # the least deadline with which a route may end here
    "pool",  # of a start
    *("before", "after"),
    "place",  # in `by_station`
)
MOVE = np.dtype([(name, np.int64) for name in FIELDS])
FREE_RUN, START = -2, -3  # in place of a leg
NEARBY = 12  # arrivals at a station, on either side, among which a partner is drawn
# The odds against accepting one more change, as the search cools.
ODDS = (12, 20, 35, 60, 120, 400, 10**9)
TRIES_A_CALL = 10  # for each move, between two readings of the clock


@dataclass(frozen=True, eq=False)
class Routes(Bundle):
    moves: Records
    by_station: Ints  # the moves, by where and when they arrive
    hauler: Ints  # by leg: a move that hauls it
    allowed: Flags  # by pool and move
    random: Ints


@inlined
def follows(routes: Routes, first: int, second: int) -> bool:
    a, b = routes.moves[first], routes.moves[second]
    return second == NONE or (a.arrival if a.through == b.leg else a.ready) <= b.departure


@inlined
def meet(routes: Routes, a: int, b: int) -> bool:
    x, y = routes.moves[a], routes.moves[b]
    return x.station == y.station and follows(routes, a, y.after) and follows(routes, b, x.after)


@inlined
def cross(routes: Routes, a: int, b: int) -> int:
    """Exchange what follows two moves. Returns how many more changes that makes."""
    moves = routes.moves
    x, y = moves[a], moves[b]
    more = int(x.onward == moves[x.after].hauls) + int(y.onward == moves[y.after].hauls)
    x.after, y.after = y.after, x.after
    moves[x.after].before, moves[y.after].before = a, b
    return more - int(x.onward == moves[x.after].hauls) - int(y.onward == moves[y.after].hauls)


@inlined
def legal(routes: Routes, index: int) -> bool:
    moves = routes.moves
    while moves[index].leg != START:
        index = moves[index].before
    last, pool, deadline = moves[index], moves[index].pool, moves[index].renewed
    while last.after != NONE:
        move = moves[last.after]
        if deadline == FRESH or move.departure >= last.rested:
            deadline = move.renewed
        if move.arrival > deadline or not routes.allowed[pool, last.after]:
            return False
        last = move
    return last.end <= deadline  # type: ignore[no-any-return]


@inlined
def partner(routes: Routes, a: int) -> int:
    """A move that arrives near it, or the one before its train's next leg."""
    moves = routes.moves
    place = moves[a].place + random_below(routes.random, 2 * NEARBY + 1) - NEARBY
    if moves[a].onward != NONE and random_below(routes.random, 2):
        return moves[routes.hauler[moves[a].onward]].before  # type: ignore[no-any-return]
    return routes.by_station[place % len(routes.by_station)]  # type: ignore[no-any-return]


@inlined
def later_meeting(routes: Routes, a: int, b: int, count: int) -> tuple[int, int]:
    """The moves after which two routes meet for the `count`th time from here, or NONE."""
    moves = routes.moves
    a, b = moves[a].after, moves[b].after
    while count and a != NONE and b != NONE:
        count -= meet(routes, a, b)
        if not count:
            return a, b
        if moves[a].arrival < moves[b].arrival:
            a = moves[a].after
        else:
            b = moves[b].after
    return NONE, NONE


@kernel
def anneal(routes: Routes, tries: int, odds: int) -> None:
    """Cross two routes where they meet, and perhaps back again where they later do."""
    for _ in range(tries):
        a = random_below(routes.random, len(routes.by_station))
        b = partner(routes, a)
        if a == b or not meet(routes, a, b):
            continue
        c, d = later_meeting(routes, a, b, random_below(routes.random, 3))
        more = cross(routes, a, b) + (0 if c == NONE else cross(routes, c, d))
        wanted = more <= 0 or (more == 1 and random_below(routes.random, odds) == 0)
        if not (wanted and legal(routes, a) and legal(routes, b)):
            if c != NONE:
                cross(routes, c, d)
            cross(routes, a, b)


def with_fewer_changes(
    network: Network, plan: Solution, tries_a_move: int, seconds: float, random: np.random.Generator
) -> Solution:
    routes, began = _routes(network, plan, random), time.monotonic()
    for stage, odds in enumerate(ODDS, 1):
        for _ in range(0, tries_a_move // len(ODDS), TRIES_A_CALL):
            anneal(routes, TRIES_A_CALL * len(routes.by_station), odds)
            if time.monotonic() > began + seconds * stage / len(ODDS):
                break
    legs, after, found = routes.moves["leg"].tolist(), routes.moves["after"].tolist(), []
    firsts = np.flatnonzero(routes.moves["leg"] == START)
    for route, index in zip(plan.routes, firsts, strict=True):
        own = []
        while (index := after[index]) != NONE:
            own += [legs[index]] if legs[index] != FREE_RUN else []
        found.append(Outline(route.start, tuple(own)))
    return Solution.of(network, plan.trains, found)


def _listed(network: Network, plan: Solution) -> Iterator[tuple[int, ...]]:
    """The first six fields of every move, route by route."""
    for route, duty in zip(plan.routes, plan.trains_by_leg(network), strict=True):
        available = network.starts[route.start].ready.available
        yield START, NONE, route.moves[0].origin, 0, available, NONE
        for leg, origin, departure, destination, arrival in route.moves:
            train = duty.get(leg, NONE)
            yield FREE_RUN if leg == NONE else leg, origin, destination, departure, arrival, train


def _routes(network: Network, plan: Solution, random: np.random.Generator) -> Routes:
    listed, rules = np.array(list(_listed(network, plan))), network.stops
    with_none = np.zeros(len(listed) + 1, MOVE)  # the last is for NONE
    with_none["hauls"], moves = NEVER, with_none[:-1]
    for name, column in zip(FIELDS, listed.T, strict=False):
        moves[name] = column
    leg, station, arrival = moves["leg"], moves["station"], moves["arrival"]
    index, is_start, hauling = np.arange(len(moves)), leg == START, moves["train"] != NONE

    moves["through"] = np.where(leg >= 0, rules.through[leg.clip(0)], leg)
    moves["ready"] = arrival + rules.stand() * ~is_start
    moves["rested"] = np.where(rules.maintains[station], arrival + rules.stay(turns=False), NEVER)
    moves["renewed"] = rules.renewed(moves["departure"])
    moves["end"] = network.ends.deadline(station, arrival)
    starts = [network.starts[route.start] for route in plan.routes]
    moves["renewed"][is_start] = [start.ready.deadline for start in starts]
    moves["pool"][is_start] = [start.pool for start in starts]

    following, hauler = np.full((2, len(network.timetable.legs)), NONE)
    for legs in plan.trains:
        following[list(legs[:-1])] = legs[1:]
    moves["onward"] = np.where(hauling, following[leg.clip(0)], NONE)
    moves["hauls"][hauling], hauler[leg[hauling]] = leg[hauling], index[hauling]

    moves["before"], moves["after"] = index - 1, np.where(np.roll(is_start, -1), NONE, index + 1)
    by_station = np.lexsort((arrival, station))
    moves["place"][by_station] = index
    return Routes(with_none, by_station, hauler, _allowed(network, moves), first_state(random))


def _allowed(network: Network, moves: Records) -> Flags:
    """By pool and move: whether it lies on the pool's hauls, and its train accepts the class."""
    allowed, number = [], network.timetable.station_number
    for kind, sections, *_ in network.groups:
        within = ints(number[a] * len(number) + number[b] for a, b in sections)
        on_hauls = np.isin(moves["origin"] * len(number) + moves["station"], within) | (
            not sections
        )
        accepts = np.array([*(train.accepts(kind) for train in network.trains), True])
        allowed.append(on_hauls & accepts[moves["train"]])
    return np.array(allowed)
