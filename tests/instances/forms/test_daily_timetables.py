"""Timetables that recur: with no days, out and back, and over a change of clock."""

import pytest
from support import write_folder

import locoplan
from locoplan import InputError
from locoplan.basics.times import HOUR, format_time

HEAD = "train,from,departure,to,arrival"
BERLIN = "Europe/Berlin"


def read(folder, trains, **settings):
    return locoplan.read(write_folder(folder, trains=trains), settings=settings)


@pytest.mark.parametrize(("settings", "days"), [({}, 7), ({"period_days": 1}, 1)])
@pytest.mark.parametrize(
    "trains",
    [f"{HEAD}\n1,A,22:00,B,01:00", "train,station,arrival,departure\n1,A,,2200\n1,B,0100,"],
)
def test_times_of_day_alone_run_daily(trains, settings, days, tmp_path):
    problem = read(tmp_path, trains, start="2026-03-02", **settings)
    assert [x.name for x in problem.trains] == [f"1@2026-03-0{2 + n}" for n in range(days)]
    assert {x.due - x.ready for x in problem.trains} == {3 * HOUR}
    assert "running daily" in " ".join(problem.notes)


@pytest.mark.parametrize(
    "trains",
    [
        f"{HEAD},jours\n1,A,06:00,B,07:00,Mon-Fri",
        f"{HEAD},lun,mar,mer,jeu,ven\n1,A,06:00,B,07:00,1,1,0,0,1",
        f"{HEAD},not on Mondays\n1,A,06:00,B,07:00,x",
        f"{HEAD},days\n1,A,06:00,B,07:00,\n2,A,06:00,B,07:00,Mon",
        f"{HEAD}\n1,A,06:00,B,07:00\n2,A,2026-03-02 06:00,B,07:00",
    ],
)
def test_not_where_the_table_may_say_otherwise(trains, tmp_path):
    with pytest.raises(InputError, match="row 2.*have no date"):
        read(tmp_path, trains, start="2026-03-02")


def test_out_and_back_under_one_number(tmp_path):
    rows = "17,A,08:00,B,09:00,Mon\n17,B,09:30,C,10:00,Mon\n17,C,10:20,A,12:00,Mon"
    problem = read(tmp_path, f"{HEAD},days\n{rows}", start="2026-03-02")
    assert [(x.name, x.origin, x.destination) for x in problem.trains] == [
        ("17@2026-03-02T08:00", "A", "C"),
        ("17@2026-03-02T10:20", "C", "A"),
    ]
    assert locoplan.solve(problem).fleet == 1
    assert locoplan.solve(locoplan.with_settings(problem, turnaround_minutes=25)).fleet == 2


def test_a_shuttle_under_one_number(tmp_path):
    ways = ("AB", "BA") * 3
    rows = (f"5,{a},2026-03-02 1{n}:00,{b},1{n}:40" for n, (a, b) in enumerate(ways))
    assert len(read(tmp_path, "\n".join([HEAD, *rows])).trains) == 6


NIGHT = f"{HEAD},days\n1,A,01:00,B,02:30,Sun\n1,B,02:40,C,03:10,Sun\n2,C,10:00,A,11:00,Sun"


@pytest.mark.parametrize(
    ("start", "times"),
    [
        ("2026-03-23", ["01:00+01:00", "04:10+02:00", "10:00+02:00"]),
        ("2026-10-19", ["01:00+02:00", "02:10+01:00", "10:00+01:00"]),
    ],
)
def test_a_train_in_the_hour_that_changes_keeps_its_running_time(start, times, tmp_path):
    problem = read(tmp_path, NIGHT, start=start, timezone=BERLIN)
    night, day = problem.trains
    assert [format_time(x, BERLIN)[11:] for x in (night.ready, night.due, day.ready)] == times
    assert "runs by the old clock" in " ".join(problem.notes)


@pytest.mark.parametrize("trains", [NIGHT, f"{HEAD}\n1,A,2026-03-29 02:30,B,03:10"])
def test_a_repeating_week_keeps_the_wall_clock(trains, tmp_path):
    problem = read(tmp_path, trains, start="2026-03-23", period_days=7, timezone=BERLIN)
    assert format_time(problem.trains[0].due, problem.settings.timezone).endswith("03:10+01:00")
    assert "old clock" not in " ".join(problem.notes)
