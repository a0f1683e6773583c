"""How many steps of the relaxation each round gets. Counted so, a seed gives one plan anywhere."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from locoplan.runtime.run import Run

FIRST_ROUND = 800  # steps: enough for most regional instances


class Round(NamedTuple):
    number: int
    pricing: int  # steps
    rounding: int
    alone: bool  # there is time for no other
    spare: float  # seconds to leave for the running cost

    @property
    def steps(self) -> int:
        return self.pricing + self.rounding


@dataclass(frozen=True)
class Schedule:
    steps: int  # in all rounds
    # Closing the last gap is a matter of luck, so many rounds beat a few long ones.
    growth: float = 1.5  # of each round over the one before
    longest_round: float = 4_000
    pricing_share: float = 0.3  # of a round; rounding takes the rest
    most_pricing: int = 3_000  # steps in all, unless the bound still rises
    rounds_at_most: int = 1_000
    # With less time than so many first plans take, a short first round is not worth its share.
    one_round_within: float = 0
    few_left: float = 0.01  # of the trains; a first plan that leaves more may lack locomotives
    cost_share: float = 0.07  # of a time limit, left for the running cost

    def rounds(self, run: Run, first_plan_seconds: float) -> Iterator[Round]:
        """Ever longer, until the steps or the time run out. The last takes all that is left."""
        spare = run.remaining() * self.cost_share if run.deadline < math.inf else 0
        enough = run.objective.undelivered <= self.few_left * len(run.network.trains)
        alone = enough and run.remaining() < self.one_round_within * first_plan_seconds
        budget, pricing_left = self.steps, self.most_pricing
        steps = max(budget, FIRST_ROUND) if alone else FIRST_ROUND
        for number in range(self.rounds_at_most):
            began, pricing = time.monotonic(), min(int(steps * self.pricing_share), pricing_left)
            bound = run.bound
            yield Round(number, pricing, steps - pricing, alone, spare)
            budget, pricing_left = budget - steps, pricing_left - pricing
            if not pricing_left and run.bound != bound:
                pricing_left = self.most_pricing
            pace = steps / (time.monotonic() - began + 1e-9)
            left = min(budget, pace * (run.remaining() - spare))
            if alone or left < FIRST_ROUND // 4:
                return
            two_more = self.growth * (1 + self.growth) * steps
            steps = int(min(left if left < two_more else steps * self.growth, self.longest_round))


def paced(run: Run, steps: int, seconds: float) -> Iterator[float]:
    """The share of a phase that is done, for each step: by steps, or by time if that runs out."""
    began, done, step = time.monotonic(), 0.0, 0
    while done < 1 and not run.stopped():
        step += 1
        done = min(max(step / max(steps, 1), (time.monotonic() - began) / max(seconds, 1e-9)), 1)
        yield done
