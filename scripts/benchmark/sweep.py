"""Run every method on every instance, and write the comparison."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from locoplan.basics.arguments import NUMBER, PATH, takes
from locoplan.basics.errors import InputError
from locoplan.instances.reader import read
from locoplan.instances.writing.atomic import check_writable, write_files
from locoplan.instances.writing.rows import csv_bytes
from locoplan.plan.result import relative_gap
from locoplan.solve import METHODS, check_options

from ..outputs import json_bytes
from . import executors, store
from .cases import OwnMethod, Source, cases, known_bound, named_instances, named_methods, swept
from .plots import plots_html
from .summary import latex, markdown

if TYPE_CHECKING:
    import pandas as pd

FILES = ("summary.md", "summary.tex", "plots.html", "environment.json", "results.csv")
COLUMNS = (
    *("instance", "method", "seed", "status", "fleet", "lower_bound", "gap", "seconds", "peak_mb"),
    *("depth", "best_bound", "trains", "undelivered", "light_hours", "plan", "error"),
    *("changes", "running_cost", "running_cost_bound", "base", "setting", "value", "traceback"),
)
WHOLE_NUMBERS = ("fleet", "lower_bound", "depth", "best_bound", "undelivered", "changes")


@takes(
    instances=Iterable,
    methods=Iterable,
    out=PATH,
    time_limit=NUMBER,
    seeds=Iterable,
    depths=Iterable,
    jobs=NUMBER,
    scheduler=str,
    progress=Callable,
    sweep=Mapping,
)
def benchmark(
    instances: Iterable[Source] | Mapping[str, Source],
    methods: Iterable[str | OwnMethod] | Mapping[str, str | OwnMethod] = METHODS,
    *,
    out: str | os.PathLike[str],
    time_limit: float = 60,
    seeds: Iterable[int] = (0,),
    depths: Iterable[int] = (3,),
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int, Mapping[str, Any]], object] | None = None,
    sweep: Mapping[str, Iterable[object]] | None = None,
) -> pd.DataFrame:
    """Compare methods, resuming whatever is finished in `out`. Returns the rows of `results.csv`.

    instances: paths, bundled names, generated ones such as "regional:1-10", or Instances.
    methods: "paper", "route-tree", "exact", "exact-cold", or any function from Instance to Plan,
        which is given `time_limit` and `seed` if it has those parameters.
    Either may be a dict that names its values. `depths` applies to the paper method.
    progress: called with the number of runs finished, their total, and the latest one's row.
    sweep: values of settings, as in {"maintenance_interval_hours": [36, 48, 72]}. Each instance is
        run at each value, one setting at a time.
    """
    import pandas as pd

    out, seeds, depths = Path(out), list(dict.fromkeys(seeds)), list(dict.fromkeys(depths))
    if not 0 < time_limit < math.inf or jobs < 1:
        raise InputError("the time limit must be above 0 seconds, and jobs 1 or more")
    check_options("paper", time_limit, min(seeds, default=0), None, min(depths, default=1))
    check_writable(out, FILES)
    functions = named_methods(methods)
    named, variants = swept(named_instances(instances, read), sweep or {})
    planned = list(cases(named, functions, seeds, depths, time_limit))
    if not planned:
        raise InputError("nothing to run: give at least one instance, method and seed")
    records = {(x.name, x.key): found for x in planned if (found := store.load(out, x))}
    waiting = [case for case in planned if (case.name, case.key) not in records]
    finished = (
        executors.on_cluster(waiting, scheduler) if scheduler else executors.locally(waiting, jobs)
    )
    with closing(finished):
        for case, outcome, final in finished:
            record = store.save(out, case, outcome) if final else store.record_of(case, outcome)
            records[case.name, case.key] = record
            if progress:
                progress(len(records), len(planned), {key: record.get(key) for key in COLUMNS})
    known = {name: known_bound(instance) for name, instance in named.items()}
    runs = with_gaps([records[x.name, x.key] | variants[x.name] for x in planned], known)
    rows = [[run.get(column) for column in COLUMNS] for run in runs]
    machines = [run["machine"] for run in runs if run["machine"]]
    machines = list({repr(machine): machine for machine in machines}.values())
    environment = {"time_limit": time_limit, "seeds": seeds, "depths": depths, "machines": machines}
    contents = [
        markdown(runs, environment).encode(),
        latex(runs).encode(),
        plots_html(runs),
        json_bytes(environment),
        csv_bytes([COLUMNS, *rows]),
    ]
    write_files(out, dict(zip(FILES, contents, strict=True)))
    types = dict.fromkeys(WHOLE_NUMBERS, "Int64") | {"gap": "float64"}
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(types)


def with_gaps(runs: list[store.Record], known: Mapping[str, int | None]) -> list[store.Record]:
    """Each complete plan against the best bound that is known or that any run proved."""
    best = {name: bound for name, bound in known.items() if bound is not None}
    for run in runs:
        if run["lower_bound"] is not None:
            best[run["instance"]] = max(run["lower_bound"], best.get(run["instance"], 0))
    for run in runs:
        run["best_bound"] = best.get(run["instance"])
        complete = run["status"] in ("optimal", "feasible")
        run["gap"] = relative_gap(run["fleet"], run["best_bound"]) if complete else None
    return runs
