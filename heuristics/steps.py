"""A greedy first plan, then ever longer rounds of pricing and hardening."""

import math
import time

import numpy as np

from locoplan.runtime.run import Run

from .arrays.problem import Problem
from .kernels.threads import Cores
from .precompile import warm_up
from .pricing.bound import Bounder
from .pricing.relaxation import Market, Tuning
from .rounding.perturbation import harden, paced
from .search.delivery import complete, deliver_more
from .search.local_search import Repair
from .train_routing import disjoint_routes

SMALL, LARGE = 1_000, 20_000  # nodes
FIRST_ROUND = 800  # steps of the market
PRICING_SHARE = 0.3
MORE_WITH_A_LIMIT = 4  # times the standard effort, where the time limit leaves room
NEAR_THE_BOUND = 0.9  # greed does not beat a plan whose bound is this share of its fleet
TIME_TO_COMPILE = 50  # seconds
FORFEIT = 1.2  # locomotives, for a train left behind
# Long price steps find the level; short ones then settle the prices that the bound is read from.
OPENING, MIDDLE, SETTLING = Tuning(0.3, 0.2), Tuning(0.6, 0.08), Tuning(0.6, 0.04)
RUNNING_COST, LIGHT_RUNNING_COSTS = 0.03, (0.4, 0.15)


def search(run: Run, seed: int, threads: int | None, effort: float | None) -> None:
    if effort is None:
        effort = 1 if run.deadline == math.inf else MORE_WITH_A_LIMIT
    cores = Cores(threads)
    try:
        _Search(run, Problem.of(run.network, cores), seed).solve(effort)
    finally:
        cores.close()


class _Search:
    def __init__(self, run: Run, problem: Problem, seed: int) -> None:
        self.run, self.problem = run, problem
        self.random = np.random.default_rng(seed)
        self.repair = Repair(problem, seed, run.stopped)
        self.size = len(problem.pools.nodes)
        self.unroutable = problem.network.train_legs.count([])
        self.target = run.bound or 0  # the proved fleet for all the trains that have a route
        self.too_few = self.target > sum(
            x.count for x in run.network.starts
        )  # proved: not even those can all be delivered

    @property
    def delivered(self) -> bool:
        return self.run.cost[0] == self.unroutable

    @property
    def finished(self) -> bool:
        return self.run.stopped() or (self.delivered and self.run.cost[1] <= self.target)

    def solve(self, effort: float) -> None:
        run, fleet = self.run, self.first_plan()
        if run.stopped():
            return
        if run.remaining() >= TIME_TO_COMPILE:
            warm_up()  # all kernels, so that none is left for a later run with a short limit
        relaxed, bounder = Market(self.problem, fleet), Bounder(self.problem)
        budget = int(
            effort * (4_000 if self.size < SMALL else np.clip(1.5e8 / self.size, 7_500, 24_000))
        )
        steps, first = FIRST_ROUND, True
        while steps >= FIRST_ROUND // 4 and not self.finished:
            began = time.monotonic()
            self.price(relaxed, bounder, int(steps * PRICING_SHARE), opening=first)
            if not relaxed.forfeit and not self.delivered and (self.too_few or not first):
                scarce = Market(self.problem, 3 * fleet, FORFEIT)
                self.price(scarce, bounder, int(steps * PRICING_SHARE), opening=True)
                self.make_whole(scarce.copy(), int(steps * (1 - PRICING_SHARE)))
                relaxed = scarce if self.too_few else relaxed
            elif not self.finished:
                self.make_whole(relaxed.copy(), int(steps * (1 - PRICING_SHARE)))
            self.improve(steps)
            budget, first = budget - steps, False
            left = int(min(budget, steps * run.remaining() / (time.monotonic() - began + 1e-9)))
            # The last round takes all that is left: one long round beats two short ones.
            steps = left if left < 4 * steps or self.size > LARGE else steps * 3 // 2
        for cost in LIGHT_RUNNING_COSTS if self.size <= LARGE else ():
            if run.cost[2] and not run.stopped():
                self.make_whole(relaxed.copy(), FIRST_ROUND, cost)

    def first_plan(self) -> int:
        """Take the route with the most hauled time, again and again. Returns the fleet."""
        run, repair = self.run, self.repair
        run.stage("first plan")
        if run.best.routes:
            repair.load(*run.best)
            self.hand_in()
            if self.delivered and self.target >= NEAR_THE_BOUND * run.cost[1]:
                return run.cost[1]
        repair.load(disjoint_routes(run.network))
        repair.add_locomotives()
        self.hand_in()
        return max(repair.slots, 1)

    def hand_in(self) -> None:
        """Offer the board's plan, with the gaps closed and the light running pruned."""
        run, repair = self.run, self.repair
        if len(repair.gaps):
            if not self.delivered:
                run.offer(repair.roster())
            complete(repair, rounds=80, steps=30)
        run.offer(repair.roster())
        for _ in range(4 if self.size <= LARGE else 2):
            running = repair.running()
            if run.stopped() or (self.delivered and repair.slots > run.cost[1] + 2):
                return
            repair.straighten()
            if repair.running() == running:
                return
            run.offer(repair.roster())

    def price(self, market: Market, bounder: Bounder, steps: int, opening: bool) -> None:
        self.run.stage("pricing")
        looks = [0.5, 1.0] if opening else [0.25, 0.5, 0.75, 0.9, 1.0]
        for done in paced(self.run, steps, self.run.remaining() * PRICING_SHARE):
            tuning = OPENING if opening and done < 0.7 else MIDDLE if done < 0.6 else SETTLING
            market.step(tuning, averaging=min(8 / steps, 0.05))
            if done >= looks[0]:
                looks = [look for look in looks if look > done]
                fleet = bounder.bound(market.prices.mean, market.tolls.mean)
                if fleet is None:
                    self.too_few = True
                    self.run.prove_infeasible()
                else:
                    self.target = max(self.target, fleet)
                    self.run.prove(fleet)
                if self.finished:
                    return

    def make_whole(self, market: Market, steps: int, running: float = RUNNING_COST) -> None:
        run, repair = self.run, self.repair
        run.stage("hardening" if running == RUNNING_COST else "light running")
        looks = 1 if self.size > LARGE and steps < FIRST_ROUND else 4
        nearest = None
        for roster in harden(
            market, run, steps, run.remaining() * 0.85, self.random, running, looks
        ):
            repair.load(*roster)
            whole = not len(repair.gaps)
            repair.straighten()
            nearest = repair.saved()
            self.hand_in()
            if whole and repair.slots < market.fleet + 0.5:
                return
        # A few gaps may be closed by moving routes, where hand_in spent a locomotive on them.
        if nearest and nearest[1] < run.cost[1] and not self.finished:
            repair.restore(nearest)
            if self.search(steps):
                self.hand_in()

    def search(self, steps: int) -> bool:
        """The repair search, for a part of the time that so many market steps take."""
        moves = steps * 4 if self.size < SMALL else steps if self.size <= LARGE else steps // 4
        return self.repair.search(moves, overlap=self.size <= LARGE)

    def improve(self, steps: int) -> None:
        run, repair = self.run, self.repair
        if self.finished:
            return
        run.stage("repairing")
        if not self.delivered:
            repair.load(*run.best)
            deliver_more(repair, steps // 4 if self.size <= LARGE else steps // 16)
            self.hand_in()
        while not self.finished and self.size <= LARGE and len(run.best.routes) > 1:
            before = run.cost
            repair.load(*run.best)
            repair.remove_locomotive()
            if self.search(steps):
                self.hand_in()
            if run.cost == before:
                return
