"""Each kernel against a plain statement of its job, or against its own uncompiled source."""

import copy
import importlib
from contextlib import contextmanager

import numpy as np
import pytest
from enumerator import can_run, chains, random_instance, train_routes

import locoplan
from locoplan.heuristics import lanes
from locoplan.heuristics.compiled import kernel
from locoplan.heuristics.cores import Cores
from locoplan.heuristics.demands import gather
from locoplan.heuristics.layered import LAYERED_NODE
from locoplan.heuristics.market import Market, Tuning
from locoplan.heuristics.problem import Problem
from locoplan.heuristics.repair import Repair
from locoplan.heuristics.routing import disjoint_routes
from locoplan.heuristics.trains import cheapest_route, cheapest_total
from locoplan.heuristics.tree import RouteFinder
from locoplan.network import Network
from locoplan.roster import Route, keeps_deadlines

USERS = ("tree", "flow", "trains", "demands", "board", "moves", "repair", "market", "bound")


def problem_of(instance):
    return Problem.of(Network(instance), Cores(1))


def with_attributes(value):
    """Compiled code reads a record's fields as attributes; in numpy that takes a recarray."""
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return type(value)(*map(with_attributes, value))
    if not (isinstance(value, np.ndarray) and value.dtype.names):
        return value
    if value.dtype == LAYERED_NODE:  # compiled code also widens small integers
        value = value.astype([(name, np.int64) for name in value.dtype.names])
    return value.view(np.recarray)


@contextmanager
def uncompiled():
    with pytest.MonkeyPatch.context() as patch:
        for module in (importlib.import_module(f"locoplan.heuristics.{name}") for name in USERS):
            for name, value in list(vars(module).items()):
                if plain := getattr(value, "py_func", None):
                    patch.setattr(
                        module, name, lambda *args, plain=plain: plain(*map(with_attributes, args))
                    )
        yield


@pytest.mark.parametrize("seed", range(60))
def test_the_tree_finds_the_best_of_all_routes(seed):
    instance = random_instance(seed)
    network, pools, *_ = problem_of(instance)
    legs = network.timetable.legs
    prize = np.random.default_rng(seed).integers(-3, 10, len(legs))
    finder = RouteFinder(pools)
    named = {name: x for x in instance.locomotives for name in x.names}
    for pool, starts in enumerate(network.starts_by_pool):
        for place, value in enumerate(finder.values(pool, prize)):
            locomotive = named[network.starts[starts[place]].names[0]]
            routes = list(chains(legs, lambda chain, x=locomotive: can_run(instance, x, chain)))
            assert value == max(
                [0, *(sum(prize[legs.index(x)] for x in route) for route in routes)]
            )
            found = finder.legs(place)
            assert prize[list(found)].sum() == value
            assert not found or tuple(legs[x] for x in found) in routes


def test_a_tree_that_outgrows_its_store_keeps_routes_legal_and_bounds_true():
    network, pools, *_ = problem_of(locoplan.generate("district", 1, turnaround_minutes=30))
    prize = np.random.default_rng(0).integers(0, 1000, len(network.timetable.legs))
    exact, coarse, relaxed = RouteFinder(pools), RouteFinder(pools), RouteFinder(pools, True)
    for finder in (coarse, relaxed):
        finder.tree = finder.tree._replace(branches=finder.tree.branches[: 4 * len(exact.tree[1])])
    below = above = 0
    for pool, starts in enumerate(network.starts_by_pool):
        best, less, more = (x.values(pool, prize) for x in (exact, coarse, relaxed))
        assert (less <= best).all() and (best <= more).all()
        below, above = below + (less < best).sum(), above + (best < more).sum()
        for place in np.flatnonzero(less):
            assert keeps_deadlines(network, Route(starts[place], coarse.legs(place)))
            assert prize[list(coarse.legs(place))].sum() == less[place]
    assert below and above and not exact.tree.grain.any()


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


def test_lanes_are_their_numpy_bodies():
    def mixed(array, packed):
        a, b = lanes.load(array, 3), lanes.unpack(packed, lanes.WIDTH)
        result = lanes.from_lane(5, lanes.larger(a * b - 0.25, 0.0), lanes.smaller(a + b, 1.0))
        lanes.store(array, 1, result)
        lanes.pack(packed, 0, result)
        return lanes.total(result)

    random = np.random.default_rng(0)
    plain = (
        random.random(2 * lanes.WIDTH, np.float32),
        random.integers(0, lanes.WHOLE, 2 * lanes.WIDTH, np.int16),
    )
    compiled = copy.deepcopy(plain)
    assert kernel(mixed)(*compiled) == pytest.approx(mixed(*plain))
    assert np.array_equal(plain[0], compiled[0]) and np.array_equal(plain[1], compiled[1])


@pytest.mark.parametrize("forfeit", [0.0, 0.3])
def test_a_market_step_is_its_uncompiled_source(forfeit):
    problem = problem_of(locoplan.generate("tiny", 1, window_hours=9, turnaround_minutes=40))
    market, tuning = Market(problem, 5, forfeit), Tuning(0.3, 0.2, pull=0.1)
    for _ in range(30):
        market.step(tuning)
    plain = market.copy()
    market.step(tuning)
    with uncompiled():
        plain.step(tuning)
    assert market.fleet > 0.5
    for ours, theirs in zip(
        (*market.shares, *market.train_shares), (*plain.shares, *plain.train_shares), strict=True
    ):
        assert ours == pytest.approx(theirs, abs=1 if ours.dtype == np.int16 else 1e-4)
    assert market.prices.values == pytest.approx(plain.prices.values, abs=1e-4)
    assert market.use == pytest.approx(plain.use, abs=1e-5)


def test_the_repair_search_is_its_uncompiled_source_and_keeps_true_counts():
    problem = problem_of(locoplan.generate("tiny", 2, window_hours=12))

    def searched():
        repair = Repair(problem, 0, lambda: False)
        repair.load(disjoint_routes(problem.network))
        repair.add_locomotives()
        for _ in range(3):
            repair.remove_locomotive()
        assert not repair.search(120, overlap=True)
        repair.straighten()
        return repair

    repair = searched()
    with uncompiled():
        assert searched().roster() == repair.roster()
    trains, routes = repair.roster()
    hauled, run = [x for legs in trains for x in legs], {x for route in routes for x in route.legs}
    assert len(set(hauled)) == len(hauled)
    assert sorted(repair.gaps) == sorted(set(hauled) - run)
