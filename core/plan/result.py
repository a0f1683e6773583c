"""What `solve` and `replan` return."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ..instance import Instance
from .activities import Plan
from .certificate import CertifiedBound, Price

Status = Literal["optimal", "feasible", "infeasible", "incomplete"]


@dataclass(frozen=True, slots=True)
class Undelivered:
    train: str
    reason: str


@dataclass(frozen=True, slots=True)
class Progress:
    """A moment of a solve. `fleet` is that of the best complete plan so far, if there is one."""

    seconds: float
    stage: str
    fleet: int | None
    lower_bound: int | None


class Span(NamedTuple):
    """A stay has one station for both ends. None is a blank cell of a booking."""

    origin: str | None
    departure: int | None
    destination: str | None
    arrival: int | None


@dataclass(frozen=True, slots=True)
class Difference:
    """A row of `differences.csv`: a train's locomotives, or a locomotive's work, maintenance or
    booking, from `now` on. `old` and `new` say where and when: for a train its journey, and for a
    locomotive the first work that differs.
    """

    kind: Literal["train", "locomotive", "maintenance", "booking"]
    name: str
    before: str
    after: str
    reason: str = ""
    old: Span | None = field(default=None, compare=False)
    new: Span | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Repair:
    """What `replan` changed. `instance` is the timetable with its disruptions."""

    instance: Instance
    now: int
    added_locomotives: int
    broken_links: int
    least: tuple[int, int] | None  # no complete repair has fewer of the first, then of the second
    differences: tuple[Difference, ...] = field(repr=False)


@dataclass(frozen=True)
class Result:
    """A checked plan and what is proved about it."""

    status: Status
    plan: Plan
    lower_bound: int | None
    undelivered: tuple[Undelivered, ...]
    seconds: float
    method: str
    seed: int = 0
    history: tuple[Progress, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()
    running_cost: float | None = None  # light minutes + change_minutes × changes
    running_cost_bound: float | None = None  # no complete plan with this fleet costs less
    certificate: tuple[Price, ...] | None = field(default=None, repr=False)
    certified_bound: CertifiedBound | None = None
    repair: Repair | None = None  # of `replan`
    cost: float | None = None  # money: the exact sum, rounded to a hundredth. None with no prices
    cost_bound: float | None = None  # no complete plan costs less
    dropped: tuple[str, ...] = ()  # the trains that are left out for their forfeit
    moved_minutes: float = 0

    @property
    def added_locomotives(self) -> int | None:
        return self.repair.added_locomotives if self.repair else None

    @property
    def broken_links(self) -> int | None:
        return self.repair.broken_links if self.repair else None

    @property
    def fleet(self) -> int:
        return self.plan.fleet

    @property
    def light_hours(self) -> float:
        return self.plan.light_hours

    @property
    def changes(self) -> int:
        return self.plan.changes

    @property
    def gap(self) -> float | None:
        """(fleet - bound) / bound, for a complete plan."""
        return (
            None if self.undelivered or self.repair else relative_gap(self.fleet, self.lower_bound)
        )


def relative_gap(fleet: int, bound: int | None) -> float | None:
    if fleet == bound:
        return 0.0
    return (fleet - bound) / bound if bound else None
