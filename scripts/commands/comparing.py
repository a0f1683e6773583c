"""`locoplan benchmark`."""

import os
import re
import sys
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from locoplan.basics.errors import Fault, InputError
from locoplan.basics.wording import counted
from locoplan.instances.writing.atomic import check_writable

from . import console
from .options import Columns, Encoding, Order, Reading, Sets, pairs


def benchmark(
    instances: Annotated[
        list[str],
        Argument(
            metavar="INSTANCE...",
            help="Instances, or generated ones such as regional:1-10 or regional+6h:1.",
        ),
    ],
    out: Annotated[
        Path, Option(metavar="DIR", help="The folder for the results. A sweep resumes in it.")
    ] = Path("out"),
    methods: Annotated[
        str,
        Option(metavar="LIST", help="Of paper, route-tree, exact, exact-cold and MODULE:FUNCTION."),
    ] = "paper,route-tree,exact",
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each run.")] = 60,
    seeds: Annotated[str, Option(metavar="LIST", help="Such as 0,1,2 or 0-4.")] = "0",
    depths: Annotated[str, Option(metavar="LIST", help="Of the paper method, such as 1-5.")] = "3",
    jobs: Annotated[int, Option(metavar="N", help="Runs at a time, on this machine.")] = 1,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None,
    sweeps: Annotated[
        list[str] | None,
        Option(
            "--sweep", metavar="KEY=LIST", help="A setting's values, as turnaround_minutes=0,30."
        ),
    ] = None,
    sets: Sets = None,
    columns: Columns = None,
    encoding: Encoding = None,
    date_order: Order = None,
) -> None:
    """Compare methods on instances, and write tables and plots."""
    from ..benchmark import sweep
    from ..benchmark.cases import named_instances

    check_writable(out, sweep.FILES, map(Path, instances))
    reading = Reading(sets, columns, encoding, date_order)
    names = [name.strip() for name in methods.split(",") if name.strip()]
    try:
        runs = sweep.benchmark(
            named_instances(instances, reading.instance, reading.settings),
            {name: _imported(name) if ":" in name else name for name in names},
            out=out,
            time_limit=time_limit,
            seeds=_numbers("--seeds", seeds),
            depths=_numbers("--depths", depths),
            jobs=jobs,
            scheduler=scheduler,
            progress=_show,
            sweep={key: x.split(",") for key, x in pairs("--sweep", sweeps).items()},
        )
    except KeyboardInterrupt:
        console.complain("Interrupted. The same command goes on from the runs that have finished.")
        raise Exit(130) from None
    print((out / "summary.md").read_text(encoding="utf-8").split("\n\n")[2])
    print(f"\nWritten to {out}: {', '.join(reversed(sweep.FILES))} and runs")
    if len(lost := runs.error[runs.status == "lost"]):
        cause = f"lost {counted(len(lost), 'run')}: {lost.iloc[0]}"
        raise InputError(Fault(f"--scheduler {scheduler}", cause, "The same command makes them."))


def _show(done: int, total: int, row: Mapping[str, Any]) -> None:
    depth = f" depth {row['depth']}" if row["depth"] else ""
    found = row["error"] or f"fleet {row['fleet']}, {row['seconds']:.1f} s"
    run = f"{row['instance']} {row['method']}{depth} seed {row['seed']}"
    console.complain(f"[{done}/{total}] {run}: {row['status']}, {found}")


def _numbers(option: str, text: str) -> list[int]:
    numbers: list[int] = []
    for part in text.split(","):
        if not (match := re.fullmatch(r"\s*(\d{1,9})(?:-(\d{1,5}))?\s*", part)):
            raise InputError(
                Fault(f"{option} {text}", "not a list of numbers", "Write 1,2,3 or 1-3.")
            )
        numbers += range(int(match[1]), int(match[2] or match[1]) + 1)
    return numbers


def _imported(name: str) -> Any:
    module, _, function = name.partition(":")
    sys.path.append(os.getcwd())
    try:
        return getattr(import_module(module), function)
    except Exception as error:  # importing runs the user's code
        raise InputError(Fault(f"--methods {name}", f"{type(error).__name__}: {error}")) from None
