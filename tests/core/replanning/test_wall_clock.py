"""A repeating plan laid out over a change of clock."""

import pytest
from support import write_folder

import locoplan
from locoplan import InputWarning
from locoplan.basics.times import to_datetime

ZONE = "Europe/Warsaw"


def laid_out(folder, day, first, second, periods, days=1, settings="", **options):
    rows = f"1,A,{day}T{first[0]},B,{day}T{first[1]}\n2,B,{day}T{second[0]},A,{day}T{second[1]}\n"
    write_folder(
        folder,
        trains=f"train,from,departure,to,arrival\n{rows}",
        settings=f'timezone="{ZONE}"\nperiod_days={days}\nstart="{day}T00:00"\n{settings}',
    )
    problem = locoplan.read(folder)
    dated, plan = locoplan.lay_out(problem, locoplan.solve(problem).plan, periods, **options)
    assert not locoplan.check(dated, plan) and dated.settings.timezone == ZONE
    return dated, plan


def timetable(dated):
    return {
        x.name: tuple(f"{to_datetime(time, ZONE):%m-%d %H:%M}" for time in (x.ready, x.due))
        for x in dated.trains
    }


@pytest.mark.parametrize(
    ("day", "days", "start"),
    [
        ("2026-10-23", 1, None),
        ("2026-03-27", 1, None),
        ("2026-10-19", 7, None),  # the clocks change within the period itself
        ("2026-07-01", 1, "2026-12-01T00:00"),
    ],
)
def test_every_train_keeps_its_times(tmp_path, day, days, start):
    times = {"1": ("00:30", "04:30"), "2": ("10:00", "14:00")}
    dated, plan = laid_out(tmp_path, day, *times.values(), 5, days, start=start)
    assert len(dated.trains) == 10 and plan.fleet == 1
    for name, found in timetable(dated).items():
        assert found == tuple(f"{name[-5:]} {x}" for x in times[name[0]])


def test_a_train_in_the_skipped_hour_keeps_its_length(tmp_path):
    dated, _ = laid_out(tmp_path, "2026-03-28", ("02:40", "03:10"), ("10:00", "14:00"), 3)
    assert timetable(dated)["1@2026-03-29"] == ("03-29 03:40", "03-29 04:10")


def test_a_connection_that_the_short_night_breaks_is_repaired(tmp_path):
    times = ("00:30", "01:50"), ("03:00", "05:00")
    with pytest.warns(InputWarning, match="the change of clock breaks 1 rule"):
        _, plan = laid_out(tmp_path, "2026-03-28", *times, 3, settings="turnaround_minutes=60")
    assert plan.fleet == 2 and plan.now is None
