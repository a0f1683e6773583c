"""The production solver: a greedy first plan, then ever longer rounds of pricing and hardening."""

import math
import time

import numpy as np

from locoplan.heuristics.bound import Bounder
from locoplan.heuristics.cores import Cores
from locoplan.heuristics.delivery import complete, deliver_more
from locoplan.heuristics.hardening import harden, paced
from locoplan.heuristics.market import Market, Tuning
from locoplan.heuristics.problem import Problem
from locoplan.heuristics.repair import Repair
from locoplan.heuristics.rounding import train_routes
from locoplan.heuristics.routing import disjoint_routes
from locoplan.run import Run

SMALL, LARGE = 1_000, 20_000  # nodes
FIRST_ROUND = 800  # steps
PRICING_SHARE = 0.3
MORE_WITH_A_LIMIT = 4  # times the standard effort, where the time limit leaves room
FORFEIT = 1.2


def solve_route_tree(
    run: Run, seed: int, threads: int | None = None, effort: float | None = None
) -> None:
    """`effort` scales the number of steps; by default it is 1, or more under a time limit."""
    if not any(run.network.train_legs):
        return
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
        self.bounder = Bounder(problem)
        self.size = len(problem.pools.nodes)
        self.unroutable = problem.network.train_legs.count([])
        self.target = 0  # the proved fleet for all the trains that have a route
        self.too_few = False  # proved: not even those can all be delivered

    @property
    def delivered(self) -> bool:
        return self.run.cost[0] == self.unroutable

    @property
    def finished(self) -> bool:
        return self.run.stopped() or (self.delivered and self.run.cost[1] <= self.target)

    def solve(self, effort: float | None) -> None:
        run = self.run
        fleet = self.first_plan()
        if run.stopped():
            return
        relaxed = Market(self.problem, fleet)
        if effort is None:
            effort = 1 if run.deadline == math.inf else MORE_WITH_A_LIMIT
        budget = int(effort * self.standard_steps())
        steps, step_seconds, rounds = FIRST_ROUND, 0.0, 0
        while budget > 0 and not self.finished:
            # The last round takes all that is left: one long round beats two short ones.
            left = (
                min(budget, int(min(run.remaining() / step_seconds, budget))) if rounds else budget
            )
            if left < FIRST_ROUND // 4:
                break
            steps = left if rounds and (left < 3 * steps or self.size > LARGE) else steps
            began = time.monotonic()
            self.price(relaxed, int(steps * PRICING_SHARE), first=rounds == 0)
            if not relaxed.forfeit and not self.delivered and (self.too_few or rounds):
                relaxed = Market(self.problem, 3 * fleet, FORFEIT)
                self.price(relaxed, int(steps * PRICING_SHARE), first=True)
            # Hardening is also what lowers light running, so a small instance always has one round.
            if not self.finished or (rounds == 0 and self.size <= LARGE):
                self.make_whole(relaxed.copy(), int(steps * (1 - PRICING_SHARE)))
                self.improve(steps)
            step_seconds = (time.monotonic() - began) / steps
            budget, rounds = budget - steps, rounds + 1
            steps = int(steps * 1.5)

    def standard_steps(self) -> int:
        return 4_000 if self.size < SMALL else int(np.clip(1.5e8 / self.size, 7_500, 24_000))

    def first_plan(self) -> int:
        """Take the route with the most hauled time, again and again. Returns the fleet."""
        run, repair = self.run, self.repair
        run.stage("first plan")
        repair.load(disjoint_routes(run.network))
        repair.add_locomotives()
        fleet = max(repair.slots, 1)
        self.hand_in()
        if run.best.routes:
            repair.load(*run.best)
            self.hand_in()
        return fleet

    def hand_in(self) -> None:
        """Offer the board's plan, with the gaps closed and the light running pruned."""
        repair = self.repair
        if len(repair.gaps):
            self.run.offer(repair.roster())
            complete(repair, 200)
        self.run.offer(repair.roster())
        running = None
        while repair.slots <= self.run.cost[1] + 2 and running != (running := repair.running()):
            if self.run.stopped():
                break
            repair.straighten()
            self.run.offer(repair.roster())

    def price(self, market: Market, steps: int, first: bool) -> None:
        self.run.stage("pricing")
        look = 0.5 if first else 0.25
        for done in paced(self.run, steps, self.run.remaining() * PRICING_SHARE):
            tuning = (
                Tuning(0.3, 0.2)
                if first and done < 0.7
                else Tuning(0.6, 0.08 if done < 0.6 else 0.04)
            )
            market.step(tuning, averaging=min(8 / steps, 0.05))
            if done >= look:
                look = min(done + 0.25, 1.0)
                self.bound(market)
                if self.finished:
                    return

    def bound(self, market: Market) -> None:
        fleet, self.fractional = self.bounder.bound(market.prices.mean, market.tolls.mean)
        if fleet is None:
            self.run.infeasible = self.too_few = True
        else:
            self.target = max(self.target, fleet)
            self.run.prove(fleet)

    def make_whole(self, market: Market, steps: int) -> None:
        run, repair = self.run, self.repair
        run.stage("hardening")
        best = None
        for routes in harden(market, run, steps, run.remaining() * 0.85, self.random):
            repair.load(train_routes(market), routes)
            repair.straighten()
            kept, whole = repair.saved(), not len(repair.gaps)
            repair.add_locomotives()
            left = np.count_nonzero(repair.board.train_length == 0)
            score = (left + len(repair.gaps), repair.slots)
            if best is None or score <= best[0]:
                best = score, kept
                self.hand_in()
            if whole:
                return
        if best and not self.finished:
            repair.restore(best[1])
            if repair.search(self.search_steps(steps)):
                self.hand_in()

    def search_steps(self, steps: int) -> int:
        """As many moves as cost a part of the time of so many market steps."""
        return steps * 4 if self.size < SMALL else steps // 2

    def improve(self, steps: int) -> None:
        run, repair = self.run, self.repair
        run.stage("repairing")
        if not self.delivered:
            repair.load(*run.best)
            deliver_more(repair, steps // 4)
            self.hand_in()
        while not self.finished and self.size <= LARGE and len(run.best.routes) > 1:
            repair.load(*run.best)
            repair.remove_locomotive()
            if not repair.search(self.search_steps(steps)):
                return
            self.hand_in()
