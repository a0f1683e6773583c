import numpy as np
import pytest
from enumerator import random_instance, train_routes
from uncompiled import problem_of, uncompiled

import locoplan
from locoplan.heuristics.arrays.trains import cheapest_route, cheapest_total
from locoplan.heuristics.pricing.demands import gather
from locoplan.heuristics.pricing.relaxation import Relaxation, Step


@pytest.mark.parametrize("seed", range(40))
def test_a_trains_cheapest_route_is_the_cheapest_of_all(seed):
    instance = random_instance(seed)
    network, _, trains, _ = problem_of(instance)
    legs = network.timetable.legs
    price = np.random.default_rng(seed).integers(1, 10, len(legs))
    cost, (work, found), total = (
        price[trains.options["leg"]],
        np.zeros((2, len(legs) + 1), np.int64),
        0,
    )
    for number, (train, usable) in enumerate(zip(network.trains, network.train_legs, strict=True)):
        routes = [tuple(map(legs.index, route)) for route in train_routes(instance, train)]
        routes = [
            route
            for route in routes
            if network.supply(train)[list(route)].min() >= train.locomotives
        ]
        assert bool(routes) == bool(usable)
        if routes:
            own = slice(*trains.first_option[number : number + 2])
            least, length = cheapest_route(trains.options[own], cost[own], work, found)
            assert (
                least
                == min(price[list(route)].sum() for route in routes)
                == price[found[:length]].sum()
            )
            assert tuple(found[:length]) in routes
            total += least
    assert cheapest_total(trains.options, trains.first_option, cost, work, found) == total


def test_gather_is_a_weighted_count():
    random = np.random.default_rng(0)
    targets, sources = random.integers(0, 9, (2, 50))
    values, sums = random.random((2, 9), np.float32)
    gather(targets, sources, values, sums)
    assert sums == pytest.approx(np.bincount(targets, values[sources], 9))


@pytest.mark.parametrize("forfeit", [0.0, 0.3])
def test_a_relaxation_step_is_its_uncompiled_source(forfeit):
    problem = problem_of(locoplan.generate("tiny", 1, window_hours=9, turnaround_minutes=40))
    relaxation, step = Relaxation(problem, 5, forfeit), Step(0.3, 0.2, reward=0.1)
    for _ in range(30):
        relaxation.step(step)
    plain = relaxation.copy()
    relaxation.step(step)
    with uncompiled():
        plain.step(step)
    assert relaxation.fleet > 0.5
    for ours, theirs in zip(
        (*relaxation.shares, *relaxation.train_shares),
        (*plain.shares, *plain.train_shares),
        strict=True,
    ):
        assert ours == pytest.approx(theirs, abs=1 if ours.dtype == np.int16 else 1e-4)
    assert relaxation.prices.values == pytest.approx(plain.prices.values, abs=1e-4)
    assert relaxation.use == pytest.approx(plain.use, abs=1e-5)
