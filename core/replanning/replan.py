"""`replan`: repair what is left of a plan, join it to its history, and check the whole."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from ..advice import diagnosis
from ..advice.parting import parted_trains
from ..basics.arguments import MOMENT, NUMBER, Moment, all_of, require, seconds_of, takes
from ..basics.errors import Fault, InputError, noted, warn
from ..basics.times import MINUTE
from ..instance import Instance
from ..instance.unsupported import refuse_unsupported
from ..network.network import Network
from ..operating.handover import fleet_warnings
from ..plan import Plan
from ..plan.costing import with_cost
from ..plan.result import Progress, Repair, Result, Status, Undelivered
from ..rules.checker import require_dated
from ..rules.history import places_of
from ..solution.bookings import require_keepable
from ..solve import Method, Request, check_options, run_method
from .assembly import new_routes, routes_to_come, whole_plan
from .bookings import Change, rebooked
from .differences import differences
from .disruptions import Disruptions, disrupted
from .old_plan import OldPlan, renamed, require_near, require_same_timetable
from .remainder import remainder_of


class _Found(NamedTuple):
    plan: Plan
    left: tuple[Undelivered, ...] = ()
    least: tuple[int, int] | None = 0, 0  # None: no repair delivers every train
    history: tuple[Progress, ...] = ()
    notes: tuple[str, ...] = ()


@takes(
    instance=Instance,
    plan=Plan,
    now=MOMENT,
    method=str,
    delays=Mapping,
    time_limit=NUMBER,
    seed=NUMBER,
    progress=Callable,
    threads=NUMBER,
    cost_time=NUMBER,
)
def replan(
    instance: Instance,
    plan: Plan,
    now: Moment,
    method: Method = "route-tree",
    *,
    delays: Mapping[str, float] | None = None,
    cancel: Iterable[str] = (),
    fail: Iterable[str] | Mapping[str, Moment | None] = (),
    time_limit: float | None = None,
    seed: int = 0,
    progress: Callable[[Progress], object] | None = None,
    threads: int | None = None,
    warm_start: bool = True,
    force: bool = False,
    isolated: bool = False,
    cost_time: float | None = None,
) -> Result:
    """Repair a plan that is being run, for the timetable as it now stands. What has left before
    `now` stays as it is. It minimises undelivered trains, then added locomotives, then broken
    links, then the running cost. The result's `repair` has the changed instance, and what changed.

    now: a datetime, ISO 8601 text, or seconds as in the instance.
    delays: minutes, by train or path. cancel: trains.
    fail: locomotives that begin no more moves; or, as a dict, none until a time or None.
    The other options are those of `solve`.
    """
    began = time.monotonic()
    check_options(method, time_limit, seed, threads, 1, cost_time)
    if method == "paper":
        raise InputError(Fault("", "the paper's method cannot replan", "Use route-tree or exact."))
    refuse_unsupported(instance)
    require_dated(instance)
    now = seconds_of(now, instance.settings.timezone)
    for name, minutes in (delays or {}).items():
        require("replan(): each name in delays", name, str)
        require("replan(): each delay", minutes, NUMBER)
    flags = Disruptions(delays or {}, _names("cancel", cancel), _failures(fail, instance))
    with noted() as notes:
        old, changes = _old_plan(instance, plan, now, flags)
    changed = old.instance

    if len(old.retimed.activities) == len(plan.activities) and not old.check(old.retimed):
        found = _Found(whole_plan(old, routes_to_come(old)))
    else:
        request = Request(method, seed, threads, 1, None, warm_start, force, isolated, cost_time)
        deadline = began + (math.inf if time_limit is None else time_limit)
        found = _repaired(old, request, began, deadline, progress)
    spares = old.added_by(found.plan)
    added, broken = len(spares), old.broken_by(found.plan)
    status: Status = "optimal" if found.least == (added, broken) else "feasible"
    least = found.least
    if found.left:
        status = "incomplete" if least else "infeasible"
    elif least is None or least > (added, broken):
        notes.append("a bug in locoplan: this plan disproves its own bound, which is left out")
        least = 0, 0
    listed = tuple(differences(old, found.plan, found.left, changes))
    notes += (*old.doubts(), *fleet_warnings(changed, found.plan, spares))
    notes += parted_trains(changed, found.plan)
    result = Result(
        *(status, found.plan, None, found.left, time.monotonic() - began, method, seed),
        history=found.history,
        notes=(*found.notes, *notes, *instance.notes),
        running_cost=found.plan.running_cost(changed.settings),
        repair=Repair(changed, now, added, broken, least, listed),
    )
    return with_cost(changed, result)


def _names(argument: str, names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else all_of(f"replan(): {argument}", names, str)


def _failures(
    fail: Iterable[str] | Mapping[str, Moment | None], instance: Instance
) -> dict[str, int | None]:
    failed = dict[str, int | None].fromkeys(_names("fail", fail))
    for name, back in fail.items() if isinstance(fail, Mapping) else ():
        if back is not None:
            require("replan(): each time in fail", back, MOMENT)
            failed[name] = seconds_of(back, instance.settings.timezone, f"--fail {name}")
    return failed


def _old_plan(
    instance: Instance, plan: Plan, now: int, flags: Disruptions
) -> tuple[OldPlan, list[Change]]:
    """On the disrupted timetable, with the changes that this has forced on its bookings."""
    plan = renamed(instance, plan)
    places = places_of(instance, plan)
    require_same_timetable(instance, plan, places)
    undisrupted = OldPlan(instance, plan, places, now)
    require_near(instance, plan, now, max(flags.delays.values(), default=0) * MINUTE)
    changed, missed = disrupted(instance, undisrupted.retimed, now, flags)
    old = OldPlan(changed, plan, places, now, missed)
    old.require_possible()
    if changes := rebooked(old, undisrupted):
        for change in changes:
            warn(change.described(instance.settings.timezone))
        replaced = dict(changes)
        bookings = tuple(filter(None, (replaced.get(x, x) for x in changed.bookings)))
        old = OldPlan(replace(changed, bookings=bookings), plan, places, now, missed)
    return old, changes


def _repaired(
    old: OldPlan,
    request: Request,
    began: float,
    deadline: float,
    progress: Callable[[Progress], object] | None,
) -> _Found:
    remainder, lost = remainder_of(old)

    def prepared() -> tuple[Network, None]:
        require_keepable(network := Network(remainder.instance, remainder), trains=False)
        return network, None

    run, history = run_method(prepared, request, began, deadline, progress)
    network, bug = run.network, ""
    stopped = "the run was stopped before a locomotive was found for it" if run.cut_short else None
    for solution in (run.best, *reversed(run.earlier)):
        plan = whole_plan(old, new_routes(old, network, solution))
        left = (*lost, *diagnosis.undelivered(network, solution, stopped))
        violations = old.check(plan)
        broken = [x for x in violations if x.rule != "undelivered"]
        if not broken and len(violations) == len(left):
            least = None if lost or run.infeasible else run.least_repair
            notes = (*run.notes, *[f"{bug} This is an earlier plan"] * bool(bug))
            return _Found(plan, left, least, tuple(history), notes)
        bug = f"a bug in locoplan: its result fails its own check. {[*map(str, broken[:3])]}"
    raise RuntimeError(bug)
