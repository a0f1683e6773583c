"""The moves of the repair search: a better route for one locomotive or for one train."""

from typing import NamedTuple

from locoplan.arrays import Flags, Ints
from locoplan.network.timetable import NONE

from ..arrays.pools import Pools
from ..arrays.trains import BLOCKED, Trains, cheapest_route
from ..kernels.compiling import kernel
from ..tree.labelling import STOP, Tree, best_branch, grow, trace
from .solution import GAPS, Board, count_route, count_train, random_below

UNIT = 1 << 12  # of weight; what is below it only breaks ties


class Work(NamedTuple):
    prize: Ints  # by leg
    cost: Ints  # by option of one train
    value: Ints  # by option of one train
    legs: Ints
    runs_on: Flags  # by pool and leg


@kernel
def take_best(
    board: Board, pools: Pools, tree: Tree, prize: Ints, slot: int, pool: int, least: int, cut: bool
) -> int:
    """Give a lifted slot the pool's best free locomotive and route, if worth `least` or more.

    Returns the best value. With `cut` it is quicker, but one below `least` is then not the best.
    """
    grow(tree, pools, pool, prize, least * cut)
    first, count = pools.first_start[pool], pools.first_start[pool + 1] - pools.first_start[pool]
    best, best_start, turn = STOP, NONE, random_below(board.counters, count)
    for index in range(count):
        start = first + (index + turn) % count
        if board.free[start] > 0:
            entries = pools.entries[pools.first_entry[start] : pools.first_entry[start + 1]]
            found = best_branch(entries, tree.branches, tree.forks)
            if tree.branches[found].value > tree.branches[best].value:
                best, best_start = found, start
    if best != STOP and tree.branches[best].value >= least:
        board.route_start[slot] = best_start
        board.route_length[slot] = trace(tree.branches, best, board.route_legs[slot])
    return tree.branches[best].value  # type: ignore[no-any-return]


@kernel
def offer(board: Board, pools: Pools, prize: Ints, pool: int, overlap: int) -> None:
    """Prizes: a gap's weight. With `overlap`, a trifle for riding along, which frees another."""
    hauls = board.hauls[pools.kind[pool]]
    for index in range(pools.first_node[pool], pools.first_node[pool + 1]):
        leg = pools.nodes[index].leg
        if not hauls[leg]:
            prize[leg] = -1
        elif board.lacking[leg] > 0:
            prize[leg] = board.weight[leg] * UNIT
        else:
            prize[leg] = overlap * random_below(board.counters, 8) - 1


@kernel
def worth(board: Board, pools: Pools, slot: int) -> int:
    """The weight of the gaps that a lifted slot's route would fill."""
    if board.route_start[slot] == NONE:
        return 0
    hauls, total = board.hauls[pools.kind[pools.pool_of[board.route_start[slot]]]], 0
    for leg in board.route_legs[slot, : board.route_length[slot]]:
        if hauls[leg] and board.lacking[leg] > 0:
            total += board.weight[leg]
    return total


@kernel
def reroute_train(board: Board, trains: Trains, work: Work, train: int, jostle: bool) -> bool:
    """Give a lifted train its route with the lightest gaps. False if other trains bar them all.

    With `jostle`, it may take a leg from a train that has other routes.
    """
    options = trains.options[trains.first_option[train] : trains.first_option[train + 1]]
    accepts = trains.accepts[trains.group[train]]
    for index in range(len(options)):
        leg, lacking = options[index].leg, trains.need[train]
        for kind in range(len(accepts)):
            lacking -= board.riders[kind, leg] * accepts[kind]
        work.cost[index] = max(lacking, 0) * board.weight[leg] * UNIT + random_below(
            board.counters, 8
        )
        other = board.train_on[leg]
        if other != NONE and not (jostle and trains.flexible[other]):
            work.cost[index] = BLOCKED
    cost, length = cheapest_route(options, work.cost, work.value, work.legs)
    if cost >= BLOCKED:
        return False
    board.train_length[train] = length
    for place in range(length):
        board.train_legs[train, place] = work.legs[place]
    return True


@kernel
def move_train(board: Board, trains: Trains, work: Work, train: int) -> None:
    """Reroute a train. It may displace one other, if that one then finds a route too."""
    accepts = trains.accepts[trains.group[train]]
    count_train(board, train, accepts, 0)
    reroute_train(board, trains, work, train, random_below(board.counters, 2) == 0)
    displaced, several = NONE, False
    for leg in board.train_legs[train, : board.train_length[train]]:
        if board.train_on[leg] != NONE:
            several |= displaced != NONE and displaced != board.train_on[leg]
            displaced = board.train_on[leg]
    if displaced != NONE and not several:
        its_classes = trains.accepts[trains.group[displaced]]
        count_train(board, displaced, its_classes, 0)
        count_train(board, train, accepts, trains.need[train])
        placed = reroute_train(board, trains, work, displaced, False)
        count_train(board, train, accepts, 0)
        count_train(board, displaced, its_classes, trains.need[displaced])
        several = not placed
    if several:
        reroute_train(board, trains, work, train, False)
    count_train(board, train, accepts, trains.need[train])


@kernel
def pick_slot(board: Board, pools: Pools, work: Work, gap: int, slots: int) -> int:
    """A random slot, if possible one whose locomotive's pool can haul the gap."""
    slot = 0
    for _ in range(slots):
        slot = random_below(board.counters, slots)
        pool = pools.pool_of[board.route_start[slot]]
        if work.runs_on[pool, gap] and board.hauls[pools.kind[pool], gap]:
            break
    return slot


@kernel
def search(
    board: Board,
    pools: Pools,
    trains: Trains,
    tree: Tree,
    work: Work,
    slots: int,
    steps: int,
    overlap: bool,
) -> None:
    """Move routes towards gaps, whose weights grow until some locomotive takes them."""
    for _ in range(steps):
        if board.counters[GAPS] == 0:
            return
        gap = board.gaps[random_below(board.counters, board.counters[GAPS])]
        board.weight[gap] += 1
        train = board.train_on[gap]
        if trains.flexible[train] and random_below(board.counters, 2) == 0:
            move_train(board, trains, work, train)
            continue
        other = random_below(board.counters, len(pools.kind))
        elsewhere = work.runs_on[other, gap] and board.hauls[pools.kind[other], gap]
        if elsewhere and random_below(board.counters, 4) == 0:
            slot, pool = random_below(board.counters, slots), other
        else:
            slot = pick_slot(board, pools, work, gap, slots)
            pool = pools.pool_of[board.route_start[slot]]
        count_route(board, pools, slot, -1)
        offer(board, pools, work.prize, pool, overlap * random_below(board.counters, 2))
        least = worth(board, pools, slot) * UNIT - UNIT // 2
        take_best(board, pools, tree, work.prize, slot, pool, least, True)
        count_route(board, pools, slot, 1)
