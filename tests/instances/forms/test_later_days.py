"""Columns that say on which days a train runs, and how long it takes."""

import openpyxl
import pytest
from support import write_folder

import locoplan
from locoplan import InputError
from locoplan.basics.times import format_time

HEAD = "train,from,departure,to,arrival"
STOPS = "train,station,arrival,departure"
MONDAY = "2026-03-02"


@pytest.fixture
def read(tmp_path):
    def reading(*rows, **settings):
        return locoplan.read(write_folder(tmp_path, trains="\n".join(rows)), settings=settings)

    return reading


def spans(problem):
    """From day and time to day and time, in March."""
    zone = problem.settings.timezone
    return sorted(
        " ".join(format_time(t, zone)[8:16] for t in (x.ready, x.due)) for x in problem.trains
    )


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("duration", x) for x in ("33:30", "33h 30m", "1 d 9:30", "PT33H30M", "2010", "33.5")),
        ("duration", "32:30"),  # the clocks of its ends are an hour apart
        ("Fahrzeit (min)", "2010"),
        ("Reisedauer", "33 Std. 30 Min."),
        ("Czas przejazdu", "33 godz. 30 min"),
        ("Время в пути", "1 д 9 ч 30 мин"),
        ("duration_h,duration_m", "33,30"),
        *(("arrival day", x) for x in ("+2", "D+2", "Wed", "2026-03-04")),
        ("Ankunftstag", "+2"),
        ("Dzień przyjazdu", "+2"),
        ("День прибытия", "+2"),
        ("day offset", "2"),
        ("day", "+2"),
        ("departure day,arrival day", "1,3"),
    ],
)
def test_a_journey_of_two_nights(header, cell, read):
    problem = read(f"{HEAD},date,{header}", f"7,A,20:00,B,05:30,{MONDAY},{cell}")
    assert spans(problem) == ["02T20:00 04T05:30"]


def test_a_duration_may_stand_for_the_arrival(read):
    problem = read("train,from,departure,to,duration (h)", f"7,A,{MONDAY} 20:00,B,33.5")
    assert spans(problem) == ["02T20:00 04T05:30"]


@pytest.mark.parametrize("cells", [(0, 1, 2), (1, 2, 3), ("", 1, 2)])
def test_the_other_rows_show_whether_days_count_from_0_or_1(cells, read):
    rows = ["1,A,08:00,B,09:00", "2,A,20:00,B,05:00", "3,A,21:00,B,05:30"]
    rows = [f"{row},{MONDAY},{cell}" for row, cell in zip(rows, cells, strict=True)]
    expected = ["02T08:00 02T09:00", "02T20:00 03T05:00", "02T21:00 04T05:30"]
    assert spans(read(f"{HEAD},date,arrival day", *rows)) == expected


@pytest.mark.parametrize(
    ("header", "cell", "message"),
    [
        ("arrival day", "2", "0 or 1"),
        ("arrival day", "0", "earlier than its times allow"),
        ("duration", "21:00", "does not fit"),
        ("duration", "soon", "not a duration"),
        ("valid from,valid to", "2026-04-01,2026-03-01", "ends before it begins"),
    ],
)
def test_what_does_not_fit_is_a_fault(header, cell, message, read):
    with pytest.raises(InputError, match=f"row 2.*{message}"):
        read(f"{HEAD},date,{header}", f"7,A,20:00,B,05:30,{MONDAY},{cell}")


@pytest.mark.parametrize("header", ["day", "Reisetag", "Dzień podróży", "Сутки"])
@pytest.mark.parametrize("days", [(1, 1, 2, 4), (1, 2, 2, 4), (0, 0, 1, 3)])
def test_days_of_the_journey(header, days, read):
    """The day of the stop that spans midnight is that of its arrival, or of its departure."""
    stops = ["7,A,00:00,20:00", "7,B,23:50,00:10", "7,C,09:00,09:10", "7,D,09:05,00:00"]
    rows = [f"{stop},Mon,{day}" for stop, day in zip(stops, days, strict=True)]
    problem = read(f"{STOPS},days,{header}", *rows, start=MONDAY)
    assert [x.duration // 60 for x in problem.legs] == [230, 530, 2875]


def test_a_stop_with_its_own_date_gets_no_day_twice(read):
    rows = ["7,A,,10:00,2026-03-02,1", "7,B,11:00,,2026-03-04,3"]
    assert spans(read(f"{STOPS},date,day", *rows)) == ["02T10:00 04T11:00"]


def test_a_daily_train_of_three_days_keeps_its_runs_apart(read):
    rows = ["7,A,,10:00,daily,1", "7,B,10:30,10:40,daily,2", "7,C,11:00,,daily,3"]
    problem = read(f"{STOPS},days,day", *rows, start=MONDAY, horizon_days=3)
    assert spans(problem) == [f"0{n}T10:00 0{n + 2}T11:00" for n in (2, 3, 4)]


@pytest.mark.parametrize(
    "header",
    [
        "valid from,valid until",
        "start date,end date",
        "Gültig ab,Gültig bis",
        "Ważny od,Ważny do",
        "Действует с,Действует по",
        "date,valid to",
    ],
)
def test_dates_of_validity(header, read):
    rows = [
        "7,A,08:00,B,09:00,Mon-Fri,2026-02-01,2026-03-03",
        "7,A,08:30,B,09:30,daily,2026-03-08,2026-12-12",
    ]
    expected = ["02T08:00 02T09:00", "03T08:00 03T09:00", "08T08:30 08T09:30"]
    assert spans(read(f"{HEAD},days,{header}", *rows, start=MONDAY)) == expected


def test_stops_with_two_periods_of_validity(read):
    rows = [
        "7,A,,08:00,Mo Tu,,2026-03-02",
        "7,B,09:00,,,,",
        "7,A,,10:00,Mo Tu,2026-03-03,9999-12-31",
    ]
    problem = read(f"{STOPS},days,valid from,valid to", *rows, "7,B,11:00,,,,", start=MONDAY)
    assert spans(problem) == ["02T08:00 02T09:00", "03T10:00 03T11:00"]


def test_days_beside_a_date(read):
    def dates(*rows):
        problem = read(f"{HEAD},date,days", *(f"7,A,08:00,B,09:00,2026-03-{x}" for x in rows))
        return [int(span[:2]) for span in spans(problem)]

    assert dates("04,Mon-Fri") == [4, 5, 6, 9, 10]
    assert dates("04,Wed") == [4]
    assert dates("04,Thu") == [5]
    assert dates("02,Mon-Fri", "05,Mon-Fri") == [2, 5]  # each date has its row already
    with pytest.raises(InputError, match="row 3.*days do not include its date"):
        dates("02,Mon-Fri", "08,Mon-Fri")
    with pytest.raises(InputError, match="beside days"):
        read(f"{HEAD},days", f"7,A,{MONDAY} 08:00,B,{MONDAY} 09:00,Mon-Fri")


@pytest.mark.parametrize("mark", ["05:30 D+2", "05:30 (J+2)", "D+2 05:30"])
def test_a_mark_for_later_days(mark, read):
    assert spans(read(f"{HEAD},date", f"7,A,20:00,B,{mark},{MONDAY}")) == ["02T20:00 04T05:30"]


@pytest.mark.parametrize(
    ("departure", "arrival", "span"),
    [
        ("departure (UTC)", "arrival (UTC)", "02T09:00 02T13:00"),
        ("departure_utc", "arrival [GMT]", "02T09:00 02T13:00"),
        ("Abfahrt", "Ankunft (UTC+3)", "02T08:00 02T10:00"),
        ("Отправление (МСК)", "Прибытие (Europe/London)", "02T06:00 02T13:00"),
    ],
)
def test_a_zone_in_the_header(departure, arrival, span, read):
    header, row = f"train,from,{departure},to,{arrival},date", f"7,A,08:00,B,12:00,{MONDAY}"
    assert spans(read(header, row, timezone="Europe/Warsaw")) == [span]


def test_zones_in_headers_with_no_timezone(read):
    def reading(a, b):
        return read(f"train,from,departure{a},to,arrival{b},date", f"7,A,08:00,B,07:00,{MONDAY}")

    assert reading(" (IST)", " (IST)") == reading("", "")
    assert reading(" (MSK)", " (UTC)").legs[0].duration == 2 * 3600
    for zones, message in ((("", " (UTC)"), "some have none"), ((" (CST)", " (UTC)"), "several")):
        with pytest.raises(InputError, match=message):
            reading(*zones)


@pytest.mark.parametrize(
    ("header", "cell", "effect"),
    [
        ("circule", "Mon-Fri", "on days when they do not run"),
        ("jusqu'au", "2026-03-01", "on dates when they do not run"),
        ("durée", "33h30", "the fleet too small"),
        ("nights", "2", "the fleet too small"),
        ("wagons", "22", None),
        ("length", "600 m", None),
    ],
)
def test_an_unread_column_that_may_matter_gets_a_warning(header, cell, effect, read):
    notes = read(f"{HEAD},date,{header}", f"7,A,20:00,B,05:30,{MONDAY},{cell}").notes
    warnings = [note for note in notes if "may be wrong" in note]
    assert [effect in x and header in x for x in warnings] == [True] * bool(effect)


@pytest.mark.parametrize(
    ("date", "days", "span"),
    [
        ("2026-03-04", "3,5", "04T20:00 06T05:30"),
        ("2026-03-08", "7,1", "08T20:00 09T05:30"),
        ("2026-03-14", "14,15", "14T20:00 15T05:30"),
        ("2026-03-31", "31,2", "31T20:00 02T05:30"),
    ],
)
def test_days_of_the_week_or_month_do_not_move_the_departure(date, days, span, read):
    problem = read(f"{HEAD},date,departure day,arrival day", f"1,A,20:00,B,05:30,{date},{days}")
    assert spans(problem) == [span]


def test_plus_two_under_days_is_not_tuesday(read):
    problem = read(f"{HEAD},date,days", f"1,A,20:00,B,05:30,{MONDAY},+2", start=MONDAY)
    assert spans(problem) == ["02T20:00 04T05:30"]
    with pytest.raises(InputError, match="row 3.*which days"):
        read(f"{HEAD},days", "1,A,20:00,B,05:30,Mon", "2,A,20:00,B,05:30,+2", start=MONDAY)


@pytest.mark.parametrize(
    ("arrival", "cell", "end"),
    [
        ("10:25", "25:00", "02T10:25"),
        ("10:12", "12:30", "02T10:12"),
        ("10:24", "24:24", "03T10:24"),
    ],
)
def test_minutes_and_seconds_add_no_day(arrival, cell, end, read):
    problem = read(f"{HEAD},date,run time", f"1,A,10:00,B,{arrival},{MONDAY},{cell}")
    assert spans(problem) == [f"02T10:00 {end}"]


def test_two_seasons_of_one_train(read):
    problem = read(
        f"{HEAD},days,start date,end date",
        "1,A,20:00,B,22:30,Mon-Wed,2026-01-05,2026-03-03",
        "1,A,20:00,B,22:40,Mon-Wed,2026-03-04,2026-06-04",
        start=MONDAY,
    )
    assert spans(problem) == ["02T20:00 02T22:30", "03T20:00 03T22:30", "04T20:00 04T22:40"]


@pytest.mark.parametrize(("header", "cell"), [("", ""), ("date,", f"{MONDAY},")])
def test_an_end_date_with_no_start_date(header, cell, read):
    rows = f"{HEAD},days,{header}end date", f"1,A,20:00,B,22:30,daily,{cell}2026-03-03"
    assert spans(read(*rows, start=MONDAY)) == ["02T20:00 02T22:30", "03T20:00 03T22:30"]


def test_a_season_is_no_journey(read):
    with pytest.raises(InputError, match="row 2.*over 30 days.*valid from"):
        read(f"{HEAD},start date,end date", f"1,A,20:00,B,22:30,{MONDAY},2026-06-04")


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("day", ["A,,20:00,", "B,23:00,23:05,", "C,03:00,,+2"]),
        ("arrival day", ["A,,20:00,", "B,23:00,23:05,", "C,03:00,,+2"]),
        ("day", ["A,,20:00,1.0", "B,23:00,23:05,1.0", "C,03:00,,3.0"]),
        ("day", ["C,03:00,,3", "A,,20:00,1", "B,23:00,23:05,1"]),
        ("day,seq", ["C,03:00,,3,3", "B,23:00,23:05,1,2", "A,,20:00,1,1"]),
    ],
)
def test_days_of_stops_however_listed(header, rows, read):
    problem = read(f"{STOPS},{header},date", *(f"7,{row},{MONDAY}" for row in rows))
    assert spans(problem) == ["02T20:00 04T03:00"]


@pytest.mark.parametrize(
    ("first", "last"),
    [("None", "None"), ("Source", "Destination"), ("--:--", "NA"), ("'00:00:00'", "'00:00:00'")],
)
def test_words_for_the_times_that_the_ends_have_not(first, last, read):
    problem = read(
        "train,station code,arrival,departure,day,date",
        f"7,NA,{first},20:00,1,{MONDAY}",
        f"7,B,23:00,23:05,None,{MONDAY}",
        f"7,C,03:00,{last},3,{MONDAY}",
    )
    assert spans(problem) == ["02T20:00 04T03:00"] and "NA" in problem.station_names


def test_words_for_no_duration_and_no_end(read):
    rows = f"{HEAD},days,duration,valid to", "1,A,20:00,B,22:00,Mon,n/a,open"
    assert spans(read(*rows, start=MONDAY)) == ["02T20:00 02T22:00"]


@pytest.mark.parametrize(
    "cell",
    [
        "1.09:30:00",
        "33h 30'",
        "33 hours and 30 minutes",
        "~33h",
        "33:30:00.000",
        "33H:30M",
        "33:30 ч",
    ],
)
def test_more_spellings_of_a_duration(cell, read):
    problem = read(f"{HEAD},date,duration", f"1,A,20:00,B,05:30,{MONDAY},{cell}")
    assert spans(problem) == ["02T20:00 04T05:30"]


def test_what_databases_write_for_no_duration_and_a_last_day(read):
    rows = f"{HEAD},days,duration,valid to", f"1,A,08:00,B,22:00,daily,0,{MONDAY} 23:59:59"
    assert spans(read(*rows, start=MONDAY)) == ["02T08:00 02T22:00"]


def test_a_whole_trains_duration_on_each_leg(read):
    legs = ["A,10:00,B,12:00", "B,12:10,C,23:00", "C,23:10,D,12:00"]
    problem = read(f"{HEAD},date,duration", *(f"1,{leg},{MONDAY},26:00" for leg in legs))
    assert spans(problem) == ["02T10:00 03T12:00"]
    assert any("'duration' looks like" in note for note in problem.notes)


def test_hours_alone_give_an_arrival_only_if_they_are_clear(read):
    head, row = "train,from,departure,to,date,duration_h", f"A,10:00,B,{MONDAY}"
    with pytest.raises(InputError, match="a column each"):
        read(f"{head},duration_m", f"1,{row},2,59")
    with pytest.raises(InputError, match="row 2.*decimal hours"):
        read(head, f"1,{row},2.30")
    assert spans(read(head, f"1,{row},2.25", f"2,{row},2.75"))[0] == "02T10:00 02T12:15"


@pytest.mark.parametrize(
    ("zone", "span"), [("CET", "02T10:00 02T12:00"), ("UTC", "02T12:00 02T14:00")]
)
def test_a_zones_short_name_holds_in_summer(zone, span, read):
    rows = f"train,from,departure ({zone}),to,arrival ({zone}),date", "1,A,10:00,B,12:00,2026-07-02"
    assert spans(read(*rows, timezone="Europe/Berlin")) == [span]


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Sa", "x "), ("Sat", "10"), ("Сб", "10"), ("overnight", "02"), ("timezone", ["UTC", "MSK"])],
)
def test_more_unread_columns_that_get_a_warning(header, cells, read):
    rows = (f"{n},A,10:00,B,12:00,{MONDAY},{cell}" for n, cell in enumerate(cells))
    assert any("may be wrong" in note for note in read(f"{HEAD},date,{header}", *rows).notes)


def test_a_sheet_that_only_mentions_trains_is_no_second_timetable(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(HEAD.split(","))
    book.active.append(["1", "A", f"{MONDAY} 10:00", "B", f"{MONDAY} 12:00"])
    fares = book.create_sheet("fares")
    fares.append(["train", "from", "to", "class", "fare"])
    fares.append(["1", "A", "B", "2", "30"])
    book.save(tmp_path / "book.xlsx")
    assert len(locoplan.read(tmp_path / "book.xlsx").trains) == 1


@pytest.mark.parametrize("days", ["112", "122"])
def test_a_legs_day_is_that_of_its_departure_or_its_arrival(days, read):
    legs = ["A,10:00,B,15:30", "B,15:40,C,09:30", "C,09:40,D,12:30"]
    rows = (f"1,{leg},{MONDAY},{day}" for leg, day in zip(legs, days, strict=True))
    assert spans(read(f"{HEAD},date,day", *rows)) == ["02T10:00 03T12:30"]


def test_a_weekday_of_arrival_after_a_dated_departure(read):
    problem = read(f"{HEAD},arrival day", f"1,A,{MONDAY} 20:00,B,05:30,Wed")
    assert spans(problem) == ["02T20:00 04T05:30"]
