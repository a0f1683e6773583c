"""The commands that make, check and show a plan."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from locoplan.basics.errors import Fault, InputError
from locoplan.basics.wording import counted
from locoplan.instance import Instance
from locoplan.instance.unsupported import unsupported
from locoplan.instances.plan_reader import plan_file
from locoplan.instances.writing.atomic import check_writable, write_files
from locoplan.plan.costing import dropped_trains
from locoplan.plan.result import Result
from locoplan.rules.checker import check_partial
from locoplan.rules.history import HistoryChecker
from locoplan.runtime import signals
from locoplan.runtime.remote import standing_by
from locoplan.solve import ROUTE_TREE, Method, check_options
from locoplan.solve import solve as solve_instance

from .. import outputs
from ..report.depot import depot_html
from ..report.page import report_html
from ..result_folder import is_of_another, place_for, summary_if_any
from ..verification.findings import findings_of
from ..verification.verify import verify as verify_result
from . import console
from .options import (
    Columns,
    CostTime,
    Encoding,
    Force,
    InstancePath,
    MethodOption,
    Order,
    PlanPath,
    Reading,
    Seed,
    Sets,
    Threads,
    TimeLimit,
    WarmStart,
    inputs_of,
)

SLOW_TO_READ = 2**20  # bytes of input, which take as long as the route tree does to load
WRITING_SECONDS_A_LEG = 9e-5  # kept back from the time limit for the workbook and the report
SHOWN = ("plan.csv", outputs.DIFFERENCES, "report.html", outputs.DEPOT)


def solve(
    path: InstancePath,
    method: MethodOption = "route-tree",
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the result.")] = Path("out"),
    start_from: Annotated[
        Path | None, Option(metavar="PLAN_CSV", help="A legal plan to improve on.")
    ] = None,
    threads: Threads = None,
    depth: Annotated[int, Option(metavar="N", help="The paper method's tree depth, m*.")] = 3,
    warm_start: WarmStart = True,
    force: Force = False,
    cost_time: CostTime = None,
    sets: Sets = None,
    columns: Columns = None,
    encoding: Encoding = None,
    date_order: Order = None,
) -> None:
    """Plan an instance with the smallest fleet. Ctrl-C keeps the best plan so far."""
    began = time.monotonic()
    check_options(method, time_limit, seed, threads, depth)
    check_writable(
        out, outputs.FILES, inputs_of(path) + ([plan_file(start_from)] if start_from else [])
    )
    reading = Reading(sets, columns, encoding, date_order)
    with nullcontext() if time_limit is None else early_start(path, method):
        instance = reading.instance(path)
        start = reading.plan(start_from, instance) if start_from else None
        method_run = partial(
            solve_instance,
            instance,
            method,
            seed=seed,
            start_from=start,
            threads=threads,
            depth=depth,
            warm_start=warm_start,
            force=force,
            cost_time=cost_time,
        )
        run_and_write(method_run, instance, out, began, time_limit)


def run_and_write(
    method_run: Callable[..., Result],
    instance: Instance,
    out: Path,
    began: float,
    time_limit: float | None,
) -> None:
    if time_limit is not None:
        writing = min(WRITING_SECONDS_A_LEG * len(instance.legs), time_limit / 12)
        time_limit = max(time_limit - writing - (time.monotonic() - began), 0)
    # A signal asks for the best plan so far, so none may cut short its writing.
    with signals.held(deliver=False):
        with console.progress_display() as progress:
            result = method_run(time_limit=time_limit, progress=progress, isolated=True)
        result = replace(result, seconds=time.monotonic() - began)
        if (place := place_for(result, out)) is None:
            raise Exit(1)
        try:
            outputs.write_result(instance, result, out := place)
        finally:
            print(console.summary(instance, result))
    shown = [str(out / name) for name in SHOWN if (out / name).exists()]
    print(f"{'Written':<14} {', '.join(shown)} and more")
    if start := summary_if_any(out).get("next_start"):
        print(f"{'Handover':<14} {out / outputs.AFTER}, for a plan with start = {start}")
    names = (
        x
        for row in result.plan.activities
        for x in (row.locomotive, row.origin, row.destination, row.path, row.train)
    )
    if formula := next((name for name in names if name and name[0] in "=+-@"), None):
        print(
            f"{'Note':<14} a spreadsheet may run {formula} from a CSV file: open plan.xlsx instead"
        )
    raise Exit(1 if result.undelivered else 0)


def early_start(path: Path, method: Method) -> AbstractContextManager[None]:
    """Where time presses, the route tree loads while a large instance is read."""
    if method == "route-tree":
        with suppress(OSError):
            if sum(x.stat().st_size for x in inputs_of(path) if x.is_file()) > SLOW_TO_READ:
                return standing_by(*ROUTE_TREE, "prepare")
    return nullcontext()


def check(
    path: InstancePath,
    plan_path: PlanPath,
    now: Annotated[
        str | None,
        Option(metavar="TIME", help="Moves that depart earlier are history, and not judged."),
    ] = None,
    sets: Sets = None,
    columns: Columns = None,
    encoding: Encoding = None,
    date_order: Order = None,
) -> None:
    """Check anyone's plan against every rule, and give its cost if there are prices."""
    reading = Reading(sets, columns, encoding, date_order)
    instance = reading.instance(path)
    plan = reading.plan(plan_path, instance)
    moment = None if now is None else reading.moment("--now", now, instance)
    broken, left = check_partial(instance, plan, moment)
    if impossible := [x for x in broken if x.rule == "history"]:
        remedy = "That cannot have happened: correct the plan, or --now."
        raise InputError(Fault(str(plan_path), str(x), remedy) for x in impossible)
    if broken:
        print(f"Not legal: {counted(len(broken), 'broken rule')}")
        print(console.listed(broken, len(broken)))
    if left:
        verdict = "And" if broken else "Legal but partial:"
        print(f"{verdict} {counted(len(left), 'undelivered train')}")
        print(console.listed(left, len(left)))
    if not (broken or left):
        trains = counted(len(instance.trains) - len(dropped_trains(instance, plan)), "train")
        fleet = counted(plan.fleet, "locomotive")
        print(
            f"Legal and complete: {trains}, {fleet}, {plan.light_hours:,.1f} h of light "
            f"running, {counted(plan.changes, 'change')}"
        )
    if not broken:
        as_run = plan if moment is None else HistoryChecker(instance, plan, moment).plan
        for line in console.labelled(console.costs(instance, as_run)):
            print(line)
    if broken or left:
        summary = summary_if_any(plan_file(plan_path).parent)
        if is_of_another(instance, summary):
            print("The plan was made for another instance, or other settings: repeat any --set")
        if "now" in summary and now is None:
            print(f"The plan is a repair: give its own instance, and --now {summary['now']}")
        raise Exit(1)


def verify(
    path: InstancePath,
    folder: Annotated[Path, Argument(metavar="RESULT_DIR", help="The folder that solve wrote.")],
    strict: Annotated[
        bool, Option("--strict", help="Also fail on anything that could not be proved.")
    ] = False,
    sets: Sets = None,
    columns: Columns = None,
    encoding: Encoding = None,
    date_order: Order = None,
) -> None:
    """Check a result's plan, and recompute its lower bound from the certificate."""
    instance = Reading(sets, columns, encoding, date_order).instance(path)
    found = verify_result(instance, folder)
    bound, plan = found.certified_bound, found.plan
    delivered = len(plan.trains.intersection(train.name for train in instance.trains))
    print(
        f"Plan             {counted(plan.fleet, 'locomotive')}, {delivered:,} of "
        f"{counted(len(instance.trains), 'train')}"
    )
    refused = "; ".join(unsupported(instance))
    lacking = f"a certificate cannot take {refused}" if refused else "there is no certificate"
    print(f"Certified bound  {f'none: {lacking}' if bound is None else bound}")
    if found.unproved:
        print(f"Unproved         {counted(len(found.unproved), 'claim')} of the result")
        print(console.listed(found.unproved))
    if found.problems:
        print(f"Not verified: {counted(len(found.problems), 'problem')}")
        print(console.listed(found.problems))
        raise Exit(1)
    if found.unproved and strict:
        print("Not verified: --strict asks for a proof of every claim")
        raise Exit(1)
    if found.unproved:
        print("Verified in part: the plan is legal and its figures true, but not all is proved")
    else:
        print("Verified: the plan is legal, and every figure and file is true to it")


def report(
    path: InstancePath,
    plan_path: PlanPath,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="An .html file or a folder; by default, beside the plan."),
    ] = None,
    sets: Sets = None,
    columns: Columns = None,
    encoding: Encoding = None,
    date_order: Order = None,
) -> None:
    """Draw anyone's plan as one offline HTML file."""
    plan_path = plan_file(plan_path)
    out = out or plan_path.parent
    sheets = None if out.suffix.lower() in (".html", ".htm") else outputs.DEPOT
    out = out / "report.html" if sheets else out
    check_writable(out.parent, filter(None, [out.name, sheets]), [*inputs_of(path), plan_path])
    reading = Reading(sets, columns, encoding, date_order)
    instance = reading.instance(path)
    plan = reading.plan(plan_path, instance)
    findings, doubts = findings_of(instance, plan, plan_path.parent)
    files = {out.name: report_html(instance, plan, replace(findings, sheets=sheets))}
    write_files(out.parent, files | ({sheets: depot_html(instance, plan)} if sheets else {}))
    print(f"Written {out}: the plan is {findings.status}", *doubts, sep="\n")
    raise Exit(1 if findings.violations or findings.undelivered else 0)
