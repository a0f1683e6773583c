"""The driver's search for repeating plans: rounded flows closed into rotations, again and again."""

from typing import NamedTuple

import numpy as np

from locoplan.plan.objective import Objective
from locoplan.solution.solution import Solution

from ..driver.state import Search, State
from ..pricing.relaxation import Relaxation
from ..rounding.rides import rides_of, train_routes
from ..train_routing import disjoint_routes
from .closing import Closer, Tasks, Trains, tasks_of

HAULING_SHARE = 0.5  # of a locomotive's time, as a guess


class _Closed(NamedTuple):
    objective: Objective
    plan: Solution
    closer: Closer


class RepeatingSearch(Search):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._first_routes = disjoint_routes(self.network.options)
        self._last: _Closed | None = None  # the best since the last improving

    def first_plan(self) -> float:
        """Only a guess: the first plan came before the pools, or comes with the first round."""
        hauling = self.network.demand(self._first_routes)[:-1] @ self.network.timetable.duration
        at_work = int(hauling) / (self.network.instance.settings.period or 1)
        return max(self.run.bound or 0, at_work / HAULING_SHARE, 1)

    def plan_from(self, rounded: Relaxation, priced: Relaxation) -> int | None:
        run, trains = self.run, train_routes(rounded)
        run.stage("closing")
        closer, tasks = self._closer(rounded, priced), self._tasks(rounded, trains)
        marks = [layers.marks for layers in rounded.layered.layers]
        # A train may cost more than its forfeit, and yet the fleet have locomotives to spare.
        for routes in dict.fromkeys([tuple(trains), self._with_the_rest(trains)]):
            objective = run.submit(plan := closer.plan(routes, tasks, marks, run.fleet))
            if not self._last or objective.beats(self._last.objective):
                self._last = _Closed(objective, plan, closer)
        return None if objective.undelivered else objective.fleet

    def improve(self, steps: int) -> None:
        self.polish_last()

    def polish_last(self) -> Objective | None:
        """Closes it again and again, while that saves locomotives."""
        if not self._last:
            return None
        (last, plan, closer), self._last, waited = self._last, None, 0
        run, network = self.run, self.network
        while waited < closer.tuned.patience and not run.stopped():
            offers = 0 if self.state.finished else closer.tuned.offers
            plan = closer.improved(plan.trimmed(network), offers)
            before, last = last, run.submit(plan)
            waited = 0 if last.fleet < before.fleet else waited + 1
        if not run.stopped():  # with no offers, so that no leg is run twice
            last = run.submit(closer.improved(plan.trimmed(network), 0))
        return last

    def _closer(self, rounded: Relaxation, priced: Relaxation) -> Closer:
        """On the free runs that either relaxation finds promising."""
        network, problem = self.network, self.state.problem
        cores = np.split(priced.in_core | rounded.in_core, problem.pools.first_node[1:-1])
        pools = list(map(network.builder.with_runs, network.groups, network.pools, cores))
        return Closer(network, pools, problem.threads, self.state.random, self.run.stopped)

    def _with_the_rest(self, trains: Trains) -> tuple[tuple[int, ...], ...]:
        """Trains with no route get their first one, if its legs are free."""
        taken = {leg for legs in trains for leg in legs}
        pairs = zip(trains, self._first_routes, strict=True)
        return tuple(legs or (first if taken.isdisjoint(first) else ()) for legs, first in pairs)

    def _tasks(self, rounded: Relaxation, trains: Trains) -> Tasks:
        """The fullest rides of each train leg."""
        of_leg, tasks = {task.leg: task for task in tasks_of(trains)}, Tasks()
        first_node = self.state.problem.pools.first_node
        for pool, rides in rides_of(rounded, trains).by_pool(first_node).items():
            legs = self.network.pools[pool].legs[rides.node[rides.prized]].tolist()
            deadlines = rounded.layered.layers[pool].deadline(rides.layer[rides.prized]).tolist()
            if own := list(zip(legs, deadlines, strict=True)):
                tasks[pool] = [of_leg[leg]._replace(deadline=deadline) for leg, deadline in own]
        return tasks
