"""The route tree at unlimited depth: a pool's best routes for given prizes, exactly.

The tree is grown backward in time. A branch is a way to go on from a node, and matters only by its
value and by the least deadline that allows it: its last arrival before maintenance. Each node keeps
its front: the branches that no other beats on both, by rising deadline and value. Values are
integers, so that bounds drawn from them are free of rounding.

A dense timetable can have thousands of such branches at a node. Where they outgrow their store,
those of nearly the same deadline become one: the most valuable, with its own deadline, so that
routes stay legal, or in a relaxed tree with the earliest, so that values stay upper bounds.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from locoplan.basics.arrays import Ints

from ..arrays.pools import IS_FRESH, Pools, Records
from ..kernels.bundles import Bundle
from ..kernels.compiling import inlined, kernel

BRANCH = np.dtype(
    [("value", np.int64), ("deadline", np.int32), ("leg", np.int32), ("next", np.int64)], align=True
)
# Where a node's fronts lie in the store: that of its waiting line and that of its own leg, then the
# best branch of each for a FRESH locomotive.
FORK = np.dtype(
    [(name, np.int64) for name in ("first", "end", "ride_first", "ride_end", "fresh", "ride_fresh")]
)
WORST = -(2**61)
STOP, DEAD_END = 0, 1  # first in every store: the empty branch, and one that stands for none
# Branches a node in the store: what Moscow size takes to stay exact, with room to spare for bounds.
FOR_PLANS, FOR_BOUNDS, AT_LEAST = 64, 512, 32
SMALL_STORE, LARGE_STORE = 2**16, 2**22  # branches: 1.5 and 100 MB
FIRST_MERGED_BITS = 7  # deadlines within two minutes are the first to become one


@dataclass(frozen=True, eq=False)
class Tree(Bundle):
    prize: Ints  # by leg
    best: Ints  # by start of the pool last grown: its best branch
    branches: Records
    forks: Records  # by node, then by exit; the last is for NONE
    reserved: Ints  # one number: the branches at the front of the store that growing leaves alone
    merged_bits: Ints  # by pool: deadlines that differ only in this many low bits count as one
    relaxed: bool
    worthless: int  # a branch must beat this value: 0 if a route may end anywhere


def new_tree(pools: Pools, relaxed: bool = False) -> Tree:
    size = pools.most_rows
    wanted = min((FOR_BOUNDS if relaxed else FOR_PLANS) * size, LARGE_STORE)
    tree = Tree(
        prize=np.zeros(pools.free_run + 1, np.int64),
        best=np.zeros(len(pools.pool_of), np.int64),
        branches=np.zeros(max(wanted, AT_LEAST * size, SMALL_STORE), BRANCH),
        forks=np.zeros(size, FORK),
        reserved=np.array([DEAD_END + 1]),
        merged_bits=np.zeros(len(pools.kind), np.int64),
        relaxed=relaxed,
        worthless=0 if pools.ends_anywhere else WORST,
    )
    tree.branches["value"][DEAD_END] = 2 * WORST
    tree.forks["fresh"] = tree.forks["ride_fresh"] = DEAD_END
    return tree


# The store is filled from the front. A function that adds to it takes and returns `used`, its end.


@inlined
def append(
    tree: Tree, bits: int, first: int, used: int, value: int, deadline: int, leg: int, onward: int
) -> int:
    """Add a more valuable branch to the front that begins at `first`."""
    last = tree.branches[used - 1]
    if used > first and last.deadline >> bits == deadline >> bits:
        used, deadline = used - 1, last.deadline if tree.relaxed else deadline
    branch = tree.branches[used]
    branch.value, branch.deadline, branch.leg, branch.next = value, deadline, leg, onward
    return used + 1


@inlined
def merge(
    tree: Tree, bits: int, a: int, a_end: int, b: int, b_end: int, less: int, used: int
) -> int:
    """Add the front of the branches of two others. Those of the second are worth so much `less`."""
    branches, first, best = tree.branches, used, tree.worthless
    while a < a_end or b < b_end:
        if b == b_end or (a < a_end and branches[a].deadline <= branches[b].deadline):
            pick, value, a = branches[a], branches[a].value, a + 1
        else:
            pick, value, b = branches[b], branches[b].value - less, b + 1
        if value > best:
            best = value
            used = append(tree, bits, first, used, best, pick.deadline, pick.leg, pick.next)
    return used


@inlined
def take_leg(
    tree: Tree, bits: int, node: Any, ways: Records, fork: Any, rate: int, floor: int, used: int
) -> int:
    """Add the front of the branches that begin with the node's leg, and are worth over `floor`."""
    branches, gain = tree.branches, tree.prize[node.leg] - rate * node.cost
    # What may follow with the same deadline, at the cost `paid`; and the best with a new one.
    place = end = paid = 0
    rested, rested_value = DEAD_END, branches[DEAD_END].value
    for index in range(len(ways)):
        way = ways[index]
        head, cost = tree.forks[way.head], rate * way.cost
        if way.renews:
            fresh = head.ride_fresh if way.aboard else head.fresh
            if branches[fresh].value - cost > rested_value:
                rested, rested_value = fresh, branches[fresh].value - cost
            continue
        first, last = (head.ride_first, head.ride_end) if way.aboard else (head.first, head.end)
        if place == end:
            place, end, paid = first, last, cost
        elif first < last:
            end = merge(tree, bits, place, end, first, last, cost - paid, used)
            place, used = used, end
    if not node.must_go_on and rested_value <= 0:
        rested, rested_value = STOP, 0

    # `rested`, which may be STOP, takes its turn among the others by the deadline for ending here.
    fork.ride_first, best, rested_is_next = used, floor, True
    while place < end or rested_is_next:
        if rested_is_next and (place == end or node.end <= branches[place].deadline):
            onward, value, deadline, rested_is_next = rested, rested_value, node.end, False
        else:
            onward, value, deadline = place, branches[place].value - paid, branches[place].deadline
            place += 1
        if deadline > node.renewed:
            break
        if value + gain > best:
            best = value + gain
            used = append(tree, bits, fork.ride_first, used, best, deadline, node.leg, onward)
    fork.ride_end = used
    fork.ride_fresh = used - 1 if used > fork.ride_first else DEAD_END
    return used


@inlined
def improves(tree: Tree, fork: Any, line: Any) -> bool:
    """Whether the waiting line's front beats not every branch that takes the fork's leg."""
    branches, rival, to_beat = tree.branches, line.first, tree.worthless
    for place in range(fork.ride_first, fork.ride_end):
        while rival < line.end and branches[rival].deadline <= branches[place].deadline:
            rival, to_beat = rival + 1, branches[rival].value
        if branches[place].value > to_beat:
            return True
    return False


@inlined
def join_line(tree: Tree, bits: int, node: Any, fork: Any, used: int) -> int:
    """Give the node the front of those who may take its leg or wait."""
    branches, line = tree.branches, tree.forks[node.wait]
    fresh_rides = branches[fork.ride_fresh].value > branches[line.fresh].value
    fork.fresh = fork.ride_fresh if fresh_rides else line.fresh
    if improves(tree, fork, line):
        fork.first = used
        fork.end = merge(tree, bits, line.first, line.end, fork.ride_first, used, 0, used)
        return fork.end  # type: ignore[no-any-return]
    # Most legs add nothing. The node then shares the next one's front, and gives up its own.
    fork.first, fork.end = line.first, line.end
    if node.boarded:
        return used
    used, kept = fork.ride_first, branches[fork.fresh]
    if fresh_rides:
        fork.fresh = used
        used = append(tree, bits, used, used, kept.value, kept.deadline, kept.leg, kept.next)
    return used


@inlined
def grow_within_store(tree: Tree, pools: Pools, pool: int, rate: int, least: int) -> bool:
    """False if the store is too small."""
    nodes = pools.nodes[pools.first_node[pool] : pools.first_node[pool + 1]]
    forks, bits, used = tree.forks, tree.merged_bits[pool], tree.reserved[0]
    earlier_prizes = 0
    for index in range(len(nodes)):
        earlier_prizes += max(tree.prize[nodes[index].leg], 0)
    for index in range(len(nodes) - 1, -1, -1):
        node = nodes[index]
        ways, line, following = pools.ways[node.first_way : node.end_way], forks[node.wait], 1
        for place in range(len(ways)):
            way = ways[place]
            head = forks[way.head]
            following += head.ride_end - head.ride_first if way.aboard else head.end - head.first
        # A front is added for each way and two more, each of at most what may follow, and the last
        # with the line.
        if used + (len(ways) + 2) * following + line.end - line.first > len(tree.branches):
            return False
        earlier_prizes -= max(tree.prize[node.leg], 0)
        floor = max(least - 1 - earlier_prizes, tree.worthless)
        used = take_leg(tree, bits, node, ways, forks[index], rate, floor, used)
        used = join_line(tree, bits, node, forks[index], used)
    return True


@inlined
def best_branch(tree: Tree, fork: Any, deadline: int) -> int:
    if deadline == IS_FRESH:
        return fork.fresh  # type: ignore[no-any-return]
    for place in range(fork.end - 1, fork.first - 1, -1):
        if tree.branches[place].deadline <= deadline:
            return place
    return DEAD_END


@kernel
def grow(tree: Tree, pools: Pools, pool: int, rate: int, least: int) -> None:
    """Grow one pool's tree for the prizes less `rate` times the costs, as finely as there is room.

    Branches that not even all earlier prizes could lift to `least` are cut.
    """
    while not grow_within_store(tree, pools, pool, rate, least):
        tree.merged_bits[pool] = max(tree.merged_bits[pool] + 1, FIRST_MERGED_BITS)
    for start in range(pools.first_start[pool], pools.first_start[pool + 1]):
        tree.best[start] = STOP
        for index in range(pools.first_entry[start], pools.first_entry[start + 1]):
            entry = pools.entries[index]
            found = best_branch(tree, tree.forks[entry.node], entry.deadline)
            if tree.branches[found].value > tree.branches[tree.best[start]].value:
                tree.best[start] = found


@inlined
def trace(tree: Tree, pools: Pools, start: int, legs: Ints) -> int:
    """Write out the timetabled legs of a start's best route. Returns how many."""
    length, place = 0, tree.best[start]
    while place != STOP:
        branch = tree.branches[place]
        if branch.leg != pools.free_run:
            legs[length] = branch.leg
            length += 1
        place = branch.next
    return length


def best_values(tree: Tree, pools: Pools, pool: int) -> Ints:
    """The value of the best route of each start of the pool."""
    grow(tree, pools, pool, 0, 0)
    return np.asarray(tree.branches["value"][tree.best[slice(*pools.first_start[pool : pool + 2])]])
