"""The linear relaxation: a fractional plan, and Lagrangian prices on the train legs.

Each step moves the locomotives' and the trains' flows towards their best replies to the prices,
then raises the price of every leg that is short of locomotives and lowers the others: a
primal-dual method.
"""

import copy
from functools import partial
from typing import NamedTuple

import numpy as np

from locoplan.arrays import Singles

from ..arrays.problem import Problem
from ..kernels import simd
from ..kernels.threads import balanced
from .demands import earners, gather, payers
from .layers import layered
from .locomotive_flow import Rates, Scratch, Shares, step_pools
from .train_flow import TrainShares, step_trains

HIGHEST_PRICE = 20.0  # locomotives; keeps the prices of an infeasible instance finite
ENTRY_RATE = 0.15
OPTIONS_A_NODE = 5  # a train's option is this much cheaper to step than a pool's node


class Step(NamedTuple):
    """Step sizes and rewards, with the mean price of a leg as the unit of value."""

    share: float
    price: float
    reward: float = 0.0
    memory: float = 0.1


def _zeros(size: int) -> Singles:
    return np.zeros(size, np.float32)


class Prices:
    """Prices that follow an excess, as the flows see them, and their running mean."""

    def __init__(self, values: Singles) -> None:
        self.values, self.seen, self.mean = values, values.copy(), values.copy()

    def move(self, step: Singles, averaging: float) -> None:
        np.clip(self.values + step, 0, HIGHEST_PRICE, out=self.values)
        # Showing the flows one step ahead is what damps the method.
        np.clip(self.values + step, 0, HIGHEST_PRICE, out=self.seen)
        self.mean += (self.values - self.mean) * np.float32(averaging)


class Relaxation:
    """A locomotive costs 1. A `forfeit` above 0 lets a train be left behind at that cost."""

    def __init__(self, problem: Problem, fleet: float, forfeit: float = 0.0) -> None:
        network, pools, trains, threads = self.problem = problem
        self.forfeit = np.float32(forfeit)
        self.round_deadlines(up=True)
        nodes, legs = self.layered.nodes, problem.leg_count
        pool_sizes, train_sizes = np.diff(pools.first_node), np.diff(trains.first_option)
        self.count = np.array([start.count for start in network.starts], np.float64)
        self.use = np.zeros(len(pools.entries))
        self.shares = Shares(
            board=simd.rows(len(nodes), np.int16),
            board_fresh=_zeros(len(nodes)),
            rest=simd.rows(int(np.count_nonzero(nodes["rests"])), np.int16),
            through=simd.rows(int(np.count_nonzero(nodes["runs_through"])), np.int16),
            recent=simd.rows(len(nodes), np.int16),
            recent_total=_zeros(len(nodes)),
            cost=_zeros(len(nodes)),
            flow=_zeros(len(nodes)),
        )
        ones = np.ones(len(trains.options), np.float32)
        self.train_shares = TrainShares(
            ones * np.float32(1 / 3), _zeros(len(ones)), ones, _zeros(len(train_sizes)) + 1
        )

        moving = train_sizes * (trains.flexible | (forfeit > 0))
        self._trains_move = bool(moving.any())
        self.size = len(nodes) + int(moving.sum()) // OPTIONS_A_NODE
        parts = threads.worth(self.size)
        self._parts = list(zip(balanced(pool_sizes, parts), balanced(moving, parts), strict=True))
        rows = int(pool_sizes.max(initial=0)) + 1
        self._scratch = [
            Scratch(simd.rows(rows), simd.rows(rows), _zeros(rows)) for _ in range(parts)
        ]
        self._work = [_zeros(int(train_sizes.max(initial=0)) + 1) for _ in range(parts)]
        self._earners, self._payers = earners(trains, legs), payers(trains)
        self._node_slot = np.repeat(pools.kind, pool_sizes) * legs + nodes["leg"]
        self._option_need = np.repeat(trains.need, train_sizes).astype(np.float32)
        self._option_demand = trains.options["demand"].astype(np.int64)
        self._option_leg = trains.options["leg"].astype(np.int64)
        self._counting = np.arange(max(len(nodes), len(ones)))
        self._prizes = _zeros(trains.accepts.shape[1] * legs)
        self._open_prices(fleet)

    def _open_prices(self, fleet: float) -> None:
        """Prices begin in proportion to time, at a level that pays for most of a given fleet."""
        network, _, trains, _ = self.problem
        demands = len(trains.demand_leg)
        self._cost, self._wanted = _zeros(demands), _zeros(demands)
        self.tolls = Prices(_zeros(self.problem.leg_count))
        for part in range(len(self._parts)):
            self._step_trains(part, Rates(*_zeros(4)))
        self._count_wanted()
        time = network.timetable.duration[trains.demand_leg]
        self.unit = fleet / max(float(self._wanted.sum()), 1.0)
        rate = 0.85 * fleet / max(float((time * self._wanted).sum()), 1.0)
        self.prices = Prices((time * rate).astype(np.float32))
        self._shortfall, self._change, self._brake = _zeros(demands), _zeros(demands), 1.0

    def copy(self) -> "Relaxation":
        other = copy.copy(self)
        for state in ("use", "shares", "train_shares", "prices", "tolls", "_wanted"):
            setattr(other, state, copy.deepcopy(getattr(self, state)))
        return other

    def round_deadlines(self, up: bool) -> None:
        self.layered = layered(self.problem.network, up)

    def limit_fleet(self, ratio: float) -> None:
        """Let each start grow no further than `ratio` times its use, and one locomotive."""
        use = np.bincount(self.problem.pools.entries["start"], self.use, len(self.count))
        self.count = np.minimum(self.count, np.ceil(use * ratio) + 1)

    def step(self, step: Step, averaging: float = 0.02) -> None:
        rate, reward = step.share * self._brake / self.unit, step.reward * self.unit
        rates = Rates(*np.array([rate, rate * ENTRY_RATE, reward, step.memory], np.float32))
        gather(self._earners.right, self._earners.left, self.prices.seen, self._prizes)
        if self._trains_move:
            gather(self._payers.right, self._payers.left, self.prices.seen, self._cost)
        self.problem.threads.run(
            [partial(self._step_part, x, rates) for x in range(len(self._parts))]
        )

        size = np.float32(step.price * self.unit)
        if self._trains_move:
            self._count_wanted()
            load = np.empty_like(self.tolls.values)
            gather(self._option_leg, self._counting, self.train_shares.flow, load)
            self.tolls.move((load - 1) * size, averaging)
        running, supplied = np.empty_like(self._prizes), np.empty_like(self._wanted)
        gather(self._node_slot, self._counting, self.shares.flow, running)
        gather(*self._earners, running, supplied)
        shortfall = self._wanted - supplied
        self.prices.move(shortfall * size, averaging)
        self._steady(shortfall)

    def _step_part(self, part: int, rates: Rates) -> None:
        network = self._parts[part][0], self.problem.pools, *self.layered[:2]
        prizes = self._prizes.reshape(-1, self.problem.leg_count)
        step_pools(*network, self.count, self.use, prizes, self.shares, self._scratch[part], rates)
        self._step_trains(part, rates)

    def _step_trains(self, part: int, rates: Rates) -> None:
        if len(chosen := self._parts[part][1]):
            costs = self._cost, self.tolls.seen, self.forfeit
            step_trains(
                chosen, self.problem.trains, *costs, self.train_shares, self._work[part], rates
            )

    def _count_wanted(self) -> None:
        asked = np.empty_like(self._wanted)
        gather(
            self._option_demand, self._counting, self.train_shares.flow * self._option_need, asked
        )
        gather(*self._payers, asked, self._wanted)

    def _steady(self, shortfall: Singles) -> None:
        """Steps that are too long show as a shortfall that swings back at every step."""
        change = shortfall - self._shortfall
        swing = (change * self._change).sum() / ((change * change).sum() + 1e-3)
        self._brake = (
            max(self._brake * 0.9, 0.01) if swing < -0.3 else min(self._brake * 1.005, 1.0)
        )
        self._shortfall, self._change = shortfall, change

    @property
    def fleet(self) -> float:
        return float(self.use.sum())
