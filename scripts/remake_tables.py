"""Measure the tables of docs/benchmarks.md again, and write them into it.

python -m locoplan.scripts.remake_tables docs/benchmarks.md [--polish CLONE] [TABLE...]
"""

import math
import re
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from random import Random
from typing import Annotated, Any

import pandas as pd
import typer

from locoplan.basics.times import DAY, HOUR, MINUTE
from locoplan.instance import Instance, LightRun
from locoplan.instances.plan_reader import read_plan
from locoplan.instances.reader import read
from locoplan.instances.synthetic.generator import generate
from locoplan.instances.synthetic.library import families
from locoplan.instances.tables.settings import with_settings
from locoplan.operating.usage import usage
from locoplan.replanning.replan import replan
from locoplan.solve import Method, solve

from .benchmark.peer import cp_sat
from .benchmark.summary import by_method
from .benchmark.sweep import benchmark
from .benchmark.typesetting import Table, markdown_table

Maker = Callable[[Path], Table]
AMPLE = 600  # seconds: a limit that no run here reaches
SEEDS = range(5)  # where the fleet varies
FEW_SEEDS = range(3)  # and the runs are long
COLUMNS = {
    "Trains": ("trains", ",.0f"),
    "Fleet": ("fleet", ",.0f"),
    "Bound": ("lower_bound", ",.0f"),
    "Gap": ("gap", ".1%"),
    "Light h": ("light_hours", ",.0f"),
    "Changes": ("changes", ",.0f"),
    "Seconds": ("seconds", ".1f"),
    "MB": ("peak_mb", ",.0f"),
}
REPAIRS: list[tuple[str, int, list[Method]]] = [
    ("regional", 3, ["route-tree", "exact"]),
    ("district", 5, ["route-tree"]),
    ("moscow", 10, ["route-tree"]),
]
POLISH_COLUMNS = {
    "train": "train_id",
    "from": "departure_station",
    "departure": "departure_time",
    "to": "arrival_id",
    "arrival": "arrival_time",
}


def _shown(value: Any, form: str = ",.0f") -> str:
    return "-" if pd.isna(value) else format(value, form)


def _outcome(fleet: Any, bound: Any, seconds: float) -> str:
    return f"{_shown(fleet)} / {_shown(bound)} in {seconds:.1f} s"


def _fleet(runs: pd.DataFrame) -> str:
    """The median and, if they differ, the range."""
    if runs.fleet.isna().all():
        return "-"
    least, most = runs.fleet.min(), runs.fleet.max()
    spread = f" ({_shown(least)} to {_shown(most)})" if least < most else ""
    left = f", {_shown(runs.undelivered.max())} trains left" if runs.undelivered.any() else ""
    return f"{_shown(runs.fleet.median())}{spread}{left}"


def _rows(runs: pd.DataFrame, first: str = "Instance") -> Table:
    """Each figure is the median of an instance's runs."""
    # A sweep gives no gap to a run that overran, which would leave the median to the luckier ones.
    gaps = (runs.fleet - runs.best_bound) / runs.best_bound
    runs = runs.assign(gap=gaps.where(runs.undelivered == 0))
    rows = [[first, *COLUMNS]]
    for name, own in runs.groupby("instance", sort=False):
        cells = {head: _shown(own[key].median(), form) for head, (key, form) in COLUMNS.items()}
        rows.append([str(name), *(cells | {"Fleet": _fleet(own)}).values()])
    return rows


def small(out: Path) -> Table:
    names = ["tiny:1-4", "regional:1-10", "regional+6h:1-3", "district:1-3"]
    runs = benchmark(names, ["paper", "route-tree", "exact"], out=out, time_limit=60, jobs=2)
    records: Any = runs.astype(object).where(runs.notna(), None).to_dict("records")
    return by_method(records)


def running_cost(out: Path) -> Table:
    runs = benchmark(["regional:1-5"], ["route-tree", "exact"], out=out, time_limit=60, jobs=2)
    rows = [["Instance", "Fleet", "Route tree", "Exact", "Proved bound", "Exact s"]]
    for name, own in runs.groupby("instance"):
        tree, exact = own.to_dict("records")
        costs = tree["running_cost"], exact["running_cost"], exact["running_cost_bound"]
        seconds = _shown(exact["seconds"], ".1f")
        rows.append([str(name), _shown(exact["fleet"]), *map(_shown, costs), seconds])
    return rows


def reach(out: Path) -> Table:
    sizes = {
        f"{n} trains a day": generate("district", 1, trains_per_day=n) for n in (100, 150, 250)
    }
    return _rows(benchmark(sizes, ["exact"], out=out, time_limit=180))


def baseline(out: Path) -> Table:
    """HiGHS with its defaults on the exported model, beside our methods."""
    import highspy

    from locoplan.models.export import model_bytes
    from locoplan.models.formulation import build_model

    limit, methods = 20, ["route-tree", "exact-cold"]
    sizes = {
        "regional:1": generate("regional", 1),
        "regional:2": generate("regional", 2),
        "district:1": generate("district", 1),
    }
    runs = benchmark(sizes, methods, out=out, time_limit=limit, jobs=2)
    rows = [["Instance", *methods, "HiGHS on the export"]]
    for name, instance in sizes.items():
        (out / "model.mps").write_bytes(model_bytes(build_model(instance), ".mps"))
        highs, began = highspy.Highs(), time.monotonic()
        for option, value in {
            "output_flag": False,
            "threads": 1,
            "time_limit": float(limit),
        }.items():
            highs.setOptionValue(option, value)
        highs.readModel(str(out / "model.mps"))
        highs.run()
        info, seconds = highs.getInfo(), time.monotonic() - began
        fleet, bound = info.objective_function_value, max(info.mip_dual_bound, 0)
        own = runs[runs.instance == name].to_dict("records")
        found = [
            (x["fleet"] if not x["undelivered"] else None, x["lower_bound"], x["seconds"])
            for x in own
        ]
        found.append((fleet if math.isfinite(fleet) else None, math.ceil(bound - 1e-6), seconds))
        rows.append([name, *(_outcome(*x) for x in found)])
    return rows


def repeated(instance: Instance, horizon: int, density: int) -> Instance:
    """An order book again in later weeks, and again every seven minutes."""
    weeks = math.ceil((max(x.ready for x in instance.trains) - instance.start) / DAY / 7)
    trains = []
    for shift in (
        a * weeks * 7 * DAY + b * 7 * MINUTE for a in range(horizon) for b in range(density)
    ):
        for x in instance.trains:
            name = f"{x.name}+{shift}"
            trains.append(
                replace(x, name=name, ready=x.ready + shift, due=x.due + shift, paths=(name,))
            )
    return replace(
        instance, trains=tuple(trains), legs=tuple(x.own_leg for x in trains), locomotives=None
    )


def _on_and_off(instances: Mapping[str, Instance]) -> Iterator[tuple[str, Instance]]:
    for name, instance in instances.items():
        for where in ("off", "anywhere"):
            yield f"{name}, {where}", with_settings(instance, {"maintenance_at": where})


def shapes(out: Path) -> Table:
    made = {}
    for preset in ("order-book", "shuttle"):
        made[preset] = one = generate(preset, 1)
        made |= {
            f"{preset} ×10 longer": repeated(one, 10, 1),
            f"{preset} ×10 denser": repeated(one, 1, 10),
        }
    national = with_settings(generate("national", 1), {"infer_light_runs": True})
    cases = dict(_on_and_off(made)) | {"national with free runs, anywhere": national}
    return _rows(
        benchmark(cases, ["route-tree"], out=out, time_limit=30, jobs=2),
        "Instance, maintenance",
    )


def polish(clone: Path) -> Maker:
    def make(out: Path) -> Table:
        folder, made = clone / "instances", {}
        roads = pd.read_csv(folder / "3W_2" / "data" / "distance_matrix.csv")
        roads["minutes"] = (roads.duration * DAY / MINUTE).map(math.ceil).clip(lower=1)
        runs = tuple(
            LightRun(x["origin"], x["destination"], x["minutes"] * MINUTE)
            for x in roads.to_dict("records")
            if x["origin"] != x["destination"]
        )
        for name, part in (("Week", "1W_1"), ("Fortnight", "2W_1")):
            made[name] = read(folder / part / "data" / "trains.csv", columns=POLISH_COLUMNS)
            made[f"{name} with free runs"] = replace(made[name], light_runs=runs)
        return _rows(
            benchmark(dict(_on_and_off(made)), ["route-tree"], out=out, time_limit=60),
            "Instance, maintenance",
        )

    return make


def _moscow(out: Path, limit: int, seeds: range = SEEDS) -> pd.DataFrame:
    named = {f"{limit} s": generate("moscow", 1)}
    return benchmark(named, ["route-tree"], out=out, time_limit=limit, seeds=seeds)


def moscow(out: Path) -> Table:
    baseline = {"paper method": generate("moscow", 1)}
    larger = {"×10, 150 s": generate("moscow-x10", 1)}
    runs = [_moscow(out, limit) for limit in (4, 10, 20)]
    runs.append(benchmark(baseline, ["paper"], out=out, time_limit=AMPLE))
    runs.append(benchmark(larger, ["route-tree"], out=out, time_limit=150, seeds=FEW_SEEDS))
    return _rows(pd.concat(runs), "Time limit")


def table_2(out: Path) -> Table:
    days = usage(read_plan(out / _moscow(out, 20, range(1)).plan[0], generate("moscow", 1)))
    entries = [n for n, day in enumerate(days) if day.by_entry[n]]
    return [["Day", "Trains", *(f"Entered on {n + 1}" for n in entries), "Total"]] + [
        list(map(str, (n, x.trains, *(x.by_entry[day] for day in entries), sum(x.by_entry))))
        for n, x in enumerate(days, 1)
    ]


def repeating(out: Path) -> Table:
    made = {name: read(name) for name in families() if name.startswith("repeating")}
    return _rows(benchmark(made, ["route-tree"], out=out, time_limit=30, seeds=FEW_SEEDS))


def staffing(out: Path) -> Table:
    limit, names = 60, ["classes-2", "classes-3", "classes-4", "crews-4"]
    rows = [["Instance", "Route tree", "Seconds", "MB", "CP-SAT"]]
    runs = benchmark(names, ["route-tree"], out=out, time_limit=limit, seeds=FEW_SEEDS)
    for name in names:
        own, peer = runs[runs.instance == name], "-"
        if name.startswith("classes"):
            # OR-Tools has a HiGHS of its own, which cannot share a process with highspy.
            with ProcessPoolExecutor(1, get_context("spawn")) as other:
                peer = _outcome(*other.submit(cp_sat, read(name), limit, 2).result())
        found = f"{_fleet(own)} / {_shown(own.lower_bound.median())}"
        times = f"{own.seconds.min():.0f} to {own.seconds.max():.0f}"
        rows.append([name, found, times, _shown(own.peak_mb.max()), peer])
    return rows


def repairs(_: Path) -> Table:
    """Trains of the next twelve hours are up to two hours late, a day and a half into the plan."""
    rows = [["Instance", "Late trains", "Method", "Status", "Added", "Broken links", "Of a solve"]]
    for preset, late, methods in REPAIRS:
        instance, random = generate(preset, 1), Random(1)
        solved, now = solve(instance), instance.start + 36 * HOUR
        soon = [x.name for x in instance.trains if now <= x.ready < now + 12 * HOUR]
        delays = {name: random.choice((30, 60, 90, 120)) for name in random.sample(soon, late)}
        for method in methods:
            found = replan(instance, solved.plan, now, method, delays=delays)
            counts = map(_shown, (found.added_locomotives, found.broken_links))
            share = f"{found.seconds / solved.seconds:.0%}"
            rows.append([preset, str(late), method, found.status, *counts, share])
    return rows


def library(_: Path) -> Table:
    rows: dict[str, list[str]] = {}
    for name, known in families().items():
        best, bound = known.best_known, known.lower_bound
        rows.setdefault(name.rpartition("-")[0], []).append(
            str(best) if best == bound else f"{best} / {bound}"
        )
    return [["Family", *"1234"], *([x, *cells] for x, cells in rows.items())]


def main(
    page: Annotated[Path, typer.Argument(exists=True, dir_okay=False)],
    tables: Annotated[list[str] | None, typer.Argument(help="By default, all.")] = None,
    clone: Annotated[
        Path | None, typer.Option("--polish", exists=True, help="A clone of the Polish data.")
    ] = None,
) -> None:
    open_plans = small, running_cost, reach, baseline, shapes, moscow, table_2, staffing
    makers: dict[str, Maker] = {x.__name__: x for x in (*open_plans, repeating, repairs, library)}
    makers |= {"polish": polish(clone)} if clone else {}
    if unknown := set(tables or ()) - set(makers):
        raise typer.BadParameter(f"no table {min(unknown)}; polish needs --polish")
    with tempfile.TemporaryDirectory() as out:
        for name in tables or makers:
            text = markdown_table(makers[name](Path(out)))
            before, marker, after = re.split(
                f"(<!-- {name} -->\n)", page.read_text(encoding="utf-8")
            )
            page.write_text(
                f"{before}{marker}{text}\n{after[after.index('<!-- end -->') :]}", encoding="utf-8"
            )
            print(text, flush=True)


if __name__ == "__main__":
    typer.run(main)
