from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np
import pytest
from enumerator import optimum, random_instance, with_free_runs
from support import assert_legal, exact_run, instance, leg, loco, on

import locoplan
from locoplan.basics.times import HOUR
from locoplan.heuristics import route_tree
from locoplan.heuristics.flow.first_come import first_come
from locoplan.heuristics.flow.min_cost_flow import Arcs, CheapestFlow, cheapest_flow
from locoplan.heuristics.flow.minimum_flow import MinimumFlow
from locoplan.heuristics.open.opening import Opening
from locoplan.heuristics.train_routing import disjoint_routes
from locoplan.network.network import Network
from locoplan.solution.plans import to_plan


def stages(result):
    return {x.stage for x in result.history}


@pytest.mark.parametrize("seed", range(30))
def test_the_cheapest_flow_is_networkxs(seed):
    random = np.random.default_rng(seed)
    tail, head = np.nonzero(np.triu(random.random((12, 12)) < 0.6, 1))
    arcs = Arcs(tail, head, *random.integers(0, 6, (2, len(tail))))
    supply = np.zeros(12, np.int64)
    supply[:3] = random.integers(0, 5, 3)
    supply[-3:] = -random.permutation(supply[:3])
    graph = nx.DiGraph((a, b, {"capacity": c, "weight": w}) for a, b, c, w in np.transpose(arcs))
    graph.add_nodes_from((vertex, {"demand": -amount}) for vertex, amount in enumerate(supply))
    flow = cheapest_flow(arcs, supply)
    if flow is None:
        with pytest.raises(nx.NetworkXUnfeasible):
            nx.min_cost_flow_cost(graph)
    else:
        assert flow @ arcs.cost == nx.min_cost_flow_cost(graph)
        assert (np.bincount(tail, flow, 12) - np.bincount(head, flow, 12) == supply).all()


def test_the_cut_never_passes_the_optimum():
    tight = 0
    for seed in range(150):
        problem = random_instance(seed)
        if best := optimum(problem):
            assert (bound := MinimumFlow(Network(problem)).cut().fleet) <= best, seed
            tight += bound == best
    assert tight > 10


@pytest.mark.parametrize("seed", range(40))
def test_without_classes_hauls_or_maintenance_the_flow_alone_is_exact(seed):
    whole = random_instance(seed)
    trains = [
        replace(on(x), name=f"T{n}", locomotives=1 + n % 2) for n, x in enumerate(whole.legs[::2])
    ]
    fleet = [replace(x, hauls=(), count=3) for x in whole.locomotives]
    settings = replace(whole.settings, maintenance_at="off")
    problem = replace(whole, trains=trains, locomotives=fleet, settings=settings)
    result, exact = locoplan.solve(problem), exact_run(problem, cost_time=60)
    assert_legal(problem, result)
    assert bool(result.undelivered) == exact.infeasible
    if not exact.infeasible and all(Network(problem).options.forced):
        assert (result.status, result.fleet, result.light_hours * 3600) == (
            "optimal",
            exact.objective.fleet,
            exact.objective.running_cost,
        )
        assert stages(result) == {"minimum flow", "done"}


def test_the_flow_makes_room_for_a_stay():
    # One locomotive could haul P, Q, R and V, but not within 10 hours. So the other runs light on U
    # to take over Q and R, while the first is maintained at B for V.
    legs = [leg("P", "A", 0, "B", 4), leg("Q", "B", 4, "A", 8), leg("R", "A", 8, "B", 12)]
    legs += [leg("V", "B", 12, "A", 13), leg("S", "C", 2, "D", 3), leg("U", "D", 3, "B", 4)]
    problem = instance(legs, [on(x) for x in legs[:5]], [loco(count=9)], interval=10, stay=2)
    result = locoplan.solve(problem)
    assert (result.status, result.fleet, result.light_hours) == ("optimal", 2, 1)
    assert stages(result) == {"minimum flow", "done"}
    # There is a whole plan from the flow before any penalty.
    network = Network(problem)
    first = next(MinimumFlow(network).plans(disjoint_routes(network.options), stopped=bool))
    assert all(first.trains) and len(first.routes) == 3


@pytest.mark.parametrize("preset", ["order-book", "shuttle"])
def test_order_books_are_feasible_and_solved_to_near_the_flow(preset):
    problem = locoplan.generate(preset, 1, days=4, trains_per_day=60, stations=12)
    result = locoplan.solve(problem)
    assert_legal(problem, result)
    assert not problem.hauls and len(problem.legs) == len(problem.trains) > 150
    assert not result.undelivered and result.fleet <= result.lower_bound + 1


@pytest.mark.parametrize("seed", range(10))
def test_a_flow_goes_on_from_the_last_as_costs_and_supply_rise(seed):
    random = np.random.default_rng(seed)
    tail, head = np.triu_indices(10, 1)
    arcs = Arcs(tail, head, random.integers(1, 4, len(tail)), random.integers(0, 9, len(tail)))
    supply = np.array([3, *[0] * 8, -3])
    flows = CheapestFlow(arcs, supply)
    for _ in range(4):
        assert flows.at(arcs.cost, bool) @ arcs.cost == cheapest_flow(arcs, supply) @ arcs.cost
        arcs = arcs._replace(cost=arcs.cost + random.integers(0, 9, len(tail)))
        supply[[0, -1]] += 1, -1
        flows.add_supply(0, 9)


def test_the_rough_plans_of_a_very_large_network_are_legal(monkeypatch):
    monkeypatch.setattr(route_tree, "Opening", partial(Opening, many_nodes=0))
    problem = locoplan.generate("national", 1, stations=30, trains_per_day=60, days=4)
    problem = locoplan.with_settings(problem, infer_light_runs=True)
    result = locoplan.solve(problem, time_limit=3)
    assert_legal(problem, result)
    assert next(x.stage for x in result.history if x.fleet) == "first plan"


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("make", [random_instance, with_free_runs])
def test_first_come_keeps_every_rule(make, seed):
    network = Network(problem := make(seed))
    plan = to_plan(network, first_come(network, disjoint_routes(network.options)).trimmed(network))
    assert {x.rule for x in locoplan.check(problem, plan)} <= {"undelivered"}


def test_first_come_leaves_to_another_locomotive_what_would_use_up_the_reserve():
    legs = [leg("out", "A", 0, "B", 5), leg("on", "B", 5, "C", 9)]
    problem = instance(legs, list(map(on, legs)))
    settings = replace(problem.settings, maintenance_interval=10 * HOUR, maintenance_at="depots")
    for reserve, fleet in ((1, 1), (2, 2)):
        network = Network(replace(problem, settings=replace(settings, reserve=reserve * HOUR)))
        solution = first_come(network, disjoint_routes(network.options))
        assert len(solution.routes) == fleet
        assert not locoplan.check(network.instance, to_plan(network, solution))


def test_first_come_leaves_nothing_to_a_locomotive_that_stands_elsewhere():
    legs = [leg("out", "A", 0, "B", 5), leg("on", "B", 5, "C", 9)]
    fleet = [loco(station="A", count=2), loco("M", station="B")]
    problem = instance(legs, locomotives=fleet, interval=10, where="depots")
    network = Network(locoplan.with_settings(problem, reserve_hours=2))
    solution = first_come(network, disjoint_routes(network.options)).trimmed(network)
    broken = locoplan.check(network.instance, to_plan(network, solution))
    assert {x.rule for x in broken} <= {"undelivered"} and solution.trains[0]
