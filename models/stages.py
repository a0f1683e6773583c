"""The order of the exact method: relaxations, the full model, then light running."""

import math
import time

import pyomo.environ as pyo

from locoplan.runtime.run import Run

from .expansion import EXACT, Resolution
from .formulation import Model, formulate, set_values
from .highs import HighsRun, rounded_up
from .size import estimated_size, largest_built

# The second stage gets this share of the time that the fleet took, but at least a few seconds.
LIGHT_SHARE, LIGHT_SECONDS = 0.25, 2.0
RESTRICTION_SECONDS = 5.0
LIGHT_VARIABLES_A_SECOND = 15_000  # a larger model could not even be built and passed in time


def solve_in_stages(
    run: Run, resolutions: list[Resolution], seed: int = 0, threads: int | None = None
) -> None:
    _Stages(run, seed, threads).solve(resolutions)


class _Stages:
    def __init__(self, run: Run, seed: int, threads: int | None) -> None:
        self.run, self.network, self.seed, self.threads = run, run.network, seed, threads
        self._models: dict[Resolution, Model] = {}

    @property
    def settled(self) -> bool:
        return self.run.proved or self.run.infeasible

    def model(self, resolution: Resolution) -> Model:
        if resolution not in self._models:
            self._models.clear()
            self._models[resolution] = formulate(self.network, resolution)
        return self._models[resolution]

    def prove(self, bound: float) -> None:
        if math.isfinite(bound):
            self.run.prove(max(rounded_up(bound), 0))

    def conclude(self, bound: float) -> None:
        self.prove(bound)
        if bound == math.inf:
            self.run.prove_infeasible()

    def solve(self, resolutions: list[Resolution]) -> None:
        run, began, finest = self.run, time.monotonic(), resolutions[-1]
        plans = finest if finest == EXACT else Resolution(finest.depth or 2, up=False)
        cold = run.fleet is None
        for resolution in resolutions:
            if self.settled:
                break
            run.stage(f"relaxation with {resolution}")
            self.conclude(self.highs(self.model(resolution)).relaxation().bound)
            # Without a start, the small restricted models find plans far sooner than the full one.
            if cold and resolution.depth and not self.settled:
                seconds = max(RESTRICTION_SECONDS, time.monotonic() - began)
                self.smallest_fleet(
                    Resolution(resolution.depth, up=False), time.monotonic() + seconds
                )
        if not self.settled:
            self.smallest_fleet(plans)
        if run.infeasible:
            self.most_trains(plans)
        elif run.proved:
            self.least_light_running(max(LIGHT_SECONDS, LIGHT_SHARE * (time.monotonic() - began)))
        elif finest != EXACT:
            run.note("the full model is too large to build without --force")

    def highs(self, model: Model, deadline: float = math.inf) -> HighsRun:
        return HighsRun(model, min(deadline, self.run.deadline), self.seed, self.threads)

    def warmed(self, model: Model) -> bool:
        try:
            set_values(model, self.run.best)
        except ValueError:
            return False
        return True

    def smallest_fleet(self, resolution: Resolution, deadline: float = math.inf) -> None:
        """A restricted model gives legal plans, but its bound proves nothing."""
        run = self.run
        run.stage("full model" if resolution == EXACT else f"restriction to {resolution}")
        model = self.model(resolution)
        warm = run.fleet is not None and self.warmed(model)
        on_bound = self.prove if resolution == EXACT else lambda bound: None
        outcome = self.highs(model, deadline).integer(
            run.offer, on_bound, warm=warm, target=run.bound or 0
        )
        if resolution == EXACT:
            self.conclude(outcome.bound)

    def most_trains(self, resolution: Resolution) -> None:
        if not any(self.network.train_legs):
            return
        self.run.stage("most trains")
        model = self.model(resolution)
        model.delivered.unfix()
        # No plan needs more locomotives than the trains' legs ask for, so one train outweighs all.
        pairs = zip(self.network.trains, self.network.train_legs, strict=True)
        asked = sum(train.locomotives * len(legs) for train, legs in pairs)
        weight = 1 + min(asked, sum(start.count for start in self.network.starts))
        model.objective.set_value(weight * model.trains_left + model.fleet)
        self.highs(model).integer(self.run.offer, warm=self.warmed(model))

    def least_light_running(self, seconds: float) -> None:
        run, deadline = self.run, time.monotonic() + seconds
        if run.cost[2] == 0 or estimated_size(self.network) > min(
            seconds * LIGHT_VARIABLES_A_SECOND, largest_built()
        ):
            return
        run.stage("light running")
        run.tell("deadline", time.time() + seconds)
        model = self.model(EXACT)
        model.optimal_fleet = pyo.Constraint(expr=model.fleet <= run.bound)
        model.objective.set_value(model.light_hours)
        self.highs(model, deadline).integer(run.offer, warm=self.warmed(model), gap=1e-4)
