import math
import re
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import highspy
import pyomo.environ as pyo
import pytest
from enumerator import optimum, random_instance
from pyomo.contrib.solver.solvers.highs import Highs
from support import exact_run, instance, leg, on, train

import locoplan
from locoplan import InputError
from locoplan.models import size
from locoplan.models.expansion import EXACT, NO_MAINTENANCE, Resolution, expand
from locoplan.models.formulation import formulate
from locoplan.models.highs import HighsRun, rounded_up
from locoplan.models.size import estimated_size
from locoplan.network.network import Network
from locoplan.solution.plans import from_plan


@pytest.mark.parametrize("seed", range(150))
def test_it_matches_the_enumerator(seed):
    problem = random_instance(seed)
    greedy = locoplan.solve(problem, "paper")
    # Coarse layers too, and a start on every other seed, so that each path is held to the truth.
    stages = exact_run(
        problem, greedy.plan if seed % 2 else None, [NO_MAINTENANCE, Resolution(2), EXACT]
    )
    best = optimum(problem)
    assert stages.infeasible if best is None else stages.fleet == best == stages.bound
    assert stages.objective.undelivered <= len(greedy.undelivered)


@pytest.mark.parametrize("name", ["tiny-1", "tiny-2", "tiny-3", "regional-2"])
def test_bounds_of_every_kind_hold_against_the_optimum(name):
    problem, best = locoplan.read(name), locoplan.library()[name]
    network = Network(problem)
    for resolution in (NO_MAINTENANCE, Resolution(3), Resolution(8), EXACT):
        assert (
            0
            < rounded_up(HighsRun(formulate(network, resolution), math.inf).relaxation().bound)
            <= best
        )
    assert locoplan.solve(problem).lower_bound <= best


def test_highs_accepts_the_start():
    problem = locoplan.read("example")
    start = locoplan.solve(problem, "paper")
    model = locoplan.build_model(problem, start_from=start.plan)
    assert all(x.slack() >= 0 for x in model.component_data_objects(pyo.Constraint))
    found = []
    # The target is met by the start, so HiGHS stops with it, and only if it took it.
    HighsRun(model, math.inf).integer(found.append, warm=True, target=start.fleet)
    network = model.data.network
    assert found[0].judged(network)[1] == from_plan(network, start.plan).judged(network)[1]


def test_a_researcher_can_add_a_constraint_and_use_another_interface():
    legs = [leg("P", "A", 0, "B", 2), leg("Q", "B", 0, "A", 1), leg("R", "B", 3, "A", 9)]
    problem = instance(legs, [on(legs[0]), train("T", "B", 0, "A", 9)])
    model = locoplan.build_model(problem)
    assert isinstance(model, pyo.ConcreteModel)
    assert {x.name for x in model.component_objects(pyo.Constraint)} == {
        *("train_route", "one_train_a_leg", "cover", "locomotive_start"),
        *("locomotive_route", "turnaround", "maintenance", "booked_stay", "booked_train"),
    }
    with pytest.raises(InputError, match="no solution"):
        locoplan.plan_from_model(model)
    Highs().solve(model)
    assert locoplan.plan_from_model(model).fleet == 1
    model.not_on_r = pyo.Constraint(expr=model.takes["T", model.data.legs.index(legs[2])] == 0)
    Highs().solve(model)
    assert locoplan.plan_from_model(model).fleet == 2


def test_the_model_of_an_unservable_train_is_infeasible():
    model = locoplan.build_model(instance([leg("P", "A", 0, "B", 2)], [train("T", "B", 0, "A", 9)]))
    assert HighsRun(model, math.inf).integer(print).bound == math.inf


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_export_solves_to_the_same_optimum(command, tmp_path, suffix):
    assert command("export", "tiny-2", f"model{suffix}")[0] == 0
    highs = highspy.Highs()
    highs.readModel(str(tmp_path / f"model{suffix}"))
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(locoplan.library()["tiny-2"])
    assert re.search(
        r"cover_P\d+_\d_S\d_S\d_03\d\dT\d{4}", (tmp_path / f"model{suffix}").read_text()
    )


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_no_name_can_break_an_export(command, tmp_path, suffix):
    names = ["<script>", "=1+1", "a b", "a_b", "\\ end", "Łódź: >= 5"]
    locoplan.write(instance([leg(name, "A", 0, "B", 1) for name in names]), tmp_path / "odd")
    assert command("export", "odd", f"model{suffix}")[0] == 0
    highs = highspy.Highs()
    highs.readModel(str(tmp_path / f"model{suffix}"))
    highs.run()
    assert highs.getInfo().objective_function_value == len(names)


def test_the_estimate_is_near_the_size():
    network = Network(locoplan.read("example"))
    assert 0.5 < estimated_size(network) / len(expand(network)) < 2


def test_too_large_a_model_is_refused_unless_forced(monkeypatch):
    monkeypatch.setattr(size, "LARGEST_TRIED", 10)
    with pytest.raises(InputError, match=r"about [\d,]+ variables.*route-tree.*--force"):
        locoplan.solve(locoplan.read("regional-2"), "exact")
    assert (
        locoplan.solve(locoplan.read("regional-2"), "exact", force=True, cost_time=0).status
        == "optimal"
    )


def test_without_the_full_model_only_true_things_are_said():
    stages = exact_run(locoplan.read("tiny-2"), resolutions=[NO_MAINTENANCE, Resolution(4)])
    assert not stages.infeasible and 0 < stages.bound <= locoplan.library()["tiny-2"]


def test_a_small_machine_builds_smaller_models(monkeypatch):
    network = Network(locoplan.generate("district", 1))
    assert size.refinements(network, force=False)[-1] == EXACT
    monkeypatch.setattr(size.memory, "free_bytes", lambda: size.RESIDENT_BYTES + 10**8)
    resolutions = size.refinements(network, force=False)
    assert max(estimated_size(network, x) for x in resolutions) <= 10**8 / size.BYTES_A_VARIABLE
    with pytest.raises(InputError, match="too large"):
        locoplan.build_model(network.instance)


@pytest.mark.parametrize("preset", ["order-book", "shuttle"])
@pytest.mark.parametrize("resolution", [NO_MAINTENANCE, Resolution(16), EXACT], ids=str)
def test_the_estimate_covers_real_shapes(preset, resolution):
    network = Network(locoplan.generate(preset, 1, days=4, trains_per_day=150))
    assert 0.8 < estimated_size(network, resolution) / len(expand(network, resolution)) < 2


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("solver", ["glpsol", "cbc"])
def test_other_solvers_read_an_export(command, tmp_path, solver, suffix):
    if not shutil.which(solver):
        pytest.skip(f"needs {solver}")
    a, b = "Москва-Сортировочная-Рязанская " * 5 + "1", "Санкт-Петербург-Сортировочный" * 5
    legs = [leg(f"{'Поезд' * 30}{n}", a, n, b, 9) for n in range(3)] + [leg("e1", b, 9, a, 10)]
    trains = [on(x, locomotives=2) for x in legs]
    locoplan.write(locoplan.Instance(trains, legs), tmp_path / "in")
    assert command("export", "in", file := f"model{suffix}")[0] == 0
    form = {".lp": "--lp", ".mps": "--freemps"}[suffix]
    arguments = [form, file, "-o", "/dev/stdout"] if solver == "glpsol" else [file, "solve"]
    printed = subprocess.run(
        [solver, *arguments], capture_output=True, text=True, check=True
    ).stdout
    assert re.search(r"objective = 6 |Objective value: +6\.0", printed) and "###" not in printed


def test_the_manuals_constraint_holds_in_the_plan():
    page = (Path(__file__).parents[2] / "docs" / "exact-model.md").read_text(encoding="utf-8")
    code = page.split("## Adding a constraint")[1].split("```")[1].removeprefix("python")

    def most_on_a_leg(limit):
        exec(code.replace("<= 2", f"<= {limit}"), names := {})
        return max(Counter(x.leg for x in names["plan"].activities if x.path).values())

    assert most_on_a_leg(1) == 1 and most_on_a_leg(2) == 2
