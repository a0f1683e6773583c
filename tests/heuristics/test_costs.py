"""The steps ask one account of costs, so a cost that is put there reaches them all."""

import numpy as np
import pytest
from support import instance, leg, loco, on, repeating
from uncompiled import problem_of

import locoplan
from locoplan.heuristics.pricing.relaxation import Relaxation, Step
from locoplan.heuristics.tree.labelling import grow, new_tree
from locoplan.network.costs import Costs

P, Q = leg("P", "A", 0, "B", 1), leg("Q", "B", 2, "A", 3)


@pytest.fixture
def dear_turns(monkeypatch):
    def of_transitions(self, pool):
        return np.where(pool.transitions.tail == 0, 7_000, 0)

    monkeypatch.setattr(Costs, "of_transitions", of_transitions)


def test_the_route_tree_charges_a_transition(dear_turns):
    _, pools, *_ = problem_of(instance([P, Q], None, [loco(station="A")]))
    tree = new_tree(pools)
    for prize, value in ((20_000, 2 * (20_000 - 3600) - 7_000), (10_000, 10_000 - 3600)):
        tree.prize[:2] = prize
        grow(tree, pools, 0, 1, 0)
        assert tree.branches["value"][tree.best[0]] == value


@pytest.mark.parametrize(("rate", "fleet"), [(1e-5, 1), (1e-3, 2)])
def test_the_relaxation_charges_a_transition(dear_turns, rate, fleet):
    relaxation = Relaxation(problem := problem_of(instance([P, Q])), fleet=1)
    relaxation.charge(rate, 0, np.ones(len(problem.pools.nodes)))
    for _ in range(3000):
        relaxation.step(Step(0.6, 0.08))
    assert relaxation.fleet == pytest.approx(fleet, abs=0.05)


@pytest.mark.parametrize("repeats", [False, True])
def test_the_flows_charge_a_transition(repeats, monkeypatch):
    """After P, two light legs lead back in time for S. Going on from the shorter is dear."""
    legs = [
        P,
        leg("short", "B", 2, "A", 3),
        leg("long", "B", 2.5, "A", 5),
        leg("S", "A", 6, "B", 7),
    ]
    legs.append(leg("home", "B", 8, "A", 9))
    problem = instance(legs, [on(x) for x in legs if x.path in ("P", "S", "home")], where="off")
    problem = repeating(problem) if repeats else problem

    def light_path():
        return [x.path for x in locoplan.solve(problem).plan.activities if x.kind == "light"]

    assert light_path() == ["short"]
    monkeypatch.setattr(
        Costs, "of_transitions", lambda _, pool: 9_000 * (pool.transitions.tail == 1)
    )
    assert light_path() == ["long"]
