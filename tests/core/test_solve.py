from dataclasses import FrozenInstanceError, replace
from itertools import pairwise

import pytest
from support import assert_legal, instance, leg, loco, on, run, train

import locoplan
from locoplan import InputError, Plan
from locoplan.heuristics import paper
from locoplan.operating.usage import usage
from locoplan.solution.routes import Route
from locoplan.solution.solution import Solution

AB = leg("P", "A", 1, "B", 3)


def test_the_public_names_all_exist():
    assert all(
        getattr(locoplan, name).__module__.startswith("locoplan") for name in locoplan.__all__
    )


def test_data_is_immutable():
    problem = locoplan.read("tiny-1")
    result = locoplan.solve(problem, "paper")
    for owner, field in ((problem, "trains"), (result, "status"), (result.plan, "activities")):
        with pytest.raises(FrozenInstanceError):
            setattr(owner, field, ())


def test_a_plan_becomes_a_frame():
    frame = locoplan.solve(instance([AB]), "paper").plan.to_frame()
    assert list(frame.columns) == "locomotive activity from departure to arrival path train".split()
    assert list(map(str, frame.iloc[0])) == [
        "L-1",
        "haul",
        "A",
        "2026-03-02 13:00:00",
        "B",
        "2026-03-02 15:00:00",
        "P",
        "P",
    ]


@pytest.mark.parametrize(
    "options",
    [
        {"method": "exakt"},
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"seed": -1},
        {"depth": 0},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError):
        locoplan.solve(instance([AB]), **options)


def test_an_illegal_plan_never_leaves_solve(monkeypatch):
    def cheat(run, *_):
        run.submit(Solution(((0,), (1,)), (Route(0, tuple(run.network.timetable.moves), ()),)))

    monkeypatch.setattr(paper, "solve_paper", cheat)
    with pytest.raises(RuntimeError, match="fails its own check"):
        locoplan.solve(instance([AB, leg("Q", "C", 4, "D", 5)]), "paper")


@pytest.mark.parametrize("method", ["paper", "route-tree", "exact"])
def test_the_result_is_never_worse_than_its_start(method):
    problem = locoplan.read("example")
    start = locoplan.solve(problem)
    result = locoplan.solve(problem, method, start_from=start.plan, time_limit=0)
    assert (result.fleet, result.undelivered) == (start.fleet, ())
    assert result.light_hours <= start.light_hours


@pytest.mark.parametrize("stations", ["ABABC", "ABACBC", "ABDBC"])
def test_a_start_may_send_a_train_round_a_loop(stations):
    legs = [leg(f"P{i}", a, i, b, i + 1) for i, (a, b) in enumerate(pairwise(stations))]
    problem = instance(legs, [train("T", "A", 0, "C", 9)], [loco(station="A")])
    start = Plan([run("L", x, "T") for x in legs])
    plan = locoplan.plan_from_model(locoplan.build_model(problem, start_from=start))
    assert (plan.fleet, locoplan.check(problem, plan)) == (1, ())


def test_no_locomotive_runs_before_its_last_maintenance():
    early = [leg("P", "A", -4, "B", 20)]
    assert locoplan.solve(instance(early, None, [loco(since=4, available=-5)])).fleet == 1
    with pytest.raises(InputError, match="precede its last maintenance"):
        instance(early, None, [loco(since=3, available=-5)])


def test_an_illegal_start_is_refused():
    with pytest.raises(InputError, match="must start at C"):
        locoplan.solve(instance([AB], None, [loco(station="C")]), start_from=Plan([run("L", AB)]))


def test_progress_only_improves_and_ends_at_the_result():
    seen = []
    result = locoplan.solve(locoplan.read("example"), progress=seen.append)
    fleets = [x.fleet for x in seen if x.fleet]
    bounds = [x.lower_bound for x in seen if x.lower_bound]
    assert fleets == sorted(fleets, reverse=True) and fleets[0] > fleets[-1] == result.fleet
    assert bounds == sorted(bounds) and bounds[-1] == result.lower_bound


@pytest.mark.parametrize("method", ["route-tree", "exact"])
def test_ctrl_c_returns_the_best_plan_so_far(method):
    def interrupt(now):
        if now.fleet:
            raise KeyboardInterrupt

    problem = locoplan.generate("district", 1)
    result = locoplan.solve(problem, method, progress=interrupt)
    assert_legal(problem, result)
    assert not result.undelivered and "interrupted" in result.notes[0]


@pytest.mark.parametrize("method", ["paper", "route-tree"])
def test_the_order_of_rows_does_not_change_the_plan(method):
    problem = locoplan.read("regional-flex-1")
    tables = {
        x: getattr(problem, x)[::-1] for x in ("trains", "legs", "stations", "hauls", "locomotives")
    }
    assert (
        locoplan.solve(replace(problem, **tables), method).plan
        == locoplan.solve(problem, method).plan
    )


def test_usage_is_the_papers_table_2():
    # Day 1 ends at hour 12. L works on days 1 and 3; M enters on day 2 and runs into day 3.
    runs = [
        run("L", leg("P", "A", 1, "B", 12)),
        run("L", leg("Q", "B", 40, "A", 41)),
        run("M", leg("R", "A", 35, "B", 37)),
    ]
    days = usage(Plan(runs))
    assert [(x.trains, x.by_entry) for x in days] == [
        (1, [1, 0, 0]),
        (1, [0, 1, 0]),
        (1, [1, 1, 0]),
    ]


REASONS = {
    "no chain of paths runs from A to B in its window": instance(
        [AB], [train("T", "A", 2, "B", 9)]
    ),
    "no sections join these stations": instance([AB], [train("T", "A", 0, "C", 9)]),
    "its only leg from A to B at 2026-03-02T13:00 is taken by train": instance(
        [AB], [on(AB), train("T", "A", 0, "B", 9)]
    ),
    "the section A to B is outside every haul": instance(
        [AB], None, [loco(hauls=("ACA",))], hauls=["ACA"]
    ),
    "no locomotive of class EL. Did you mean 'El'?": instance(
        [AB], [on(AB, classes=("EL",))], [loco(kind="El")]
    ),
    "it takes 2 locomotives, and the fleet has 1": instance(
        [AB], [on(AB, locomotives=2)], [loco()]
    ),
    "no locomotive of class E can get there in time": instance(
        [AB], [on(AB, classes=("E",))], [loco(station="B", kind="E"), loco("M")]
    ),
    "before the setting start": instance([leg("P", "A", -1, "B", 1)]),
    "no depot in reach": instance([AB], None, [loco(since=47)], depots="C"),
    "outlasts the maintenance interval of 1 h": instance([AB], interval=1),
}


@pytest.mark.parametrize("reason", REASONS)
def test_each_reason_is_specific_and_proves_infeasibility(reason):
    result = locoplan.solve(REASONS[reason], "paper")
    assert result.status == "infeasible"
    assert [reason in x.reason for x in result.undelivered] == [True]


def test_a_stopped_run_does_not_blame_the_fleet():
    result = locoplan.solve(locoplan.generate("district", 1), "paper", time_limit=0)
    assert result.status == "incomplete"
    assert all("stopped" in x.reason for x in result.undelivered)
