"""Compile every kernel, or load it from the cache, ahead of a timed run."""

from locoplan.instance import Instance, Leg, Train
from locoplan.network.time_space import Network

from .arrays.problem import Problem
from .kernels.threads import Cores
from .pricing.bound import Bounder
from .pricing.relaxation import Market, Tuning
from .search.local_search import Repair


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
