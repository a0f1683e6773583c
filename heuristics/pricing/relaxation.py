"""The linear relaxation: a fractional plan, and Lagrangian prices on the constraints.

Each step moves the locomotives' and the trains' flows towards their best replies to the prices, and
then the prices: a primal-dual method. On a large network the steps keep to a core of promising
nodes. docs/mathematics.md has the equations.
"""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple, Self

import numpy as np

from locoplan.basics.arrays import Floats, Singles

from ..arrays.problem import Problem
from ..arrays.trains import paid
from ..kernels.simd import WIDTH
from ..kernels.threads import balanced
from . import constraints
from .layers import Layered
from .locomotive_flow import step_pools
from .prices import Prices
from .quantities import Layout
from .sifting import promising
from .state import Rates, Scratch, Shares
from .train_flow import step_trains

NEARLY = 0.1  # of a locomotive


@dataclass(frozen=True)
class Stepping:
    first_prices: float = 0.85  # of the fleet that they pay for: from below, no flow is taken back
    sift_from: int = 5_000  # nodes; with fewer, sifting gains too little to pay for its compiling
    options_a_node: int = 5  # a train's option is this much cheaper to step than a pool's node
    # Shares slow down quickly while the excesses swing by more than this, and recover slowly.
    most_swing: float = 0.3
    slowing: float = 0.9
    recovery: float = 1.005
    slowest: float = 0.01


class Step(NamedTuple):
    """Step sizes and rewards, with the mean price of a leg as the unit of value."""

    share: float
    price: float
    reward: float = 0.0
    memory: float = 0.1
    by_layer: float = 1.0
    averaging: float = 0.02
    entry: float = 0.15  # of the shares' step: an entry moves whole routes


class Relaxation:
    """Of an open or a repeating plan. Its costs are in locomotives. A `forfeit` above 0 lets a
    train be left behind at that cost.
    """

    def __init__(
        self,
        problem: Problem,
        fleet: float,
        forfeit: float = 0.0,
        layered: Callable[[float, float], Layered] | None = None,
    ) -> None:
        """`fleet` is a guess. `layered` may be shared with other relaxations of the problem."""
        self.problem, self.forfeit, self.layout = problem, forfeit, Layout(problem)
        self.locomotive_cost, self.unit, self._step_scale = 1.0, 1.0, 1.0
        self.tuned, self._fleet_anyway = Stepping(), problem.network.fleet_anyway
        self.running_rate = self.change_cost = 0.0  # until they are charged
        self._node_cost = np.zeros(len(problem.pools.nodes), np.float32)
        self.in_core = np.ones(len(problem.pools.nodes), bool)
        self._layered = layered or cache(partial(Layered, problem))
        self.round_deadlines(up=1.0)
        self.shares = Shares.of(problem, self.layered)
        self._share_out_trains()
        self._make_core()
        self._open_prices(fleet)

    def _share_out_trains(self) -> None:
        """Each thread gets some of the trains that have a choice. The others are counted once, in a
        last row of the totals.
        """
        _, pools, trains, threads, _ = self.problem
        options = np.diff(trains.first_option)
        choices = options * (trains.flexible | (self.forfeit > 0))
        parts = threads.worth(len(pools.nodes) + int(choices.sum()) // self.tuned.options_a_node)
        self._scratch = [Scratch.of(self.problem, own) for own in balanced(choices, parts)]
        self._use(Prices(self.layout, parts + 1))
        fixed = Scratch.of(self.problem, np.flatnonzero((options > 0) & (choices == 0)))
        for scratch, totals in zip([*self._scratch, fixed], self._totals, strict=True):
            step_trains(
                trains, self.prices.worth, self.shares, scratch, totals, self._rates(Step(0, 0))
            )

    def _use(self, prices: Prices) -> None:
        self.prices, self._totals = prices, [self.layout.parts(row) for row in prices.totals]

    def _open_prices(self, fleet: float) -> None:
        """Prices begin in proportion to time."""
        problem, numbers, asked = self.problem, self.layout.numbers, self.prices.total().asked
        self.train_legs = max(float(asked.sum()), 1.0)
        self.unit = fleet / self.train_legs
        time = problem.network.timetable.duration[problem.trains.demand_leg]
        paid_for = max(float((paid(problem.trains, time) * asked).sum()), 1.0)
        rate = self.tuned.first_prices * fleet / paid_for
        self._cover = self.prices.add(
            constraints.cover(problem, numbers), (time * rate).astype(np.float32)
        )
        self._tolls = self.prices.add(constraints.one_train_a_leg(problem, numbers))
        self.prices.step(self._rates(Step(0, 0)), self._cover)
        if problem.network.period:  # no entry keeps a rotation's locomotives to their count
            self.prices.add(constraints.fleet_sizes(problem, numbers))

    def copy(self) -> Self:
        other = copy.copy(self)
        other.shares = self.shares.copy()
        other._use(self.prices.copy())
        return other

    def round_deadlines(self, up: float, offset: float = 0.0) -> None:
        """It takes effect with `charge`."""
        self.layered = self._layered(up, offset)

    def charge(self, rate: float, change: float, noise: Floats) -> None:
        """Add the running costs at a `rate` and with some noise by node, and a change's. Once."""
        network, pools, trains, *_ = self.problem
        self._node_cost = (pools.nodes["cost"] * rate * noise).astype(np.float32)
        saved = network.costs.saved_by_hauling(network.timetable.duration[trains.demand_leg])
        self.prices.worth.asked[:] += saved * rate
        self.running_rate, self.change_cost = rate, change
        if change:
            self.prices.add(constraints.no_change(self.problem, self.layout.numbers, change))
        self._make_core()

    def _make_core(self, whole: bool = True) -> None:
        core_of = partial(
            self.layered.core,
            cost=self._node_cost,
            rate=self.running_rate,
            changes=self.change_cost > 0,
        )
        if whole:
            self._whole = core_of(np.ones_like(self.in_core))
        self.core = self._whole if self.in_core.all() else core_of(self.in_core)
        parts = balanced(np.diff(self.core.first_node) + 1, len(self._scratch))
        self._scratch = [replace(x, pools=own) for x, own in zip(self._scratch, parts, strict=True)]

    def sift(self, step: Step, spare: float, always: bool = False) -> None:
        """Keep to the nodes that have flow, and the best others, `spare` for each train leg."""
        if always or len(self.in_core) >= self.tuned.sift_from:
            state = self._whole, self.prices.worth, self.shares, self._scratch, self._rates(step)
            kept = promising(self.problem, *state, int(spare * self.train_legs))
            self.shares.clear(np.flatnonzero(self.in_core & ~kept))
            self.in_core = kept
            self._make_core(whole=False)

    def limit_fleet(self, ratio: float) -> None:
        """Let each start grow no further than `ratio` times its use, and one locomotive."""
        count = self.shares.count
        use = np.bincount(self.problem.pools.entries["start"], self.shares.use, len(count))
        np.minimum(count, np.ceil(use * ratio) + 1, out=count)

    def _rates(self, step: Step) -> Rates:
        share = step.share * self._step_scale / self.unit
        return Rates(
            share=np.float32(share),
            entry=np.float32(share * step.entry),
            reward=np.float32(step.reward * self.unit),
            by_layer=np.float32(step.by_layer),
            memory=np.float32(step.memory),
            price=np.float32(step.price * self.unit),
            averaging=np.float32(step.averaging),
            locomotive=np.float32(self.locomotive_cost),
            forfeit=np.float32(self.forfeit),
        )

    def step(self, step: Step) -> None:
        rates, parts = self._rates(step), range(len(self._scratch))
        self.problem.threads.run([partial(self._step_flows, part, rates) for part in parts])
        swings = self.prices.step(rates, watched=self._cover) > self.tuned.most_swing
        scale = self._step_scale * (self.tuned.slowing if swings else self.tuned.recovery)
        self._step_scale = min(max(scale, self.tuned.slowest), 1.0)

    def _step_flows(self, part: int, rates: Rates) -> None:
        self.prices.totals[part].fill(0)
        state = self.prices.worth, self.shares, self._scratch[part], self._totals[part], rates
        step_pools(self.problem.pools, self.core, *state)
        step_trains(self.problem.trains, *state)

    @property
    def fleet(self) -> float:
        pools, shares = self.problem.pools, self.shares
        entering = (shares.use * pools.start_cost[pools.entries["start"]]).sum()
        coming_round = (
            shares.port_flow.reshape(-1, WIDTH).sum(axis=1) * self.core.ports["periods"]
        ).sum()
        return self._fleet_anyway + float(entering + coming_round)

    @property
    def whole_share(self) -> float:
        """Of the nodes that have flow, those whose flow is nearly whole."""
        flow = self.shares.flow[self.shares.flow > NEARLY]
        return float((abs(flow - np.rint(flow)) < NEARLY).sum() / max(len(flow), 1))

    @property
    def mean_prices(self) -> tuple[Singles, Singles]:
        """By demand, and the tolls by leg."""
        tolls = np.zeros(self.problem.leg_count, np.float32)
        tolls[constraints.contested_legs(self.problem)] = self.prices.mean(self._tolls)
        return self.prices.mean(self._cover), tolls
