from dataclasses import replace

import numpy as np
import pytest

import locoplan
from locoplan.heuristics.search.exchanges import with_fewer_changes
from locoplan.network.network import Network
from locoplan.solution.plans import from_plan, to_plan


@pytest.mark.parametrize(
    "options", [{}, {"turnaround_minutes": 60, "scarce_share": 0.1}, {"free_runs": True}]
)
@pytest.mark.parametrize("reserve", [0, 6])
def test_exchanges_keep_every_rule_and_save_changes(options, reserve):
    problem = locoplan.generate("district", 1, trains_per_day=25, **options)
    problem = replace(problem, settings=replace(problem.settings, reserve=reserve * 3600))
    before, network = locoplan.solve(problem, "paper", depth=1).plan, Network(problem)
    solution = with_fewer_changes(
        network, from_plan(network, before), 300, 1e9, np.random.default_rng(0)
    )
    after = to_plan(network, solution.trimmed(network))
    assert {x.rule for x in locoplan.check(problem, after)} <= {"undelivered"}
    assert after.trains == before.trains and after.fleet <= before.fleet
    assert after.light_hours <= before.light_hours and after.changes < 0.9 * before.changes
