"""The commands for a plan that is being run."""

import os
import time
from collections import Counter
from functools import partial
from itertools import count
from pathlib import Path
from typing import Annotated

from typer import Option

from locoplan.basics.errors import Fault, InputError, warn
from locoplan.basics.times import MINUTE
from locoplan.basics.wording import some
from locoplan.instance import Instance
from locoplan.instances.plan_reader import plan_file
from locoplan.instances.tables.sources import instance_files
from locoplan.instances.values import cells
from locoplan.instances.writing.atomic import check_writable, write_files
from locoplan.instances.writing.plan_tables import by_locomotive
from locoplan.instances.writing.rows import csv_bytes
from locoplan.replanning.lay_out import lay_out as laid_out
from locoplan.replanning.replan import replan as replan_instance
from locoplan.rules.checker import require_dated
from locoplan.solve import check_options

from .. import outputs
from ..result_folder import INSTANCE, check_instance_folder, instance_folder, summary_if_any
from .options import (
    Columns,
    CostTime,
    Encoding,
    Force,
    InstancePath,
    MethodOption,
    Order,
    Overwrite,
    PlanPath,
    Reading,
    Seed,
    Sets,
    Threads,
    TimeLimit,
    WarmStart,
    inputs_of,
)
from .planning import early_start, run_and_write

DISRUPTIONS = "What went wrong"


def replan(
    path: InstancePath,
    plan_path: PlanPath,
    now: Annotated[str, Option(metavar="TIME", help="What has left by then stays as it is.")],
    delay: Annotated[
        list[str] | None,
        Option(metavar="NAME=MINUTES", help="A late train or path.", rich_help_panel=DISRUPTIONS),
    ] = None,
    cancel: Annotated[
        list[str] | None,
        Option(metavar="TRAIN", help="A train that runs no further.", rich_help_panel=DISRUPTIONS),
    ] = None,
    fail: Annotated[
        list[str] | None,
        Option(
            metavar="LOCOMOTIVE[=TIME]",
            help="One that begins no move, until TIME if given.",
            rich_help_panel=DISRUPTIONS,
        ),
    ] = None,
    method: MethodOption = "route-tree",
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="By default a new folder: replan-1, replan-2 and so on."),
    ] = None,
    threads: Threads = None,
    warm_start: WarmStart = True,
    force: Force = False,
    cost_time: CostTime = None,
    sets: Sets = None,
    columns: Columns = None,
    encoding: Encoding = None,
    date_order: Order = None,
) -> None:
    """Repair a plan that is being run, with the fewest added locomotives and broken links."""
    began, delays = time.monotonic(), _delays(delay or [])
    check_options(method, time_limit, seed, threads, 1, cost_time)
    out = out or next(x for n in count(1) if not os.path.lexists(x := Path(f"replan-{n}")))
    _keep_inputs(out, outputs.FILES, path, plan_file(plan_path))
    check_instance_folder(out)
    reading = Reading(sets, columns, encoding, date_order)
    with early_start(path, method):
        require_dated(instance := reading.instance(path))
        _warn_of_other_settings(instance, plan_file(plan_path).parent)
        plan = reading.plan(plan_path, instance)
        method_run = partial(
            replan_instance,
            instance,
            plan,
            reading.moment("--now", now, instance),
            method,
            delays=delays,
            cancel=[name.strip() for name in cancel or ()],
            fail=_failures(fail or [], {*instance.fleet, *plan.locomotives}, reading, instance),
            seed=seed,
            threads=threads,
            warm_start=warm_start,
            force=force,
            cost_time=cost_time,
        )
        run_and_write(method_run, instance, out, began, time_limit)


def _warn_of_other_settings(instance: Instance, result: Path) -> None:
    """A --set is easily forgotten, and the repair would then keep other rules."""
    then, now = summary_if_any(result).get("settings"), outputs.settings_of(instance)
    if isinstance(then, dict):
        other = [f"{key}={x}" for key, x in then.items() if now.get(key) != x and key != "start"]
        if other:
            warn(f"warning: the old plan was made with {some(other)}: repeat any --set that holds")


def _delays(flags: list[str]) -> dict[str, float]:
    """Those of one name add up."""
    seconds = Counter[str]()
    for flag in flags:
        name, _, minutes = flag.rpartition("=")
        try:
            if not (name and minutes.strip()):
                raise cells.CellError("is not NAME=MINUTES", "Write it as --delay 4711=45.")
            seconds[name.strip()] += cells.duration(minutes, MINUTE)
        except cells.CellError as error:
            raise InputError(Fault(f"--delay {flag}", error.cause, error.remedy)) from None
    return {name: total / MINUTE for name, total in seconds.items()}


def _failures(
    flags: list[str], names: set[str], reading: Reading, instance: Instance
) -> dict[str, int | None]:
    """When each is back. A name may itself hold an equals sign."""
    failed: dict[str, int | None] = {}
    for flag in map(str.strip, flags):
        name, back = flag, None
        if "=" in flag and flag not in names:
            name, time = map(str.strip, flag.rsplit("=", 1))
            if not (name and time):
                remedy = "Write it as --fail E1, or --fail E1=2026-03-02T14:30."
                raise InputError(Fault(f"--fail {flag}", "is not LOCOMOTIVE=TIME", remedy))
            back = reading.moment(f"--fail {flag}", time, instance)
        if failed.setdefault(name, back) != back:
            raise InputError(Fault(f"--fail {name}", "is given two times of return", "Keep one."))
    return failed


def _keep_inputs(out: Path, names: tuple[str, ...], instance: Path, plan: Path) -> None:
    inputs, folder = [*inputs_of(instance), plan], out / INSTANCE
    check_writable(out, names, inputs)
    if folder.is_dir():
        check_writable(folder, [x.name for x in instance_files(folder)], inputs)


def lay_out(
    path: InstancePath,
    plan_path: PlanPath,
    out: Annotated[Path, Option(metavar="DIR", help="For the folder instance, and plan.csv.")],
    periods: Annotated[int, Option(metavar="N", help="How many to lay out.")] = 1,
    start: Annotated[
        str | None, Option(metavar="TIME", help="By default, the instance's own start.")
    ] = None,
    overwrite: Overwrite = False,
    sets: Sets = None,
    columns: Columns = None,
    encoding: Encoding = None,
    date_order: Order = None,
) -> None:
    """Lay a repeating plan out over dates, to be repaired or handed over like any other."""
    _keep_inputs(out, ("plan.csv",), path, plan_file(plan_path))
    for name, what in (("plan.csv", "a plan"), (INSTANCE, "an instance")):
        if os.path.lexists(out / name) and not overwrite:
            remedy = "Choose another place, or pass --overwrite."
            raise InputError(Fault(str(out), f"already holds {what}", remedy))
    reading = Reading(sets, columns, encoding, date_order)
    instance = reading.instance(path)
    first = None if start is None else reading.moment("--start", start, instance)
    dated, plan = laid_out(instance, reading.plan(plan_path, instance), periods, start=first)
    write_files(out, instance_folder(out, dated) | {"plan.csv": csv_bytes(by_locomotive(plan))})
    print(f"Written {out / INSTANCE} and {out / 'plan.csv'}: {dated.described()}")
