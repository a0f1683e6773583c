"""A lower bound on the fleet from any prices, in integers and over exact deadlines.

Charge each train for its legs at the prices, and a toll for each leg that it takes. In a complete
plan no leg carries two trains, so the trains pay at least their cheapest routes less all tolls
once. The locomotives that haul them collect that sum, and none collects more than its best route.
So the fleet is at least the fewest locomotives whose best routes add up to it. Under
rule 9 a locomotive's best is the mean of the best rotation.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import compress

import numpy as np

from locoplan.basics.arrays import Ints, Singles
from locoplan.solution.proofs import Proof

from ..arrays.pools import kinds_of
from ..arrays.problem import Problem
from ..arrays.trains import Trains, cheapest_route, paid
from ..kernels.bundles import Bundle
from ..kernels.compiling import kernel
from ..kernels.threads import balanced
from ..tree.labelling import Tree, best_values, new_tree
from ..tree.rotations import BestMean

SCALE = 2**24
PERIODS_GROWN = (4, 4, 8, 16, 32, 64)  # in turn, until the rotations' values are close enough
Value = int | Fraction


def whole(prices: Singles) -> Ints:
    return np.rint(prices.astype(np.float64) * SCALE).astype(np.int64).clip(0)


@dataclass(frozen=True, eq=False)
class _Routing(Bundle):
    cost: Ints  # by option
    work: Ints
    legs: Ints


@kernel
def cheapest_total(trains: Trains, routing: _Routing) -> int:
    least = 0
    for train in range(len(trains.locomotives)):
        a, b = trains.first_option[train], trains.first_option[train + 1]
        if b > a:
            least += cheapest_route(
                trains.options[a:b], routing.cost[a:b], routing.work, routing.legs
            )[0]
    return least


class LagrangianBound:
    def __init__(self, problem: Problem) -> None:
        self.network, self.pools, self.trains, self.threads, _ = problem
        parts = self.threads.worth(len(self.pools.nodes))
        self.parts = balanced(np.diff(self.pools.first_node), parts)
        self.trees = [new_tree(self.pools, relaxed=True) for _ in self.parts]

    def proof(
        self, price: Singles, toll: Singles, beat: int = -1, stopped: Callable[[], bool] = bool
    ) -> Proof:
        """For rotations it is not exact if it cannot `beat` a fleet, or is `stopped`."""
        trains, prices, tolls = self.trains, whole(price), whole(toll)[:-1]
        earned = np.zeros((self.pools.free_run + 1, trains.accepts.shape[1]), np.int64)
        np.add.at(earned, trains.demand_leg, prices[:, None] * trains.accepts[trains.demand_group])
        owed = self._owed(prices, tolls)
        if self.network.period:
            values, exact = self._best_rotations(earned, owed, beat, stopped)
        else:
            values, exact = self._best_routes(earned), True
        classes = [kind.locomotive_class for kind in kinds_of(self.network)]
        return Proof(
            self._fewest(owed, values),
            exact and not any(tree.merged_bits.any() for tree in self.trees),
            trains.demand_leg,
            prices,
            trains.demand_group,
            [frozenset(compress(classes, row)) for row in trains.accepts],
            tolls,
            with_those_that_must_move=self._fewest(owed, values, self.network.fleet_anyway),
        )

    def _fewest(self, owed: Value, values: Sequence[Value], anyway: int = 0) -> int | None:
        """None if the whole fleet cannot collect the sum, for then no complete plan exists.

        With `anyway`, that many are in the fleet whatever they haul, and they collect first.
        """
        fleet, others, costs = anyway, [], self.network.costs
        for start, value in zip(self.network.starts, values, strict=True):
            if anyway and not costs.of_start(start):
                owed -= value * start.size
            elif value > 0:
                others.append((value, start.size))
        for value, size in sorted(others, reverse=True):
            taken = min(size, max(-(-owed // value), 0))
            fleet, owed = fleet + taken, owed - taken * value
        return fleet if owed <= 0 else None

    def _owed(self, prices: Ints, tolls: Ints) -> int:
        trains, options = self.trains, self.trains.options
        sizes, each = np.diff(trains.first_option), paid(trains, prices)
        cost = (
            np.repeat(trains.locomotives, sizes) * each[options["demand"]] + tolls[options["leg"]]
        )
        routing = _Routing(cost, *np.zeros((2, sizes.max(initial=0) + 1), np.int64))
        return int(cheapest_total(trains, routing)) - int(tolls.sum())

    def _with_each_tree(self, earned: Ints, work: Callable[[Tree, int], None]) -> None:
        """`earned` is by leg and class."""

        def in_turn(tree: Tree, pools: Ints) -> None:
            for pool in pools.tolist():
                tree.prize[:] = earned[:, self.pools.kind[pool]]
                work(tree, pool)

        jobs = zip(self.trees, self.parts, strict=True)
        self.threads.run([partial(in_turn, *job) for job in jobs])

    def _best_routes(self, earned: Ints) -> Sequence[Value]:
        """By start."""
        values, first = np.zeros(len(self.network.starts), np.int64), self.pools.first_start

        def search(tree: Tree, pool: int) -> None:
            values[first[pool] : first[pool + 1]] = best_values(tree, self.pools, pool)

        self._with_each_tree(earned, search)
        return list(map(int, values))

    def _best_rotations(
        self, earned: Ints, owed: int, beat: int, stopped: Callable[[], bool]
    ) -> tuple[Sequence[Value], bool]:
        """By pool, no less than the best mean; and whether the exact one gives the same bound."""
        period = self.network.instance.settings.period if self.network.stops.has_deadlines else 0
        means = [BestMean(self.pools, pool, period or 0) for pool in range(len(self.pools.kind))]
        unbounded = max(owed, 1)  # one such rotation would pay it all

        def narrow(periods: int, tree: Tree, pool: int) -> None:
            if means[pool].least != means[pool].most and not stopped():
                means[pool].narrow(tree, periods)

        for periods in PERIODS_GROWN:
            self._with_each_tree(earned, partial(narrow, periods))
            sizes = zip(means, np.diff(self.pools.first_node), strict=True)
            most = [(unbounded if x.most is None else x.most) if size else 0 for x, size in sizes]
            at_best = self._fewest(owed, [mean.least for mean in means])
            exact = at_best == self._fewest(owed, most)
            if exact or stopped() or (at_best is not None and at_best <= beat):
                break
        return most, exact
