"""What makes one plan better than another."""

from dataclasses import astuple, dataclass

from ..basics.times import MINUTE
from ..instance import Instance
from .activities import Plan


@dataclass(frozen=True, kw_only=True)
class Objective:
    """Levels in order of importance. At each, less is better."""

    undelivered: int  # trains
    fleet: int  # in a repair, only the locomotives that the old plan did not use
    broken_links: int = 0  # of the old plan
    running_cost: int  # seconds of light running, and the worth of the changes
    rotations: int = 0  # of a repeating plan

    @classmethod
    def of(cls, instance: Instance, plan: Plan) -> "Objective":
        return cls(
            undelivered=len(instance.trains) - len(plan.trains),
            fleet=plan.fleet,
            running_cost=round(plan.running_cost(instance.settings) * MINUTE),
            rotations=len(plan.rotations()) if plan.period else 0,
        )

    def beats(self, other: "Objective") -> bool:
        return astuple(self) < astuple(other)
