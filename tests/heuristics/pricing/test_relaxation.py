import numpy as np
import pytest
from enumerator import random_instance, train_routes
from support import instance, leg, on
from uncompiled import problem_of, uncompiled

import locoplan
from locoplan.heuristics.arrays.trains import cheapest_route
from locoplan.heuristics.pricing.bound import _Routing, cheapest_total
from locoplan.heuristics.pricing.constraints import Constraints, Term
from locoplan.heuristics.pricing.relaxation import Relaxation, Step
from locoplan.heuristics.pricing.sifting import least


@pytest.mark.parametrize("seed", range(40))
def test_a_trains_cheapest_route_is_the_cheapest_of_all(seed):
    case = random_instance(seed)
    network, _, trains, *_ = problem_of(case)
    legs = network.timetable.legs
    price = np.random.default_rng(seed).integers(1, 10, len(legs))
    cost = price[trains.options["leg"]]
    (work, found) = np.zeros((2, len(legs) + 1), np.int64)
    total = 0
    for number, (train, usable) in enumerate(
        zip(network.trains, network.options.legs, strict=True)
    ):
        routes = [tuple(map(legs.index, route)) for route in train_routes(case, train)]
        routes = [
            route
            for route in routes
            if network.supply(train.classes)[list(route)].min() >= train.locomotives
        ]
        assert bool(routes) == bool(usable)
        if routes:
            own = slice(*trains.first_option[number : number + 2])
            cheapest, length = cheapest_route.py_func(
                trains.options[own].view(np.recarray), cost[own], work, found
            )
            assert (
                cheapest
                == min(price[list(route)].sum() for route in routes)
                == price[found[:length]].sum()
            )
            assert tuple(found[:length]) in routes
            total += cheapest
    assert cheapest_total(trains, _Routing(cost, work, found)) == total


@pytest.mark.parametrize("forfeit", [0.0, 0.3])
def test_a_step_is_its_uncompiled_source(forfeit):
    problem = problem_of(locoplan.generate("tiny", 1, window_hours=9, turnaround_minutes=40))
    relaxation, step = Relaxation(problem, 5, forfeit), Step(0.3, 0.2, reward=0.1)
    relaxation.charge(1e-6, 0.01, np.ones(len(problem.pools.nodes)))
    for _ in range(30):
        relaxation.step(step)
    plain = relaxation.copy()
    relaxation.step(step)
    with uncompiled():
        plain.step(step)
    assert relaxation.fleet > 0.5
    worths = relaxation.prices.worth, plain.prices.worth
    for ours, theirs in ((relaxation.shares, plain.shares), worths):
        for name, x in ours.by_name().items():
            assert x == pytest.approx(getattr(theirs, name), abs=1 if x.dtype == np.int16 else 1e-4)


def test_a_core_reaches_the_same_value_as_the_whole():
    problem, fleets = problem_of(locoplan.generate("district", 1)), []
    for sifted in (False, True):
        relaxation, step = Relaxation(problem, 45), Step(0.6, 0.08)
        for number in range(1, 1500):
            if sifted and number % 50 == 0:
                relaxation.sift(step, spare=0.5, always=True)
            relaxation.step(step)
        fleets.append(relaxation.fleet)
    assert len(relaxation.core.nodes) < 0.7 * len(problem.pools.nodes)
    assert fleets[1] == pytest.approx(fleets[0], rel=0.01)


@pytest.mark.parametrize("count", [0, 1, 700, 4999])
def test_sifting_breaks_ties_alike_on_every_processor(count):
    loss = np.random.default_rng(count).choice([0, 1, 2, np.inf], 5000).astype(np.float32)
    assert sorted(least(loss, count)) == sorted(np.argsort(loss, kind="stable")[:count])


def test_a_new_constraint_needs_no_new_kernel():
    """The example of docs/adding-a-rule.md: the first pool may give one locomotive."""

    def use_of_the_first_pool(limited):
        relaxation, starts = Relaxation(problem, fleet=9), problem.network.groups[0].starts
        if limited:
            entering = relaxation.layout.numbers.entering[starts]
            relaxation.prices.add(Constraints(1, [Term(0 * entering, entering, 1)], limit=1))
        for _ in range(1500):
            relaxation.step(Step(0.6, 0.08))
        return relaxation.prices.total().entering[starts].sum()

    legs = [leg(name, "A", 0, "B", 1) for name in "PQRSTU"]
    problem = problem_of(instance(legs, [on(x, classes=("D", "E")) for x in legs]))
    assert use_of_the_first_pool(False) > 1.5
    assert use_of_the_first_pool(True) <= 1
