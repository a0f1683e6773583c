from dataclasses import replace

import numpy as np
from enumerator import optimum, random_instance

import locoplan
from locoplan.heuristics.arrays.problem import Problem
from locoplan.heuristics.kernels import threads
from locoplan.heuristics.pricing.bound import LagrangianBound
from locoplan.heuristics.pricing.relaxation import Relaxation, Step
from locoplan.network.network import Network


def test_any_prices_give_a_valid_bound():
    random, useful = np.random.default_rng(0), 0
    for seed in range(150, 260):
        case = random_instance(seed)
        if not (best := optimum(case)):
            continue
        problem = Problem.of(Network(case), threads.Threads(1))
        lagrangian = LagrangianBound(problem)
        for _ in range(20):
            sizes = len(problem.trains.demand_leg), problem.leg_count
            prices, tolls = (
                random.random(n) * (random.random(n) < share)
                for n, share in zip(sizes, (0.9, 0.1), strict=True)
            )
            assert (bound := lagrangian.proof(prices, tolls).fleet) <= best
            useful += bound == best
    assert useful > 30


def test_prices_stay_finite_when_the_fleet_is_far_too_small():
    whole = locoplan.generate("tiny", 1, days=31, locomotives=40)
    case = replace(whole, locomotives=whole.locomotives[:1])
    relaxation = Relaxation(Problem.of(Network(case), threads.Threads(1)), fleet=1)
    for _ in range(2000):
        relaxation.step(Step(0.6, 0.5))
    assert (
        np.isfinite(relaxation.mean_prices[0]).all() and np.isfinite(relaxation.shares.flow).all()
    )
