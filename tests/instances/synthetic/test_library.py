import csv

import pytest
from enumerator import optimum, random_instance

import locoplan
from locoplan.instances.fingerprint import fingerprint
from locoplan.instances.synthetic.library import FOLDER

with (FOLDER / "families.csv").open(encoding="utf-8") as file:
    DIGESTS = {row["instance"]: row["sha256"] for row in csv.DictReader(file)}


@pytest.mark.parametrize("name", [x for x in DIGESTS if x[-1] != "4" or x in ("tight-4", "hard-4")])
def test_a_recipe_still_gives_the_instance_that_was_measured(name):
    problem, known = locoplan.read(name), locoplan.families()[name]
    assert fingerprint(problem).startswith(DIGESTS[name])
    assert len(problem.trains) == known.trains and known.lower_bound <= known.best_known


@pytest.mark.parametrize(
    "name", ["tight-1", "scarce-1", "free-1", "windows-1", "hard-1", "hard-3", "repeating-2"]
)
def test_the_known_figures_agree_with_a_new_solve(name):
    result, known = locoplan.solve(locoplan.read(name)), locoplan.families()[name]
    assert not result.undelivered
    assert result.lower_bound <= known.best_known and known.lower_bound <= result.fleet


def test_the_exact_method_closes_what_prices_cannot():
    result = locoplan.solve(problem := random_instance(187), "exact", cost_time=0)
    assert result.status == "optimal" and result.certified_bound < result.fleet == optimum(problem)


def test_prices_prove_a_hard_instance():
    result = locoplan.solve(locoplan.read("hard-1"))
    assert result.certified_bound == result.fleet
    assert result.fleet == locoplan.families()["hard-1"].best_known


@pytest.mark.parametrize("name", ["example", "tiny-1", "regional-4", "regional-flex-2"])
def test_the_bundled_optima_are_proved_again(name):
    result = locoplan.solve(locoplan.read(name), "exact", cost_time=0)
    assert (result.status, result.fleet) == ("optimal", locoplan.library()[name])
