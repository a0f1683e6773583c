"""Objective perturbation: from a fractional plan to a whole one, all routes at once.

Every leg rewards the flow that it already carries, and the reward grows until the flows are whole,
while the prices go on keeping every train covered.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..pricing.relaxation import Relaxation, Step


class Charges(NamedTuple):
    """How much a rounding stresses the running cost beside the fleet, in mean prices of a leg."""

    running: float  # for a leg of mean length
    noise: float  # the share by which that varies by node: it breaks ties, anew in each round
    stress: float = 1.0  # on changes, beyond the worth that the instance gives them
    dearer: float = 0.5  # locomotives for each unit of reward, or one more is the easy way out
    spare_nodes: float = 0.0  # in the core, for each train leg, if more than the usual
    # The share of a deadline layer that is rounded up. A little wins back much of what rounding
    # down loses, and seldom breaks a true deadline. A route that does is mended or dropped.
    rounded_up: float = 0.0
    offset: float = 0.0  # the share of a layer by which its marks are shifted


@dataclass(frozen=True)
class Perturbation:
    # Rewards at even stages of a rounding. The fleet is decided at the weak ones, and the last
    # conflicts need time at the middling ones, or each is settled by one more locomotive.
    rewards: tuple[float, ...] = (0.06, 0.08, 0.1, 0.13, 0.17, 0.23, 0.32, 0.45, 0.7, 1.5, 6.0)
    dearest_at: float = 2.0  # the reward beyond which a locomotive gets no dearer
    most_a_change: float = 0.08  # if it is stressed: more would cost locomotives
    # The reward makes flows swing and the prices damp them. The first grows with share step times
    # reward, the second with share step times price step, so those two products are what is held.
    first_swing: float = 0.25
    last_swing: float = 0.14
    damping: float = 0.07
    memory: float = 0.6  # a shorter one barely damps the swings, and a longer is slow to gather
    # At first the reward is mostly for the node. Its pool is then decided while a change early in
    # a route, which moves all its later legs to another layer, is still cheap.
    first_by_layer: float = 0.3
    # The reward for several locomotives adds up along a route, and over weeks would pay for more.
    more_than_relaxed: float = 1.05
    # Within a limit on the fleet, the flows first settle to the charges for this share of the time.
    settling: Step = Step(0.6, 0.08)
    settling_share: float = 0.25
    pressure: float = 0.01  # how fast the cost of a locomotive follows the excess over that limit
    cost_range: tuple[float, float] = (0.3, 10.0)  # and how far
    steps_a_sift: int = 100
    early_sifts: tuple[int, ...] = (20, 50)  # the core that pricing leaves is three times as large
    spare_nodes: float = 0.15  # in the core, for each train leg, beside those with flow
    few_classes: float = 2.5  # where more may haul a leg, the spare nodes grow with them

    def steps(
        self,
        relaxation: Relaxation,
        progress: Iterable[float],
        charges: Charges,
        random: np.random.Generator,
        bound: int,
        limit: int | None = None,
    ) -> Iterator[float]:
        """A step for each share of the `progress`, which it then yields. With a `limit`, a
        locomotive costs whatever keeps the fleet at it.
        """
        relaxed = max(relaxation.fleet, 1)
        relaxation.limit_fleet(self.more_than_relaxed * max((limit or bound) / relaxed, 1))
        self._charge(relaxation, charges, random)
        trains = relaxation.problem.trains
        classes = trains.accepts[trains.demand_group].sum() / max(len(trains.demand_group), 1)
        spare = max(charges.spare_nodes, self.spare_nodes * max(classes / self.few_classes, 1))
        for number, done in enumerate(progress, 1):
            if limit is None:
                step = self._step(done)
                relaxation.locomotive_cost = 1 + charges.dearer * min(step.reward, self.dearest_at)
            else:
                rounded = (done - self.settling_share) / (1 - self.settling_share)
                step = self.settling if rounded < 0 else self._step(rounded)
                factor = 1 + self.pressure * min(max(relaxation.fleet - limit, -1), 1)
                least, most = self.cost_range
                relaxation.locomotive_cost = min(
                    max(relaxation.locomotive_cost * factor, least), most
                )
            if number % self.steps_a_sift == 0 or number in self.early_sifts:
                relaxation.sift(step, spare)
            relaxation.step(step)
            yield done

    def _charge(
        self, relaxation: Relaxation, charges: Charges, random: np.random.Generator
    ) -> None:
        network, pools, *_ = relaxation.problem
        mean_leg = network.costs.of_running(network.timetable.duration).mean()
        rate = charges.running * relaxation.unit / mean_leg
        a_change = charges.stress * rate * network.costs.change
        if charges.stress > 1:
            a_change = min(a_change, self.most_a_change * relaxation.unit)
        noise = random.uniform(1 - charges.noise, 1 + charges.noise, len(pools.nodes))
        relaxation.round_deadlines(charges.rounded_up, charges.offset)
        relaxation.charge(rate, a_change, noise)

    def _step(self, done: float) -> Step:
        rewards = self.rewards
        place = min(int(stage := done * (len(rewards) - 1)), len(rewards) - 2)
        reward = rewards[place] * (rewards[place + 1] / rewards[place]) ** (stage - place)
        share = min((self.first_swing + (self.last_swing - self.first_swing) * done) / reward, 1)
        by_layer = self.first_by_layer ** (1 - done)
        return Step(share, self.damping / share, reward, self.memory, by_layer)
