import pytest
from support import instance, leg, loco

import locoplan
from locoplan.runtime import conclusion


@pytest.mark.parametrize(("limit", "certified"), [(None, "infeasible"), (60, 0)])
def test_a_slow_verifier_is_left_out_only_under_a_time_limit(monkeypatch, limit, certified):
    monkeypatch.setattr(conclusion, "_verifying_seconds", lambda _: 1_000)
    out_of_reach = instance([leg("P", "A", 0, "B", 1)], locomotives=[loco(station="C")])
    result = locoplan.solve(out_of_reach, time_limit=limit)
    assert (result.status, result.certified_bound) == ("infeasible", certified)
    assert any("no room to certify" in note for note in result.notes) == bool(limit)
