"""Dropped trains, moved trains and `ends_at`, each at its boundary."""

from dataclasses import replace

import pytest
from support import at, instance, leg, loco, on, run, train

import locoplan
from locoplan import Booking, InputError, Plan, with_settings

OUT, ON, BACK = leg("P", "A", 1, "B", 2), leg("P", "B", 2, "C", 3), leg("Q", "B", 5, "A", 6)
WHOLE = train("T", "A", 1, "C", 3, paths=("P",), earlier=7200, later=1800)


def rules(problem, *rows, **options):
    return sorted({x.rule for x in locoplan.check(problem, Plan(rows), **options)})


def moved(minutes, second=None):
    second = minutes if second is None else second
    return run("L", OUT.later(minutes * 60), "T"), run("L", ON.later(second * 60), "T")


def test_only_a_train_with_a_forfeit_may_be_dropped_and_only_for_cost():
    problem = instance([OUT, BACK], [on(OUT), on(BACK, forfeit=0)], [loco()])
    assert rules(problem, run("L", OUT)) == ["undelivered"]
    problem = with_settings(problem, objective="cost")
    assert rules(problem, run("L", OUT)) == []
    assert rules(problem, run("L", OUT), run("L", BACK, False)) == []
    assert rules(problem, run("L", BACK)) == ["undelivered"]
    assert rules(replace(problem, bookings=[Booking("L", "Q")]), run("L", OUT)) == ["booking"]


@pytest.mark.parametrize(
    ("minutes", "legal"),
    [(0, True), (30, True), (35, False), (7, False), (-60, True), (-65, False)],
)
def test_a_train_moves_in_steps_within_its_limits_and_not_before_start(minutes, legal):
    problem = instance(
        [OUT, ON], [replace(WHOLE, every_leg=True)], [loco(available=-9)], turnaround=1
    )
    assert rules(problem, *moved(minutes)) == ([] if legal else ["moved train"])


def test_a_train_moves_as_a_whole():
    assert "timetable" in rules(instance([OUT, ON], [WHOLE]), *moved(5, 10))


def test_a_moved_path_is_open_to_light_runs_at_its_own_time_only():
    problem = instance([OUT, ON], [WHOLE])
    assert rules(problem, *moved(10), run("M", OUT, False)) == []
    assert rules(problem, *moved(10), run("M", OUT.later(600), False)) == ["timetable"]


def test_a_turnaround_is_due_between_a_path_and_the_same_path_moved():
    first, second = moved(10)
    rows = first, run("M", OUT, False), replace(second, locomotive="M")
    assert rules(instance([OUT, ON], [WHOLE], turnaround=1), *rows) == ["turnaround"]


def test_a_train_on_a_path_that_another_may_take_does_not_move():
    problem = instance([OUT, ON, BACK], [WHOLE, train("U", "B", 5, "A", 6)])
    assert "timetable" in rules(problem, *moved(10), run("M", BACK, "U"))


def test_the_settings_move_only_trains_with_a_blank_cell():
    problem = with_settings(instance([OUT, BACK], [on(OUT), on(BACK, later=0)]), later_minutes=10)
    assert list(problem.allowed_shifts) == ["P"]
    assert rules(problem, run("L", OUT.later(600)), run("L", BACK)) == []


def test_history_keeps_the_times_of_a_moved_train():
    assert rules(instance([OUT, ON], [WHOLE]), *moved(30), now=at(2.25)) == []


def test_a_repeating_train_may_move_over_the_end_of_the_period():
    late, back = leg("P", "A", 23.75, "B", 25), leg("Q", "B", 5, "A", 6)
    problem = instance([late, back], [on(late, later=1800), on(back)], [loco(ends_at=("C",))])
    problem = with_settings(problem, period_days=1)

    def plan(minutes):
        moves = late.later(minutes * 60 - 86400), back
        return Plan(tuple(replace(run("L", x), next="L") for x in moves), period=86400)

    assert locoplan.check(problem, plan(30)) == ()
    assert [x.rule for x in locoplan.check(problem, plan(35))] == ["moved train"]
    with pytest.raises(InputError, match="moves P"):
        locoplan.lay_out(problem, plan(30))


def test_a_locomotive_that_moves_ends_where_it_must():
    fleet = [loco("L", ends_at=("A", "C")), loco("idle", "D", ends_at=("A",))]
    problem = instance([OUT, BACK], [on(OUT)], fleet)
    assert rules(problem, run("L", OUT)) == ["end station"]
    assert rules(problem, run("L", OUT), run("L", BACK, False)) == []


def test_an_idle_locomotive_need_not_run_to_a_depot_where_it_may_not_end():
    def verdict(*ends_at):
        problem = instance([BACK], [], [loco("L", "B", since=40, ends_at=ends_at)], depots="A")
        return rules(with_settings(problem, reserve_for="all", reserve_hours=10))

    assert (verdict("A"), verdict("C")) == (["reserve"], [])
