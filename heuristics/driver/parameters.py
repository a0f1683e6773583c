"""The steps' parameters for a network. Each class's defaults suit one of up to district size."""

import math
from dataclasses import replace
from enum import Enum
from typing import NamedTuple

from locoplan.network.network import Network
from locoplan.runtime.run import Run

from .pricing import Pricing
from .rounding import Rounding
from .running_cost import RunningCost
from .schedule import Schedule

REGIONAL_NODES, DISTRICT_NODES = 1_000, 20_000  # at the most
FEW_LEGS = 5_000  # a large network with so few is mostly free runs, which its core leaves out
MORE_WITH_A_LIMIT = 4  # times the standard effort, where the time limit leaves room
# Steps times nodes, which take about the same time at any size; then the steps that converge, and
# those that still gain.
WORK, FEWEST_STEPS, MOST_STEPS, REGIONAL_STEPS = 1.5e8, 8_000, 24_000, 4_000
LARGE_PRICING = 1_250  # steps: the bound is then within 0.1% of its limit
# Roundings for the running cost, times nodes: about a second in all.
COST_WORK, FEWEST_ROUNDINGS, MOST_ROUNDINGS = 16_000, 4, 20
REPEATING_STEPS = 12_000  # at the most, as closing flows into rotations takes time too
QUICK_CLOSING_LEGS = 2_000  # with more, a closing takes a second, and rounds must be few


class Size(Enum):
    REGIONAL, DISTRICT, LARGE = range(3)

    @classmethod
    def of(cls, network: Network) -> "Size":
        return cls((network.nodes > REGIONAL_NODES) + (network.nodes > DISTRICT_NODES))


class Parameters(NamedTuple):
    schedule: Schedule
    pricing: Pricing = Pricing()
    rounding: Rounding = Rounding()
    running_cost: RunningCost = RunningCost()

    def without_rounds(self) -> "Parameters":
        schedule = replace(self.schedule, rounds_at_most=0)
        return self._replace(schedule=schedule, running_cost=RunningCost(roundings=0))

    @classmethod
    def of(cls, run: Run, effort: float | None) -> "Parameters":
        """`effort` multiplies the steps. With 0 there is one round, and none for the cost."""
        network, nodes, size = run.network, max(run.network.nodes, 1), Size.of(run.network)
        roundings = min(max(COST_WORK // nodes, FEWEST_ROUNDINGS), MOST_ROUNDINGS) * (effort != 0)
        if effort is None:
            effort = 1 if run.deadline == math.inf else MORE_WITH_A_LIMIT
        steps = min(max(WORK / nodes, FEWEST_STEPS), MOST_STEPS)
        if network.period:
            return _repeating(int(effort * min(steps, REPEATING_STEPS)), network, roundings)
        schedule = Schedule(int(effort * (REGIONAL_STEPS if size is Size.REGIONAL else steps)))
        if size is not Size.LARGE:
            found = cls(schedule, running_cost=RunningCost(roundings))
        elif not run.objective.running_cost:  # the last locomotive is then a matter of luck
            found = cls(schedule, rounding=Rounding(many_plans=False), running_cost=RunningCost(0))
        else:
            schedule = _one_long_round(schedule, one_round_within=100)
            few_legs = len(network.timetable.legs) <= FEW_LEGS
            found = cls(
                replace(schedule, most_pricing=int(max(effort, 1) * LARGE_PRICING)),
                rounding=Rounding(many_plans=False),
                running_cost=RunningCost(1, retries=2) if few_legs else RunningCost(0),
            )
        if network.instance.bookings:  # each plan takes a search by ejection chains
            return found._replace(
                rounding=Rounding().with_plans_at(1.0), running_cost=RunningCost(0)
            )
        return found


def _one_long_round(schedule: Schedule, one_round_within: float = 0) -> Schedule:
    """After a short first one. On a large network it beats two of half the length."""
    return replace(
        schedule, growth=math.inf, longest_round=math.inf, one_round_within=one_round_within
    )


def _repeating(steps: int, network: Network, roundings: int) -> Parameters:
    # A proof takes a route tree for each of many periods. A locomotive that is scarce is worth
    # several of its periods, and so is a train.
    pricing = Pricing(proofs_at=(1.0,), opening_proofs_at=(1.0,), forfeit=3.6)
    rounding = Rounding(least_whole=0.9, time_share=0.75)
    if len(network.timetable.legs) > QUICK_CLOSING_LEGS:
        return Parameters(_one_long_round(Schedule(steps)), pricing, rounding.with_plans_at(1))
    # Flows that are whole early may lose their balance at the ports as the rewards grow.
    rounding = rounding.with_plans_at(0.3, 0.4, 0.9, 1)
    running_cost = RunningCost(min(roundings, FEWEST_ROUNDINGS))
    return Parameters(Schedule(steps), pricing, rounding, running_cost)
