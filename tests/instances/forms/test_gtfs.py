import shutil
from datetime import datetime

import pytest
from support import SHARED, needs_shared

import locoplan
from locoplan import InputError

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
