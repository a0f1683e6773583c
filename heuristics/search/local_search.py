"""Turning routes that nearly cover the trains into a plan, and a plan into a smaller one."""

from collections.abc import Callable, Iterable, Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np

from locoplan.basics.arrays import Flags, Ints
from locoplan.network.timetable import NEVER, NONE, Timetable
from locoplan.solution.itineraries import Outline
from locoplan.solution.solution import Solution

from ..arrays.pools import LATE
from ..arrays.problem import Problem
from ..kernels.random import first_state
from ..tree.labelling import new_tree
from .coverage import Coverage, count_route, count_train
from .moves import Work, cover_legs, reroute_train, set_prizes, take_best, worth

FIRST_WEIGHT = 10
NEARLY_BEST, ROUGHLY_BEST = 0.98, 0.8  # the lower, the fewer trees are grown in vain
ROUGH_BITS = 3  # a coarse tree tells four to eight deadlines apart
NODES_A_CALL = 2_000_000  # between two readings of the clock


class LocalSearch:
    """Holds one coverage. Not to be shared between threads."""

    def __init__(self, problem: Problem, seed: int, stopped: Callable[[], bool]) -> None:
        network, pools, trains, *_ = problem
        self.network, self.pools, self.trains, self.stopped = network, pools, trains, stopped
        self.tree, self._fleet_anyway = new_tree(pools), network.fleet_anyway
        self.random = np.random.default_rng(seed)
        legs, options = problem.leg_count, np.diff(trains.first_option).max(initial=0) + 1
        self.longest = _longest_chain(network.timetable)
        runs_on = np.zeros((len(network.pools), legs), bool)
        for row, pool in zip(runs_on, network.pools, strict=True):
            row[pool.timetabled] = True
        self.work = Work(_zeros(options), _zeros(options), _zeros(options), runs_on)
        self.pool_nodes = max(len(pools.nodes) // max(len(network.pools), 1), 1)
        duration = network.timetable.duration
        self.first_weights = np.append(1 + FIRST_WEIGHT * duration // int(duration.mean()), 0)
        self.load([()] * len(network.trains))

    def load(self, trains: Sequence[Sequence[int]], routes: Iterable[Outline] = ()) -> None:
        """Begin a new coverage. Routes that may be illegal must then be rerouted."""
        legs, kinds = len(self.tree.prize), self.trains.accepts.shape[1]
        self.coverage = coverage = Coverage(
            slots=_zeros(1),
            route_legs=_zeros(0, self.longest),
            route_length=_zeros(0),
            route_start=_zeros(0),
            free=np.array([start.size for start in self.network.starts], np.int64),
            train_legs=_zeros(len(trains), min(self.longest, len(self.work.legs))),
            train_length=_zeros(len(trains)),
            train_on=np.full(legs, NONE),
            hauls=np.zeros((kinds, legs), bool),
            riders=_zeros(kinds, legs),
            lacking=_zeros(legs),
            weight=self.first_weights.copy(),
            uncovered=_zeros(legs),
            uncovered_place=_zeros(legs),
            uncovered_count=_zeros(1),
            random=first_state(self.random),
        )
        for train, route in enumerate(trains):
            coverage.train_legs[train, : len(route)] = route
            coverage.train_length[train] = len(route)
            self._count_train(train, self.trains.locomotives[train])
        for start, route in routes:
            slot = self._new_slot()
            self.coverage.route_legs[slot, : len(route)] = route
            self.coverage.route_start[slot], self.coverage.route_length[slot] = start, len(route)
            count_route(self.coverage, self.pools, slot, 1)

    def solution(self) -> Solution:
        coverage = self.coverage
        trains = (
            tuple(x[:n])
            for x, n in zip(coverage.train_legs.tolist(), coverage.train_length, strict=True)
        )
        return Solution.of(self.network, tuple(trains), map(self._route, range(self.slots)))

    def _route(self, slot: int) -> Outline:
        legs = self.coverage.route_legs[slot, : self.coverage.route_length[slot]]
        return Outline(int(self.coverage.route_start[slot]), tuple(legs.tolist()))

    def saved(self) -> Coverage:
        return deepcopy(self.coverage)

    def restore(self, saved: Coverage) -> None:
        self.coverage = deepcopy(saved)
        self.coverage.random[:] = first_state(self.random)

    @property
    def slots(self) -> int:
        return int(self.coverage.slots[0])

    @property
    def fleet(self) -> int:
        return self._fleet_anyway + len(self._counted_slots())

    def _counted_slots(self) -> Ints:
        """Those whose locomotives would not be in the fleet without them."""
        return np.flatnonzero(self.pools.start_cost[self.coverage.route_start[: self.slots]])

    @property
    def uncovered(self) -> Ints:
        return self.coverage.uncovered[: self.coverage.uncovered_count[0]]

    def _count_train(self, train: int, need: int) -> None:
        count_train(self.coverage, self.trains, train, need)

    def _new_slot(self) -> int:
        coverage = self.coverage
        if self.slots == len(coverage.route_start):
            more = self.slots + 16
            self.coverage = replace(
                coverage,
                route_legs=np.vstack([coverage.route_legs, _zeros(more, self.longest)]),
                route_length=np.append(coverage.route_length, _zeros(more)),
                route_start=np.append(coverage.route_start, _zeros(more)),
            )
        self.coverage.route_start[self.slots], self.coverage.route_length[self.slots] = NONE, 0
        self.coverage.slots[0] += 1
        return self.slots - 1

    def _close_slot(self, slot: int) -> None:
        """The slot's route must be lifted."""
        coverage = self.coverage
        coverage.slots[0] -= 1
        for array in (coverage.route_legs, coverage.route_length, coverage.route_start):
            array[slot] = array[self.slots]

    def _take_best(self, slot: int, pool: int, least: int, rate: int = 0, cut: bool = False) -> int:
        return take_best(self.coverage, self.pools, self.tree, rate, slot, pool, least, cut)

    def pool_of(self, slot: int) -> int:
        return int(self.pools.pool_of[self.coverage.route_start[slot]])

    def reroute_all(self, stopped: Callable[[], bool] = lambda: False) -> None:
        """Give each slot in turn the legal route that covers the most weight with least running.

        A slot that covers none is closed. A coverage that covers every leg still does. Only one
        whose routes are all legal may be `stopped`.
        """
        coverage, self.tree.prize[self.pools.free_run] = self.coverage, 0
        a_leg = self.network.costs.locomotive  # outweighs all the running of a route
        for slot in reversed(range(self.slots)):
            if stopped():
                return
            pool = self.pool_of(slot)
            count_route(self.coverage, self.pools, slot, -1)
            legs, hauls = self.network.pools[pool].timetabled, coverage.hauls[self.pools.kind[pool]]
            wanted = hauls[legs] & (coverage.lacking[legs] > 0)
            self.tree.prize[legs] = wanted * self.coverage.weight[legs] * a_leg
            least = max((worth(self.coverage, self.pools, slot) - 1) * a_leg, 1)
            if (
                self._take_best(slot, pool, least, 1, cut=True) >= least
                # A coarse tree, or one with few free runs, may have missed the slot's own route.
                or (least > 1 and self._route(slot).timed(self.network))
                or self._take_best(slot, pool, 1, 1)
            ):
                count_route(self.coverage, self.pools, slot, 1)
            else:
                self._close_slot(slot)

    def _able_pools(self) -> Flags:
        """The pools that could haul some uncovered leg."""
        hauls = self.coverage.hauls[:, self.uncovered][self.pools.kind]
        return np.asarray((self.work.runs_on[:, self.uncovered] & hauls).any(axis=1))

    def add_roughly(self) -> None:
        """`add_locomotives` on coarse trees: three times as quick, and about as good."""
        fine = self.tree.merged_bits.copy()
        self.tree.merged_bits[:] = max(
            min(self.network.stops.interval, LATE - 1).bit_length() - ROUGH_BITS, 0
        )
        self.add_locomotives(ROUGHLY_BEST)
        self.tree.merged_bits[:] = fine

    def add_locomotives(self, share: float = NEARLY_BEST) -> None:
        """Add routes one by one, each with at least `share` of the most weight that any covers."""
        # A pool's best value only falls as legs are covered, so an old one is an upper bound.
        hopes = np.where(self._able_pools(), np.inf, 0.0)
        while len(self.uncovered) and hopes.any() and not self.stopped():
            pool, slot = int(hopes.argmax()), self._new_slot()
            hopes[pool] = 0
            set_prizes(self.coverage, self.pools, self.tree, pool, 0)
            hopes[pool] = self._take_best(slot, pool, int(min(hopes.max(), 2.0**62) * share))
            if self.coverage.route_start[slot] == NONE:
                self._close_slot(slot)
            else:
                count_route(self.coverage, self.pools, slot, 1)

    def remove_locomotive(self) -> None:
        """Take off the route that is missed least."""
        losses = {}
        for slot in self._counted_slots().tolist() or [0]:
            count_route(self.coverage, self.pools, slot, -1)
            losses[slot] = worth(self.coverage, self.pools, slot)
            count_route(self.coverage, self.pools, slot, 1)
        slot = min(losses, key=losses.__getitem__)
        count_route(self.coverage, self.pools, slot, -1)
        self._close_slot(slot)

    def cover(self, steps: int, overlap: bool = False) -> bool:
        """Try to cover every leg with the locomotives in use. `overlap` is slow but thorough."""
        while steps > 0 and self.slots and len(self.uncovered) and not self.stopped():
            now = min(steps, NODES_A_CALL // self.pool_nodes + 1)
            state = self.coverage, self.pools, self.trains, self.tree, self.work
            cover_legs(*state, now, overlap)
            steps -= now
        return not len(self.uncovered)

    def leave_train(self, train: int) -> None:
        self._count_train(train, 0)
        self.coverage.train_length[train] = 0

    def route_train(self, train: int) -> bool:
        """Put a train that has no route on free legs, if there are any."""
        state = self.coverage, self.trains, self.work
        if not (self.network.options.legs[train] and reroute_train(*state, train, False)):
            return False
        self._count_train(train, self.trains.locomotives[train])
        return True


def _zeros(*shape: int) -> Ints:
    return np.zeros(shape, np.int64)


def _longest_chain(timetable: Timetable) -> int:
    """The most legs that do not overlap in time: no route is longer."""
    length, free_from, order = 0, -NEVER, np.argsort(timetable.arrival)
    for departure, arrival in np.stack([timetable.departure, timetable.arrival]).T[order].tolist():
        if departure >= free_from:
            length, free_from = length + 1, arrival
    return length
