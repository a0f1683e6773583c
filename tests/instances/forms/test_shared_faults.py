"""The shared samples of inputs that were planned wrongly or refused."""

import csv
import json
import shlex

import pytest
from support import SHARED, needs_shared

FOLDER = SHARED.parent / "faults"
EXPECTED = FOLDER / "expected.csv"
ROWS = csv.DictReader(EXPECTED.read_text().splitlines()) if EXPECTED.exists() else []
CASES = [case for case in ROWS if not (FOLDER / case["file"] / "plan.csv").exists()]


@needs_shared
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_right_result_or_the_right_words(case, command, tmp_path):
    options = shlex.split(case["options"])
    status, said = command("solve", FOLDER / case["file"], *options, "--out", "out")
    if status == 2 or not case["fleet"]:
        phrases = filter(None, case["or_says"].split("|"))
        assert any(x in said.replace(case["file"], "") for x in phrases), said
        return
    with (tmp_path / "out" / "plan.csv").open() as file:
        trains = {row["train"] for row in csv.DictReader(file)} - {""}
    fleet = json.loads((tmp_path / "out" / "summary.json").read_text())["fleet"]
    assert (status, fleet) == (0, int(case["fleet"]))
    assert len(trains) == int(case["trains"] or len(trains))
