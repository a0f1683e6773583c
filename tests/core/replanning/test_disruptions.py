"""Overdue trains, failures and returns, the bookings that they defeat, and what is said of them."""

from dataclasses import replace

import pytest
from support import at, instance, leg, loco, run

import locoplan
from locoplan import Activity, Booking, InputError, LightRun, Plan

OUT, BACK = leg("out", "A", 1, "B", 5), leg("back", "B", 6, "A", 10)
AGAIN = leg("again", "A", 30, "B", 34)
LINE = instance([OUT, BACK, AGAIN], None, [loco("L", "A"), loco("S", "B")])
PLAN = Plan((run("L", OUT), run("L", BACK), run("L", AGAIN)))


def repaired(problem, now, plan=PLAN, **flags):
    """One that delivers every train, and is legal."""
    result = locoplan.replan(problem, plan, at(now), **flags)
    assert not locoplan.check(result.repair.instance, result.plan, now=at(now))
    return result


def work(result):
    return {name: [x.train for x in own] for name, own in result.plan.routes().items()}


def said(result):
    return "\n".join(result.notes)


def booked(*bookings, fleet=LINE.locomotives):
    return replace(LINE, bookings=bookings, locomotives=fleet)


def free_run(name, origin, departure, destination, arrival):
    return Activity(name, "light", origin, at(departure), destination, at(arrival))


def test_an_overdue_train_has_not_arrived():
    result = repaired(LINE, 5.5, delays={"out": 120})
    assert work(result) == {"L": ["out"], "S": ["back", "again"]}
    assert result.plan.routes()["L"][0].leg == replace(OUT, arrival=at(7))


def test_the_last_train_of_all_may_be_overdue():
    assert repaired(LINE, 35, delays={"again": 120}).plan.activities[-1].arrival == at(36)


def test_a_delay_that_is_over_gets_a_warning():
    result = repaired(LINE, 5.5, delays={"out": 10})
    assert result.plan.routes() == PLAN.routes() and "changes nothing" in said(result)


def test_the_train_that_waits_for_an_overdue_locomotive_must_be_named():
    with pytest.raises(InputError, match="add --delay back=30 or more"):
        locoplan.replan(LINE, PLAN, at(6.5), delays={"out": 120})
    result = repaired(LINE, 6.5, delays={"out": 120, "back": 60})
    assert [x.departure for x in result.plan.routes()["L"]] == [at(1), at(7), at(30)]
    result = repaired(LINE, 6.5, delays={"out": 120}, cancel=["back", "again"])
    assert work(result) == {"L": ["out"]} and "back" not in result.repair.instance.paths


def test_an_overdue_locomotive_has_not_made_its_light_run():
    problem = replace(instance([OUT, AGAIN]), light_runs=[LightRun("A", "B", 3600)])
    plan = Plan((run("L", OUT), free_run("L", "B", 5, "A", 6), run("L", AGAIN)))
    result = repaired(problem, 5.5, plan, delays={"out": 120})
    assert result.plan.routes()["L"][1].departure >= at(7) and "never made" in said(result)
    assert [x.reason for x in result.repair.differences] == ["a free run at other times"]


def test_a_run_that_was_made_stays_possible_when_its_time_was_inferred():
    problem = locoplan.with_settings(instance([OUT, AGAIN]), infer_light_runs=True)
    problem = replace(problem, legs=[AGAIN], trains=problem.trains[1:])
    plan = Plan((free_run("L", "B", 5, "A", 9), run("L", AGAIN)))
    assert repaired(problem, 31, plan, delays={"again": 600}).fleet == 1


def test_a_failure_before_the_first_train():
    problem = booked(fleet=[loco("L", "A"), loco("S", "A")])
    assert work(repaired(problem, -20, fail=["L"])) == {"S": ["out", "back", "again"]}


def test_a_failed_locomotive_comes_back():
    problem = booked(fleet=[loco("L", "A"), loco("S", "A")])
    assert work(repaired(problem, 11, fail={"L": at(30)})) == {"L": ["out", "back", "again"]}
    result = repaired(problem, 11, fail={"L": "2026-03-03T18:01"})
    assert work(result) == {"L": ["out", "back"], "S": ["again"]}
    assert "out of service until 2026-03-03T18:01" in [x.reason for x in result.repair.differences]
    with pytest.raises(InputError, match="before now"):
        locoplan.replan(problem, PLAN, at(11), fail={"L": at(10)})


def test_a_later_repair_gives_the_time_of_return():
    first = locoplan.replan(booked(fleet=[loco("L", "A")]), PLAN, at(11), fail=["L"])
    assert [x.train for x in first.undelivered] == ["again"]
    second = repaired(first.repair.instance, 12, first.plan, fail={"L": at(20)})
    assert second.repair.instance.bookings == (Booking("L", begin=at(11), end=at(20)),)


@pytest.mark.parametrize("now", [5.5, 7, 10.25])  # before it leaves, under way, overdue
def test_a_locomotive_comes_late_to_its_booking(now):
    visit = Booking("L", None, "A", at(10.5), at(20))
    result = repaired(booked(visit), now, delays={"back": 60})
    assert result.repair.instance.bookings == (replace(visit, begin=at(11)),)
    assert result.fleet == 1 and "begins at 2026-03-02T23:00" in said(result)
    (moved,) = result.repair.differences
    assert (moved.kind, moved.old.departure, moved.new.departure) == ("booking", at(10.5), at(11))


def test_a_delay_that_is_typed_into_the_timetable_moves_a_booking_too():
    late = instance([OUT, BACK.later(3600), AGAIN], None, LINE.locomotives)
    problem = replace(late, bookings=[Booking("L", None, "A", at(10.5), at(20))])
    assert repaired(problem, 5.5).repair.instance.bookings[0].begin == at(11)


def test_a_booking_that_is_missed_altogether_is_dropped():
    result = repaired(booked(Booking("L", None, "A", at(10), at(11))), 5.5, delays={"back": 90})
    assert not result.repair.instance.bookings and "is dropped" in said(result)


def test_a_booked_train_goes_to_another_when_its_locomotive_is_late():
    result = repaired(booked(Booking("L", "back")), 2, delays={"out": 120})
    assert work(result)["S"][0] == "back" and "for train back cannot be kept" in said(result)


def test_a_failed_locomotive_keeps_the_bookings_after_its_return():
    problem = booked(Booking("L", "again"), fleet=[loco("L", "A"), loco("S", "A")])
    assert (
        Booking("L", "again") in repaired(problem, 11, fail={"L": at(20)}).repair.instance.bookings
    )
    assert work(repaired(problem, 11, fail=["L"]))["S"] == ["again"]


def test_a_booking_that_never_could_be_kept_is_still_a_fault():
    with pytest.raises(InputError, match="cannot keep its booking"):
        locoplan.replan(booked(Booking("L", None, "C", at(12), at(20))), PLAN, at(2), fail=["S"])


def test_a_second_repair_with_an_earlier_now_gets_a_warning():
    first = repaired(LINE, 7, delays={"back": 10})
    assert "later than now" in said(repaired(first.repair.instance, 2, first.plan))
    assert "later than now" not in said(repaired(first.repair.instance, 7, first.plan))


def test_the_differences_have_times_stations_and_the_visits_that_moved():
    problem = instance([OUT, BACK, AGAIN], None, [loco("L", "A", since=20)], depots="A")
    result = repaired(problem, 2, locoplan.solve(problem).plan, delays={"again": 60})
    (visit,) = result.repair.differences
    assert (visit.kind, visit.name, visit.reason) == ("maintenance", "L", "moved")
    assert (visit.old, visit.new) == (("A", at(22), "A", at(30)), ("A", at(23), "A", at(31)))
    train = repaired(LINE, 2, delays={"out": 120, "back": 30}).repair.differences[0]
    assert (train.old, train.new) == (("B", at(6), "A", at(10)), ("B", at(6.5), "A", at(10.5)))


def test_a_repair_says_when_its_spare_has_no_station():
    result = repaired(booked(fleet=[loco("L", "A"), loco("S")]), 2, fail=["L"])
    assert "1 spare with no station" in said(result) and "S at B" in said(result)
    assert "no station" not in said(repaired(LINE, 2, fail=["L"]))
