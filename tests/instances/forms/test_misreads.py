"""The shared samples of real files that are easy to misread."""

import csv
import shlex

import pytest
from support import SHARED, needs_shared

import locoplan
from locoplan.basics.times import format_time

FOLDER = SHARED.parent / "misreads"
EXPECTED = FOLDER / "expected.csv"
CASES = list(csv.DictReader(EXPECTED.read_text().splitlines())) if EXPECTED.exists() else []


@needs_shared
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_right_result_or_the_right_fault(case):
    settings = dict(x.split("=", 1) for x in shlex.split(case["options"])[1::2])
    try:
        problem = locoplan.read(FOLDER / case["file"], settings=settings)
    except locoplan.InputError as error:
        assert case["or_refused_with"] and case["or_refused_with"] in str(error)
        return
    ends = min(x.ready for x in problem.trains), max(x.due for x in problem.trains)
    found = len(problem.trains), *(format_time(x, problem.settings.timezone)[:16] for x in ends)
    assert found == (int(case["trains"]), case["first_departure"], case["last_arrival"])
    assert locoplan.solve(problem).fleet == int(case["fleet"])
