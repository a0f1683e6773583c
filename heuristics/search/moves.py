"""The moves of the local search: a better route for one locomotive or for one train."""

from dataclasses import dataclass

from locoplan.basics.arrays import Flags, Ints
from locoplan.network.timetable import NONE

from ..arrays.pools import Pools
from ..arrays.trains import BLOCKED, Trains, cheapest_route
from ..kernels.bundles import Bundle
from ..kernels.compiling import inlined, kernel
from ..kernels.random import random_below
from ..tree.labelling import Tree, grow, trace
from .coverage import Coverage, count_route, count_train

UNIT = 1 << 12  # of weight; what is below it only breaks ties


@dataclass(frozen=True, eq=False)
class Work(Bundle):
    cost: Ints  # by option of one train
    value: Ints  # by option of one train
    legs: Ints
    runs_on: Flags  # by pool and leg


@kernel
def take_best(
    coverage: Coverage,
    pools: Pools,
    tree: Tree,
    rate: int,
    slot: int,
    pool: int,
    least: int,
    cut: bool,
) -> int:
    """Give a lifted slot the pool's best route for the cheapest free locomotive that has one worth
    `least` or more.

    Returns the best value. With `cut` it is quicker, but one below `least` is then not the best.
    """
    grow(tree, pools, pool, rate, least * cut)
    first, count = pools.first_start[pool], pools.first_start[pool + 1] - pools.first_start[pool]
    best, best_start, chosen, turn = 0, NONE, 0, random_below(coverage.random, count)
    for index in range(count):
        start = first + (index + turn) % count
        value = tree.branches[tree.best[start]].value * (coverage.free[start] > 0)
        best, dearer = max(best, value), pools.start_cost[start] - pools.start_cost[best_start]
        if value >= max(least, 1) and (
            best_start == NONE or dearer < 0 or (dearer == 0 and value > chosen)
        ):
            chosen, best_start = value, start
    if best_start != NONE:
        coverage.route_start[slot] = best_start
        coverage.route_length[slot] = trace(tree, pools, best_start, coverage.route_legs[slot])
    return best


@kernel
def set_prizes(coverage: Coverage, pools: Pools, tree: Tree, pool: int, overlap: int) -> None:
    """Prizes: an uncovered leg's weight. With `overlap`, a trifle for riding along."""
    hauls, prize = coverage.hauls[pools.kind[pool]], tree.prize
    for index in range(pools.first_node[pool], pools.first_node[pool + 1]):
        leg = pools.nodes[index].leg
        if not hauls[leg]:
            prize[leg] = -1
        elif coverage.lacking[leg] > 0:
            prize[leg] = coverage.weight[leg] * UNIT
        else:
            prize[leg] = overlap * random_below(coverage.random, 8) - 1


@kernel
def worth(coverage: Coverage, pools: Pools, slot: int) -> int:
    """The weight of the uncovered legs that a lifted slot's route would cover."""
    if coverage.route_start[slot] == NONE:
        return 0
    hauls, total = coverage.hauls[pools.kind[pools.pool_of[coverage.route_start[slot]]]], 0
    for place in range(coverage.route_length[slot]):
        leg = coverage.route_legs[slot, place]
        if hauls[leg] and coverage.lacking[leg] > 0:
            total += coverage.weight[leg]
    return total


@kernel
def reroute_train(
    coverage: Coverage, trains: Trains, work: Work, train: int, displace: bool
) -> bool:
    """Give a lifted train its route with the least weight uncovered. False if others bar them all.

    With `displace`, it may take a leg from a train that has other routes.
    """
    options = trains.options[trains.first_option[train] : trains.first_option[train + 1]]
    accepts = trains.accepts[trains.group[train]]
    for index in range(len(options)):
        leg, lacking = options[index].leg, trains.locomotives[train]
        for kind in range(len(accepts)):
            lacking -= coverage.riders[kind, leg] * accepts[kind]
        noise = random_below(coverage.random, 8)
        work.cost[index] = max(lacking, 0) * coverage.weight[leg] * UNIT + noise
        other = coverage.train_on[leg]
        if other != NONE and not (displace and trains.flexible[other]):
            work.cost[index] = BLOCKED
    cost, length = cheapest_route(options, work.cost, work.value, work.legs)
    if cost >= BLOCKED:
        return False
    coverage.train_length[train] = length
    for place in range(length):
        coverage.train_legs[train, place] = work.legs[place]
    return True


@inlined
def move_train(coverage: Coverage, trains: Trains, work: Work, train: int) -> None:
    """Reroute a train. It may displace one other, if that one then finds a route too."""
    count_train(coverage, trains, train, 0)
    reroute_train(coverage, trains, work, train, random_below(coverage.random, 2) == 0)
    displaced, several = NONE, False
    for place in range(coverage.train_length[train]):
        leg = coverage.train_legs[train, place]
        if coverage.train_on[leg] != NONE:
            several |= displaced != NONE and displaced != coverage.train_on[leg]
            displaced = coverage.train_on[leg]
    if displaced != NONE and not several:
        count_train(coverage, trains, displaced, 0)
        count_train(coverage, trains, train, trains.locomotives[train])
        placed = reroute_train(coverage, trains, work, displaced, False)
        count_train(coverage, trains, train, 0)
        count_train(coverage, trains, displaced, trains.locomotives[displaced])
        several = not placed
    if several:
        reroute_train(coverage, trains, work, train, False)
    count_train(coverage, trains, train, trains.locomotives[train])


@inlined
def pick_slot(coverage: Coverage, pools: Pools, work: Work, leg: int, slots: int) -> int:
    """A random slot, if possible one whose locomotive's pool can haul the leg."""
    slot = 0
    for _ in range(slots):
        slot = random_below(coverage.random, slots)
        pool = pools.pool_of[coverage.route_start[slot]]
        if work.runs_on[pool, leg] and coverage.hauls[pools.kind[pool], leg]:
            break
    return slot


@kernel
def cover_legs(
    coverage: Coverage,
    pools: Pools,
    trains: Trains,
    tree: Tree,
    work: Work,
    steps: int,
    overlap: bool,
) -> None:
    """Move routes towards uncovered legs, whose weights grow until some locomotive takes them."""
    slots = coverage.slots[0]
    for _ in range(steps):
        if coverage.uncovered_count[0] == 0:
            return
        leg = coverage.uncovered[random_below(coverage.random, coverage.uncovered_count[0])]
        coverage.weight[leg] += 1
        train = coverage.train_on[leg]
        if trains.flexible[train] and random_below(coverage.random, 2) == 0:
            move_train(coverage, trains, work, train)
            continue
        other = random_below(coverage.random, len(pools.kind))
        elsewhere = work.runs_on[other, leg] and coverage.hauls[pools.kind[other], leg]
        if elsewhere and random_below(coverage.random, 4) == 0:
            slot, pool = random_below(coverage.random, slots), other
        else:
            slot = pick_slot(coverage, pools, work, leg, slots)
            pool = pools.pool_of[coverage.route_start[slot]]
        count_route(coverage, pools, slot, -1)
        set_prizes(coverage, pools, tree, pool, overlap * random_below(coverage.random, 2))
        least = worth(coverage, pools, slot) * UNIT - UNIT // 2
        take_best(coverage, pools, tree, 0, slot, pool, least, True)
        count_route(coverage, pools, slot, 1)
