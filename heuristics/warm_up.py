"""Compile every kernel, or load it from the cache, ahead of a timed run."""

from locoplan.heuristics.bound import Bounder
from locoplan.heuristics.cores import Cores
from locoplan.heuristics.market import Market, Tuning
from locoplan.heuristics.problem import Problem
from locoplan.heuristics.repair import Repair
from locoplan.instance import Instance, Leg, Train
from locoplan.network import Network


def warm_up() -> None:
    legs = (Leg("early", "A", 0, "B", 60), Leg("late", "A", 60, "B", 120))
    trains = (Train("one", "A", 0, "B", 120), Train("other", "A", 0, "B", 120))
    problem = Problem.of(Network(Instance(trains, legs)), Cores(1))
    market = Market(problem, fleet=2)
    market.step(Tuning(0.1, 0.1))
    Bounder(problem).bound(market.prices.mean, market.tolls.mean)
    repair = Repair(problem, seed=0, stopped=lambda: False)
    repair.route_train(0)
    repair.add_locomotives()
    repair.straighten()
    repair.route_train(1)
    repair.search(1)
