"""The moves of the local search: a better route for one locomotive or for one train."""

from typing import NamedTuple

from locoplan.arrays import Flags, Ints
from locoplan.network.timetable import NONE

from ..arrays.pools import Pools
from ..arrays.trains import BLOCKED, Trains, cheapest_route
from ..kernels.compiling import kernel
from ..tree.labelling import STOP, Tree, best_branch, grow, trace
from .solution import UNCOVERED, Solution, count_route, count_train, random_below

UNIT = 1 << 12  # of weight; what is below it only breaks ties


class Work(NamedTuple):
    prize: Ints  # by leg
    cost: Ints  # by option of one train
    value: Ints  # by option of one train
    legs: Ints
    runs_on: Flags  # by pool and leg


@kernel
def take_best(
    solution: Solution,
    pools: Pools,
    tree: Tree,
    prize: Ints,
    rate: int,
    slot: int,
    pool: int,
    least: int,
    cut: bool,
) -> int:
    """Give a lifted slot the pool's best free locomotive and route, if worth `least` or more.

    Returns the best value. With `cut` it is quicker, but one below `least` is then not the best.
    """
    grow(tree, pools, pool, prize, rate, least * cut)
    first, count = pools.first_start[pool], pools.first_start[pool + 1] - pools.first_start[pool]
    best, best_start, turn = STOP, NONE, random_below(solution.counters, count)
    for index in range(count):
        start = first + (index + turn) % count
        if solution.free[start] > 0:
            entries = pools.entries[pools.first_entry[start] : pools.first_entry[start + 1]]
            found = best_branch(entries, tree.branches, tree.forks)
            if tree.branches[found].value > tree.branches[best].value:
                best, best_start = found, start
    if best != STOP and tree.branches[best].value >= least:
        solution.route_start[slot] = best_start
        solution.route_length[slot] = trace(
            tree.branches, best, pools.free_run, solution.route_legs[slot]
        )
    return tree.branches[best].value  # type: ignore[no-any-return]


@kernel
def offer(solution: Solution, pools: Pools, prize: Ints, pool: int, overlap: int) -> None:
    """Prizes: an uncovered leg's weight. With `overlap`, a trifle for riding along."""
    hauls = solution.hauls[pools.kind[pool]]
    for index in range(pools.first_node[pool], pools.first_node[pool + 1]):
        leg = pools.nodes[index].leg
        if not hauls[leg]:
            prize[leg] = -1
        elif solution.lacking[leg] > 0:
            prize[leg] = solution.weight[leg] * UNIT
        else:
            prize[leg] = overlap * random_below(solution.counters, 8) - 1


@kernel
def worth(solution: Solution, pools: Pools, slot: int) -> int:
    """The weight of the uncovered legs that a lifted slot's route would cover."""
    if solution.route_start[slot] == NONE:
        return 0
    hauls, total = solution.hauls[pools.kind[pools.pool_of[solution.route_start[slot]]]], 0
    for leg in solution.route_legs[slot, : solution.route_length[slot]]:
        if hauls[leg] and solution.lacking[leg] > 0:
            total += solution.weight[leg]
    return total


@kernel
def reroute_train(solution: Solution, trains: Trains, work: Work, train: int, jostle: bool) -> bool:
    """Give a lifted train its route with the least weight uncovered. False if others bar them all.

    With `jostle`, it may take a leg from a train that has other routes.
    """
    options = trains.options[trains.first_option[train] : trains.first_option[train + 1]]
    accepts = trains.accepts[trains.group[train]]
    for index in range(len(options)):
        leg, lacking = options[index].leg, trains.need[train]
        for kind in range(len(accepts)):
            lacking -= solution.riders[kind, leg] * accepts[kind]
        work.cost[index] = max(lacking, 0) * solution.weight[leg] * UNIT + random_below(
            solution.counters, 8
        )
        other = solution.train_on[leg]
        if other != NONE and not (jostle and trains.flexible[other]):
            work.cost[index] = BLOCKED
    cost, length = cheapest_route(options, work.cost, work.value, work.legs)
    if cost >= BLOCKED:
        return False
    solution.train_length[train] = length
    for place in range(length):
        solution.train_legs[train, place] = work.legs[place]
    return True


@kernel
def move_train(solution: Solution, trains: Trains, work: Work, train: int) -> None:
    """Reroute a train. It may displace one other, if that one then finds a route too."""
    accepts = trains.accepts[trains.group[train]]
    count_train(solution, train, accepts, 0)
    reroute_train(solution, trains, work, train, random_below(solution.counters, 2) == 0)
    displaced, several = NONE, False
    for leg in solution.train_legs[train, : solution.train_length[train]]:
        if solution.train_on[leg] != NONE:
            several |= displaced != NONE and displaced != solution.train_on[leg]
            displaced = solution.train_on[leg]
    if displaced != NONE and not several:
        its_classes = trains.accepts[trains.group[displaced]]
        count_train(solution, displaced, its_classes, 0)
        count_train(solution, train, accepts, trains.need[train])
        placed = reroute_train(solution, trains, work, displaced, False)
        count_train(solution, train, accepts, 0)
        count_train(solution, displaced, its_classes, trains.need[displaced])
        several = not placed
    if several:
        reroute_train(solution, trains, work, train, False)
    count_train(solution, train, accepts, trains.need[train])


@kernel
def pick_slot(solution: Solution, pools: Pools, work: Work, leg: int, slots: int) -> int:
    """A random slot, if possible one whose locomotive's pool can haul the leg."""
    slot = 0
    for _ in range(slots):
        slot = random_below(solution.counters, slots)
        pool = pools.pool_of[solution.route_start[slot]]
        if work.runs_on[pool, leg] and solution.hauls[pools.kind[pool], leg]:
            break
    return slot


@kernel
def cover_legs(
    solution: Solution,
    pools: Pools,
    trains: Trains,
    tree: Tree,
    work: Work,
    slots: int,
    steps: int,
    overlap: bool,
) -> None:
    """Move routes towards uncovered legs, whose weights grow until some locomotive takes them."""
    for _ in range(steps):
        if solution.counters[UNCOVERED] == 0:
            return
        leg = solution.uncovered[random_below(solution.counters, solution.counters[UNCOVERED])]
        solution.weight[leg] += 1
        train = solution.train_on[leg]
        if trains.flexible[train] and random_below(solution.counters, 2) == 0:
            move_train(solution, trains, work, train)
            continue
        other = random_below(solution.counters, len(pools.kind))
        elsewhere = work.runs_on[other, leg] and solution.hauls[pools.kind[other], leg]
        if elsewhere and random_below(solution.counters, 4) == 0:
            slot, pool = random_below(solution.counters, slots), other
        else:
            slot = pick_slot(solution, pools, work, leg, slots)
            pool = pools.pool_of[solution.route_start[slot]]
        count_route(solution, pools, slot, -1)
        offer(solution, pools, work.prize, pool, overlap * random_below(solution.counters, 2))
        least = worth(solution, pools, slot) * UNIT - UNIT // 2
        take_best(solution, pools, tree, work.prize, 0, slot, pool, least, True)
        count_route(solution, pools, slot, 1)
