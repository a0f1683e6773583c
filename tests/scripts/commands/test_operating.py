"""A planner's round: plan, hand over, repair."""

import json
import shutil
from pathlib import Path

import pytest
from support import write_folder

WEEK = """train,from,departure,to,arrival
<b>1,A,2026-03-02 06:00,B,2026-03-02 10:00
2,B,2026-03-02 11:00,A,2026-03-02 15:00
3,A,2026-03-03 06:00,B,2026-03-03 10:00
"""
FLEET = "locomotive,class,station,hours_since_maintenance\nL,E,A,0\nS,D,B,0\n"
REPLAN = "replan", "week", "out/plan.csv", "--now", "2026-03-02 07:00"


@pytest.fixture
def planned(command):
    write_folder(Path("week"), trains=WEEK, locomotives=FLEET)
    status, printed = command("solve", "week", "--set", "end=2026-03-03T12:00")
    assert status == 0
    return printed


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def contents(folder):
    return {x: x.read_bytes() for x in Path(folder).rglob("*") if x.is_file()}


def test_the_summary_has_the_classes_and_the_reason(planned):
    assert "class D: 0 in use, 1 spare; class E: 1 in use, 0 spare" in planned
    assert summary("out")["fleet_by_class"][1] == {"class": "E", "fleet": 1, "spares": 0}
    assert summary("out")["why"]["text"] in planned


@pytest.mark.usefixtures("planned")
def test_the_next_plan_starts_where_this_one_ends(command):
    trains = "train,from,departure,to,arrival\n4,A,2026-03-03 13:00,B,2026-03-03 17:00\n"
    write_folder(Path("next"), trains=trains)
    shutil.copy("out/locomotives_after.csv", "next/locomotives.csv")
    start = summary("out")["next_start"]
    status, printed = command("solve", "next", "--set", f"start={start}", "--out", "later")
    assert status == 1 and "infeasible" in printed  # both are at B


@pytest.mark.usefixtures("planned")
def test_a_repair_says_what_changed_and_can_be_checked_and_repaired(command):
    before = contents("out")
    status, printed = command(*REPLAN, "--delay", "<b>1=120")
    assert status == 0 and "optimal" in printed and contents("out") == before
    assert "the old plan was made with end=2026-03-03T12:00" in printed
    assert (summary("replan-1")["added_locomotives"], summary("replan-1")["broken_links"]) == (1, 1)
    assert "train,2,L,S,other locomotives" in Path("replan-1/differences.csv").read_text()
    assert "other locomotives" in Path("replan-1/report.html").read_text(encoding="utf-8")
    repaired = "replan-1/instance", "replan-1/plan.csv"
    assert command("check", *repaired, "--now", "2026-03-02 07:00")[0] == 0
    assert command("verify", "replan-1/instance", "replan-1")[0] == 0
    status, printed = command("replan", *repaired, "--now", "2026-03-02 16:00", "--fail", "S")
    assert status == 1 and [x["train"] for x in summary("replan-2")["undelivered"]] == ["3"]


@pytest.mark.usefixtures("planned")
@pytest.mark.parametrize(
    "flags",
    [
        *(("--out", x) for x in ("out", "out/../out")),
        *(("--delay", x) for x in ("2", "2=soon")),
        *(("--fail", x) for x in ("L=", "L=soon", "L=14:00", "L=2026-03-01 12:00")),
    ],
)
def test_bad_usage_loses_nothing(command, flags):
    before = contents(".")
    status, printed = command(*REPLAN, *flags)
    assert status == 2 and "Traceback" not in printed and contents(".") == before


@pytest.mark.usefixtures("planned")
def test_the_depots_sheets_keep_names_as_text(browser):
    browser.get(Path("out/depot.html").resolve().as_uri())
    roster, sheet = (x.text for x in browser.find_elements("tag name", "section"))
    assert "Mon" in roster and "Tue" in roster and "<b>1" in roster
    assert "Locomotive L" in sheet and "Train <b>1 A 06:00 B 10:00" in sheet


def test_a_repeating_plan_is_laid_out_and_repaired(command):
    write_folder(Path("day"), trains="".join(WEEK.splitlines(True)[:3]))
    daily = "day", "out/plan.csv", "--set", "period_days=1"
    assert command("solve", "day", "--set", "period_days=1")[0] == 0
    assert command("lay-out", *daily, "--periods", 7, "--out", "dated")[0] == 0
    dated = "dated/instance", "dated/plan.csv", "--now", "2026-03-04 07:00"
    status, printed = command("replan", *dated, "--delay", "<b>1=120")
    assert status == 2 and "<b>1@2026-03-04" in printed
    assert command("replan", *dated, "--delay", "<b>1@2026-03-04=120")[0] == 0
    assert summary("replan-1")["added_locomotives"] == 1


@pytest.mark.usefixtures("planned")
def test_a_failure_with_a_time_of_return(command):
    assert command(*REPLAN, "--fail", "L = 2026-03-03 05:00")[0] == 0
    assert (
        "L,,,2026-03-02T10:00,2026-03-03T05:00"
        in Path("replan-1/instance/bookings.csv").read_text()
    )
    row = "train,2,L,S,other locomotives,B,2026-03-02T11:00,A,2026-03-02T15:00"
    assert row in Path("replan-1/differences.csv").read_text()
    repaired = "replan-1/instance", "replan-1/plan.csv"
    assert "later than now" in command("replan", *repaired, "--now", "2026-03-02 06:00")[1]
    assert any("later than now" in note for note in summary("replan-2")["notes"])


@pytest.mark.usefixtures("planned")
def test_a_repairs_report_opens_at_now_and_its_sheets_are_revisions(command, opened):
    assert command(*REPLAN[:-1], "2026-03-03 05:00", "--delay", "3=30")[0] == 0
    page = opened(Path("replan-1/report.html").resolve())
    first, last = page.execute_script("return document.getElementById('gantt').layout.xaxis.range")
    assert "2026-03-03T03" < first < "2026-03-03T05:00" < last
    page.get(Path("replan-1/depot.html").resolve().as_uri())
    for section in page.find_elements("tag name", "section"):
        assert "Revision of Tue 2026-03-03 05:00" in section.text
    assert "Revision" not in Path("out/depot.html").read_text(encoding="utf-8")
