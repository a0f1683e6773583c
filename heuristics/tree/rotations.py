"""The most that a rotation of one pool earns a period, from route trees grown period by period.

The fronts at a period's beginning are carried to the exits of the period before, and the tree is
grown again. If no front gains more than D over k periods, none ever will, since more at the exits
never lets a tree gain more than that. So no rotation earns more than D / k a period. Following the
last tree's best branches round until they repeat gives a real rotation, and so a value from below.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from locoplan.basics.arrays import Ints

from ..arrays.pools import Pools, Records
from ..kernels.bundles import Bundle
from ..kernels.compiling import inlined, kernel
from .labelling import BRANCH, DEAD_END, STOP, Tree, grow

# An exit has four fronts, as a fork has. Those of FRESH locomotives have at most one branch.
LINE, RIDE, FRESH_LINE, FRESH_RIDE, FRONTS = range(5)


@dataclass(frozen=True, eq=False)
class Fronts(Bundle):
    """At the exits of one pool."""

    branches: Records
    first: Ints  # by exit and kind of front

    @property
    def numbers(self) -> Ints:
        """By branch, that of its front."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def best_for(self, numbers: Ints, deadlines: Ints) -> Ints:
        """In each of some fronts, the best branch that a deadline allows, or -1."""
        own = self.numbers
        found = (
            np.searchsorted(
                (own << 32) + self.branches["deadline"], (numbers << 32) + deadlines, "right"
            )
            - 1
        )
        return np.where(found >= self.first[numbers], found, -1)


@kernel
def carry_in(tree: Tree, nodes: int, fronts: Fronts) -> None:
    """A carried branch has no leg. It holds its place among the carried as `next`."""
    offset = DEAD_END + 1
    tree.reserved[0] = offset + fronts.first[-1]
    for place in range(fronts.first[-1]):
        branch, carried = tree.branches[offset + place], fronts.branches[place]
        branch.value, branch.deadline = carried.value, carried.deadline
        branch.leg, branch.next = -1, place
    for number in range(len(fronts.first) // FRONTS):
        fork, first = tree.forks[nodes + number], fronts.first[number * FRONTS : len(fronts.first)]
        fork.first, fork.end = offset + first[LINE], offset + first[RIDE]
        fork.ride_first, fork.ride_end = offset + first[RIDE], offset + first[FRESH_LINE]
        fork.fresh = (
            offset + first[FRESH_LINE] if first[FRESH_RIDE] > first[FRESH_LINE] else DEAD_END
        )
        fork.ride_fresh = (
            offset + first[FRESH_RIDE] if first[FRONTS] > first[FRESH_RIDE] else DEAD_END
        )


@inlined
def copy_front(
    tree: Tree, fronts: Fronts, number: int, first: int, end: int, later: int, latest: int
) -> None:
    """With deadlines so much `later`, up to the `latest` that a locomotive can have there."""
    used = fronts.first[number]
    for place in range(first, end):
        branch = tree.branches[place]
        deadline = 0 if number % FRONTS >= FRESH_LINE else branch.deadline + later
        if place != DEAD_END and deadline <= latest and used < len(fronts.branches):
            copy, used = fronts.branches[used], used + 1
            copy.value, copy.deadline = branch.value, deadline
            copy.leg, copy.next = branch.leg, branch.next
    fronts.first[number + 1] = used


@kernel
def carry_out(tree: Tree, pools: Pools, pool: int, period: int, fronts: Fronts) -> None:
    """The fronts of the exits, as the period before will see them."""
    nodes = pools.nodes[pools.first_node[pool] : pools.first_node[pool + 1]]
    exits = pools.exits[pools.first_exit[pool] : pools.first_exit[pool + 1]]
    for number in range(len(exits)):
        node, periods, at = nodes[exits[number].node], exits[number].periods, number * FRONTS
        fork = tree.forks[exits[number].node if periods == 1 else len(nodes) + number - 1]
        latest = node.renewed + periods * period
        copy_front(tree, fronts, at + LINE, fork.first, fork.end, period, latest)
        # Only a node that is boarded keeps the front of its own leg.
        ride_end, ride = (fork.ride_end, fork.ride_fresh) if node.boarded else (0, DEAD_END)
        copy_front(tree, fronts, at + RIDE, fork.ride_first, ride_end, period, latest)
        copy_front(tree, fronts, at + FRESH_LINE, fork.fresh, fork.fresh + 1, 0, latest)
        copy_front(tree, fronts, at + FRESH_RIDE, ride, ride + 1, 0, latest)


class BestMean:
    """It lies between `least` and `most`. With no `most` the fronts have outgrown their store."""

    def __init__(self, pools: Pools, pool: int, period: int) -> None:
        """`period` is in seconds, or 0 where there are no deadlines."""
        self.pools, self.pool, self.period = pools, pool, period
        self.least = Fraction(0)
        self.most: Fraction | None = None
        exits = pools.first_exit[pool + 1] - pools.first_exit[pool]
        self._fronts = Fronts(np.zeros(0, BRANCH), np.zeros(exits * FRONTS + 1, np.int64))

    def narrow(self, tree: Tree, periods: int) -> None:
        """Grow so many more, for the tree's prizes."""
        pools, pool, earlier = self.pools, self.pool, self._fronts
        room, nodes = len(tree.branches) // 2, int(np.diff(pools.first_node)[pool])
        stores = [Fronts(np.empty(room, BRANCH), np.zeros_like(earlier.first)) for _ in range(2)]
        before = fronts = earlier
        for number in range(periods):
            before, fronts = fronts, stores[number % 2]
            carry_in(tree, nodes, before)
            grow(tree, pools, pool, 0, 0)
            carry_out(tree, pools, pool, self.period, fronts)
            if fronts.first[-1] == room:
                return
        self._fronts = fronts = Fronts(fronts.branches[: fronts.first[-1]].copy(), fronts.first)
        found = earlier.best_for(fronts.numbers, fronts.branches["deadline"])
        gains = fronts.branches["value"] - np.append(earlier.branches["value"], 0)[found]
        most = Fraction(int(gains.max(initial=0)), periods)
        self.most = most if self.most is None else min(most, self.most)
        if most and not tree.merged_bits[pool]:
            self.least = max(self.least, _followed(tree, before, fronts, int(gains.argmax())))


def _followed(tree: Tree, before: Fronts, fronts: Fronts, place: int) -> Fraction:
    """The mean of the rotation that the last tree leads into from one of its branches, or 0."""
    carried = before.branches[: before.first[-1]]
    onward = fronts.best_for(before.numbers, carried["deadline"])
    total, seen = 0, dict[int, tuple[int, int]]()
    while place not in seen:
        seen[place] = total, len(seen)
        value, _, leg, following = fronts.branches.item(place)
        while leg >= 0:
            if following == STOP:
                return Fraction(0)
            *_, leg, following = tree.branches.item(following)
        total, place = total + value - int(carried["value"][following]), int(onward[following])
    return Fraction(total - seen[place][0], len(seen) - seen[place][1])
