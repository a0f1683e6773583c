"""Compiling the kernels, or loading them from the cache, ahead of their use."""

from collections.abc import Callable

import numpy as np

from locoplan.instance import Instance, Leg, Train
from locoplan.network.network import Network
from locoplan.runtime.process import Send, serve

from ..arrays.problem import Problem
from ..kernels.threads import Threads
from ..pricing.bound import LagrangianBound
from ..pricing.relaxation import Relaxation, Step
from ..search.exchanges import with_fewer_changes
from ..search.local_search import LocalSearch


def _sample() -> Problem:
    legs = (Leg("early", "A", 0, "B", 60), Leg("late", "A", 60, "B", 120))
    trains = (Train("one", "A", 0, "B", 120), Train("other", "A", 0, "B", 120))
    return Problem.of(Network(Instance(trains, legs)), Threads(1))


def compile_pricing(done: Callable[[], None] = lambda: None) -> None:
    relaxation = Relaxation(_sample(), fleet=2)
    relaxation.step(Step(0.1, 0.1))
    done()
    relaxation.sift(Step(0.1, 0.1), spare=1, always=True)


def compile_search() -> LocalSearch:
    """What every run needs, but for the pricing."""
    search = LocalSearch(problem := _sample(), seed=0, stopped=lambda: False)
    search.load([(0,), ()])
    search.add_locomotives()
    search.reroute_all()
    with_fewer_changes(problem.network, search.solution(), 100, 0, np.random.default_rng(0))
    LagrangianBound(problem).proof(np.zeros(2, np.float32), np.zeros(3, np.float32))
    return search


def precompile(priced: Callable[[], None] = lambda: None) -> None:
    compile_pricing(priced)
    search = compile_search()
    search.route_train(1)
    search.cover(1)


def main() -> None:
    def work(_: None, send: Send) -> None:
        precompile(lambda: send("priced", None))

    serve(lambda: work)
