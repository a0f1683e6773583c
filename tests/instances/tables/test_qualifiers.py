"""What a header says beside its column's name is used or named, never dropped."""

import pytest
from support import at, write_folder

import locoplan
from locoplan import InputError, LightRun
from locoplan.basics.times import HOUR, MINUTE, to_datetime

TRAIN = "train,from,departure,to,arrival\n1,A,2026-03-02 12:00,B,2026-03-02 15:00"


@pytest.fixture
def read(tmp_path):
    def read(trains=TRAIN, options=None, **files):
        return locoplan.read(write_folder(tmp_path / "in", trains=trains, **files), **options or {})

    return read


def notes(problem):
    return " ".join(problem.notes)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *((x, "2.5") for x in ("running time (h)", "running_time_h", "runningTimeHours", "hours")),
        *((x, "2,5") for x in ("time in hours", "Fahrzeit [Std.]", "czas jazdy w godzinach")),
        *((x, "2.5") for x in ("время в пути, ч", "minutes (h)", "duration (decimal hours)")),
        *((x, "150") for x in ("minutes", "Fahrzeit [min]", "travel_time_min", "time (m)")),
        *((x, "9000") for x in ("running time (s)", "duration_sec", "seconds")),
        *((x, "2.5") for x in ("minutes（h）", "time-h", "Fahrzeit/h", "time (h")),
        ("running time (days)", "0.10416667"),
        ("running time (h.mm)", "2.3"),
        ("running time (hhmm)", "0230"),
        ("running time (mm:ss)", "150:00"),
        *(("minutes", x) for x in ("2:30", "2 h 30 min", "2h30", "2.5 h")),
        ("running time (h)", "150 min"),
        ("running time", "2:30"),
    ],
)
@pytest.mark.parametrize("named", [False, True])
def test_the_unit_of_a_running_time(header, cell, named, read):
    options = {"columns": {"minutes": header}} if named else {}
    problem = read(options=options, light_runs=f"from;to;{header}\nA;B;{cell}")
    assert problem.light_runs == (LightRun("A", "B", 150 * MINUTE),)
    assert "warning" not in notes(problem)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("hours_since_maintenance", "36"),
        ("hours_since_maintenance", "1 d 12 h"),
        ("hours_since_maintenance (days)", "1.5"),
        ("days_since_maintenance", "1.5"),
        ("minutes since maintenance", "2160"),
        ("Stunden seit Wartung", "36"),
        ("Tage seit Wartung", "1.5"),
        ("часы после ТО", "36"),
    ],
)
def test_the_unit_of_the_time_since_maintenance(header, cell, read):
    (locomotive,) = read(locomotives=f"locomotive,{header}\nL,{cell}").locomotives
    assert locomotive.since_maintenance == 36 * HOUR


def test_a_distance_is_not_taken_for_a_time(read):
    problem = read(locomotives="locomotive,kilometres since maintenance\nL,900")
    assert problem.locomotives[0].since_maintenance is None and "kilometres" in notes(problem)


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        ("minutes (km)\nA,B,90", "row 1.*is in kilometres, but must hold a time"),
        ("minutes (€)\nA,B,90", "is in money"),
        ("minutes\nA,B,90 km", "row 2.*not a duration"),
        ("running time\nA,B,2", "row 2.*no unit"),
        ("hours,minutes\nA,B,2,30", "row 2.*'hours' beside it"),
        ("minutes,unit\nA,B,2,h", "row 2.*'unit' beside it"),
        ("minutes\nB,A,0.104167", "row 2.*fraction of a day"),
        ("minutes\nB,C,0.125", "row 2.*fraction of a day"),
    ],
)
def test_a_running_time_that_cannot_be_meant(table, fault, read):
    with pytest.raises(InputError, match=f"light_runs.csv.*{fault}"):
        read(light_runs=f"from,to,{table}")


@pytest.mark.parametrize(
    ("table", "note"),
    [
        ("minutes\nA,B,2.5", "implausibly faster or slower than the trains: A to B in 2 min 30 s"),
        ("minutes\nA,B,9000", "A to B in 150 h"),
        ("minutes (tenths)\nA,B,150", "'tenths' in the header 'minutes (tenths)'"),
        ("hours\nA,B,2.30", "2.30 hours is read as 2 h 18 min"),
    ],
)
def test_a_doubtful_running_time_is_named(table, note, read):
    assert note in notes(read(light_runs=f"from,to,{table}"))


def test_a_run_of_seconds_is_written_so_that_it_reads_again(read, tmp_path):
    problem = read(light_runs="from,to,minutes\nA,B,6 s")
    locoplan.write(problem, tmp_path / "copy")
    assert locoplan.read(tmp_path / "copy").light_runs == (LightRun("A", "B", 6),)


def test_durations_among_the_settings(read):
    problem = read(options={"settings": {"maintenance_interval_hours": "3 days"}})
    assert problem.settings.maintenance_interval == 72 * HOUR
    assert "fraction of a day" in notes(read(settings="turnaround_minutes = 0.006944"))


def weekdays(read, header, cell):
    trains = f"train;from;departure;to;arrival;{header}\n1;A;06:00;B;07:00;{cell}"
    problem = read(trains, {"settings": {"start": "2026-03-02"}})
    return "".join(str(to_datetime(x.ready).isoweekday()) for x in problem.trains)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *((f"days {x}", "0110010") for x in ("(Sun-Sat)", "[SMTWTFS]", "(Sunday first)")),
        *((x, "0110010") for x in ("days_sun_sat", "Verkehrstage (So–Sa)", "дни (вс-сб)")),
        *(
            (x, "0110010")
            for x in (
                "SMTWTFS",
                "days (SuMoTuWeThFrSa)",
                "days (week starts on Sunday)",
                "days (0=Sun)",
            )
        ),
        ("days (Su, Mo, Tu, We, Th, Fr, Sa)", "NYYNNYN"),
        ("days (Sun-Sat)", ".23..6."),
        ("days (Sat-Fri)", "0011001"),
        ("days (Mon-Fri)", "11001"),
        ("days (Mon-Sun)", "1100100"),
        ("days (1=Sunday)", "236"),
        ("days (Sun=0)", "125"),
        ("days (0=Mon)", "0,1,4"),
        ("days (1=Mon, 7=Sun)", "125"),
        ("days (7=Sun)", "125"),
        ("days (Sun-Sat)", "Mon,Tue,Fri"),
        ("days", "-MT--F-"),
        ("days", "XX--X--"),
    ],
)
def test_the_order_of_the_week(header, cell, read):
    assert weekdays(read, header, cell) == "125"


def test_digits_of_a_week_from_sunday_need_its_number(read):
    with pytest.raises(InputError, match=r"row 2.*begins with Sunday.*\(1=Sun\)"):
        weekdays(read, "days (Sun-Sat)", "125")


def test_an_unknown_remark_is_named(read):
    trains = "train,from,departure,to,arrival (+1),days (US)\n1,A,06:00,B,07:00,1"
    said = notes(read(trains, {"settings": {"start": "2026-03-02"}}))
    assert "'US' in the header" in said and "'+1' in the header" in said


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("date (MM/DD/YYYY)", "03/02/2026"),
        ("Datum (TT/MM/JJ)", "02/03/26"),
        ("date (YY-MM-DD)", "26-03-02"),
    ],
)
def test_the_order_of_a_date(header, cell, read):
    (train,) = read(f"train,from,departure,to,arrival,{header}\n1,A,12:00,B,15:00,{cell}").trains
    assert train.ready == at(0)


@pytest.mark.parametrize(
    ("remark", "departure", "arrival"),
    [
        ("", "0600", "0830"),
        ("", "600", "830"),
        ("", "060000", "083000"),
        ("", "06.00", "08.30"),
        ("", "6h00", "8h30"),
        ("", "06-00", "08-30"),
        ("", "0.25", "0.354167"),
        ("", "6 h", "8 h 30"),
        ("", "6 Uhr", "8.30 Uhr"),
        ("", "0600 hrs", "08:30h"),
        ("", "2026-03-02 0600", "2026-03-02 8h30"),
        ("(hhmm)", "600", "830"),
        ("(hh.mm)", "6", "8.3"),
        ("(hrs)", "0600", "0830"),
        ("(h)", "6", "8.5"),
        ("(minutes after midnight)", "360", "510"),
    ],
)
def test_clocks_without_a_colon(remark, departure, arrival, read):
    header = f"train,date,from,departure {remark},to,arrival {remark}"
    (train,) = read(f"{header}\n1,2026-03-02,A,{departure},B,{arrival}").trains
    assert (train.ready, train.due) == (at(-6), at(-3.5))


@pytest.mark.parametrize("arrival", ["0005", "5", "2405", "0005 +1"])
def test_a_clock_without_a_colon_after_midnight(arrival, read):
    (train,) = read(f"train,date,from,departure,to,arrival\n1,2026-03-02,A,2300,B,{arrival}").trains
    assert train.due - train.ready == 65 * MINUTE


@pytest.mark.parametrize("times", ["360,B,510", "0600,B,0875"])
def test_numbers_that_are_no_clocks(times, read):
    with pytest.raises(InputError, match="row 2.*plain number"):
        read(f"train,date,from,departure,to,arrival\n1,2026-03-02,A,{times}")


@pytest.mark.parametrize("header", ["Fahrstunden", "time (hours one way)"])
def test_a_unit_among_other_words(header, read):
    problem = read(options={"columns": {"minutes": header}}, light_runs=f"from,to,{header}\nA,B,2")
    assert problem.light_runs[0].duration == 2 * HOUR


def test_a_column_of_units_among_the_settings(tmp_path):
    (tmp_path / "settings.csv").write_text("setting,value,unit\nturnaround_minutes,1.5,h")
    assert locoplan.read(write_folder(tmp_path, trains=TRAIN)).settings.turnaround == 90 * MINUTE


def test_values_that_no_railway_could_mean(read):
    trains = f"{TRAIN}\n2,B,2026-03-02 16:00:00,A,2026-03-02 16:00:14"
    said = notes(read(trains, locomotives="locomotive,hours_since_maintenance\nL,46083"))
    assert "2 in 14 s" in said and "L has 46,083" in said
