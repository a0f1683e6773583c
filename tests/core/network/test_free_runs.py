"""Free runs and the reserve: every method against enumeration, and what plans look like."""

from dataclasses import replace

import pytest
from enumerator import begun_early, far_apart, optimum, through_trains, with_free_runs
from support import assert_legal, at, broken, exact_run, instance, leg, loco, run, write_folder

import locoplan
from locoplan import InputError, InputWarning, LightRun
from locoplan.instances.fingerprint import fingerprint
from locoplan.network import network

pytestmark = pytest.mark.usefixtures("model_in_this_process")

OUT, AGAIN = leg("P", "A", 0, "B", 2), leg("Q", "A", 10, "B", 12)


def freed(problem, *runs, **settings):
    rows = [LightRun(pair[0], pair[1], hours * 3600) for pair, hours in runs]
    return replace(problem, light_runs=rows, settings=replace(problem.settings, **settings))


def free(origin, departure, destination, arrival):
    return run("L", leg(None, origin, departure, destination, arrival), False)


@pytest.mark.parametrize("make", [with_free_runs, far_apart, through_trains, begun_early])
@pytest.mark.parametrize("seed", range(48))
def test_every_method_against_enumeration(make, seed, monkeypatch):
    if seed % 3 == 0:  # as a large instance is treated
        monkeypatch.setattr(network, "FEW_FREE_RUNS", -1)
    problem = make(seed)
    best = optimum(problem)
    tree, greedy = locoplan.solve(problem), locoplan.solve(problem, "paper")
    exact = exact_run(problem, (None, greedy.plan, tree.plan, None)[seed % 4])
    assert_legal(problem, tree), assert_legal(problem, greedy)
    if best is None:
        assert exact.infeasible and tree.undelivered
    else:
        assert (exact.fleet, exact.bound) == (best, best)
        assert tree.lower_bound <= best <= tree.fleet <= best + (seed % 3 == 0)
        assert not tree.undelivered and greedy.status != "infeasible"


@pytest.mark.parametrize(
    ("moves", "expected"),
    [
        ([free("B", 3, "C", 4), free("C", 4, "A", 9)], []),
        ([free("B", 3, "C", 3.99), free("C", 4, "A", 6)], ["free run"]),
        ([free("B", 2.99, "C", 4), free("C", 4, "A", 6)], ["turnaround"]),
        ([free("B", 3, "C", 4), free("C", 4, "A", 9.01)], ["turnaround"]),
        ([free("B", 3, "A", 9)], ["timetable"]),
    ],
)
def test_the_checker_on_free_runs(moves, expected):
    problem = freed(instance([OUT, AGAIN], turnaround=1), ("CB", 1), ("CA", 2), ("AC", 7))
    assert broken(problem, run("L", OUT), *moves, run("L", AGAIN)) == expected


@pytest.mark.parametrize(("hours", "expected"), [(3, []), (3.01, ["reserve"])])
def test_the_checker_on_the_reserve(hours, expected):
    problem = instance([OUT], None, [loco(since=43)], depots="A")
    problem = freed(problem, ("BA", 3), reserve=round(hours * 3600))
    assert broken(problem, run("L", OUT)) == expected
    assert broken(problem, run("L", OUT), free("B", 2, "A", 5)) == []


@pytest.mark.parametrize("method", ["paper", "route-tree", "exact"])
@pytest.mark.parametrize(("hours", "status"), [(1, "optimal"), (3, "infeasible")])
def test_no_free_run_leaves_before_start(method, hours, status):
    back = leg("P", "B", 1, "A", 4)
    problem = freed(instance([back], None, [loco("L", "A", available=-7)]), ("AB", hours))
    assert broken(problem, free("A", -2, "B", 1), run("L", back)) == ["free run"]
    result = locoplan.solve(problem, method)
    assert bool(result.undelivered) == (status == "infeasible")
    assert method == "paper" or result.status == status
    price = locoplan.Price("P", "B", back.departure, (), 1, 0)
    assert locoplan.certified_bound(problem, [price]) == (1 if hours == 1 else "infeasible")


def test_rows_win_over_inferred_runs():
    problem = instance(
        [OUT, leg("R", "B", 0, "C", 1), leg("S", "C", 0, "B", 3), leg("U", "A", 5, "B", 6)]
    )
    hours = {
        a + b: x / 3600 for (a, b), x in freed(problem, infer_light_runs=True).running_times.items()
    }
    assert hours == {"AB": 1, "BA": 1, "BC": 1, "CB": 3}
    assert freed(problem, ("BC", 5), infer_light_runs=True).running_times["C", "B"] == 5 * 3600


@pytest.mark.parametrize("method", ["paper", "route-tree", "exact"])
def test_a_detour_is_made_only_for_maintenance(method):
    def light_runs(since):
        problem = instance([OUT, AGAIN], None, [loco(since=since)], depots="D", stay=2)
        problem = freed(problem, ("BA", 3), ("BC", 1), ("CA", 2), ("BD", 2), ("DA", 2))
        rows = locoplan.solve(problem, method, warm_start=False).plan.activities
        return [(x.origin, x.departure, x.destination) for x in rows if x.is_free_run]

    assert light_runs(0) == [("B", at(2), "A")]
    assert light_runs(44) == [("B", at(2), "D"), ("D", at(8), "A")]


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_files_keep_free_runs_and_the_new_settings(name, tmp_path):
    problem = freed(instance([OUT]), ("AB", 2), infer_light_runs=True, reserve=60, change_cost=0)
    locoplan.write(problem, tmp_path / name)
    assert locoplan.read(tmp_path / name) == problem
    assert len({fingerprint(x) for x in (problem, freed(problem), instance([OUT]))}) == 3


@pytest.mark.parametrize(
    ("row", "message"),
    [("A,J,0", "above 0"), ("A,A,5", "nowhere"), ("A,J,9", "twice"), ("A,J,soon", "not a number")],
)
def test_junctions_bare_stations_and_bad_rows(row, message, tmp_path):
    trains = "train,from,departure,to,arrival\n1,A,2026-03-02 14:30,B,2026-03-02 16:00\n"
    runs, stations = "from,to,minutes\nA,J,5\n", "station,depot\nA,yes\nB,no\n"
    with pytest.warns(InputWarning, match="no run from or to B"):
        read = locoplan.read(
            write_folder(tmp_path, trains=trains, light_runs=runs, stations=stations)
        )
    assert read.station_names == ("A", "B", "J")
    with pytest.raises(InputError, match=f"light_runs.csv, row 3.*{message}"):
        locoplan.read(write_folder(tmp_path, light_runs=runs + row))
