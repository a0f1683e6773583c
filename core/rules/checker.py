"""Every rule, checked on anyone's plan."""

from ..basics.arguments import MOMENT, Moment, seconds_of, takes
from ..basics.errors import Fault, InputError, warn
from ..basics.wording import some
from ..instance import Instance, Locomotive
from ..plan import Plan
from ..plan.standing import Standing
from .history import HistoryChecker
from .open_plans import Checker
from .open_plans import Violation as Violation
from .repeating_plans import RepeatingChecker


@takes(instance=Instance, plan=Plan, now=MOMENT)
def check(instance: Instance, plan: Plan, *, now: Moment | None = None) -> tuple[Violation, ...]:
    """Every rule that the plan breaks: none if it is legal and delivers every train.

    A train that the plan leaves out altogether is reported under the rule `undelivered`, unless it
    has a forfeit and the objective is cost. Moves that depart before `now` are history: they
    must be in the timetable, and take its times. They are not judged, but one that cannot have
    happened is reported under the rule `history`. A train that only history hauls part-way is
    undelivered.
    """
    checker: Checker
    if now is not None:
        require_dated(instance)
        checker = HistoryChecker(instance, plan, seconds_of(now, instance.settings.timezone))
        if paths := dict.fromkeys(x.path or "" for x in checker.retimed):
            warn(f"history takes the timetable's times on {some(paths)}, where the plan has others")
    else:
        checker = (RepeatingChecker if instance.settings.period else Checker)(instance, plan)
    return (*checker.locomotives(), *checker.trains())


def require_dated(instance: Instance) -> None:
    if instance.settings.period:
        remedy = "Lay it out over dates first, with `locoplan lay-out`."
        raise InputError(Fault("", "a plan with period_days has no now", remedy))


def check_partial(
    instance: Instance, plan: Plan, now: int | None = None
) -> tuple[list[Violation], list[Violation]]:
    """What makes a plan illegal and, apart from that, the trains that it leaves out."""
    violations = check(instance, plan, now=now)
    broken = [x for x in violations if x.rule != "undelivered"]
    return broken, [x for x in violations if x.rule == "undelivered"]


def require_legal(instance: Instance, plan: Plan) -> None:
    """Raise InputError unless a plan to start from is legal. It may leave trains out."""
    broken, _ = check_partial(instance, plan)
    if broken:
        raise InputError(Fault("the plan to start from", str(x)) for x in broken)


def standings(instance: Instance, plan: Plan) -> dict[str, Standing]:
    """Where each locomotive that moves is left by its last move."""
    checker, found = Checker(instance, plan), {}
    for name, route in checker.routes.items():
        deadline, last = None, route[-1].leg
        if instance.maintenance_at != "off":
            deadline = checker.deadlines(instance.fleet.get(name) or Locomotive(name), route)[-1]
        found[name] = Standing(last.destination, last.arrival, deadline, last)
    return found
