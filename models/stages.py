"""The order of the exact method: relaxations, the full model, then light running."""

import math
import time
from functools import partial

import numpy as np

from locoplan.basics.arrays import Flags
from locoplan.proof.verifier import certified_bound
from locoplan.runtime.run import Run

from .arc_fixing import useful_arcs
from .expansion import EXACT, NO_MAINTENANCE, Resolution
from .formulation import Model, formulate, set_values
from .highs import HighsRun, rounded_up
from .options import Options
from .running_cost import cost_model, set_stays
from .size import estimated_size, largest_built

# With no time limit, the second stage gets this share of the time that the fleet took, or these.
COST_SHARE, COST_SECONDS = 0.25, 15.0
# A cheaper plan within a small share of the gap is quickly found, and shrinks the last model.
GAP_SHARES = (0.05, 0.2, 1.0)
COST_TOLERANCE = 1.0  # seconds, on a reduced cost: well above HiGHS's own
RESTRICTION_SECONDS = 5.0
COST_VARIABLES_A_SECOND = 3_000  # a larger model would not get as far as a bound in time


def solve_in_stages(run: Run, resolutions: list[Resolution], options: Options) -> None:
    _Stages(run, options).solve(resolutions)


class _Stages:
    def __init__(self, run: Run, options: Options) -> None:
        self.run, self.network, self.options = run, run.network, options
        self._models: dict[Resolution, Model] = {}
        self.least = 0  # the bound on their objective
        # With prices, the models hold only the plans that are smaller than this.
        # Arc fixing follows routes from their starts, and a rotation has none.
        fixes_arcs = options.certificate and not run.network.period
        self.beaten = run.fleet if fixes_arcs and (run.fleet or 0) > 1 else None
        # In a repair the objective counts broken links, of which a locomotive is worth so many.
        costs = run.network.costs
        self.weight = costs.locomotive // costs.broken_link if run.network.old else 1

    @property
    def settled(self) -> bool:
        return self.run.proved or self.run.infeasible

    def model(self, resolution: Resolution) -> Model:
        if resolution not in self._models:
            self._models.clear()
            keep = (
                partial(useful_arcs, self.options.certificate, self.beaten - 1)
                if self.beaten
                else None
            )
            model = self._models[resolution] = formulate(self.network, resolution, keep=keep)
            if self.network.old:
                model.objective.set_value(self.weight * model.fleet + model.broken_links)
        return self._models[resolution]

    def prove(self, bound: float) -> None:
        if not math.isfinite(bound := min(bound, self.beaten or math.inf)):
            return
        self.least = max(rounded_up(bound), self.least)
        if not self.network.old:
            self.run.prove(self.least)
        else:
            self.run.prove_repair(*divmod(self.least, self.weight))

    def conclude(self, bound: float) -> None:
        self.prove(bound)
        if bound == math.inf and not self.beaten:
            self.run.prove_infeasible()

    def solve(self, resolutions: list[Resolution]) -> None:
        run, began, finest = self.run, time.monotonic(), resolutions[-1]
        plans = finest if finest == EXACT else Resolution(finest.depth or 2, up=False)
        cold = run.fleet is None
        if self.options.certificate:
            run.stage("checking the warm start's prices")
            bound = certified_bound(self.network.instance, self.options.certificate)
            self.conclude(math.inf if bound == "infeasible" else bound)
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
            seconds = max(COST_SECONDS, COST_SHARE * (time.monotonic() - began))
            seconds = run.remaining() if run.deadline < math.inf else seconds
            self.least_running_cost(
                seconds if self.options.cost_time is None else self.options.cost_time
            )
        elif finest != EXACT:
            run.note("the full model is too large to build without --force")

    def highs(self, model: Model, deadline: float = math.inf) -> HighsRun:
        return HighsRun(
            model, min(deadline, self.run.deadline), self.options.seed, self.options.threads
        )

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
        warm = run.fleet is not None and not self.beaten and self.warmed(model)
        on_bound = self.prove if resolution == EXACT else lambda bound: None
        outcome = self.highs(model, deadline).integer(
            run.submit, on_bound, warm=warm, target=self.least
        )
        if resolution == EXACT:
            self.conclude(outcome.bound)

    def most_trains(self, resolution: Resolution) -> None:
        if not (any(self.network.options.legs) or self.network.old):
            return
        self.run.stage("most trains")
        model = self.model(resolution)
        model.delivered.unfix()
        # No plan needs more locomotives than the trains' legs ask for, so one train outweighs all.
        pairs = zip(self.network.trains, self.network.options.legs, strict=True)
        asked = sum(train.locomotives * len(legs) for train, legs in pairs)
        asked += self.network.fleet_anyway
        if self.network.period:  # or than a period for each leg of their ways back
            asked *= 1 + len(self.network.timetable.legs)
        weight = 1 + min(asked, self.network.fleet.size)
        model.objective.set_value(weight * self.weight * model.trains_left + model.objective.expr)
        self.highs(model).integer(self.run.submit, warm=self.warmed(model))

    def least_running_cost(self, seconds: float) -> None:
        """A bound with no maintenance, then the full model if that leaves a gap."""
        run, deadline = self.run, time.monotonic() + seconds
        if run.objective.running_cost == 0:
            run.prove_cost(0)
        seconds = min(seconds, run.remaining())
        run.tell("deadline", time.time() + seconds)
        largest = min(seconds * COST_VARIABLES_A_SECOND, largest_built())

        def built(resolution: Resolution) -> Model | None:
            if self.cost_settled or estimated_size(self.network, resolution) > largest:
                return None
            run.stage(f"running cost with {resolution}")
            return cost_model(self.network, resolution, run.objective)

        if (model := built(NO_MAINTENANCE)) is not None:
            self.prove_cost(self.highs(model, deadline).relaxation().bound)
            if (model := built(EXACT)) is not None:
                self.branch_on_cost(model, deadline)

    @property
    def cost_settled(self) -> bool:
        return self.run.cost_bound == self.run.objective.running_cost

    def branch_on_cost(self, model: Model, deadline: float) -> None:
        """Within ever more of the gap to the relaxation, which rules out the dearer columns. First
        for plans without errands, whose cost it knows, and then for a bound with them.
        """
        run, highs, pools = self.run, self.highs(model, deadline), self.network.pools
        # Depots too far apart for one run are joined by their quickest ways only, not the cheapest.
        has_all_ways = all(not x.times or x.times.depots_in_reach for x in pools)
        has_all_ways &= not any(x.times and x.booked for x in pools)  # so are bookings
        if not math.isfinite(least := highs.relaxation().bound):
            return
        if has_all_ways:
            self.prove_cost(least)
        reduced, errands = highs.reduced_costs(), highs.columns_among(model.errands.values())

        def branch(share: float, barred: Flags) -> None:
            within, warm = share * (run.objective.running_cost - least), self.warmed(model)
            unused = barred | (reduced > within + COST_TOLERANCE)
            if warm:
                set_stays(model, run.best)
                unused &= ~highs.columns_in_use()

            def on_bound(seconds: float) -> None:
                if has_all_ways and not barred.any():
                    self.prove_cost(min(seconds, least + within))

            on_bound(highs.integer(run.submit, on_bound, warm=warm, unused=unused).bound)

        steps = [(share, errands) for share in GAP_SHARES]
        steps += [(1, np.zeros_like(errands))] if errands.any() else []
        for step in steps:
            if not self.cost_settled and time.monotonic() < deadline:
                branch(*step)

    def prove_cost(self, seconds: float) -> None:
        if math.isfinite(seconds):
            # Every cost is a whole number of seconds, and HiGHS's tolerance is relative.
            self.run.prove_cost(max(math.ceil(seconds - 0.01 - 1e-6 * abs(seconds)), 0))
