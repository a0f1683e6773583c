"""Rule 11, on plans that are costed by hand and on the reference cases."""

import csv
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest
from support import SHARED, at, instance, leg, loco, needs_shared, on, run

import locoplan
from locoplan import Activity, InputError, LightRun, Plan, with_settings
from locoplan.plan.costing import costing

OUT = replace(leg("P", "A", 0, "B", 2), km=100)
ON = replace(leg("P", "B", 3, "C", 4), km=50.5)
BACK = replace(leg("Q", "C", 5, "A", 6.5), km=150)
THROUGH = locoplan.Train("P", "A", at(0), "C", at(4), ("P",))
FLEET = [
    loco("D", kind="D", cost=1000, hour_cost=90, km_cost=2, light_km_cost=0),
    loco("E", kind="E", cost=0.1, hour_cost=0.2, km_cost=1, light_hour_cost=10),
    loco("spare", cost=7000),
]
PLAN = Plan((run("D", OUT), run("E", ON), run("E", BACK, False), run("D", ON, False)))


def priced(**settings):
    problem = instance([OUT, ON, BACK], [THROUGH, on(BACK, forfeit=300)], FLEET)
    return with_settings(problem, **{"objective": "cost", "change_cost": 40} | settings)


def test_a_plan_costs_what_its_parts_add_up_to():
    assert locoplan.check(priced(), PLAN) == ()
    cost = costing(priced(), PLAN)
    assert cost.parts == {
        "locomotives": Fraction("1000.1"),
        "hauling": 2 * 90 + 100 * 2 + Fraction("0.2") + Fraction("50.5"),
        "light_running": 90 + 15 + 150,  # a blank light rate is the hauling one, and 0 is 0
        "changes": 40,
        "moved_trains": 0,
        "forfeits": 300,
    }
    assert cost.total == Fraction("2025.8")
    assert {x: work.cost for x, work in cost.by_class.items()} == {
        "D": 1470,
        "E": Fraction("215.8"),
    }
    assert cost.by_locomotive["E"].light == (Fraction(3, 2), 150, 165)


def test_a_moved_train_pays_for_its_minutes_and_keeps_its_km():
    problem = with_settings(
        instance([OUT], [on(OUT, earlier=0, later=1800)], FLEET), shift_cost="0,5"
    )
    assert costing(problem, Plan((run("D", OUT.later(1200)),))).total == 1000 + 380 + 10


def test_a_free_run_has_the_km_of_its_row_or_of_the_fastest_leg():
    slow = replace(leg("S", "A", 0, "B", 3), km=70)
    problem = with_settings(instance([slow, OUT], [], FLEET), infer_light_runs=True)
    plan = Plan((Activity("E", "light", "B", at(0), "A", at(4)),))
    assert costing(problem, plan).parts["light_running"] == 4 * 10 + 100
    listed = replace(problem, light_runs=(LightRun("A", "B", 3600, Decimal(80)),))
    assert costing(listed, plan).parts["light_running"] == 4 * 10 + 80


def test_a_repeating_plan_costs_one_period_with_its_idle_locomotives():
    out, back = replace(leg("P", "A", 25, "B", 27), km=100), replace(leg("Q", "B", 4, "A", 5), km=9)
    fleet = [loco(x, cost=500, km_cost=1) for x in "XY"]
    problem = with_settings(instance([out, back], None, fleet, where="off"), period_days=1)
    moves = (replace(run("X", x), next="Y") for x in (out.later(-86400), back))
    plan = Plan((*moves, Activity("Y", "idle", "A", at(0), "A", at(24), next="X")), period=86400)
    assert locoplan.check(problem, plan) == ()
    assert costing(problem, plan).total == 1109


def test_there_is_no_cost_without_prices_or_without_a_km_that_is_needed():
    bare, plan = replace(OUT, km=None), Plan((run("D", OUT),))
    assert costing(instance([OUT]), plan) is None
    assert costing(problem := instance([bare], None, FLEET), plan) is None
    with pytest.raises(InputError, match=r"paths, row 1.*has no km"):
        with_settings(problem, objective="cost")


@pytest.mark.parametrize("price", [-1, 1e15, float("nan"), "12", True])
def test_an_instance_refuses_what_is_no_price(price):
    with pytest.raises(InputError, match="locomotives, row 1, column cost"):
        instance([OUT], None, [loco(cost=price)])


@needs_shared
def test_each_reference_plan_is_legal_and_costs_its_optimum():
    folder = SHARED / "micro-costs"
    with (folder / "optima.csv").open() as file:
        optima = {x["instance"]: x["optimum"] for x in csv.DictReader(file)}
    plans = sorted((folder / "plans").glob("*.csv"))
    assert plans
    for path in plans:
        problem = locoplan.read(folder / path.stem)
        plan = locoplan.read_plan(path, problem)
        assert locoplan.check(problem, plan) == (), path.stem
        assert costing(problem, plan).total == Fraction(optima[path.stem]), path.stem
