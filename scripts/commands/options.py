"""Arguments that several commands take, and the reading that they describe."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from locoplan.basics.errors import Fault, InputError
from locoplan.instance import Instance
from locoplan.instances.plan_reader import read_plan
from locoplan.instances.reader import read
from locoplan.instances.synthetic.library import locate
from locoplan.instances.tables.settings import FILTERS
from locoplan.instances.tables.sources import instance_files
from locoplan.instances.values.cells import CellError
from locoplan.instances.values.times import DateOrder, TimeReader
from locoplan.plan import Plan
from locoplan.solve import Method

from .console import complain

READING = "Reading the input"
InstancePath = Annotated[
    Path,
    Argument(metavar="INSTANCE", help="A folder, zip, GTFS feed, workbook, table or library name."),
]
PlanPath = Annotated[Path, Argument(metavar="PLAN_CSV", help="A plan, as CSV or a workbook.")]
Sets = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a setting.", rich_help_panel=READING),
]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="NAME=HEADER",
        help="The header that holds a column.",
        rich_help_panel=READING,
    ),
]
Encoding = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="Of files that are not Unicode: windows-1250, say.",
        rich_help_panel=READING,
    ),
]
Order = Annotated[DateOrder | None, Option(help="How to read 03/04/2026.", rich_help_panel=READING)]
Force = Annotated[bool, Option("--force", help="Build the exact model however large it is.")]
MethodOption = Annotated[Method, Option("--method", help="The solver.")]
TimeLimit = Annotated[
    float | None, Option(metavar="SECONDS", help="Wall clock, reading and writing included.")
]
Seed = Annotated[
    int, Option(metavar="N", help="With no time limit, the same seed gives the same plan.")
]
Threads = Annotated[int | None, Option(metavar="N", help="The most cores to use.")]
WarmStart = Annotated[bool, Option(help="Give the exact method the route tree's plan and prices.")]
CostTime = Annotated[
    float | None,
    Option(metavar="SECONDS", help="For the exact method's running cost; 0 skips that stage."),
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace an instance that is there.")]


@dataclass(frozen=True)
class Reading:
    sets: list[str] | None
    columns: list[str] | None
    encoding: str | None
    date_order: DateOrder | None

    def instance(self, path: Path) -> Instance:
        instance = read(
            path,
            settings=self.settings,
            columns=pairs("--column", self.columns),
            encoding=self.encoding,
            date_order=self.date_order,
        )
        complain(f"Read {path}: {instance.described()}")
        return instance

    @property
    def settings(self) -> dict[str, str]:
        settings = pairs("--set", self.sets)
        for key in settings.keys() & FILTERS:  # each adds its patterns
            given = (pairs("--set", [x]).get(key) for x in self.sets or ())
            settings[key] = "|".join(filter(None, given))
        return settings

    def plan(self, path: Path, instance: Instance) -> Plan:
        return read_plan(path, instance, encoding=self.encoding, date_order=self.date_order)

    def moment(self, option: str, text: str, instance: Instance) -> int:
        """In any form that a table may have."""
        zone, known = instance.settings.timezone, {x.departure for x in instance.legs}
        times = TimeReader([text], zone, self.date_order, known)
        if times.zone != zone:
            raise InputError(Fault(option, "has a UTC offset, but the instance's times have none"))
        try:
            if not times.is_time_of_day(text):
                return times.seconds(text)
            raise CellError(f"{text!r} has no date", "Write it as 2026-03-02T14:30.")
        except CellError as error:
            raise InputError(Fault(option, error.cause, error.remedy)) from None


def inputs_of(instance: Path) -> list[Path]:
    return instance_files(locate(instance))


def pairs(option: str, given: list[str] | None) -> dict[str, str]:
    for pair in given or ():
        if "=" not in pair:
            raise InputError(Fault(f"{option} {pair}", "has no '='", f"Write {option} NAME=VALUE."))
    split = (pair.split("=", 1) for pair in given or ())
    return {key.strip(): value.strip().strip('"') for key, value in split}
