import json
import re
from pathlib import Path

import pytest

import locoplan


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
