import json
import re
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from support import write_folder

import locoplan
from locoplan.scripts.verification.summary import RECORDS

pytestmark = pytest.mark.usefixtures("model_in_this_process")
TWO_TRAINS = """train,from,departure,to,arrival
1,A,2026-03-02 06:00,B,2026-03-02 10:00
2,B,2026-03-02 11:00,A,2026-03-02 15:00
"""


@pytest.fixture
def solved(command):
    command("convert", "regional-2", "in")
    assert command("solve", "in", "--set", "change_minutes=0")[0] == 0
    return lambda *more: command("verify", "in", "out", "--set", "change_minutes=0", *more)


def test_a_result_verifies_and_any_tampering_is_caught(solved):
    status, printed = solved()
    assert status == 0 and f"Certified bound  {locoplan.library()['regional-2']}" in printed
    summary = json.loads(Path("out/summary.json").read_text())
    lies = [
        *({key: summary[key] + 1} for key in ("fleet", "light_hours", "changes", "lower_bound")),
        *({"certified_bound": x} for x in (summary["certified_bound"] - 1, None, "infeasible")),
        *({"status": "infeasible"}, {"undelivered": [{"train": "x"}]}, {"gap": 0.5}),
        {"running_cost_bound": summary["running_cost"] + 1},
    ]
    edits = [("out/summary.json", json.dumps(summary | lie)) for lie in lies]
    for file, old, new in (
        ("out/plan.csv", r"\n[^\n]*,haul,[^\n]*", ""),
        ("out/plan.csv", ",haul,", ",light,"),
        ("out/certificate.csv", r"(?s)\n.*", "\n"),
        ("in/settings.toml", "= 48", "= 72"),
        ("in/locomotives.csv", r"\Z", "extra,,,,,,1\n"),
    ):
        edits.append((file, re.sub(old, new, Path(file).read_text(), count=1)))
    for file, text in edits:
        honest = Path(file).read_text()
        Path(file).write_text(text)
        assert solved()[0] == 1, text[:600]
        Path(file).write_text(honest)


@pytest.mark.parametrize(("old", "new"), [(r",\d+,0\n", ",-1,0\n"), (r"\nP", "\nQ")])
def test_a_bad_certificate_is_a_fault_at_its_row(solved, old, new):
    file = Path("out/certificate.csv")
    file.write_text(re.sub(old, new, file.read_text(), count=1))
    status, printed = solved()
    assert status == 2 and "certificate.csv, row 2" in printed


def test_only_priced_methods_leave_a_certificate(command):
    command("solve", "tiny-1", "--method", "paper", "--out", "given")
    for more, certified in (
        ("--method exact", True),
        ("--method exact --start-from given/plan.csv", True),
        ("--method exact --start-from given/plan.csv --no-warm-start", False),
        ("--method exact --no-warm-start", False),
        ("", True),
        ("--method paper", False),
    ):
        command("solve", "tiny-1", *more.split())
        found = locoplan.verify(locoplan.read("tiny-1"), "out")
        assert not found.problems and (found.certified_bound is not None) == certified


def test_a_bound_taken_on_trust_is_named(command):
    command("solve", "tiny-1", "--method", "exact", "--no-warm-start")
    assert "is not checked" in command("verify", "tiny-1", "out")[1]
    command("report", "tiny-1", "out/plan.csv")
    assert "taken from summary.json" in Path("out/report.html").read_text(encoding="utf-8")


def edited(**claims):
    file = Path("out/summary.json")
    file.write_text(json.dumps(json.loads(file.read_text()) | claims))


def test_strict_fails_on_each_claim_that_nothing_proves(command):
    command("solve", "example")
    assert command("verify", "example", "out", "--strict")[0] == 0
    edited(running_cost_bound=1)
    assert command("verify", "example", "out", "--strict")[0] == 1

    command("solve", "example", "--method", "paper")
    assert command("verify", "example", "out", "--strict")[0] == 0
    fleet = json.loads(Path("out/summary.json").read_text())["fleet"]
    edited(status="optimal", lower_bound=fleet, gap=0)
    found = locoplan.verify(locoplan.read("example"), "out")
    assert (
        not found.problems and "optimal" in found.unproved[0] and "lower_bound" in found.unproved[1]
    )
    assert command("verify", "example", "out")[0] == 0
    status, printed = command("verify", "example", "out", "--strict")
    assert status == 1 and "the status optimal is not checked" in printed
    assert "the plan is feasible" in command("report", "example", "out/plan.csv")[1]


def test_infeasible_needs_a_certificate_too(command):
    locoplan.write(replace(locoplan.read("tiny-1"), locomotives=[locoplan.Locomotive("L")]), "in")
    command("solve", "in")
    assert command("verify", "in", "out", "--strict")[0] == 0
    command("solve", "in", "--method", "paper")
    edited(status="infeasible")
    assert "infeasible" in locoplan.verify(locoplan.read("in"), "out").unproved[0]
    assert "the plan is incomplete" in command("report", "in", "out/plan.csv")[1]


@pytest.fixture
def found(command):
    """Verifies a small result as it then stands."""
    command("solve", "tiny-1")
    return lambda: locoplan.verify(locoplan.read("tiny-1"), "out")


def test_no_key_of_the_summary_can_change_unseen(found):
    honest = json.loads(Path("out/summary.json").read_text())
    assert (found().problems, found().unproved) == ((), ())
    for key, value in honest.items():
        if key not in RECORDS:
            edited(**honest | {key: value + 1 if isinstance(value, int | float) else ["other"]})
            assert found().problems, key
    edited(**honest, rotations=[1], profit=0)
    assert [x.split()[0] for x in found().unproved] == ["rotations", "profit"]


def test_false_rotations(command):
    write_folder(Path("day"), trains=TWO_TRAINS, settings="period_days = 1")
    command("solve", "day")
    assert command("verify", "day", "out", "--strict")[0] == 0
    edited(rotations=[2])
    status, printed = command("verify", "day", "out")
    assert status == 1 and "rotations is [1], not [2]" in printed


def test_no_file_can_change_unseen(found):
    for file in Path("out").iterdir():
        honest = file.read_bytes()
        if file.suffix == ".xlsx":
            book = openpyxl.load_workbook(file)
            book["locomotives after"]["A2"] = "other"
            book.save(file)
        elif file.suffix == ".html":
            file.write_bytes(honest.replace(b"</h2>", b"</h2>All is well", 1))
        elif file.name in ("plan.csv", "certificate.csv"):
            file.write_bytes(honest.replace(b"\n", b",cost\n", 2))
        elif file.suffix == ".csv":
            file.write_bytes(honest + honest.splitlines(True)[-1])
        else:
            continue
        assert any(x.startswith(file.name) for x in (*found().problems, *found().unproved)), file
        file.write_bytes(honest)
    Path("out/costs.csv").write_text("cost\n0\n")
    assert found().unproved == ("costs.csv is not checked: it does not follow from the plan",)


def test_a_false_handover_is_a_problem(found):
    file = Path("out/locomotives_after.csv")
    file.write_text(file.read_text().replace("hours_since_maintenance", "hours", 1))
    assert "locomotives_after.csv is not true to the plan" in found().problems[0]


def test_maintenance_that_the_moves_do_not_show(found):
    rows = Path("out/plan.csv").read_text().splitlines()
    name, _, station, departure, _, arrival, *_ = next(x for x in rows if ",haul," in x).split(",")
    rows.append(f"{name},maintenance,{station},{departure},{station},{arrival},,")
    Path("out/plan.csv").write_text("\n".join(rows))
    assert "lists maintenance" in found().unproved[0]


def test_files_that_were_only_saved_or_drawn_again_still_verify(command, found):
    openpyxl.load_workbook("out/plan.xlsx").save("out/plan.xlsx")
    file = Path("out/locomotives_after.csv")
    file.write_bytes(
        b"\xef\xbb\xbf" + file.read_bytes().replace(b",", b";").replace(b"\n", b"\r\n")
    )
    command("report", "tiny-1", "out/plan.csv")
    assert (found().problems, found().unproved) == ((), ())


def test_invented_history_does_not_beat_the_certificate(command):
    write_folder(Path("in"), trains=TWO_TRAINS, settings="turnaround_minutes = 90")
    command("solve", "in")
    write_folder(Path("lie"), certificate=Path("out/certificate.csv").read_text())
    claims = {"status": "optimal", "fleet": 1, "light_hours": 0, "certified_bound": 2}
    claims |= {"undelivered": [], "now": "2026-03-02T16:00"}
    Path("lie/summary.json").write_text(json.dumps(claims))
    plan = Path("out/plan.csv").read_text().replace("L-2", "L-1")
    for rows, problem in (
        (plan, "the certificate proves 2"),
        (plan.replace(",1,1", ",x,1"), "path x has no leg"),
        (plan.replace("T10:00", "T09:00"), "does not have the timetable's times"),
    ):
        status, printed = command("verify", "in", write_folder(Path("lie"), plan=rows))
        assert status == 1 and problem in printed
