"""A lower bound on the fleet from any prices, in integers and over exact deadlines.

Charge each train for its legs at the prices, and a toll for each leg that it takes. In a complete
plan no leg carries two trains, so the trains pay at least their cheapest routes less all tolls
once. The locomotives that haul them collect that sum, and none collects more than its best route.
So the fleet is at least the fewest locomotives whose best routes add up to it.
"""

from functools import partial

import numpy as np

from locoplan.arrays import Ints, Singles

from ..arrays.problem import Problem
from ..arrays.trains import cheapest_total
from ..kernels.threads import balanced
from ..tree.labelling import BestRoutes
from .demands import earners, payers

SCALE = 2**24


def whole(prices: Singles) -> Ints:
    return np.rint(prices.astype(np.float64) * SCALE).astype(np.int64).clip(0)


class LagrangianBound:
    def __init__(self, problem: Problem) -> None:
        network, pools, trains, threads = problem
        self.pools, self.trains, self.threads = pools, trains, threads
        self.counts = [start.count for start in network.starts]
        self.leg_count = problem.leg_count
        self.earners, self.payers = earners(trains, self.leg_count), payers(trains)
        self.parts = balanced(np.diff(pools.first_node), threads.worth(len(pools.nodes)))
        self.finders = [BestRoutes(pools, relaxed=True) for _ in self.parts]

    def bound(self, price: Singles, toll: Singles) -> int | None:
        """None if the whole fleet cannot collect the sum, for then no complete plan exists."""
        prices = whole(price)
        owed = self._owed(prices, whole(toll))
        values, fleet = self._best_routes(prices), 0
        if owed <= 0:
            return 0
        for start in np.argsort(-values)[: np.count_nonzero(values)].tolist():
            value, count = int(values[start]), self.counts[start]
            if value * count >= owed:
                return fleet - (-owed // value)
            owed, fleet = owed - value * count, fleet + count
        return None

    def _owed(self, prices: Ints, tolls: Ints) -> int:
        trains, options = self.trains, self.trains.options
        by_demand = np.zeros_like(prices)
        np.add.at(by_demand, self.payers.right, prices[self.payers.left])
        sizes = np.diff(trains.first_option)
        cost = np.repeat(trains.need, sizes) * by_demand[options["demand"]] + tolls[options["leg"]]
        work, legs = np.zeros((2, sizes.max(initial=0) + 1), np.int64)
        return int(cheapest_total(options, trains.first_option, cost, work, legs)) - int(
            tolls.sum()
        )

    def _best_routes(self, prices: Ints) -> Ints:
        prizes = np.zeros((self.trains.accepts.shape[1], self.leg_count), np.int64)
        np.add.at(prizes.reshape(-1), self.earners.right, prices[self.earners.left])
        values, first = np.zeros(len(self.counts), np.int64), self.pools.first_start

        def search(finder: BestRoutes, chosen: Ints) -> None:
            for pool in chosen.tolist():
                values[first[pool] : first[pool + 1]] = finder.values(
                    pool, prizes[self.pools.kind[pool]]
                )

        self.threads.run(
            [partial(search, *job) for job in zip(self.finders, self.parts, strict=True)]
        )
        return values
