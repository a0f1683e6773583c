import sys
from dataclasses import replace

from numba.core.dispatcher import Dispatcher

import locoplan
from locoplan.heuristics.kernels import threads
from locoplan.heuristics.startup.precompile import precompile
from locoplan.heuristics.train_routing import disjoint_routes
from locoplan.network.network import Network


def test_a_seed_gives_one_plan_on_any_number_of_cores(monkeypatch):
    monkeypatch.setattr(threads, "WORTH_A_THREAD", 100)
    monkeypatch.setattr(threads, "usable_cores", lambda: 3)
    problem = locoplan.generate("regional", 5, window_hours=6)
    one, three = (locoplan.solve(problem, seed=7, threads=threads).plan for threads in (1, 3))
    assert one == three != locoplan.solve(problem, seed=8).plan


def test_windows_save_locomotives():
    fixed, free = (
        locoplan.solve(locoplan.generate("regional", 1, window_hours=x)) for x in (0, 12)
    )
    assert free.lower_bound <= free.fleet < fixed.lower_bound


def test_a_month_is_planned_near_its_bound():
    problem = locoplan.generate("tiny", 1, days=31, locomotives=40)
    result = locoplan.solve(problem)
    assert not result.undelivered and result.fleet <= result.lower_bound + 1


def test_a_short_fleet_is_proved_short_and_delivers_nearly_the_most():
    whole = locoplan.read("tiny-2")
    spare = replace(whole.locomotives[0], station=None, since_maintenance=None, hauls=(), count=2)
    problem = replace(whole, locomotives=[spare])
    tree, exact = locoplan.solve(problem), locoplan.solve(problem, "exact", warm_start=False)
    assert tree.status == exact.status == "infeasible"
    assert len(tree.undelivered) == len(exact.undelivered)


def test_no_light_run_or_stay_is_needless():
    problem = locoplan.read("example")
    plan = locoplan.solve(problem).plan
    rows = plan.activities
    for first, row in enumerate(rows):
        end = first
        while (
            end < len(rows) and rows[end].kind != "haul" and rows[end].locomotive == row.locomotive
        ):
            end += 1
            if any(x.kind == "light" for x in rows[first:end]):
                assert locoplan.check(problem, locoplan.Plan(rows[:first] + rows[end:]))


def test_precompiling_leaves_nothing_to_compile():
    """A real solve, with every step, then compiles nothing more."""
    modules = [x for name, x in sys.modules.items() if name.startswith("locoplan.heuristics.")]
    kernels = {x for module in modules for x in vars(module).values() if isinstance(x, Dispatcher)}
    precompile()
    before = {x: len(x.signatures) for x in kernels}
    locoplan.solve(locoplan.generate("regional", 1, window_hours=6, free_runs=True))
    assert {x: len(x.signatures) for x in kernels} == before and len(kernels) > 10


def test_trains_with_windows_all_get_a_first_route():
    """Negotiating in a fixed order, a few of them kept pushing each other off the same legs."""
    network = Network(locoplan.generate("moscow", 2, window_hours=4, days=2))
    routes = disjoint_routes(network.all_options)
    legs = [leg for route in routes for leg in route]
    assert all(routes) and len(set(legs)) == len(legs)
