"""Rule 9, from the checker to both solvers and the verifier."""

import csv
from dataclasses import replace

import pytest
from rotation_enumerator import optimum, random_day
from support import (
    SHARED,
    assert_legal,
    at,
    broken,
    exact_run,
    instance,
    leg,
    loco,
    needs_shared,
    on,
    reference,
    repeating,
    run,
)

import locoplan
from locoplan import Activity, InputError, LightRun, Price

pytestmark = pytest.mark.filterwarnings("ignore::locoplan.InputWarning")
OUT, BACK = leg("out", "A", 1, "B", 5), leg("back", "B", 6, "A", 10)


def then(following, *activities):
    return [replace(x, next=following) for x in activities]


@pytest.mark.parametrize("seed", range(30))
def test_both_methods_and_the_verifier_agree_with_enumeration(seed):
    problem = random_day(seed)
    least = optimum(problem)
    exact = exact_run(problem, cost_time=5)
    result = locoplan.solve(problem)
    assert_legal(problem, result)
    assert locoplan.certified_bound(problem, result.certificate) == result.certified_bound
    if least is None:
        assert exact.infeasible and result.undelivered
        return
    assert exact.fleet == exact.bound == result.fleet == least and not result.undelivered
    assert result.certified_bound <= result.lower_bound <= least
    assert (exact.cost_bound or 0) <= 60 * result.running_cost
    model = locoplan.build_model(problem, start_from=result.plan)
    assert locoplan.plan_from_model(model).fleet == model.fleet() == least


@pytest.mark.parametrize("seed", range(30, 60))
def test_no_prices_prove_too_much(seed):
    problem = random_day(seed)
    prices = [
        Price(x.path, x.origin, x.departure, (), (seed * n) % 7, (seed + n) % 5 // 4)
        for n, x in enumerate(problem.legs)
    ]
    bound, least = locoplan.certified_bound(problem, prices), optimum(problem)
    assert least is None or bound <= least


def test_the_checker_follows_a_rotation_round():
    problem = repeating(instance([OUT, BACK], depots="A"))
    assert broken(problem, *then("L", run("L", OUT), run("L", BACK))) == []
    assert broken(problem, *then("M", run("L", OUT)), *then("L", run("M", BACK))) == []
    assert broken(problem, *then("L", run("L", OUT)), *then("M", run("M", BACK)))
    assert "rotation" in broken(problem, run("L", OUT), run("L", BACK))
    assert "rotation" in broken(problem, *then("L", run("L", OUT), run("M", BACK)))


def test_a_rotation_needs_a_stay():
    problem = repeating(instance([OUT, BACK], depots="A", stay=16))
    assert broken(problem, *then("L", run("L", OUT), run("L", BACK))) == ["maintenance"]
    idle = Activity("M", "idle", "A", at(0), "A", at(24), next="L")
    assert broken(problem, *then("M", run("L", OUT), run("L", BACK)), idle) == []
    assert locoplan.solve(problem).fleet == 2


def test_a_rotation_lists_no_needless_stay():
    """It stands at A for 9 hours and at B for 55, and the stay at B alone keeps its deadline."""
    legs = [leg("out", "A", 1, "B", 5), leg("back", "B", 60, "A", 64)]
    plan = locoplan.solve(repeating(instance(legs), days=3)).plan
    assert [x.origin for x in plan.activities if x.kind == "maintenance"] == ["B"]


@pytest.mark.parametrize("method", ["route-tree", "exact"])
def test_a_leg_longer_than_the_period_has_idle_locomotives(method):
    legs = [leg("out", "A", 1, "B", 55), leg("back", "B", 8, "A", 10)]
    problem = repeating(instance(legs, where="off"))
    result = locoplan.solve(problem, method)
    assert (result.status, result.fleet) == ("optimal", 3)
    assert [x.kind for x in result.plan.activities].count("idle") == 1
    assert locoplan.read_plan(result.plan.to_frame(), problem) == result.plan
    assert locoplan.solve(problem, start_from=result.plan, time_limit=0).fleet == 3


def test_equal_plans_are_joined_into_one_rotation():
    legs = [OUT, BACK, leg("second", "A", 2, "C", 5), leg("home", "C", 6, "A", 10)]
    assert len(locoplan.solve(repeating(instance(legs))).plan.rotations()) == 1


def test_a_station_that_nothing_returns_to_is_named_and_a_free_run_mends_it():
    away = leg("away", "A", 2, "C", 3)
    problem = repeating(instance([OUT, BACK, away]))
    result = locoplan.solve(problem)
    assert_legal(problem, result)
    assert (result.status, result.certified_bound, result.fleet) == ("infeasible", "infeasible", 1)
    assert "A, B send out 1 train a period" in result.undelivered[0].reason
    mended = replace(problem, light_runs=[LightRun("A", "C", 3600)])
    assert locoplan.solve(mended).status == "optimal"


def test_trains_that_reach_no_depot_are_named():
    result = locoplan.solve(repeating(instance([OUT, BACK], depots="D")))
    assert result.status == "infeasible"
    assert "no rotation that reaches a depot" in result.undelivered[0].reason


def test_a_route_outside_the_hauls_beside_one_with_no_way_back():
    assert "each of its routes leaves the hauls" in str(locoplan.solve(random_day(91)).undelivered)


def test_an_open_plan_says_when_it_cannot_be_run_again():
    def says(legs):
        return any("period_days" in x for x in locoplan.solve(instance(legs)).notes)

    assert says([OUT]) and not says([OUT, BACK])


def test_what_does_not_apply_is_noted_or_refused():
    problem = repeating(instance([OUT, BACK], locomotives=[loco(station="C", since=47)]))
    result = locoplan.solve(problem)
    assert result.fleet == 1 and any("do not apply" in note for note in result.notes)
    with pytest.raises(InputError, match="paper"):
        locoplan.solve(problem, "paper")


def test_the_same_train_on_two_dates_is_refused():
    legs = [replace(x, path=f"7@2026-03-0{n}") for n, x in ((2, OUT), (3, OUT.later(86400)))]
    with pytest.raises(InputError, match="would count twice"):
        repeating(instance(legs, list(map(on, legs))))


def test_a_sweep_over_the_period(tmp_path):
    problems, sweep = {"pair": instance([OUT, BACK])}, {"period_days": [1]}
    rows = locoplan.benchmark(problems, ["route-tree", "paper"], out=tmp_path, sweep=sweep)
    rows = rows.set_index("method")
    assert rows.fleet["route-tree"] == 1 and "repeat" in rows.error["paper"]


@needs_shared
@pytest.mark.parametrize(
    ("name", "least"), reference("micro-repeating/optima.csv", "optimum").items()
)
def test_reference_micro_instances(name, least):
    problem = locoplan.read(SHARED / "micro-repeating" / name)
    result, exact = locoplan.solve(problem), exact_run(problem)
    assert str(result.certified_bound) == ("infeasible" if exact.infeasible else str(exact.fleet))
    assert least == (result.status if result.undelivered else str(result.fleet))


@needs_shared
def test_reference_weeks_and_days():
    with (SHARED / "repeating.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["repeating_fleet"]]
    for row in rows:
        settings = dict(x.split("=") for x in row["options"].split()[1::2])
        problem = locoplan.read(SHARED / row["instance"], settings=settings)
        result = locoplan.solve(problem)
        assert result.status in ("optimal", "infeasible"), row
        assert str(locoplan.certified_bound(problem, result.certificate)) == row["repeating_fleet"]
