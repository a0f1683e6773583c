"""Compile every kernel, or load it from the cache, ahead of a timed run."""

from locoplan.instance import Instance, Leg, Train
from locoplan.network.time_space import Network

from .arrays.problem import Problem
from .kernels.threads import Threads
from .pricing.bound import LagrangianBound
from .pricing.relaxation import Relaxation, Step
from .search.local_search import LocalSearch


def precompile() -> None:
    legs = (Leg("early", "A", 0, "B", 60), Leg("late", "A", 60, "B", 120))
    trains = (Train("one", "A", 0, "B", 120), Train("other", "A", 0, "B", 120))
    problem = Problem.of(Network(Instance(trains, legs)), Threads(1))
    relaxation = Relaxation(problem, fleet=2)
    relaxation.step(Step(0.1, 0.1))
    LagrangianBound(problem).bound(*relaxation.mean_prices)
    search = LocalSearch(problem, seed=0, stopped=lambda: False)
    search.route_train(0)
    search.add_locomotives()
    search.reroute_all()
    search.route_train(1)
    search.cover(1)
