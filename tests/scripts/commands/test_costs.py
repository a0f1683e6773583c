"""The cost in the commands and their files, and what the solvers refuse."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import locoplan
from locoplan.instances.fingerprint import fingerprint

STORED = Path(__file__).parents[2] / "stored"
TRAINS = """train,from,departure,to,arrival,km,forfeit
1,A,2026-03-02T08:00,B,2026-03-02T10:00,100,
2,C,2026-03-02T12:00,A,2026-03-02T13:30,80.5,500
"""
COST = 1000 + 3.5 * 90 + 180.5 * 2 + 60 + 30 * 2


@pytest.fixture
def priced(command):
    Path("in").mkdir()
    Path("in/trains.csv").write_text(TRAINS)
    Path("in/light_runs.csv").write_text("from,to,minutes,km\nB,C,60,30\n")
    Path("in/locomotives.csv").write_text(
        "locomotive,class,cost,hour_cost,km_cost,light_hour_cost\nL,=<b>,1000,90,2,60\n"
    )
    status, said = command("solve", "in", "--method", "paper")
    assert status == 0
    return said


def summary(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text())


def test_a_result_has_its_cost_in_every_output(command, priced):
    assert "1,796.00: locomotives 1,000.00; hauling 676.00; light running 120.00" in priced
    keys = ("cost", "cost_bound", "dropped", "moved_minutes")
    assert [summary()[x] for x in keys] == [COST, None, [], 0]
    assert summary()["cost_by_locomotive"][0]["hauling_km"] == 180.5
    row = openpyxl.load_workbook("out/plan.xlsx")["cost by class"][2]
    assert (row[0].value, row[0].data_type, row[-1].value) == ("=<b>", "s", COST)
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "<dd>1,796.00</dd>" in page and "<td>=&lt;b&gt;</td>" in page
    assert Path("out/locomotives_after.csv").read_text().endswith(",1000,90,2,60\n")


def test_verify_holds_the_summary_to_the_cost(command, priced):
    true, problem = summary(), locoplan.read("in")
    found = locoplan.verify(problem, "out")
    assert not found.problems and not found.unproved
    lies = {"cost": COST - 0.01, "cost_bound": COST + 1, "dropped": ["2"], "moved_minutes": 5}
    Path("out/summary.json").write_text(json.dumps(true | lies))
    assert {x.split()[0] for x in locoplan.verify(problem, "out").problems} == set(lies)
    Path("out/summary.json").write_text(json.dumps(true | {"cost": None}))
    assert "cost is 1796" in locoplan.verify(problem, "out").problems[0]


def test_a_repair_has_a_cost_and_keeps_the_prices(command, priced):
    flags = "--now", "2026-03-02T09:00", "--delay", "2=30"
    assert command("replan", "in", "out/plan.csv", *flags, "--out", "new")[0] == 0
    assert summary("new")["cost"] == COST
    assert command("verify", "new/instance", "new")[0] == 0


def test_check_and_report_name_the_dropped_and_the_moved(command, priced):
    Path("plan.csv").write_text(
        "locomotive,activity,from,departure,to,arrival,path,train\n"
        "L,haul,A,2026-03-02T08:10,B,2026-03-02T10:10,1,1\n"
    )
    flags = [
        x for y in ("objective=cost", "later_minutes=10", "shift_cost=3") for x in ("--set", y)
    ]
    status, said = command("check", "in", "plan.csv", *flags)
    assert status == 0 and "1,910.00" in said  # 1000 + 180 + 200 + 30 + 500
    assert "1 train: 2" in said and "by 10 min: 1 10 min later" in said
    assert command("report", "in", "plan.csv", *flags)[0] == 0
    page = Path("report.html").read_text(encoding="utf-8")
    assert "<h2>Dropped trains</h2>" in page and "<h2>Moved trains</h2>" in page


@pytest.mark.parametrize("name", ["objective", "allowed_fleet", "later", "ends_at"])
def test_what_the_solvers_lack_is_refused_by_name_and_gets_no_bound(command, name):
    shutil.copytree(STORED / "format-1-prices" / "result", "out")
    problem = locoplan.read(STORED / "format-1-prices" / "instance")
    plan = locoplan.read_plan("out", problem)
    if name == "ends_at":
        fleet = [replace(x, ends_at=problem.station_names) for x in problem.locomotives]
        problem = replace(problem, locomotives=fleet)
    else:
        key, value = {"objective": (name, "cost"), "later": ("later_minutes", 5)}.get(
            name, (name, 9)
        )
        problem = locoplan.with_settings(problem, {key: value})
    for refused in (
        lambda: locoplan.solve(problem),
        lambda: locoplan.replan(problem, plan, problem.start),
        lambda: locoplan.build_model(problem),
        lambda: locoplan.certified_bound(problem, ()),
    ):
        with pytest.raises(locoplan.InputError, match=name):
            refused()
    locoplan.write(problem, "in")
    claims = summary() | {"instance_sha256": fingerprint(problem)}
    Path("out/summary.json").write_text(json.dumps(claims))
    assert "Certified bound  none: a certificate cannot take" in command("verify", "in", "out")[1]
    assert "the plan is feasible" in command("report", "in", "out/plan.csv")[1]
    assert name in command("validate", "in")[1]


@pytest.mark.parametrize("cell", ["1500", "ask Anna"])
def test_a_released_result_verifies_though_its_instance_has_a_cost_column(command, cell):
    shutil.copytree(STORED / "format-1-bookings", "stored")
    before = locoplan.verify(locoplan.read("stored/instance"), "stored/result")
    table = Path("stored/instance/locomotives.csv")
    header, *rows = table.read_text().splitlines()
    table.write_text("\n".join([f"{header},cost", *(f"{x},{cell}" for x in rows)]))
    assert locoplan.verify(locoplan.read("stored/instance"), "stored/result") == before


def test_generated_prices_change_nothing_else_and_are_laid_out():
    plain, priced = (locoplan.generate("tiny", 1, free_runs=True, prices=x) for x in (False, True))
    assert fingerprint(plain) == fingerprint(priced) and not plain.has_prices
    assert locoplan.with_settings(priced, objective="cost").has_prices
    sample = STORED / "format-1-repeating"
    problem = locoplan.read(sample / "instance")
    problem = replace(problem, legs=[replace(x, km=7) for x in problem.legs])
    dated, _ = locoplan.lay_out(problem, locoplan.read_plan(sample / "result", problem), 2)
    assert {x.km for x in dated.legs} == {7}
