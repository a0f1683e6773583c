"""A coverage of the local search: routes, and what each train leg still lacks."""

from dataclasses import dataclass

from locoplan.basics.arrays import Flags, Ints
from locoplan.network.timetable import NONE

from ..arrays.pools import Pools
from ..arrays.trains import Trains
from ..kernels.bundles import Bundle
from ..kernels.compiling import inlined, kernel


@dataclass(frozen=True, eq=False)
class Coverage(Bundle):
    slots: Ints  # one number: those in use, each for one locomotive's route
    route_legs: Ints  # by slot and place
    route_length: Ints  # by slot
    route_start: Ints  # by slot; NONE if it is empty
    free: Ints  # by start: locomotives not in use
    train_legs: Ints  # by train and place
    train_length: Ints  # by train
    train_on: Ints  # by leg
    hauls: Flags  # by class and leg: its train accepts that class
    riders: Ints  # by class and leg
    lacking: Ints  # by leg: locomotives wanted less those that may haul; may be negative
    weight: Ints  # by leg: grows while it stays uncovered
    uncovered: Ints  # the legs that lack a locomotive, in no order
    uncovered_place: Ints  # by leg
    uncovered_count: Ints  # one number
    random: Ints


@inlined
def set_lacking(coverage: Coverage, leg: int, lacking: int) -> None:
    uncovered, place, count = coverage.uncovered, coverage.uncovered_place, coverage.uncovered_count
    if lacking > 0 >= coverage.lacking[leg]:
        uncovered[count[0]], place[leg] = leg, count[0]
        count[0] += 1
    elif lacking <= 0 < coverage.lacking[leg]:  # the last takes its place
        count[0] -= 1
        last = uncovered[count[0]]
        uncovered[place[leg]], place[last] = last, place[leg]
    coverage.lacking[leg] = lacking


@kernel
def count_route(coverage: Coverage, pools: Pools, slot: int, sign: int) -> None:
    """Put the slot's route on the coverage with sign 1, or lift it off with -1."""
    start = coverage.route_start[slot]
    if start == NONE:
        return
    kind = pools.kind[pools.pool_of[start]]
    coverage.free[start] -= sign
    for place in range(coverage.route_length[slot]):
        leg = coverage.route_legs[slot, place]
        coverage.riders[kind, leg] += sign
        if coverage.hauls[kind, leg]:
            set_lacking(coverage, leg, coverage.lacking[leg] - sign)


@kernel
def count_train(coverage: Coverage, trains: Trains, train: int, locomotives: int) -> None:
    """Put the train on its legs, or lift it off with no `locomotives`."""
    accepts = trains.accepts[trains.group[train]]
    for place in range(coverage.train_length[train]):
        leg = coverage.train_legs[train, place]
        coverage.train_on[leg] = train if locomotives else NONE
        lacking = locomotives
        for kind in range(len(accepts)):
            coverage.hauls[kind, leg] = locomotives > 0 and accepts[kind]
            lacking -= coverage.riders[kind, leg] * coverage.hauls[kind, leg]
        set_lacking(coverage, leg, lacking)
