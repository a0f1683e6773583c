"""Repairs by both methods, and repeating plans laid out over dates."""

import csv
from dataclasses import replace

import pytest
from operation_enumerator import booked, disruptions, least_repair, moves_now, with_end
from rotation_enumerator import random_day
from support import SHARED, at, instance, leg, loco, on, read_shared, run, train

import locoplan
from locoplan import Difference, InputError, Plan

pytestmark = [
    pytest.mark.filterwarnings("ignore::locoplan.InputWarning"),
    pytest.mark.usefixtures("model_in_this_process"),
]
OUT, BACK = leg("out", "A", 1, "B", 5), leg("back", "B", 6, "A", 10)
AGAIN = leg("again", "A", 12, "B", 16)
LINE = instance([OUT, BACK, AGAIN], None, [loco("L", "A"), loco("S", "B")])
PLAN = Plan((run("L", OUT), run("L", BACK), run("L", AGAIN)))
both_methods = pytest.mark.parametrize("method", ["route-tree", "exact"])


def assert_legal(result):
    violations = locoplan.check(result.repair.instance, result.plan, now=result.repair.now)
    assert [x.rule for x in violations] == ["undelivered"] * len(result.undelivered)
    assert not [note for note in result.notes if "failure" in note or "bug" in note]


def work(result):
    return {name: [x.train for x in own] for name, own in result.plan.routes().items()}


@pytest.mark.parametrize("seed", range(29))
def test_both_methods_agree_with_enumeration(seed):
    problem = booked(seed) if seed % 8 == 5 else with_end(seed)
    plan = locoplan.solve(problem).plan
    if not plan.activities:
        return
    now, flags = disruptions(problem, plan, seed)
    try:
        exact = locoplan.replan(problem, plan, now, "exact", warm_start=False, **flags)
    except InputError as error:
        assert "cannot have happened" in str(error) or "book" in str(error)
        return
    result, changed = locoplan.replan(problem, plan, now, **flags), exact.repair.instance
    least = least_repair(changed, moves_now(changed, plan), now)
    assert_legal(exact)
    assert_legal(result)
    if least is None:
        assert exact.status == "infeasible" and result.undelivered
    else:
        assert exact.status == "optimal" and (exact.added_locomotives, exact.broken_links) == least
        assert result.repair.least <= least <= (result.added_locomotives, result.broken_links)
        assert not result.undelivered and result.added_locomotives <= least[0] + 1


def reference_repairs():
    file = SHARED / "replan" / "optima.csv"
    return list(csv.DictReader(file.read_text().splitlines())) if file.exists() else []


@pytest.mark.parametrize("row", reference_repairs())
def test_the_reference_repairs_are_reached_and_proved(row):
    problem = read_shared(row["instance"])
    plan = locoplan.read_plan(SHARED / "replan" / f"{row['instance']}.csv", problem)
    flags = [flag.split("=") for flag in row["flags"].split()]
    delays = {x[1]: int(x[2]) for x in flags if x[0] == "--delay"}
    cancel = [x[1] for x in flags if x[0] == "--cancel"]
    result = locoplan.replan(problem, plan, row["now"], delays=delays, cancel=cancel)
    assert result.status == "optimal"
    assert result.added_locomotives == int(row["added_locomotives"])
    assert result.broken_links == int(row["broken_links"])


@both_methods
def test_with_nothing_changed_the_plan_is_the_old_one(method):
    problem = locoplan.read("example")
    plan = locoplan.solve(problem, "paper").plan
    result = locoplan.replan(problem, plan, problem.start + 20 * 3600, method)
    assert result.plan.routes() == plan.routes()
    assert (result.status, result.repair.differences) == ("optimal", ())


@both_methods
def test_a_spare_takes_over_from_a_late_locomotive(method):
    # L is at B only at 7. S takes `back`, and keeps its link to `again`.
    result = locoplan.replan(LINE, PLAN, at(2), method, delays={"out": 120})
    assert work(result) == {"L": ["out"], "S": ["back", "again"]}
    assert (result.status, result.added_locomotives, result.broken_links) == ("optimal", 1, 1)
    assert set(result.repair.differences) == {
        Difference("train", "back", "L", "S", "other locomotives"),
        Difference("train", "again", "L", "S", "other locomotives"),
        Difference("locomotive", "L", "back, again", "", "other work"),
        Difference("locomotive", "S", "", "back, again", "added"),
    }


@both_methods
def test_a_failed_locomotive_ends_its_move_and_stays_failed(method):
    first = locoplan.replan(LINE, PLAN, at(2), method, fail=["L"])
    assert work(first) == {"L": ["out"], "S": ["back", "again"]}
    second = locoplan.replan(first.repair.instance, first.plan, at(7), method, fail=["S"])
    assert second.status == "infeasible" and [x.train for x in second.undelivered] == ["again"]
    assert work(second) == {"L": ["out"], "S": ["back"]}
    assert_legal(second)


@both_methods
def test_a_cancelled_train_leaves_its_locomotive_in_the_wrong_place(method):
    result = locoplan.replan(LINE, PLAN, at(2), method, cancel=["back"])
    assert [x.train for x in result.undelivered] == ["again"]
    assert Difference("train", "back", "L", "", "cancelled") in result.repair.differences


@both_methods
def test_a_new_train_is_fitted_in(method):
    new = leg("new", "B", 17, "A", 20)
    more = replace(LINE, legs=(*LINE.legs, new), trains=(*LINE.trains, on(new)))
    result = locoplan.replan(more, PLAN, at(2), method)
    assert work(result) == {"L": ["out", "back", "again", "new"]}
    assert (result.status, result.added_locomotives, result.broken_links) == ("optimal", 0, 0)


@both_methods
def test_a_train_caught_half_way_goes_on_by_a_later_path(method):
    legs = [OUT, leg("on", "B", 6, "C", 8), leg("later", "B", 9, "C", 11)]
    problem = instance(legs, [train("T", "A", 0, "C", 12)], [loco("L", "A")])
    plan = Plan((run("L", OUT, "T"), run("L", legs[1], "T")))
    result = locoplan.replan(problem, plan, at(2), method, delays={"out": 120})
    assert [(x.path, x.train) for x in result.plan.routes()["L"]] == [("out", "T"), ("later", "T")]
    assert_legal(result)


def test_a_train_is_found_again_when_its_name_gains_or_loses_its_date():
    legs = [
        replace(OUT, path="out@2026-03-02"),
        BACK,
        AGAIN,
        leg("out@2026-03-04", "B", 50, "A", 52),
    ]
    dated = instance(legs, None, LINE.locomotives)
    result = locoplan.replan(dated, PLAN, at(2))
    assert work(result) == {"L": [x.path for x in legs]} and result.broken_links == 0
    assert work(locoplan.replan(LINE, result.plan, at(3))) == {"L": ["out", "back", "again"]}


def test_history_that_the_timetable_has_lost_gets_a_warning():
    result = locoplan.replan(instance([BACK, AGAIN], None, LINE.locomotives), PLAN, at(2))
    assert any("count as never run" in note for note in result.notes)


def test_history_is_not_judged():
    problem = locoplan.with_settings(LINE, turnaround_minutes=90)
    assert [x.rule for x in locoplan.check(problem, PLAN)] == ["turnaround"]
    assert not locoplan.check(problem, PLAN, now=at(7))
    assert locoplan.replan(problem, PLAN, at(7)).plan.routes() == PLAN.routes()


@pytest.mark.parametrize(
    ("plan", "now", "options", "cause"),
    [
        (PLAN, -24 * 15, {}, "outside the plan"),
        (PLAN, 17, {}, "outside the plan"),
        (PLAN, 2, {"delays": {"otu": 5}}, "unknown train or path 'otu'"),
        (PLAN, 2, {"delays": {"out": -5}}, "out of range"),
        (PLAN, 2, {"cancel": ["x"]}, "unknown train 'x'"),
        (PLAN, 2, {"fail": ["x"]}, "unknown locomotive 'x'"),
        (PLAN, 2, {"method": "paper"}, "cannot replan"),
        (Plan((run("X", OUT),)), 2, {}, "locomotives that the instance lacks"),
        (Plan((run("L", OUT), run("L", AGAIN))), 13, {}, "cannot have happened"),
        (Plan(tuple(replace(x, path="x") for x in PLAN.activities)), 2, {}, "another timetable"),
    ],
)
def test_bad_input(plan, now, options, cause):
    with pytest.raises(InputError, match=cause):
        locoplan.replan(LINE, plan, at(now), **options)


@pytest.mark.parametrize("seed", range(12))
def test_a_repeating_plan_is_laid_out_and_repaired(seed):
    problem = random_day(seed)
    result = locoplan.solve(problem)
    if not result.plan.activities:
        return
    with pytest.raises(InputError, match="lay-out"):
        locoplan.replan(problem, result.plan, problem.start)
    start = problem.start + seed % 4 * 31 * 3600
    dated, plan = locoplan.lay_out(problem, result.plan, 3, start=start)
    left = {x.subject.split()[1].partition("@")[0] for x in locoplan.check(dated, plan)}
    assert left <= {x.train for x in result.undelivered}
    assert len(plan.trains) >= 3 * len(result.plan.trains) and plan.fleet <= result.fleet
    assert_legal(locoplan.replan(dated, plan, start + 3600, fail=plan.locomotives[:1]))
