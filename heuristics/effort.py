"""How much work the route tree spends on each step, by the size of the network."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from locoplan.runtime.run import Run

SMALL, LARGE = 1_000, 20_000  # nodes: between tiny and regional, and above district size
QUICK_PAPER = 5_000  # nodes up to which the paper method takes well under a second
MORE_WITH_A_LIMIT = 4  # times the standard effort, where the time limit leaves room


class Round(NamedTuple):
    first: bool
    steps: int
    pricing: int  # of those steps
    rounding: int


@dataclass(frozen=True)
class Effort:
    """Work is counted in steps of the relaxation, so that a seed gives one plan on any machine."""

    steps: int  # in all rounds
    first_round: int = 800  # enough for most regional instances
    growth: float = 1.5  # of each round over the one before
    pricing_share: float = 0.3  # of a round; rounding takes the rest
    rounding_time: float = 0.85  # of what is left under a limit; local search needs the rest
    roundings: int = 4  # tried towards the end of a round
    roundings_if_short: int = 4
    moves_a_step: float = 1.0  # of the local search, which so takes less time than the round
    deliveries_a_step: float = 1 / 4  # tries to deliver a train that is left
    reroutings: int = 4  # passes over every route of a new plan
    remove_locomotives: bool = True  # by local search, which is too slow for a large fleet
    # The cost of a leg of mean length, in mean prices: too low to cost a locomotive, and then
    # higher for a short round each, once the fleet is settled.
    running_cost: float = 0.03
    later_running_costs: tuple[float, ...] = (0.4, 0.15)
    near_the_bound: float = 0.9  # greed does not beat a plan whose bound is this share of its fleet
    seconds_to_compile: float = 50  # with more left, all kernels are compiled, for later runs

    @classmethod
    def of(cls, nodes: int, run: Run, scale: float | None) -> "Effort":
        if scale is None:
            scale = 1 if run.deadline == math.inf else MORE_WITH_A_LIMIT
        if nodes < SMALL:
            return cls(int(scale * 4_000), moves_a_step=4)
        # About the same time at any size, between the steps that converge and that still gain.
        effort = cls(int(scale * min(max(1.5e8 / nodes, 7_500), 24_000)))
        if nodes <= LARGE:
            return effort
        return replace(
            effort,
            growth=math.inf,  # one long round beats two short ones
            roundings_if_short=1,
            moves_a_step=1 / 4,
            deliveries_a_step=1 / 16,
            reroutings=2,
            remove_locomotives=False,
            later_running_costs=(),
        )

    def rounds(self, run: Run) -> Iterator[Round]:
        """Ever longer, until the steps or the time run out. The last takes all that is left."""
        budget, steps, first = self.steps, self.first_round, True
        while steps >= self.first_round // 4:
            began, share = time.monotonic(), self.pricing_share
            yield Round(first, steps, int(steps * share), int(steps * (1 - share)))
            budget, first = budget - steps, False
            left = int(min(budget, steps * run.remaining() / (time.monotonic() - began + 1e-9)))
            steps = left if left < (self.growth + 2.5) * steps else int(steps * self.growth)
