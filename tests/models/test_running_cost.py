"""The second objective, and arc fixing, against enumeration."""

from dataclasses import replace

import pytest
from enumerator import best_plan, optimum, random_instance, through_trains, with_free_runs
from support import exact_run, instance, leg, loco, run, train

import locoplan
from locoplan import Plan
from locoplan.models.arc_fixing import useful_arcs
from locoplan.models.expansion import expand
from locoplan.models.running_cost import connections, with_loops, with_time_for_an_errand
from locoplan.network.network import Network

pytestmark = pytest.mark.usefixtures("model_in_this_process")

THROUGH = [leg("P", "A", 0, "B", 1), leg("P", "B", 9, "C", 10)]


@pytest.mark.parametrize(
    ("make", "seeds"), [(random_instance, 70), (with_free_runs, 25), (through_trains, 20)]
)
def test_the_least_cost_is_reached_and_never_overstated(make, seeds):
    proved = heuristic = cases = 0
    for seed in range(310, 310 + seeds):
        if best := best_plan(problem := make(seed)):
            exact, tree = exact_run(problem, cost_time=60), locoplan.solve(problem)
            # The enumerator sends no train round a loop, so may be beaten.
            assert exact.cost_bound <= min(exact.objective.running_cost, best[1]), seed
            network = with_loops(Network(problem))
            errands = with_time_for_an_errand(network, list(connections(network)))
            assert errands or exact.cost_bound == exact.objective.running_cost, seed
            cases, proved = cases + 1, proved + (exact.cost_bound == exact.objective.running_cost)
            heuristic += (tree.fleet, round(tree.running_cost * 60)) <= best
    assert cases > 8 and min(proved, heuristic) >= 0.85 * cases


def test_an_errand_during_a_stop_is_no_change():
    errand = [leg("Q", "B", 2, "D", 3), leg("R", "D", 4, "B", 5)]
    trains = [train("T", "A", 0, "C", 10), train("Q", "B", 2, "D", 3), train("R", "D", 4, "B", 5)]
    result = locoplan.solve(instance(THROUGH + errand, trains), "exact", warm_start=False)
    assert (result.fleet, result.changes, result.running_cost_bound) == (1, 0, 0)


def test_a_start_with_a_loop_is_not_made_worse():
    legs = [leg("P", "A", 0, "B", 1), leg("P", "B", 1, "A", 2), leg("P", "A", 2, "C", 3)]
    problem = instance(legs, [train("T", "A", 0, "C", 3)], [loco()])
    start = Plan([run("L", x, "T") for x in legs])
    for method in ("paper", "route-tree"):
        assert locoplan.solve(problem, method, start_from=start, time_limit=0).running_cost == 0


@pytest.mark.parametrize("method", ["route-tree", "exact"])
@pytest.mark.parametrize(("minutes", "expected"), [(0, (0, 1)), (30, (0, 1)), (90, (1, 0))])
def test_changes_are_traded_against_light_running(method, minutes, expected):
    # Either M takes T over at B, and L goes on with U; or L stays with T, and N runs light for U.
    legs = [
        leg("P", "A", 0, "B", 1),
        leg("P", "B", 2, "C", 3),
        leg("Q", "B", 2.5, "A", 4),
        leg("R", "D", 1, "B", 2),
    ]
    trains = [train("T", "A", 0, "C", 3), train("U", "B", 2.5, "A", 4, classes=("E",))]
    fleet = [loco("L", "A", kind="E"), loco("M", "B"), loco("N", "D", kind="E")]
    problem = instance(legs, trains, fleet)
    problem = replace(problem, settings=replace(problem.settings, change_cost=minutes * 60))
    result = locoplan.solve(problem, method, warm_start=False)
    assert (result.fleet, result.light_hours, result.changes) == (2, *expected)


def test_the_stage_can_be_skipped():
    result = locoplan.solve(locoplan.read("tiny-2"), "exact", cost_time=0)
    assert result.status == "optimal" and result.running_cost_bound is None
    assert not any("running cost" in x.stage for x in result.history)


@pytest.mark.parametrize("make", [random_instance, with_free_runs])
def test_arc_fixing_keeps_every_smaller_plan(make):
    improved = 0
    for seed in range(400, 420):
        greedy = locoplan.solve(problem := make(seed), "paper")
        if not greedy.undelivered and (rows := locoplan.solve(problem).certificate):
            exact = exact_run(problem, greedy.plan, certificate=rows)
            assert exact.fleet == exact.bound == optimum(problem), seed
            improved += exact.fleet < greedy.fleet
    assert improved > 0


def test_arc_fixing_drops_much_when_the_gap_is_small():
    result = locoplan.solve(problem := locoplan.read("example"))
    arcs = expand(network := Network(problem))
    assert len(useful_arcs(result.certificate, result.fleet, network, arcs)) < len(arcs)
    assert useful_arcs(result.certificate, result.fleet - 1, network, arcs) == []
