"""The commands that examine, convert and make instances."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from locoplan.advice import diagnosis
from locoplan.basics.errors import Fault, InputError
from locoplan.basics.wording import counted
from locoplan.instance.unsupported import unsupported
from locoplan.instances.reader import read
from locoplan.instances.synthetic.library import families, locate
from locoplan.instances.synthetic.library import library as optima
from locoplan.instances.writer import write
from locoplan.instances.writing.atomic import check_writable, write_files
from locoplan.network.network import Network
from locoplan.solution.bookings import require_keepable

from . import console
from .options import (
    Columns,
    Encoding,
    Force,
    InstancePath,
    Order,
    Overwrite,
    Reading,
    Sets,
    inputs_of,
)

Count = Annotated[
    int | None, Option(metavar="N", help="By default, as the preset.", rich_help_panel="Sizes")
]


def validate(
    path: InstancePath,
    sets: Sets = None,
    columns: Columns = None,
    encoding: Encoding = None,
    date_order: Order = None,
) -> None:
    """List every fault in an instance, and the trains that nothing can serve."""
    instance = Reading(sets, columns, encoding, date_order).instance(path)
    valid = f"Valid: {instance.described()}; maintenance: {instance.maintenance_at}"
    if refused := unsupported(instance):
        print(valid)
        print(f"Its plans can be checked, but the solvers cannot take {'; '.join(refused)}")
        print("So it is not known whether every train can be served, and every booking kept")
        return
    require_keepable(network := Network(instance))
    print(valid)
    if left := diagnosis.hopeless(network):
        print(f"But {counted(len(left), 'train')} cannot be delivered:")
        print(console.listed((f"{x.train}: {x.reason}" for x in left), len(left)))
        raise Exit(1)


def convert(
    path: InstancePath,
    target: Annotated[
        Path, Argument(metavar="TARGET", help="A workbook if it ends in .xlsx, or else a folder.")
    ],
    overwrite: Overwrite = False,
    sets: Sets = None,
    columns: Columns = None,
    encoding: Encoding = None,
    date_order: Order = None,
) -> None:
    """Write an instance as a workbook or a folder. Convert `example` for one to fill in."""
    if os.path.exists(target) and any(
        map(target.samefile, filter(Path.exists, [locate(path), *inputs_of(path)]))
    ):
        raise InputError(Fault(str(target), "is the input, and is never overwritten"))
    if target.is_dir():
        check_writable(target, [x.name for x in inputs_of(target)], inputs_of(path))
    instance = Reading(sets, columns, encoding, date_order).instance(path)
    write(instance, target, overwrite=overwrite)
    print(f"Written {target}: {instance.described()}")


def generate(
    out: Annotated[
        Path, Option(metavar="DIR", help="A folder, or a workbook if it ends in .xlsx.")
    ],
    preset: Annotated[
        str,
        Option(
            metavar="NAME",
            help="tiny, regional, district, moscow, moscow-x10, order-book, shuttle, national, "
            "few-skills, many-skills, shifts or crews.",
        ),
    ] = "regional",
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same bytes.")] = 0,
    stations: Count = None,
    depots: Count = None,
    yards: Count = None,
    trains_per_day: Count = None,
    paths_per_day: Count = None,
    days: Count = None,
    locomotives: Count = None,
    window_hours: Annotated[
        float, Option(metavar="HOURS", help="Let trains take any path, with up to this slack.")
    ] = 0,
    turnaround_minutes: Annotated[
        int | None, Option(metavar="MINUTES", help="The least stand between paths.")
    ] = None,
    free_runs: Annotated[
        bool, Option("--free-runs", help="Add a light_runs table of the track.")
    ] = False,
    maintenance_hours: Annotated[int, Option(metavar="HOURS", help="The interval, T.")] = 48,
    scarce_share: Annotated[
        float, Option(metavar="SHARE", help="Of trains that ask for a scarce class.")
    ] = 0,
    overwrite: Overwrite = False,
    period_days: Annotated[
        int | None, Option(metavar="N", help="Make so many days, which repeat.")
    ] = None,
    prices: Annotated[bool, Option("--prices", help="Add distances and prices.")] = False,
) -> None:
    """Make a feasible synthetic instance."""
    from locoplan.instances.synthetic import generator

    instance = generator.generate(
        preset,
        seed,
        stations=stations,
        depots=depots,
        yards=yards,
        trains_per_day=trains_per_day,
        paths_per_day=paths_per_day,
        days=days,
        locomotives=locomotives,
        window_hours=window_hours,
        turnaround_minutes=turnaround_minutes,
        free_runs=free_runs,
        maintenance_hours=maintenance_hours,
        scarce_share=scarce_share,
        period_days=period_days,
        prices=prices,
    )
    write(instance, out, overwrite=overwrite)
    print(f"Written {out}, synthetic: {instance.described()}")


def library() -> None:
    """List the synthetic instances of the library, which any command takes by name."""
    for name, optimum in optima().items():
        print(f"{name:<18} optimum {optimum:<3} {read(name).described()}")
    for name, known in families().items():
        best, bound = known.best_known, known.lower_bound
        state = (
            f"optimum {best:<3}"
            if best == bound
            else f"open: best known {best}, lower bound {bound},"
        )
        print(f"{name:<18} {state} {counted(known.trains, 'train')}")


def export(
    path: InstancePath,
    target: Annotated[Path | None, Argument(metavar="FILE", help="Ends in .lp or .mps.")] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="The same, as an option.")] = None,
    force: Force = False,
    sets: Sets = None,
    columns: Columns = None,
    encoding: Encoding = None,
    date_order: Order = None,
) -> None:
    """Write the exact model as LP or MPS, for any solver."""
    target = target or out or Path("model.lp")
    if target.suffix.lower() not in (".lp", ".mps"):
        raise InputError(Fault(str(target), "unknown model format", "End the name in .lp or .mps."))
    check_writable(target.parent, [target.name], inputs_of(path))
    instance = Reading(sets, columns, encoding, date_order).instance(path)
    from locoplan.models.export import model_bytes
    from locoplan.models.formulation import build_model

    model = build_model(instance, force=force)
    write_files(target.parent, {target.name: model_bytes(model, target.suffix.lower())})
    print(
        f"Written {target}: {model.nvariables():,} variables, {model.nconstraints():,} constraints"
    )
