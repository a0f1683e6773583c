"""What the steps hand each other, and what the driver asks of each kind of plan."""

import math
import time
from abc import ABC, abstractmethod
from functools import cache, partial

import numpy as np

from locoplan.plan.objective import Objective
from locoplan.runtime.run import Run
from locoplan.solution.proofs import Proof

from ..arrays.problem import Problem
from ..kernels.threads import Threads
from ..pricing.layers import Layered
from ..pricing.relaxation import Relaxation

GRACE_SECONDS, GRACE_SHARE = 0.5, 0.04  # past a time limit


class State:
    def __init__(self, run: Run, seed: int, threads: Threads, effort: float | None = None) -> None:
        network, self.effort = run.network, effort
        self.run, self.problem, self.seed = run, Problem.of(network, threads), seed
        self.random = np.random.default_rng(seed)
        self.layered = cache(partial(Layered, self.problem))  # by the floats `up` and `offset`
        self.target = run.bound or 0  # the proved fleet for all the trains that have a route
        # Proved: not even those can all be delivered.
        self.too_few = self.target > network.fleet.size or bool(
            run.proof and run.proof.fleet is None
        )
        self.first_plan_seconds = 0.0  # the measure of this machine's speed
        self._unroutable = network.options.legs.count([])

    @property
    def delivered(self) -> bool:
        return self.run.objective.undelivered == self._unroutable

    @property
    def finished(self) -> bool:
        """With the fleet."""
        return self.run.stopped() or (self.delivered and self.run.objective.fleet <= self.target)

    def overdue(self) -> bool:
        """Whether even a plan that is nearly made must be given up, as there is another."""
        run = self.run
        grace = GRACE_SECONDS + GRACE_SHARE * (run.deadline - run.began)
        return self.delivered and time.monotonic() > run.deadline + grace

    def prove(self, proof: Proof) -> None:
        run, fleet = self.run, proof.with_those_that_must_move
        # A certificate leaves bookings out. The exact bound of one for rotations can take the
        # verifier seconds, which a time limit does not leave it.
        too_slow = run.network.period and not proof.exact and run.deadline < math.inf
        if not (run.network.instance.bookings or too_slow):
            run.certify(proof)
        if fleet is None:
            run.prove_infeasible()
        else:
            run.prove(fleet)
        self.too_few |= fleet is None
        self.target = max(self.target, fleet or 0)


class Search(ABC):
    """Makes and improves the plans of one kind, and submits each to the run."""

    def __init__(self, state: State) -> None:
        self.state, self.run, self.network = state, state.run, state.run.network

    @abstractmethod
    def first_plan(self) -> float:
        """Returns a guess at the least fleet, from which the first prices are set."""

    @abstractmethod
    def plan_from(self, rounded: Relaxation, priced: Relaxation) -> int | None:
        """From flows that are nearly whole. Returns their fleet if they hauled every train."""

    def improve(self, steps: int) -> None:  # noqa: B027
        """More trains delivered and fewer locomotives, after a round of so many steps."""

    def polish_best(self) -> None:  # noqa: B027
        """Once the rounds are over."""

    def polish_last(self) -> Objective | None:
        """The plan that `plan_from` made last, if it is within the best fleet."""
        return None
