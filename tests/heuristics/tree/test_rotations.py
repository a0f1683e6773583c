"""The solver's own bound for repeating plans, against the verifier's."""

import numpy as np
import pytest
from rotation_enumerator import random_day
from uncompiled import problem_of

import locoplan
from locoplan.heuristics.pricing.bound import LagrangianBound
from locoplan.runtime import conclusion
from locoplan.solution.proofs import certificate, prices_tell_all


def test_any_prices_give_the_bound_that_the_verifier_finds():
    random, compared = np.random.default_rng(0), 0
    for seed in range(80):
        network, _, trains, *_ = problem = problem_of(random_day(seed))
        if not (all(network.options.legs) and prices_tell_all(network)):
            continue
        for _ in range(3):
            prices = random.random(len(trains.demand_leg)), np.zeros(problem.leg_count)
            proof = LagrangianBound(problem).proof(*prices)
            theirs = locoplan.certified_bound(network.instance, certificate(network, proof))
            assert theirs == "infeasible" or proof.fleet <= theirs
            if proof.exact:
                assert theirs == ("infeasible" if proof.fleet is None else proof.fleet)
                compared += 1
    assert compared > 80


@pytest.mark.parametrize("name", ["repeating-1", "tight-1"])
def test_the_route_tree_proves_its_bound_without_the_verifier(name, monkeypatch):
    monkeypatch.setattr(conclusion, "certified_bound", None)
    result = locoplan.solve(problem := locoplan.read(name))
    assert result.status == "optimal" and "pricing" in {x.stage for x in result.history}
    assert locoplan.certified_bound(problem, result.certificate) == result.lower_bound
