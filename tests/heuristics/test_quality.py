"""Seeded plans at district size, step by step: each test fails if its step gets worse.

A threshold lies between what several seeds give and what the broken step gives.
"""

import time

import pytest

import locoplan
from locoplan.heuristics.driver import parameters
from locoplan.heuristics.driver.pricing import Pricer, Pricing
from locoplan.heuristics.driver.rounding import Rounding
from locoplan.heuristics.driver.schedule import FIRST_ROUND, Schedule
from locoplan.heuristics.driver.state import State
from locoplan.heuristics.kernels.threads import Threads
from locoplan.heuristics.open.search import OpenSearch
from locoplan.network.network import Network
from locoplan.runtime.run import Run
from locoplan.solution.plans import from_plan

OPTIMA = {1: 31, 3: 31}  # of `district`, by seed


def begun(seed):
    run = Run(Network(locoplan.generate("district", seed)), time.monotonic())
    search = OpenSearch(State(run, 0, Threads(1)))
    return run, search, Pricer(Pricing(), search.state, search.first_plan())


@pytest.mark.parametrize("seed", OPTIMA)
def test_each_step_does_its_part(seed):
    optimum, (run, search, pricing) = OPTIMA[seed], begun(seed)
    assert run.fleet <= 1.25 * optimum
    pricing.improve(pricing.relaxation, 400, opening=True)
    assert run.bound >= optimum - 1
    Rounding().plans(search, pricing.relaxation, Rounding.balanced, 1000)
    assert run.fleet == optimum and run.objective.running_cost <= 24_000 * 60
    changes = run.best.changes(run.network)
    search.polish_best()
    assert run.best.changes(run.network) <= 0.85 * changes


def test_local_search_alone_takes_locomotives_off():
    run, search, _ = begun(3)
    first = run.fleet
    search.improve(FIRST_ROUND)
    assert run.fleet <= first - 2


def test_the_whole_method_proves_the_fleet_at_a_low_running_cost():
    result = locoplan.solve(locoplan.generate("district", 1))
    assert result.status == "optimal" and result.running_cost <= 19_000


def test_so_do_the_parameters_for_a_large_network(monkeypatch):
    monkeypatch.setattr(parameters, "DISTRICT_NODES", 0)
    result = locoplan.solve(locoplan.generate("district", 1))
    assert result.lower_bound == OPTIMA[1] and result.fleet <= OPTIMA[1] + 1


def test_rounds_grow_and_spend_their_budget():
    run = Run(Network(locoplan.read("tiny-1")), time.monotonic())
    rounds = list(Schedule(20_000).rounds(run, 0))
    assert [x.steps for x in rounds[:3]] == [800, 1200, 1800]
    assert 19_800 <= sum(x.steps for x in rounds) <= 20_000
    assert sum(x.pricing for x in rounds) == 3_000
    run.deadline = time.monotonic() + 1000
    run.submit(from_plan(run.network, locoplan.solve(run.network.instance, "paper").plan))
    assert [x.steps for x in Schedule(5_000, one_round_within=100).rounds(run, 50)] == [5_000]
