import pytest
from support import assert_legal, instance, leg

import locoplan


@pytest.mark.parametrize("depth", [1, 2, 5, 40])
def test_the_paper_method_is_legal_and_repeatable_at_any_depth(depth):
    problem = locoplan.generate("district", 2, turnaround_minutes=30)
    result = locoplan.solve(problem, "paper", depth=depth)
    assert_legal(problem, result)
    assert result.plan == locoplan.solve(problem, "paper", depth=depth, seed=5).plan


# The first to arrive leads nowhere; the other leads on to a second train.
FORK = [leg("dead end", "A", 0, "D", 1), leg("P", "A", 0, "B", 2), leg("Q", "B", 2, "C", 3)]


def test_a_deeper_tree_sees_further():
    problem = instance(FORK, None, [locoplan.Locomotive("L", station="A")])
    assert locoplan.solve(problem, "paper", depth=1).plan.trains == {"dead end"}
    assert locoplan.solve(problem, "paper", depth=2).plan.trains == {"P", "Q"}


def test_phi_is_replaceable():
    problem = instance(FORK, None, [locoplan.Locomotive("L", station="A")])
    result = locoplan.solve(
        problem, "paper", phi=lambda leg, hauled: hauled * (9 if leg.destination == "D" else 1)
    )
    assert result.plan.trains == {"dead end"}
