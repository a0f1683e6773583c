"""The driver's search for open plans: route trees, one locomotive at a time, and exchanges."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from locoplan.plan.objective import Objective
from locoplan.solution.solution import Solution

from ..driver.parameters import Size
from ..driver.state import Search, State
from ..pricing.relaxation import Relaxation
from ..rounding.rides import train_routes
from ..search.coverage import Coverage
from ..search.delivery import Delivery
from ..search.exchanges import with_fewer_changes
from ..search.local_search import LocalSearch
from ..train_routing import disjoint_routes
from .connections import Connecting


@dataclass(frozen=True)
class Searching:
    """Its work is in proportion to a round's steps, and so takes less time than they did."""

    connecting: Connecting = Connecting()
    delivery: Delivery = Delivery()
    near_the_bound: float = 0.9  # greed does not beat a plan whose bound is this share of its fleet
    moves_a_step: float = 1
    deliveries_a_step: float = 1 / 4  # tries to deliver a train that is left
    thorough: bool = True  # it reroutes each plan and takes locomotives off: slow on a large fleet
    exchanges: int = 900  # tries for each move; the gain of more falls off quickly
    exchange_time: float = 0.8  # of what is left under a limit
    # Each is rerouted, which saves light running that roundings would otherwise have to.
    short_exchanges: int = 0
    short_tries: int = 100
    first_plans_a_short_exchange: float = 3

    @classmethod
    def of(cls, state: State) -> "Searching":
        size = Size.of(state.run.network)
        if size is not Size.LARGE:
            return cls(moves_a_step=4 if size is Size.REGIONAL else 1)
        if not state.run.objective.running_cost:  # rounds alone find the last locomotive sooner
            return cls(moves_a_step=0, deliveries_a_step=1 / 16, thorough=False)
        return cls(moves_a_step=1 / 16, deliveries_a_step=1 / 16, thorough=False, short_exchanges=3)


class OpenSearch(Search):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.tuned = Searching()
        self.local = LocalSearch(state.problem, state.seed, self.run.stopped)
        self._nearly: Coverage | None = None  # the last rounding's routes, with some legs uncovered

    def first_plan(self) -> float:
        """The route with the most hauled time, again and again."""
        state, run, local = self.state, self.run, self.local
        run.stage("first plan")
        if state.delivered and state.target >= self.tuned.near_the_bound * run.objective.fleet:
            self._reroute_best()
            guess = run.objective.fleet
        else:
            began = time.monotonic()
            local.load(disjoint_routes(self.network.options))
            # Another core meanwhile prepares the layers for pricing and for rounding.
            jobs: list[Callable[[], object]] = [partial(state.layered, x, 0.0) for x in (1.0, 0.0)]
            state.problem.threads.run([local.add_roughly, *jobs])
            state.first_plan_seconds = time.monotonic() - began
            if not (state.delivered and run.stopped() and len(local.uncovered)):
                self.submit(reroute=local.fleet <= state.target)
            guess = max(local.slots, 1)
        self.tuned = Searching.of(state)
        return guess

    def plan_from(self, rounded: Relaxation, priced: Relaxation) -> int | None:
        local, trains, thorough = self.local, train_routes(rounded), self.tuned.thorough
        outlines = self.tuned.connecting.outlines(rounded, trains, self.state.overdue)
        if self.state.overdue():
            return None
        local.load(trains, outlines)
        whole = not len(local.uncovered)
        if thorough or not all(x.legs and x.timed(self.network) for x in outlines):
            local.reroute_all()
        self._nearly = local.saved() if len(local.uncovered) else None
        self.submit(reroute=thorough)
        return local.fleet if whole else None

    def improve(self, steps: int) -> None:
        state, run, local, nearly = self.state, self.run, self.local, self._nearly
        self._nearly = None
        if nearly and not state.finished:
            local.restore(nearly)
            if local.fleet < run.objective.fleet:
                self._cover(steps)
        if state.finished:
            return
        run.stage("local search")
        if not state.delivered:
            local.load(run.best.trains, run.best.outlines)
            self.tuned.delivery.deliver_more(local, int(steps * self.tuned.deliveries_a_step))
            self.submit()
        while self.tuned.thorough and not state.finished and (before := run.objective).fleet > 1:
            local.load(run.best.trains, run.best.outlines)
            local.remove_locomotive()
            self._cover(steps)
            if not run.objective.beats(before):
                return

    def polish_best(self) -> None:
        run, tuned = self.run, self.tuned
        self._reroute_best()
        for _ in range(tuned.short_exchanges):
            needed = tuned.first_plans_a_short_exchange * self.state.first_plan_seconds
            if run.objective.running_cost and run.remaining() > needed:
                self._exchange(run.best, tuned.short_tries)
                self._reroute_best()
        self._exchange(run.best, tuned.exchanges)

    def polish_last(self) -> Objective | None:
        if self.local.fleet > self.run.objective.fleet:
            return None
        return self._exchange(self.local.solution().trimmed(self.network), self.tuned.exchanges)

    def submit(self, reroute: bool = True) -> None:
        """The local search's plan, with every leg covered and each route at its least running."""
        run, local = self.run, self.local
        if len(local.uncovered):
            if not self.state.delivered:
                run.submit(local.solution())
            # A plan that is nearly whole may be finished in the grace after the time limit.
            local.stopped = run.interrupted.is_set
            self.tuned.delivery.complete(local)
            local.stopped = run.stopped
        run.submit(local.solution())
        if reroute and not run.stopped():
            local.reroute_all(run.stopped)
            run.submit(local.solution())

    def _cover(self, steps: int) -> None:
        if self.local.cover(int(steps * self.tuned.moves_a_step), overlap=self.tuned.thorough):
            self.submit()

    def _reroute_best(self) -> None:
        if (best := self.run.best).routes and not self.run.stopped():
            self.local.load(best.trains, best.outlines)
            self.submit()

    def _exchange(self, plan: Solution, tries: int) -> Objective:
        run, network = self.run, self.network
        if network.costs.change and plan.changes(network) and not run.stopped():
            seconds = run.remaining() * self.tuned.exchange_time
            plan = with_fewer_changes(network, plan, tries, seconds, self.state.random)
        return run.submit(plan)
