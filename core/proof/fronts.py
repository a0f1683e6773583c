"""The verifier's ways on from a place: those that no other beats on both deadline and earnings."""

from typing import Any, NamedTuple

import numpy as np


class Front(NamedTuple):
    deadlines: Any  # the least that allows each way, rising
    values: Any  # what it earns, in numpy's integers or in Python's

    def best(self, deadline: Any) -> Any:
        """For each of some deadlines; 0 if it allows none, as only one that may stop asks."""
        return np.append(0, self.values)[self.deadlines.searchsorted(deadline, "right")]


def undominated(fronts: list[Front]) -> Front:
    deadlines, values = (np.concatenate(side) for side in zip(*fronts, strict=True))
    order = deadlines.argsort(kind="stable")
    values = np.maximum.accumulate(values[order])
    rises = np.ones(len(order), bool)
    np.not_equal(values[1:], values[:-1], out=rises[1:])
    return Front(deadlines[order[rises]], values[rises])
