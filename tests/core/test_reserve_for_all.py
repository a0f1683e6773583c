"""Rule 8 for locomotives that have no work, from the checker to both solvers and the verifier."""

from dataclasses import replace

import pytest
from operation_enumerator import least_repair, routes_of, with_reserve_for_all
from support import assert_legal, at, broken, exact_run, instance, leg, loco, run

import locoplan
from locoplan import InputError, LightRun, Plan
from locoplan.instances.fingerprint import fingerprint

OUT = leg("out", "A", 1, "B", 5)


def idle_at_c(since, hours_to_depot, **more):
    """The plan ends after 30 hours, and A is the only depot."""
    fleet = [loco("L", "A"), loco("M", "C", since, **more)]
    problem = instance([OUT], None, fleet, depots="A")
    settings = replace(problem.settings, end=at(30), reserve_for="all")
    return replace(
        problem, settings=settings, light_runs=[LightRun("C", "A", hours_to_depot * 3600)]
    )


@pytest.mark.parametrize(
    ("since", "hours_to_depot", "binds"),
    [(18, 3, False), (18.01, 3, True), (45, 3, True), (45.01, 3, False), (None, 3, False)],
)
def test_it_binds_one_that_is_short_and_can_still_reach_a_depot(since, hours_to_depot, binds):
    problem = idle_at_c(since, hours_to_depot)
    assert broken(problem, run("L", OUT)) == ["reserve"] * binds
    assert broken(locoplan.with_settings(problem, reserve_for=None), run("L", OUT)) == []
    assert ("M" in locoplan.solve(problem).plan.locomotives) == binds


@pytest.mark.parametrize("method", ["route-tree", "exact"])
def test_every_one_of_a_row_moves_and_counts_in_the_fleet(method):
    result = locoplan.solve(idle_at_c(40, 3, count=3), method)
    assert (result.status, result.fleet) == ("optimal", 4)


@pytest.mark.parametrize("seed", range(24))
def test_the_checker_and_both_methods_agree_with_enumeration(seed):
    problem = with_reserve_for_all(seed)
    unbound = locoplan.with_settings(problem, reserve_for="used")
    idle = [x for x in problem.fleet if None in routes_of(unbound, x)]
    named = {x.subject for x in locoplan.check(problem, Plan()) if x.rule == "reserve"}
    assert [f"locomotive {x}" in named for x in idle] == [
        None not in routes_of(problem, x) for x in idle
    ]
    least = least_repair(problem)
    try:
        result = locoplan.solve(problem)
    except InputError as error:
        assert least is None and "book" in str(error)
        return
    exact = exact_run(problem)
    assert_legal(problem, result)
    if least is None:
        assert exact.infeasible and result.undelivered
    else:
        assert exact.fleet == exact.bound == result.fleet == least[0] and not result.undelivered
        assert locoplan.certified_bound(problem, result.certificate) <= result.lower_bound


def test_the_setting_is_kept_in_files_and_refused_where_it_cannot_hold(tmp_path):
    problem = idle_at_c(40, 3)
    locoplan.write(problem, tmp_path / "book.xlsx")
    assert locoplan.read(tmp_path / "book.xlsx") == problem
    assert fingerprint(problem) != fingerprint(locoplan.with_settings(problem, reserve_for="used"))
    with pytest.raises(InputError, match="reserve_for"):
        locoplan.solve(problem, "paper")
    with pytest.raises(InputError, match="not used or all"):
        locoplan.with_settings(problem, reserve_for="idle")
