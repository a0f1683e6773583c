"""The driver's search for repeating plans: rounded flows closed into rotations, again and again."""

import numpy as np

from locoplan.plan.objective import Objective

from ..driver.state import Search, State
from ..pricing.relaxation import Relaxation
from ..rounding.rides import rides_of, train_routes
from ..train_routing import disjoint_routes
from .closing import Closer, Closing, Tasks, Trains, tasks_of

HAULING_SHARE = 0.5  # of a locomotive's time, as a guess


class RepeatingSearch(Search):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.tuned, self._first_routes = Closing(), disjoint_routes(self.network.options)
        self._last: Objective | None = None

    def first_plan(self) -> float:
        """Only a guess: the first round is short, and its plan far better than greed's."""
        network, pairs = self.network, zip(self.network.trains, self._first_routes, strict=True)
        legs = [leg for train, legs in pairs for leg in legs * train.locomotives]
        hauling = int(network.timetable.duration[legs].sum()) / (
            network.instance.settings.period or 1
        )
        return max(self.run.bound or 0, hauling / HAULING_SHARE, 1)

    def plan_from(self, rounded: Relaxation, priced: Relaxation) -> int | None:
        run, network, tuned = self.run, self.network, self.tuned
        run.stage("closing")
        closer, trains = self._closer(rounded, priced), train_routes(rounded)
        tasks = self._tasks(rounded, trains)
        plan = closer.plan(trains, tasks, run.stopped)
        last = run.submit(plan)
        # A train may cost more than its forfeit, and yet the fleet have locomotives to spare.
        if (more := self._with_the_rest(trains)) != list(trains) and not run.stopped():
            other = closer.plan(more, tasks, run.stopped)
            if (objective := run.submit(other)).beats(last):
                plan, last = other, objective
        waited = 0
        while waited < tuned.patience and not run.stopped():
            plan = closer.improved(
                plan.trimmed(network), 0 if self.state.finished else tuned.offers
            )
            before, last = last, run.submit(plan)
            waited = 0 if last.fleet < before.fleet else waited + 1
        if not run.stopped():  # with no offers, so that no leg is run twice
            last = run.submit(closer.improved(plan.trimmed(network), 0))
        self._last = last
        return None

    def polish_last(self) -> Objective | None:
        return self._last

    def _closer(self, rounded: Relaxation, priced: Relaxation) -> Closer:
        network, problem = self.network, self.state.problem
        uses = np.split(priced.shares.flow + rounded.shares.flow, problem.pools.first_node[1:-1])
        pools = [
            network.builder.with_busiest_runs(group, pool, use, self.tuned.most_nodes)
            for group, pool, use in zip(network.groups, network.pools, uses, strict=True)
        ]
        return Closer(network, pools, problem.threads, self.state.random, self.tuned)

    def _with_the_rest(self, trains: Trains) -> list[tuple[int, ...]]:
        """Trains with no route get their first one, if its legs are free."""
        taken = {leg for legs in trains for leg in legs}
        pairs = zip(trains, self._first_routes, strict=True)
        return [legs or (first if taken.isdisjoint(first) else ()) for legs, first in pairs]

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
