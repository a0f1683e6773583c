"""The order of the exact method: relaxations, the full model, then light running."""

import math
import time

import pyomo.environ as pyo

from locoplan.models.expansion import EXACT, Grain, estimated_size
from locoplan.models.formulation import Model, formulate, set_values
from locoplan.models.highs import HighsRun, rounded_up
from locoplan.models.task import Task
from locoplan.process import Send, serve
from locoplan.roster import Roster

# The second stage gets this share of the time that the fleet took, but at least a few seconds.
LIGHT_SHARE, LIGHT_SECONDS = 0.25, 2.0
RESTRICTION_SECONDS = 5.0
LIGHT_VARIABLES_A_SECOND = 15_000  # a larger model could not even be built and passed in time


class Stages:
    """Tells `send` of each "roster", "bound", "stage" and "note", and if it is "infeasible"."""

    def __init__(self, task: Task, send: Send) -> None:
        self.task, self.network, self.send = task, task.network, send
        self.best, self.cost = task.start, task.start.cost(task.network)
        self.bound, self.infeasible = 0, task.infeasible
        self._models: dict[Grain, Model] = {}

    @property
    def proved(self) -> bool:
        return self.cost[:2] == (0, self.bound)

    def model(self, grain: Grain) -> Model:
        if grain not in self._models:
            self._models.clear()
            self._models[grain] = formulate(self.network, grain)
        return self._models[grain]

    def offer(self, roster: Roster) -> None:
        if (cost := roster.cost(self.network)) < self.cost:
            self.best, self.cost = roster, cost
            self.send("roster", roster)

    def prove(self, bound: float) -> None:
        if math.isfinite(bound) and rounded_up(bound) > self.bound:
            self.bound = rounded_up(bound)
            self.send("bound", self.bound)

    def conclude(self, bound: float) -> None:
        self.prove(bound)
        if bound == math.inf:
            self.infeasible = True
            self.send("infeasible", True)

    def run(self) -> None:
        began, finest = time.time(), self.task.grains[-1]
        plans = finest if finest == EXACT else Grain(finest.depth or 2, up=False)
        cold = self.cost[0] > 0
        for grain in self.task.grains:
            if self.proved or self.infeasible:
                break
            self.send("stage", f"relaxation with {grain}")
            self.conclude(self.highs(self.model(grain)).relaxation().bound)
            # Without a start, the small restricted models find plans far sooner than the full one.
            if cold and grain.depth and not self.proved and not self.infeasible:
                seconds = max(RESTRICTION_SECONDS, time.time() - began)
                self.smallest_fleet(Grain(grain.depth, up=False), time.time() + seconds)
        if not self.proved and not self.infeasible:
            self.smallest_fleet(plans)
        if self.infeasible:
            self.most_trains(plans)
        elif self.proved:
            self.least_light_running(max(LIGHT_SECONDS, LIGHT_SHARE * (time.time() - began)))
        elif finest != EXACT:
            self.send("note", "the full model is too large to build without --force")

    def highs(self, model: Model, deadline: float = math.inf) -> HighsRun:
        return HighsRun(model, min(deadline, self.task.deadline), self.task.seed)

    def warmed(self, model: Model) -> bool:
        try:
            set_values(model, self.best)
        except ValueError:
            return False
        return True

    def smallest_fleet(self, grain: Grain, deadline: float = math.inf) -> None:
        """A restricted model gives legal plans, but its bound proves nothing."""
        self.send("stage", "full model" if grain == EXACT else f"restriction to {grain}")
        model = self.model(grain)
        warm = not self.cost[0] and self.warmed(model)
        on_bound = self.prove if grain == EXACT else lambda bound: None
        outcome = self.highs(model, deadline).integer(
            self.offer, on_bound, warm=warm, target=self.bound
        )
        if grain == EXACT:
            self.conclude(outcome.bound)

    def most_trains(self, grain: Grain) -> None:
        if not any(self.network.train_legs):
            return
        self.send("stage", "most trains")
        model = self.model(grain)
        model.delivered.unfix()
        # No plan needs more locomotives than the trains' legs ask for, so one train outweighs all.
        pairs = zip(self.network.trains, self.network.train_legs, strict=True)
        asked = sum(train.locomotives * len(legs) for train, legs in pairs)
        weight = 1 + min(asked, sum(start.count for start in self.network.starts))
        model.objective.set_value(weight * model.trains_left + model.fleet)
        self.highs(model).integer(self.offer, warm=self.warmed(model))

    def least_light_running(self, seconds: float) -> None:
        deadline = time.time() + seconds
        if self.cost[2] == 0 or estimated_size(self.network) > seconds * LIGHT_VARIABLES_A_SECOND:
            return
        self.send("stage", "light running")
        self.send("deadline", deadline)
        model = self.model(EXACT)
        model.optimal_fleet = pyo.Constraint(expr=model.fleet <= self.bound)
        model.objective.set_value(model.light_hours)
        self.highs(model, deadline).integer(self.offer, warm=self.warmed(model), gap=1e-4)


if __name__ == "__main__":
    serve(lambda task, send: Stages(task, send).run())
