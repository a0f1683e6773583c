"""`end`, and plans that follow one another."""

from dataclasses import replace

import pytest
from enumerator import HOUR
from operation_enumerator import booked, least_repair, with_end
from support import assert_legal, at, broken, exact_run, instance, leg, loco, run

import locoplan
from locoplan import LightRun, Plan

pytestmark = pytest.mark.filterwarnings("ignore::locoplan.InputWarning")
OUT = leg("out", "A", 1, "B", 5)


@pytest.mark.parametrize(("end", "rules"), [(None, []), (38, []), (38.01, ["reserve"]), (2, [])])
def test_the_reserve_counts_from_the_end(end, rules):
    problem = instance([OUT], None, [loco("L", "A", since=0)], depots="A")
    settings = replace(problem.settings, reserve=10 * HOUR, end=end and at(end))
    assert broken(replace(problem, settings=settings), run("L", OUT)) == rules


@pytest.mark.parametrize("seed", [x for x in range(16) if x % 4 < 2])
def test_both_methods_and_the_verifier_agree_with_enumeration(seed):
    problem = with_end(seed)
    least, result, exact = least_repair(problem), locoplan.solve(problem), exact_run(problem)
    assert_legal(problem, result)
    assert locoplan.certified_bound(problem, result.certificate) == result.certified_bound
    if least is None:
        assert exact.infeasible and result.undelivered
    else:
        assert result.lower_bound <= exact.bound == exact.fleet == result.fleet == least[0]


def following(problem, handover, number):
    """The same timetable from the handover on, under other names."""
    later = handover.start - problem.start
    trains = [
        replace(
            x,
            name=f"{x.name}/{number}",
            ready=max(x.ready + later, handover.start),
            due=x.due + later,
            paths=tuple(f"{path}/{number}" for path in x.paths),
        )
        for x in problem.trains
    ]
    end = problem.settings.end
    return replace(
        problem,
        trains=trains,
        legs=[replace(x.later(later), path=f"{x.path}/{number}") for x in problem.legs],
        locomotives=handover.locomotives,
        settings=replace(problem.settings, start=handover.start, end=end and end + later),
        bookings=(),
    )


@pytest.mark.parametrize("seed", range(5, 25))
def test_plans_made_one_after_another_join_into_one_legal_plan(seed):
    first = booked(seed) if seed % 8 == 5 else with_end(seed)
    if seed % 5 == 0:
        first = replace(first, locomotives=None, bookings=())
    parts, plans = [first], []
    for number in range(3):
        plans.append(locoplan.solve(parts[-1], "paper" if seed % 8 < 3 else "route-tree").plan)
        parts.append(following(first, locoplan.handover(parts[-1], plans[-1]), number))
    fleet = first.locomotives or [
        replace(x, station=None, available=None, since_maintenance=None)
        for x in parts[-1].locomotives
    ]
    whole = replace(
        first,
        trains=[x for part in parts[:3] for x in part.trains],
        legs=[x for part in parts[:3] for x in part.legs],
        locomotives=fleet,
        settings=replace(first.settings, reserve=0, end=None),
    )
    joined = Plan(tuple(x for plan in plans for x in plan.activities))
    assert {x.rule for x in locoplan.check(whole, joined)} <= {"undelivered"}


@pytest.mark.parametrize(
    ("depots", "end", "state"),
    [
        ("A", 10, ("B", at(10), 10 * HOUR)),  # the clock runs on away from a depot
        ("AB", 13, ("B", at(13), None)),  # maintained by then
        ("AB", 10, ("B", at(5), 10 * HOUR)),  # its stay has begun, and counts
        ("A", 3, ("B", at(5), 3 * HOUR)),  # still under way
    ],
)
def test_the_state_at_the_end(depots, end, state):
    problem = instance([OUT], None, [loco("L", "A", since=0)], depots=depots)
    problem = replace(problem, settings=replace(problem.settings, end=at(end)))
    start, (row,) = locoplan.handover(problem, Plan((run("L", OUT),)))
    assert (start, row.station, row.available, row.since_maintenance) == (at(end), *state)


def idle_away(since, **settings):
    """L hauls the one train. S stands at C, an hour from the depot, with nothing to do."""
    fleet = [loco("L", "A"), loco("S", "C", since=since)]
    problem = replace(
        instance([OUT], None, fleet, depots="AB"), light_runs=[LightRun("C", "A", HOUR)]
    )
    return locoplan.with_settings(problem, end="2026-03-03T12:00", **settings)


@pytest.mark.parametrize(("since", "warned"), [(23, False), (23.5, True), (40, True)])
def test_an_unused_locomotive_that_goes_overdue_gets_a_warning(since, warned):
    notes = " ".join(locoplan.solve(idle_away(since)).notes)
    assert ("1 unused locomotive" in notes and "reserve_for=all" in notes) == warned


def test_with_reserve_for_all_it_is_handed_over_at_a_depot_even_after_a_repair():
    problem = idle_away(40, reserve_for="all", reserve_hours=2)
    planned = locoplan.solve(problem)
    repaired = locoplan.replan(problem, planned.plan, at(-1), fail={"S": at(4)})
    for rules, result in ((problem, planned), (repaired.repair.instance, repaired)):
        assert not locoplan.check(rules, result.plan) and "unused" not in " ".join(result.notes)
        assert {x.station for x in locoplan.handover(rules, result.plan).locomotives} <= {"A", "B"}


@pytest.mark.parametrize(("station", "warned"), [("A", False), ("C", True), (None, False)])
def test_a_fleet_that_rests_on_spares_with_no_station_says_so(station, warned):
    fleet = [loco("L", station), loco("S", kind="D")]
    problem = instance([OUT, leg("in", "B", 6, "A", 9)], None, fleet)
    if station == "A":
        problem = replace(problem, locomotives=fleet[:1])
    assert ("no station" in " ".join(locoplan.solve(problem).notes)) == warned
