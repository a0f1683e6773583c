"""The verifier against enumeration, and the solver's certificates against the verifier."""

from dataclasses import replace
from random import Random

import pytest
from enumerator import far_apart, optimum, random_instance, routes_of, with_free_runs
from support import instance, leg, loco, on, train

import locoplan
from locoplan import Price
from locoplan.network import time_space
from locoplan.rules.verifier import BestRoutes, certified_bound

MAKERS = [random_instance, with_free_runs, far_apart]


@pytest.mark.parametrize("make", MAKERS)
def test_best_routes_are_the_best_of_all(make):
    for seed in range(40):
        problem, random = make(seed), Random(seed)
        for locomotive in problem.locomotives:
            hauls = (x for x in problem.hauls if x.name in locomotive.hauls)
            sections = frozenset(x for haul in hauls for x in haul.sections)
            legs = [
                x for x in problem.legs if not sections or (x.origin, x.destination) in sections
            ]
            legs.sort(key=lambda x: x.departure)
            earns = {x: random.randint(0, 9) * 10 ** (seed % 2 * 30) for x in legs}
            best = max((sum(map(earns.get, x)) for x in routes_of(problem, locomotive)), default=0)
            found = BestRoutes(problem, sections, legs, list(earns.values())).of(locomotive)
            assert found == best, (seed, locomotive)


@pytest.mark.parametrize("make", MAKERS)
def test_no_certificate_verifies_above_the_optimum(make):
    tight = 0
    for seed in range(100, 130):
        problem, random = make(seed), Random(seed)
        for _ in range(15 if (best := optimum(problem)) else 0):
            rows = [
                Price(
                    *(x.path, x.origin, x.departure, random.choice(((), (), ("D",), ("D", "E")))),
                    *(random.randint(0, 9), random.choice((0, 0, 0, 3))),
                )
                for x in random.choices(problem.legs, k=random.randint(1, 20))
            ]
            assert (bound := certified_bound(problem, rows)) <= best, seed
            tight += bound > 0
    assert tight > 10


@pytest.mark.parametrize("make", MAKERS)
def test_a_result_states_what_its_certificate_proves(make, monkeypatch):
    equal = 0
    for seed in range(200, 225):
        monkeypatch.setattr(time_space, "FEW_FREE_RUNS", -1 if seed % 4 == 0 else 10**6)
        result = locoplan.solve(problem := make(seed))
        assert certified_bound(problem, result.certificate) == result.certified_bound, seed
        equal += result.certified_bound in (result.lower_bound, result.status)
    assert equal >= 23


AB = leg("P", "A", 1, "B", 3)


@pytest.mark.parametrize(
    "problem",
    [
        instance([AB], [train("T", "A", 2, "B", 9)]),
        instance([AB], [on(AB), train("T", "A", 0, "B", 9)]),
        instance([AB], [on(AB, classes=("E",))], [loco(kind="D")]),
        instance([AB], [on(AB, locomotives=2)], [loco()]),
        instance([AB], None, [loco(since=47)], depots="C"),
        instance([AB, replace(AB, path="Q")], None, [loco()]),
        instance([AB], None, []),
    ],
)
def test_infeasibility_is_certified(problem):
    result = locoplan.solve(problem)
    assert result.status == result.certified_bound == certified_bound(problem, result.certificate)
