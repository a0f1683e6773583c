"""History is not judged, but it must be the timetable's."""

from dataclasses import replace

import pytest
from support import at, instance, leg, run, train

import locoplan
from locoplan import InputWarning, LightRun, Plan

OUT, BACK = leg("out", "A", 1, "B", 5), leg("back", "B", 6, "A", 10)
LINE = instance([OUT, BACK])


def broken(problem, now, *rows):
    return [x.rule for x in locoplan.check(problem, Plan(rows), now=at(now))]


def test_a_train_that_now_leaves_later_is_not_history():
    later = instance([OUT.later(6 * 3600), BACK])
    assert broken(later, 2, run("L", OUT), run("L", BACK)) == ["timetable"]


@pytest.mark.parametrize(
    "invented",
    [replace(OUT, path="x"), replace(OUT, origin="C"), replace(OUT, destination="C")],
)
def test_history_on_a_leg_that_does_not_exist(invented):
    assert "timetable" in broken(LINE, 11, run("L", invented, "out"), run("M", BACK))


@pytest.mark.parametrize(("arrival", "rules"), [(5.5, []), (7, ["locomotive route"])])
def test_history_arrives_when_the_timetable_says(arrival, rules):
    late = instance([replace(OUT, arrival=at(arrival)), BACK])
    with pytest.warns(InputWarning, match="takes the timetable's times on out"):
        assert broken(late, 2, run("L", OUT), run("L", BACK)) == rules


def test_a_train_is_not_delivered_by_the_path_of_another():
    twin = leg("twin", "A", 2, "B", 6)
    rows = run("L", OUT), run("M", OUT, "twin")
    assert broken(instance([OUT, twin]), 7, *rows) == ["timetable"]


def test_a_train_is_not_delivered_by_its_last_leg_alone():
    problem = instance([leg("first", "C", 0, "A", 1), OUT], [train("T", "C", 0, "B", 5)])
    assert broken(problem, 6, run("L", OUT, "T")) == ["history"]


@pytest.mark.parametrize(
    ("minutes", "to", "hours", "rules"),
    [
        (None, "B", 4, ["free run"]),
        (60, "B", 0.1, ["free run"]),
        (60, "D", 4, ["free run"]),
        (60, "B", 1, []),
        (90, "B", 1, []),  # the line has been slowed since
    ],
)
def test_free_runs_in_history(minutes, to, hours, rules):
    problem = replace(
        LINE, trains=(), light_runs=[LightRun("A", "B", 60 * minutes)] if minutes else ()
    )
    free = replace(run("L", leg("", "A", 0, to, hours), False), path=None)
    assert broken(problem, 5, free) == rules
