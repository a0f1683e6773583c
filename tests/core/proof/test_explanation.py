import pytest
from enumerator import random_instance, routes_of
from support import instance, leg

import locoplan
from locoplan.proof.explanation import why_this_fleet

pytestmark = pytest.mark.filterwarnings("ignore::locoplan.InputWarning")


def why(problem):
    result = locoplan.solve(problem)
    if result.undelivered:
        return result, None
    return result, why_this_fleet(problem, result.plan, result.certificate, result.certified_bound)


def test_a_peak_has_its_hour():
    _, found = why(instance([leg("P", "A", 1, "B", 5), leg("Q", "C", 2, "D", 4)]))
    assert found.trains == ("P", "Q") and "at 2026-03-02T14:00" in found.text


def test_trains_that_never_run_together_are_no_peak():
    _, found = why(instance([leg("P", "A", 1, "B", 2), leg("Q", "C", 3, "D", 4)]))
    assert (found.kind, found.trains) == ("no two", ("P", "Q"))


def test_what_it_says_of_routes_is_true_of_every_route():
    kinds = set()
    for seed in range(24):
        problem = random_instance(seed)
        result, found = why(problem)
        if found and kinds.add(found.kind) is None and found.kind != "prices":
            priced = {(x.path, x.departure) for x in result.certificate}
            for locomotive in problem.locomotives:
                for route in routes_of(problem, locomotive):
                    assert sum((x.path, x.departure) in priced for x in route) <= 1
    assert kinds == {"peak", "no two", "prices"}
