"""The verifier against enumeration, and the solver's certificates against the verifier."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from enumerator import (
    far_apart,
    optimum,
    random_instance,
    routes_of,
    through_trains,
    with_free_runs,
)
from support import instance, leg, loco, on, train

import locoplan
from locoplan import Price
from locoplan.network import network
from locoplan.proof.best_routes import BestRoutes
from locoplan.proof.verifier import certified_bound

MAKERS = [random_instance, with_free_runs, far_apart, through_trains]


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
        monkeypatch.setattr(network, "FEW_FREE_RUNS", -1 if seed % 4 == 0 else 10**6)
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


@pytest.fixture(scope="module")
def example():
    problem = locoplan.read("example")
    return problem, locoplan.solve(problem)


@pytest.mark.parametrize(
    "change",
    [{"price": x} for x in (0.5, -1, float("nan"), float("inf"), "3", None)]
    + [{"toll": 0.25}, {"classes": "D"}, {"classes": (None,)}],
    ids=str,
)
def test_what_the_proof_does_not_cover_is_refused(change, example, tmp_path):
    problem, result = example
    rows = (*result.certificate[1:], replace(result.certificate[0], **change))
    with pytest.raises(locoplan.InputError, match=f"row {len(rows)}, column {min(change)}"):
        locoplan.certified_bound(problem, rows)
    with pytest.raises(locoplan.InputError):
        locoplan.write_result(problem, replace(result, certificate=rows), tmp_path)


def test_whole_numbers_of_any_type_prove_the_same(example):
    problem, result = example
    # The sums of the last would overflow in numpy's integers.
    for whole in (float, np.int64, lambda x: np.int64(x) << 36):
        rows = (replace(x, price=whole(x.price), toll=whole(x.toll)) for x in result.certificate)
        assert locoplan.certified_bound(problem, rows) == 9


def test_an_instance_holds_whole_numbers(example):
    problem, _ = example
    for change in (
        {"trains": [replace(problem.trains[0], locomotives=1.5)]},
        {"trains": [replace(problem.trains[0], classes="D")]},
        {"locomotives": [replace(problem.locomotives[0], count=2.5)]},
        {"settings": replace(problem.settings, turnaround=0.5)},
    ):
        with pytest.raises(locoplan.InputError, match="whole number|one text"):
            replace(problem, **change)
