"""A repeating timetable's way in, and its rotations' ways out."""

import csv
import json
from collections import defaultdict
from itertools import combinations
from random import Random

import openpyxl
import pytest
from support import assert_legal, instance, leg, repeating, write_folder

import locoplan
from locoplan.basics.times import DAY
from locoplan.instances.writing.blocks import trips_with_blocks
from locoplan.instances.writing.rotation_plan import by_rotation

pytestmark = pytest.mark.filterwarnings("ignore::locoplan.InputWarning")
WEEKLY = {"period_days": 7, "start": "2026-03-02"}
WEEK = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"


def feed(folder, *trips):
    """Each trip is its name, service, stations and hours."""
    calls = (
        f"{name},{hour}:00:00,{hour}:00:00,{stop},{n}\n"
        for name, _, stops, *hours in trips
        for n, (stop, hour) in enumerate(zip(stops, hours, strict=True))
    )
    files = {
        "agency": "agency_name,agency_timezone\nRail,Europe/Warsaw",
        "routes": "route_id,route_type\nrail,2\nbus,3",
        "calendar": f"service_id,{WEEK},start_date,end_date\n"
        "all,1,1,1,1,1,1,1,20260302,20261231\nmon,1,0,0,0,0,0,0,20260302,20261231\n"
        "week,1,1,1,1,1,0,0,20260302,20261231\nend,0,0,0,0,0,1,1,20260302,20261231",
        "calendar_dates": "service_id,date,exception_type\nend,20260501,1",
        "trips": "route_id,service_id,trip_id,block_id\nbus,all,road,block-1\n"
        + "".join(f"rail,{service},{name}\n" for name, service, *_ in trips),
        "stops": "stop_id,stop_name\nA,A\nB,B",
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        + "".join(calls),
    }
    folder.mkdir()
    for name, text in files.items():
        (folder / f"{name}.txt").write_text(text)
    return folder


def blocks(tmp_path, *trips):
    problem = locoplan.read(feed(tmp_path / "feed", *trips), settings=WEEKLY)
    locoplan.write_result(problem, locoplan.solve(problem), tmp_path / "out")
    with (tmp_path / "out" / "trips.txt").open() as file:
        found = {row["trip_id"]: row["block_id"] for row in csv.DictReader(file)}
    return found, " ".join(json.loads((tmp_path / "out" / "summary.json").read_text())["notes"])


def test_a_block_follows_its_locomotive_past_the_end_of_the_period(tmp_path):
    found, notes = blocks(tmp_path, ("up", "all", "AB", 20, 22), ("down", "all", "BA", 45, 46))
    assert found["road"] == "block-1" != found["up"] and "no block_id" not in notes
    assert found["up"] == found["down"] != ""


def test_trips_that_share_a_locomotive_only_on_some_days_get_blocks_of_their_own(tmp_path):
    # On Mondays the locomotive of a is needed back early, so another takes b.
    daily = [("a", "all", "AB", 6, 7), ("b", "all", "BA", 12, 13)]
    monday = [("c", "mon", "BA", 8, 9), ("d", "mon", "AB", 9, 14), ("e", "mon", "AB", 5, 11)]
    found, notes = blocks(tmp_path, *daily, *monday, ("f", "mon", "BA", 15, 16))
    assert all(found.values()) and found["a"] != found["b"]
    assert "no block_id" not in notes


def test_like_days_give_a_block_a_locomotive(tmp_path):
    trips = [("a", "AB", 7, 8), ("b", "BA", 10, 11), ("c", "BA", 6, 7), ("d", "AB", 8, 9)]
    found, notes = blocks(tmp_path, *((name, "week", *way) for name, *way in trips))
    assert len({found[x] for x in "abcd"} - {""}) == 2 and "trips.txt" not in notes


def test_no_block_overlaps_on_a_day_outside_the_planned_week(tmp_path):
    trips = ("a", "all", "AB", 8, 9), ("b", "week", "BA", 10, 12), ("c", "end", "BA", 11, 13)
    found, notes = blocks(tmp_path, *trips)
    assert found["a"] == found["b"] != found["c"] != "" and "several blocks for 2 of the 7" in notes


@pytest.mark.parametrize("seed", range(6))
def test_blocks_are_true_to_a_legal_plan(seed, tmp_path):
    random, trips = Random(seed), []
    for n in range(8):
        service, leaves = random.choice(["all", "week", "week", "end"]), random.randrange(4, 17)
        back, way = leaves + random.randrange(2, 7), random.choice(["AB", "BA"])
        trips.append((f"out{n}", service, way, leaves, leaves + 1))
        trips.append((f"back{n}", service, way[::-1], back, back + 1))
    settings = WEEKLY | {"turnaround_minutes": 10}
    problem = locoplan.read(feed(tmp_path / "feed", *trips), settings=settings)
    result = locoplan.solve(problem)
    assert_legal(problem, result)
    assert result.status == "optimal" and "bug" not in " ".join(result.notes)
    block = {row[2]: row[3] for row in trips_with_blocks(problem, result.plan)[0]}
    haulers = defaultdict(set)
    for haul in (x for x in result.plan.activities if x.train):
        trip, day = haul.train.split("@")
        haulers[block[trip], day].add(haul.locomotive)
    assert all(name and len(own) == 1 for (name, _), own in haulers.items())
    # All three services run on 1 May. A trip that only repeats another has no block.
    for a, b in combinations((x for x in trips if block[x[0]]), 2):
        assert block[a[0]] != block[b[0]] or a[4] <= b[3] or b[4] <= a[3]


def test_no_trips_file_is_lost_or_left_stale(tmp_path):
    blocks(tmp_path, ("up", "all", "AB", 6, 7), ("down", "all", "BA", 8, 9))
    before = (tmp_path / "feed" / "trips.txt").read_bytes()
    for settings in ({"period_days": 7}, {}):
        problem = locoplan.read(tmp_path / "feed", settings=settings)
        for folder in ("out", "feed"):
            locoplan.write_result(problem, locoplan.solve(problem), tmp_path / folder)
        (tmp_path / "feed" / "plan.xlsx").unlink()
    assert (tmp_path / "feed" / "trips.txt").read_bytes() == before
    assert not (tmp_path / "out" / "trips.txt").exists()


@pytest.mark.parametrize("kind", ["feed", "days"])
def test_a_week_with_a_change_of_clock_keeps_to_the_wall_clock(tmp_path, kind):
    if kind == "feed":
        folder = feed(tmp_path / "in", ("up", "all", "AB", 6, 18), ("down", "all", "BA", 18, 30))
    else:
        trains = (
            "train,from,departure,to,arrival,days\n1,A,06:00,B,18:00,daily\n2,B,18:00,A,06:00,daily"
        )
        folder = write_folder(tmp_path / "in", trains=trains, settings='timezone="Europe/Warsaw"')
    settings = {"period_days": 7, "start": "2026-03-23", "maintenance_at": "off"}
    problem = locoplan.read(folder, settings=settings)
    assert len({x.departure % DAY for x in problem.legs}) == 2
    assert any("clocks change" in note for note in problem.notes)
    assert locoplan.solve(problem).fleet == 1


def test_a_row_for_each_locomotive_day(tmp_path):
    legs = [leg("<1>", "A", 8, "B", 14), leg("2", "B", 40, "A", 44)]
    problem = repeating(instance(legs, depots="A"), days=7)
    result = locoplan.solve(problem)
    header, *rows = by_rotation(result.plan, problem.start)
    column = dict(zip(header, zip(*rows, strict=True), strict=True))
    assert column["weekday"] == ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
    assert column["next_row"] == (2, 3, 4, 5, 6, 7, 1)
    assert column["trains"][:3] == ("<1>", "", "2") and "".join(column["to"]) == "BBAAAAA"
    assert column["moves"][0] == "<1>: A 20:00 → B 02:00+1"
    assert column["maintenance"][0] == "A 12:00–20:00"
    locoplan.write_result(problem, result, tmp_path)
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["rotations"].max_row == 8
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Rotation 1: 7 days, 1 locomotive" in page and "&lt;1&gt;: A 20:00" in page
