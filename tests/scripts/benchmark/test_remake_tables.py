import pandas as pd

from locoplan.scripts.remake_tables import COLUMNS, _rows


def gap_shown(**columns):
    figures = {key: 1 for key, _ in COLUMNS.values()}
    runs = pd.DataFrame(figures | {"instance": "a", "best_bound": 100, "undelivered": 0} | columns)
    head, row = _rows(runs)
    return row[head.index("Gap")]


def test_runs_that_overran_count_in_the_median_gap():
    assert gap_shown(fleet=[101, 105, 109], gap=[0.01, None, None]) == "5.0%"


def test_a_plan_that_leaves_trains_has_no_gap():
    assert gap_shown(fleet=[90], undelivered=[3]) == "-"


def test_runs_with_no_plan_still_get_their_row():
    absent = pd.array([None], dtype="Int64")
    assert gap_shown(fleet=absent, undelivered=absent) == "-"
