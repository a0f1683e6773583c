"""Pricing: steps of the relaxation, and the bound that its mean prices prove."""

import time
from dataclasses import dataclass
from functools import cached_property

from ..arrays.pools import flatten
from ..pricing.bound import LagrangianBound
from ..pricing.relaxation import Relaxation, Step
from .schedule import paced
from .state import State

LEAST_SECONDS = 1e-6  # of a step: a coarse clock may show none
TIMED_STEPS = 10  # the latest ones, whose mean time is that of a step


@dataclass(frozen=True)
class Pricing:
    """A phase is the pricing of one round. Its stages are given as shares of it."""

    # Long price steps find the level; short ones then settle the prices that the bound is read
    # from. While the level swings, so would the fleet, if locomotives entered as readily as later.
    opening: Step = Step(0.3, 0.2, entry=0.05)
    opening_until: float = 0.7
    middle: Step = Step(0.6, 0.08)
    middle_until: float = 0.6
    settling: Step = Step(0.6, 0.04)
    averaged: int = 8  # the mean prices follow about one in so many of the steps
    most_averaging: float = 0.05  # the weight of one step in them
    time_share: float = 0.3  # of what is left under a limit
    hurried_share: float = 0.7  # the same, if there is no time to round afterwards
    proofs_at: tuple[float, ...] = (0.25, 0.5, 0.75, 0.9, 1.0)
    opening_proofs_at: tuple[float, ...] = (0.5, 1.0)
    steps_a_proof: int = 200  # in a hurry, since one takes as long as fifty steps
    steps_a_sift: int = 50
    first_sift: int = 20  # steps on the whole network are three times as slow
    spare_nodes: float = 0.8  # for each train leg: the bound feels every node that prices overlook
    # Where few entries carry a large fleet, it lags behind the prices and both swing for ever. Once
    # it has swung by this share and so many locomotives late in a phase, entries step in full.
    wide_swing: float = 0.1
    fewest_swinging: int = 10
    late: float = 0.7
    forfeit: float = 1.2  # locomotives, for a train left behind: more than one of its own costs
    scarcity: float = 3  # a locomotive that is scarce is worth several, so prices begin higher

    def step(self, number: int, done: float, opening: bool) -> Step:
        step = self.middle if done < self.middle_until else self.settling
        step = self.opening if opening and done < self.opening_until else step
        return step._replace(averaging=min(self.averaged * done / number, self.most_averaging))


class Pricer:
    def __init__(self, tuned: Pricing, state: State, fleet: float) -> None:
        """`fleet` is a guess."""
        self.tuned, self.state, self._fleet = tuned, state, fleet
        self.step_seconds = LEAST_SECONDS
        self._swings = False

    @cached_property
    def relaxation(self) -> Relaxation:
        return Relaxation(self.state.problem, self._fleet, layered=self.state.layered)

    def with_forfeits(self, steps: int) -> Relaxation:
        """A relaxation that may leave trains behind. If some must be, it replaces the other."""
        if self.relaxation.forfeit:
            return self.relaxation
        state, tuned = self.state, self.tuned
        fleet = tuned.scarcity * self._fleet
        relaxation = Relaxation(state.problem, fleet, tuned.forfeit, state.layered)
        self.improve(relaxation, steps, opening=True)
        if state.too_few:
            self.relaxation = relaxation
        return relaxation

    def improve(
        self, relaxation: Relaxation, steps: int, opening: bool, hurried: bool = False
    ) -> None:
        run, tuned, fleets = self.state.run, self.tuned, []
        run.stage("pricing")
        proofs_at = tuned.opening_proofs_at if opening else tuned.proofs_at
        seconds = run.remaining() * (tuned.hurried_share if hurried else tuned.time_share)
        for number, done in enumerate(paced(run, steps, seconds), 1):
            self._step(relaxation, number, done, opening)
            if done > tuned.late and not opening:
                fleets.append(relaxation.fleet)
            clock_sets_the_pace = number < min(tuned.steps_a_proof, steps * done / 2)
            if done >= (1 if clock_sets_the_pace else proofs_at[0]):
                proofs_at = tuple(x for x in proofs_at if x > done)
                self._prove(relaxation)
                if self.state.finished:
                    return
        swing = max(fleets, default=0) - min(fleets, default=0)
        self._swings |= swing > max(
            tuned.wide_swing * max(fleets, default=0), tuned.fewest_swinging
        )

    def _step(self, relaxation: Relaxation, number: int, done: float, opening: bool) -> None:
        tuned, step = self.tuned, self.tuned.step(number, done, opening)
        step = step._replace(entry=1.0) if self._swings else step
        if number % tuned.steps_a_sift == 0 or (opening and number == tuned.first_sift):
            relaxation.sift(step, tuned.spare_nodes)
        began = time.monotonic()
        relaxation.step(step)
        seconds = max(time.monotonic() - began, LEAST_SECONDS)
        self.step_seconds += (seconds - self.step_seconds) / min(number, TIMED_STEPS)

    def _prove(self, relaxation: Relaxation) -> None:
        state = self.state
        asked = *relaxation.mean_prices, state.target, state.run.stopped
        proof = self._bound.proof(*asked)
        # With only some free runs it proves nothing, but shows whether the costly proof could gain.
        if not state.run.network.complete:
            fleet = proof.with_those_that_must_move
            if not ((fleet is None or fleet > state.target) and self._complete_bound):
                return
            proof = self._complete_bound.proof(*asked)
        state.prove(proof)

    @cached_property
    def _bound(self) -> LagrangianBound:
        return LagrangianBound(self.state.problem)

    @cached_property
    def _complete_bound(self) -> LagrangianBound | None:
        """None where the free runs that a proof must allow for are too many."""
        if (network := self.state.run.network.completed) is None:
            return None
        return LagrangianBound(self.state.problem._replace(network=network, pools=flatten(network)))
