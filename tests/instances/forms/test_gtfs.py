import shutil
from datetime import datetime
from pathlib import Path
from tempfile import mkdtemp

import pytest
from support import SHARED, needs_shared, write_folder

import locoplan
from locoplan import InputError
from locoplan.instance import limits

pytestmark = pytest.mark.filterwarnings("ignore::locoplan.InputWarning")
DAYS = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
FEED = {
    "agency": "agency_name,agency_timezone\nRail,Europe/Warsaw",
    "routes": "route_id,route_type\nrail,106\nbus,714",
    "calendar": f"service_id,{DAYS},start_date,end_date\nS,1,0,0,0,0,1,0,20260321,20261231",
    "calendar_dates": "service_id,date,exception_type\nS,20260329,1",
    "trips": "route_id,service_id,trip_id\nrail,S,night\nrail,S,same\nbus,S,road\nrail,S,often",
    "frequencies": "trip_id,start_time,end_time,headway_secs\noften,01:00:00,02:00:00,1800",
    "stops": "stop_id,stop_name,stop_lat,stop_lon,parent_station\nP,Port,54,18,\n"
    "p1,Track 1,54,18,P\np2,Track 2,54,18,P\nm1,Mill,53,18,\nm2,Mill,53.005,18,\nm3,Mill,52,18,",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    + "".join(
        f"{x},27:30:00,27:30:00,m1,10\n{x},,,m3,9\n{x},23:00:00,23:00:00,p1,0\n"
        for x in ("night", "same", "road")
    )
    + "often,0:00:00,0:00:00,m2,1\noften,0:20:00,0:20:00,m3,2",
}


def feed(tmp_path, **changes):
    (folder := tmp_path / "outer" / "feed").mkdir(parents=True)
    for name, text in (FEED | changes).items():
        if text:
            (folder / f"{name}.txt").write_text(text, encoding="utf-8-sig")
    return folder


def test_a_week_from_the_first_monday_across_a_change_of_clock(tmp_path):
    folder = feed(tmp_path)
    problem = locoplan.read(folder)
    assert problem == locoplan.read(shutil.make_archive(tmp_path / "feed", "zip", folder.parent))
    trains = {x.name: x for x in problem.trains}
    assert len(trains) == 9 and problem.station_names == ("Mill (m1)", "Mill (m3)", "Port")
    for name, ready, due in (
        ("night@2026-03-23", "03-23T23:00+01:00", "03-24T03:30+01:00"),
        ("night@2026-03-28", "03-28T23:00+01:00", "03-29T04:30+02:00"),
        ("often@2026-03-29T01:30:00", "03-29T00:30+01:00", "03-29T00:50+01:00"),
    ):
        assert [trains[name].ready, trains[name].due] == [
            datetime.fromisoformat(f"2026-{x}").timestamp() for x in (ready, due)
        ]
    assert all(x in " ".join(problem.notes) for x in ("not rail-bound: 1 of 4", "3 left out"))


@pytest.mark.parametrize(("absent", "count"), [("calendar", 3), ("calendar_dates", 6)])
def test_either_calendar_alone(absent, count, tmp_path):
    assert len(locoplan.read(feed(tmp_path, **{absent: ""})).trains) == count


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("stop_times", "27:30:00", "late", "stop_times.txt, row 2, column arrival_time"),
        ("stop_times", "23:00:00,23:00:00", ",", "row 4: trip 'night' needs a time"),
        ("stop_times", "m1", "m9", "'m9' is not in stops.txt"),
        ("agency", "Warsaw", "Nowhere", "not a time zone"),
        ("frequencies", "1800", "0", "above 0"),
        ("routes", "route_type", "kind", "no column 'route_type'"),
        ("routes", "106", "3", "no rail-bound trip"),
        ("stops", FEED["stops"], "", "has no stops.txt"),
    ],
)
def test_faults(name, old, new, message, tmp_path):
    with pytest.raises(InputError, match=message):
        locoplan.read(feed(tmp_path, **{name: FEED[name].replace(old, new, 1)}))


@needs_shared
def test_caltrain():
    settings = {"start": "2017-07-24", "turnaround_minutes": 10, "maintenance_at": "off"}
    problem = locoplan.read(SHARED / "caltrain-gtfs", settings=settings)
    assert (len(problem.trains), locoplan.solve(problem).fleet) == (512, 19)


def small(tmp_path, trips, stops="", settings=None, **files):
    """Each trip is `route,service,name,block` and its calls, as in `A 8:00 B 9:00`."""
    calls = [
        f"{trip.split(',')[2]},{time}:00,{time}:00,{stop},{n}"
        for trip, way in trips.items()
        for n, (stop, time) in enumerate(zip(way.split()[::2], way.split()[1::2], strict=True))
    ]
    plain = [f"{name},{name},{50 + n},10," for n, name in enumerate("ABCD")]
    texts = {
        "agency": "agency_id,agency_name,agency_timezone\nx,Coast,UTC",
        "routes": "route_id,route_type\nrail,2\ntram,900",
        "calendar": f"service_id,{DAYS},start_date,end_date\nS,1,0,0,0,0,0,0,20260302,20260302",
        "calendar_dates": "",
        "frequencies": "",
        "trips": "\n".join(["route_id,service_id,trip_id,block_id,trip_short_name", *trips]),
        "stops": "\n".join([FEED["stops"].split()[0], *plain, stops]),
        "stop_times": "\n".join([FEED["stop_times"].split()[0], *calls]),
    }
    beside = {name: files.pop(name) for name in {"stations", "locomotives"} & set(files)}
    folder = write_folder(feed(Path(mkdtemp(dir=tmp_path)), **texts | files), **beside)
    return locoplan.read(folder, settings=settings)


def names(problem):
    return sorted(x.name.split("@")[0] for x in problem.trains)


def test_trains_that_cross_are_not_repeats(tmp_path):
    trips = {
        f"rail,S,{a}{hour}.{minute},": f"{a} {hour}:{minute} {b} {hour + 1}:{minute}"
        for hour in range(5, 22)
        for minute in (10, 25, 40)
        for a, b in ("AB", "BA")
    }
    assert len(small(tmp_path, trips).trains) == len(trips)


def test_the_default_week_is_a_full_one(tmp_path):
    calendar = f"service_id,{DAYS},start_date,end_date\nE,1,1,1,1,1,1,1,20000103,20991231"
    calendar += "\nS,1,1,1,1,1,1,1,20260304,20260331"
    trips = {
        "rail,E,stray,": "A 1:00 B 2:00",
        **{f"rail,S,{n},": f"A {n}:00 B 23:00" for n in range(9)},
    }
    problem = small(tmp_path, trips, calendar=calendar)
    assert len(problem.trains) == 70 and min(x.name[-10:] for x in problem.trains) == "2026-03-09"
    thin = small(tmp_path, trips, settings={"start": "2026-01-05"}, calendar=calendar)
    assert "has 7 trips and the busiest 70" in " ".join(thin.notes)


MIXED = {
    "rail,S,r,": "A 8:00 B 9:00",
    "rail,S,coach,": "A 8:00 X 8:30 B 9:30",
    "tram,S,t,": "B 10:00 A 11:00",
}


@pytest.mark.parametrize(
    ("settings", "kept"),
    [
        ({"skip": "stop_id=X*"}, ["r", "t"]),
        ({"skip": "stop_name=Coach [1]|route_type=900"}, ["r"]),
        ({"only": "route_id=tram|trip_id=r"}, ["r", "t"]),
        ({"only": "agency_name=Co*t", "skip": "trip_id=?"}, ["coach", "r", "t"]),
    ],
)
def test_only_and_skip(settings, kept, tmp_path):
    assert names(small(tmp_path, MIXED, "X,Coach [1],1,1,", settings)) == kept


def test_a_filter_is_never_ignored(tmp_path):
    for value, message in (("rout_id=x", "Did you mean 'route_id'"), ("x", "COLUMN=PATTERN")):
        with pytest.raises(InputError, match=message):
            small(tmp_path, MIXED, "X,X,1,1,", {"skip": value})
    with pytest.raises(InputError, match="only to a GTFS feed"):
        locoplan.read("example", settings={"only": "a=b"})


def test_each_mode_is_a_class_unless_there_is_a_fleet(tmp_path):
    trips = {"rail,S,r,": "A 8:00 B 9:00", "tram,S,t,": "B 10:00 A 11:00"}
    assert locoplan.solve(small(tmp_path, trips)).fleet == 2
    assert locoplan.solve(small(tmp_path, trips, locomotives="locomotive\nL")).fleet == 1


@pytest.mark.parametrize(
    ("stops", "joined"),
    [
        ("p,Ost Gleis 1,40,10,\nq,Ost (Gleis 12a),40.005,10,", "Ost"),
        ("p,Ost - peron II,40,10,\nq,Ost,40.005,10,", "Ost"),
        ("p,Ost 1,40,10,\nq,Ost 2,40.0005,10,", "Ost"),
        ("O,Ost Hbf,40,10,\np,Ost Track 1,40,10,O\nq,Ost Track 2,40.005,10,", "Ost Hbf"),
        ("p,Terminal 1,40,10,\nq,Terminal 2,40.005,10,", None),
        ("p,Ost Gleis 1,40,10,\nq,Ost Gleis 2,40.05,10,", None),
        ("O,Ost,40,10,\nP,Ost,40,10,\np,Ost,40,10,O\nq,Ost,40,10,P", None),
    ],
)
def test_platforms_are_one_station(stops, joined, tmp_path):
    problem = small(tmp_path, {"rail,S,1,": "A 8:00 p 9:00", "rail,S,2,": "q 10:00 A 11:00"}, stops)
    if joined:
        assert problem.station_names == ("A", joined)
    else:
        notes = " ".join(problem.notes)
        assert len(problem.station_names) == 3 and "only reach" in notes and "same_as" in notes


def test_same_as_beside_a_feed(tmp_path):
    trips = {
        "rail,S,1,": "A 8:00 B 9:00",
        "rail,S,2,": "C 10:00 A 11:00",
        "rail,S,3,": "A 8:00 C 9:00",
    }
    problem = small(tmp_path, trips, stations="station,depot,same_as\nC,yes,B")
    assert names(problem) == ["1", "2"] and problem.depots == {"B"}
    assert locoplan.solve(problem).fleet == 1


IN_SEAT = {"transfers": "from_trip_id,to_trip_id,transfer_type\n1,2,4"}


@pytest.mark.parametrize(
    ("block", "first", "second", "files", "fleet"),
    [
        ("9", "A 8:00 B 9:00", "B 9:02 C 10:00", {}, 1),
        ("9", "A 8:00 B 8:20 C 8:40 A 9:00", "A 9:02 B 9:20 C 9:40 A 10:00", {}, 1),
        ("9", "A 8:00 B 9:00", "B 9:02 A 10:00", {}, 2),
        ("9", "A 8:00 C 9:00", "C 9:02 B 9:30 A 10:00", {}, 2),
        ("", "A 8:00 B 9:00", "B 9:02 C 10:00", {}, 2),
        ("", "A 8:00 B 9:00", "B 9:02 A 10:00", IN_SEAT, 1),
    ],
)
def test_through_trips(block, first, second, files, fleet, tmp_path):
    trips = {f"rail,S,1,{block}": first, f"rail,S,2,{block}": second}
    problem = small(tmp_path, trips, settings={"turnaround_minutes": 20}, **files)
    result = locoplan.solve(problem)
    assert (len(problem.trains), result.fleet, result.certified_bound) == (2, fleet, fleet)
    locoplan.write(problem, tmp_path / "plain")
    assert locoplan.read(tmp_path / "plain") == problem


def test_a_headway_that_ends_past_midnight(tmp_path):
    def reading(end):
        headways = f"trip_id,start_time,end_time,headway_secs\n1,23:00:00,{end},1800"
        return small(tmp_path, {"rail,S,1,": "A 8:00 B 8:10"}, frequencies=headways)

    assert reading("00:30:00") == reading("24:30:00") and len(reading("00:30:00").trains) == 3
    with pytest.raises(InputError, match="row 2, column end_time"):
        reading("22:00:00")


@pytest.mark.parametrize("delimiter", [";", "\t"])
def test_a_feed_that_a_spreadsheet_saved_again(delimiter, tmp_path):
    saved = {name: x.replace(",", delimiter).replace(".", ",") for name, x in FEED.items()}
    assert locoplan.read(feed(tmp_path / "a", **saved)) == locoplan.read(feed(tmp_path / "b"))


@pytest.mark.parametrize(
    ("limit", "message"), [("FEED_ROWS", "stops.txt: is over"), ("ROWS", "12 trains")]
)
def test_limits_come_before_the_stop_times(limit, message, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, limit, 4)
    with pytest.raises(InputError, match=message):
        locoplan.read(feed(tmp_path, stop_times="unreadable"))


def test_same_as_for_a_name_that_nothing_has_gets_a_note(tmp_path):
    folder = feed(tmp_path)
    (folder / "stations.csv").write_text("station,same_as\nm3,Port\nMill (m1),Port")
    notes = [x for x in locoplan.read(folder).notes if "joins nothing" in x]
    assert len(notes) == 1 and "for 'm3':" in notes[0]


@pytest.mark.parametrize(
    ("one", "other", "joined"),
    [
        ("Mill Gleis 5 A-C,53,18", "Mill Gleis 7 D-G,53,18", True),
        ("Mill Platform 1,53,18", "Mill Platforms 3 and 4,53,18", True),
        ("Mill,53,18", "Mill,0,0", True),
        ("Mill Gl.1,53,18", "Mill (tief),53,18", False),
    ],
)
def test_platforms_are_joined_or_named_as_namesakes(one, other, joined, tmp_path):
    stops = (
        f"stop_id,stop_name,stop_lat,stop_lon\np1,Port,54,18\nm3,Ford,52,18\nm1,{one}\nm2,{other}"
    )
    problem = locoplan.read(feed(tmp_path, stops=stops))
    assert ("Mill" in problem.station_names) == joined
    assert any("same_as" in note for note in problem.notes) != joined


def test_a_platforms_number_after_a_no_break_space(tmp_path):
    stops = "stop_id,stop_name\np1,Port\nm3,Ford\nm1,Mill Gleis\xa01\nm2,Mill Gleis  2"
    assert "Mill" in locoplan.read(feed(tmp_path, stops=stops)).station_names


@pytest.mark.parametrize(
    "rows", ["", "\nnight.0,1:00:00,1:00:00,m1,1\nnight.0,2:00:00,2:00:00,m3,2"]
)
def test_stop_times_for_no_trip_are_a_fault(rows, tmp_path):
    header = FEED["stop_times"].splitlines()[0]
    with pytest.raises(InputError, match="stop_times.txt.*none of the trips"):
        locoplan.read(feed(tmp_path, stop_times=header + rows))


def test_a_line_that_names_the_delimiter(tmp_path):
    routes = "sep=;\n" + FEED["routes"].replace(",", ";")
    assert len(locoplan.read(feed(tmp_path, routes=routes)).trains) == 9


def twins(tmp_path, second, numbers=","):
    """The trip x1 calls at A, B and C at 6:00, 6:20 and 6:45."""
    calls = [
        f"{trip},{time},{time},{stop},{n}"
        for trip, times in (("x1", "6:00:00 6:20:00 6:45:00"), ("x2", second))
        for n, (stop, time) in enumerate(zip("ABC", times.split(), strict=True))
    ]
    first, other = numbers.split(",")
    trips = {f"rail,S,x1,,{first}": "", f"rail,S,x2,,{other}": ""}
    problem = small(tmp_path, trips, stop_times="\n".join([FEED["stop_times"].split()[0], *calls]))
    return names(problem), " ".join(problem.notes)


@pytest.mark.parametrize("second", ["6:00:00 6:20:30 6:45:00", "5:59:30 6:19:30 6:45:30"])
def test_trips_that_differ_by_seconds_are_one_train(second, tmp_path):
    trains, notes = twins(tmp_path, second)
    assert trains == ["x1"] and "x2 as x1" in notes and "1 left out" in notes


@pytest.mark.parametrize(
    ("second", "numbers", "doubt"),
    [
        ("6:00:00 6:23:00 6:45:00", ",", True),
        ("6:02:00 6:22:00 6:47:00", "12,12", True),
        ("6:02:00 6:22:00 6:47:00", "12,14", False),
    ],
)
def test_trips_that_are_only_alike_are_both_planned(second, numbers, doubt, tmp_path):
    trains, notes = twins(tmp_path, second, numbers)
    assert trains == ["x1", "x2"] and ("both planned: x1 and x2" in notes) == doubt


def test_a_slip_that_adds_a_day(tmp_path):
    trips = {"rail,S,1,": "A 17:20 B 17:29 C 41:06", "rail,S,2,": "A 8:00 B 9:00"}
    with pytest.raises(InputError, match="stop_times.txt, row 4: trip '1'.*add a day"):
        small(tmp_path, trips)
    assert names(small(tmp_path, trips, settings={"skip": "trip_id=1"})) == ["2"]
    long = small(tmp_path, {"rail,S,night,": "A 16:00 B 33:00"})
    assert names(long) == ["night"] and "adds a day: night" in " ".join(long.notes)


@pytest.mark.parametrize("kind", ["4", "5", "5.0"])
def test_a_transfer_wins_over_a_block(kind, tmp_path):
    trips = {
        "rail,S,1,b": "A 8:00 B 9:00",
        "rail,S,2,b": "B 9:01 C 10:00",
        "rail,S,3,": "B 9:05 A 10:00",
    }
    problem = small(tmp_path, trips, transfers=f"from_trip_id,to_trip_id,transfer_type\n1,3,{kind}")
    assert [x.continues_as for x in problem.trains] == ["3@2026-03-02", None, None]


@pytest.mark.parametrize("period", [None, 7])
def test_a_note_counts_the_through_trips_that_the_plan_parts(period, tmp_path):
    # One locomotive is enough only if it runs 3 and 4 while the train of 1 and 2 stands.
    trips = {
        "rail,S,1,": "A 8:00 B 9:00",
        "rail,S,2,": "B 14:00 A 15:00",
        "rail,S,3,": "B 10:00 C 11:00",
        "rail,S,4,": "C 12:00 B 13:00",
    }
    for onward, parted in (("2", True), ("3", False)):
        transfers = f"from_trip_id,to_trip_id,transfer_type\n1,{onward},5"
        result = locoplan.solve(
            small(tmp_path, trips, "", {"period_days": period}, transfers=transfers)
        )
        assert result.fleet == 1 and ("parts 1 pair" in " ".join(result.notes)) == parted


def test_the_first_trips_of_the_night_that_loses_an_hour_are_planned(tmp_path):
    problem = small(
        tmp_path,
        {"rail,S,1,": "A 0:30 B 1:30"},
        settings={"start": "2026-03-29T00:00", "horizon_days": 1},
        agency="agency_name,agency_timezone\nRail,Europe/Berlin",
        calendar_dates="service_id,date,exception_type\nS,20260329,1",
    )
    assert locoplan.solve(problem).status == "optimal"
    assert "2026-03-28T23:00+01:00, so the plan starts then" in " ".join(problem.notes)
