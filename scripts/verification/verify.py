"""`verify`: check the plan and the certificate, make the result again from them, and compare."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from locoplan.basics.arguments import PATH, takes
from locoplan.basics.errors import InputError
from locoplan.basics.times import format_time
from locoplan.basics.wording import counted, some
from locoplan.instance import Instance
from locoplan.instance.prices import without_prices
from locoplan.instance.unsupported import unsupported
from locoplan.instances.plan_reader import read_certificate, read_plan
from locoplan.plan import Plan
from locoplan.plan.certificate import CertifiedBound, Price
from locoplan.plan.costing import with_cost
from locoplan.plan.result import Result, Undelivered
from locoplan.proof.verifier import certified_bound
from locoplan.rules.checker import check_partial
from locoplan.rules.history import HistoryChecker

from ..outputs import ResultFiles
from ..result_folder import Summary, is_of_another, read_summary, stored_now
from .doubts import Doubt, false, unproved
from .files import StoredFiles
from .summary import StoredSummary


@dataclass(frozen=True)
class Verification:
    """`problems` is empty if the plan is as legal as the summary says, and nothing in the folder is
    false. `unproved` has every key and file that could be neither proved nor refuted.
    """

    plan: Plan
    certified_bound: CertifiedBound | None  # as recomputed; None with no certificate
    lower_bound: int | None  # as the summary claims it
    problems: tuple[str, ...]
    unproved: tuple[str, ...] = ()


@takes(instance=Instance, folder=PATH)
def verify(instance: Instance, folder: str | os.PathLike[str]) -> Verification:
    """Check the result in a folder, and recompute its certificate's bound with no solver."""
    folder, doubts = Path(folder), list[Doubt]()
    said, plan = read_summary(folder), read_plan(folder / "plan.csv", instance)
    if other := is_of_another(instance, said):
        doubts.append(false("instance_sha256 is that of another instance, or of other settings"))
    broken, absent = check_partial(instance, plan, now := stored_now(instance, said))
    doubts += (false(str(x)) for x in broken)
    certificate, bound, refused = None, None, "; ".join(unsupported(instance))
    try:
        if (folder / "certificate.csv").exists() and not refused:
            certificate = read_certificate(folder / "certificate.csv", instance)
            bound = certified_bound(instance, certificate)
    except InputError as error:
        if not other:
            raise
        doubts.append(false(str(error.faults[0])))
    comparable = not doubts  # or else all that follows from the plan would only echo its faults
    if comparable:
        doubts += (*_history(instance, plan, now), *_maintenance(instance, plan))

    left = {x.subject.removeprefix("train ") for x in absent}
    # A release that wrote no cost read no prices either, so its files have none.
    as_read = instance if "cost" in said or refused else without_prices(instance)
    result = with_cost(as_read, _as_said(instance, plan, said, certificate, bound))
    made = ResultFiles(replace(as_read, notes=()), result).contents()
    remade = json.loads(made["summary.json"] or b"{}")
    # The digest and `now` have been dealt with above, and another instance is read otherwise.
    settled = ["instance_sha256", "now", *(("read", "settings") if other else ())]
    remade |= {key: said.get(key) for key in settled}
    doubts += StoredSummary(said, plan, left, bound, refused).doubts(remade)
    if comparable:
        doubts += StoredFiles(instance, plan, folder).doubts(made)
    problems = tuple(x.text for x in doubts if x.is_false)
    open_claims = tuple(x.text for x in doubts if not x.is_false)
    return Verification(plan, bound, result.lower_bound, problems, open_claims)


def _as_said(
    instance: Instance,
    plan: Plan,
    said: Summary,
    certificate: tuple[Price, ...] | None,
    bound: CertifiedBound | None,
) -> Result:
    """With the summary's status, bound and remarks, which `StoredSummary` judges on their own."""
    claimed, notes, left = map(said.get, ("lower_bound", "notes", "undelivered"))
    rows = (x for x in left if isinstance(x, dict)) if isinstance(left, list) else ()
    return Result(
        said.get("status", "feasible"),
        plan,
        claimed if type(claimed) is int else None,
        tuple(Undelivered(str(x.get("train")), str(x.get("reason"))) for x in rows),
        seconds=0,
        method="",
        notes=tuple(map(str, notes)) if isinstance(notes, list) else (),
        running_cost=plan.running_cost(instance.settings),
        certificate=certificate,
        certified_bound=bound,
    )


def _history(instance: Instance, plan: Plan, now: int | None) -> Iterator[Doubt]:
    if now is None:
        return
    if paths := dict.fromkeys(x.path or "" for x in HistoryChecker(instance, plan, now).retimed):
        yield false(f"history does not have the timetable's times on {some(paths)}")
    elif excused := check_partial(instance, plan)[0]:
        yield unproved(
            f"moves before now, {format_time(now, plan.timezone)}, are history, and are not "
            f"judged. They excuse {counted(len(excused), 'broken rule')}, such as: {excused[0]}"
        )


def _maintenance(instance: Instance, plan: Plan) -> Iterator[Doubt]:
    """No rule judges these rows, but a depot reads them."""
    routes, unfounded = plan.routes(), list[str]()
    for row in (x for x in plan.activities if x.kind == "maintenance"):
        moves = routes.get(row.locomotive, [])
        before = [x.destination for x in moves if x.arrival <= row.departure]
        after = [x.origin for x in moves if x.departure >= row.arrival]
        stands = len(before) + len(after) == len(moves)
        there = {row.destination, *before[-1:], *after[:1]} == {row.origin}
        long_enough = row.arrival - row.departure >= instance.settings.maintenance_duration
        if not (moves and stands and there and long_enough and instance.maintains_at(row.origin)):
            unfounded.append(f"{row.locomotive} at {format_time(row.departure, plan.timezone)}")
    if unfounded:
        yield unproved(f"plan.csv lists maintenance that its moves do not show: {some(unfounded)}")
