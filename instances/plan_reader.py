"""A plan or a certificate from its file, even if a spreadsheet has saved it again."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, cast, get_args

from locoplan.basics.arguments import PATH, DataFrame, seconds_of, takes
from locoplan.basics.errors import Fault, InputError, suggest, warn
from locoplan.instance import Instance
from locoplan.plan import Activity, Kind, Plan
from locoplan.plan.certificate import Price
from locoplan.proof.verifier import leg_names

from .files.decoding import decode
from .files.folders import File
from .files.sheets import Sheet, csv_sheet, refuse_markup
from .files.workbooks import is_workbook
from .tables import schema
from .tables.headers import Headers
from .tables.records import Record, Table
from .tables.sources import frame_sheet, only_sheet
from .values import cells
from .values.cells import Cell, CellError
from .values.spellings import folded
from .values.times import DateOrder, TimeReader

if TYPE_CHECKING:
    import pandas as pd


@takes(path=PATH | DataFrame, instance=Instance, encoding=str, date_order=str)
def read_plan(
    path: "str | os.PathLike[str] | pd.DataFrame",
    instance: Instance,
    *,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
) -> Plan:
    """Read `plan.csv`, `plan.xlsx`, the folder that holds them, or a DataFrame with their columns.

    This does not check the plan. The instance settles the clock, the date order, and names that a
    spreadsheet took for numbers.
    """
    faults: list[Fault] = []
    source = (
        plan_file(Path(path)) if isinstance(path, str | os.PathLike) else frame_sheet("plan", path)
    )
    table, times, restore = _opened(source, schema.PLAN, instance, faults, encoding, date_order)
    if not table.usable and "locomotives" in table.headers:
        cause = "lists the plan by train, without its light runs"
        raise InputError(Fault(table.source, cause, "Give plan.csv, from the same folder."))
    if (period := instance.settings.period) and table.usable:
        table.require("next")
    activities = []
    for record in table:
        restore(record)
        name = record.required("locomotive", cells.name, "")
        kind: Kind = record.required("activity", _kind, "light")
        following = record.optional("next", cells.name)
        if kind == "idle":  # its other cells are not judged
            station = cells.text(record.cells.get("from"))
            span = (instance.start, instance.start + (period or 0))
            activities.append(
                Activity(name, kind, station, span[0], station, span[1], next=following)
            )
            continue
        activities.append(
            Activity(
                name,
                kind,
                record.required("from", cells.name, ""),
                record.required("departure", times.seconds, 0),
                record.required("to", cells.name, ""),
                record.required("arrival", times.seconds, 0),
                record.optional("path", cells.name),
                record.optional("train", cells.name),
                following,
            )
        )
    if faults:
        raise InputError(faults)
    now = _repaired_at(source, instance) if isinstance(source, Path) else None
    return Plan(tuple(activities), instance.settings.timezone, period, now)


def _repaired_at(plan: Path, instance: Instance) -> int | None:
    """The `now` of the summary beside a result's plan. Anyone's plan may come without one."""
    if plan.stem != "plan":
        return None
    try:
        summary = json.loads(File.at(plan.with_name("summary.json")).read())
        return seconds_of(str(summary["now"]), instance.settings.timezone)
    except (ValueError, LookupError, TypeError, RecursionError):
        return None


def plan_file(path: Path) -> Path:
    return path / "plan.csv" if os.path.isdir(path) else path


def read_certificate(path: Path, instance: Instance) -> tuple[Price, ...]:
    faults: list[Fault] = []
    table, times, restore = _opened(path, schema.CERTIFICATE, instance, faults, None, None)
    legs, rows = leg_names(instance), []
    for record in table:
        restore(record)
        leg = (
            record.required("path", cells.name, ""),
            record.required("from", cells.name, ""),
            record.required("departure", times.seconds, 0),
        )
        if record.sound and leg not in legs:
            record.reject(
                "path", "names no leg of the instance", "Give the instance that was solved."
            )
        amounts = (record.optional(x, _amount) or 0 for x in ("price", "toll"))
        rows.append(Price(*leg, record.optional("classes", cells.names) or (), *amounts))
    if faults:
        raise InputError(faults)
    return tuple(rows)


def _amount(cell: Cell) -> int:
    """Digits alone: a float could not hold them all."""
    if not re.fullmatch(r"[0-9]{1,1000}", cells.text(cell)):
        raise CellError(
            f"{cells.shown(cell)} is not a whole number, 0 or more", "Write digits alone."
        )
    return int(cells.text(cell))


def _opened(
    source: Path | Sheet,
    form: schema.Schema,
    instance: Instance,
    faults: list[Fault],
    encoding: str | None,
    date_order: DateOrder | None,
) -> tuple[Table, TimeReader, Callable[[Record], None]]:
    """The table, its times, and a function that restores a record's names."""
    known = {
        "locomotive": set(instance.fleet),
        "from": {*instance.station_names, *instance.same_as},
        "to": {*instance.station_names, *instance.same_as},
        "path": {leg.path for leg in instance.legs},
        "train": {train.name for train in instance.trains},
    }
    known["next"], headers = known["locomotive"], Headers(form, {})
    spelling = "\n".join(name for names in known.values() for name in names)
    sheet = (
        source
        if isinstance(source, Sheet)
        else _sheet(File.at(source), headers, spelling, encoding)
    )
    table, zone = Table(sheet, headers, faults), instance.settings.timezone
    known_times = {
        time for leg in map(instance.folded, instance.legs) for time in (leg.departure, leg.arrival)
    }
    times = TimeReader(table.time_cells(), zone, date_order, known_times)
    if times.zone != zone:
        cause = "has UTC offsets, but the instance's times have none"
        raise InputError(Fault(table.source, cause, "Name their zone with --set timezone=ZONE."))
    restorers = {
        x: _restorer(table.source, names, x in ("from", "to")) for x, names in known.items()
    }

    def restore(record: Record) -> None:
        record.cells |= {x: restorers[x](record.cells[x]) for x in known if record.has(x)}
        for column in ("from", "to"):
            if meant := instance.same_as.get(cells.text(record.cells.get(column))):
                record.cells[column] = meant

    return table, times, restore


def _sheet(file: File, headers: Headers, spelling: str, encoding: str | None) -> Sheet:
    """The instance's `spelling` of names may settle a code page."""
    if is_workbook(file, data := file.read()):
        return only_sheet(file.place, data, headers)
    refuse_markup(file.place, data)
    text = decode({file.place: data, "": spelling.encode()}, encoding)[file.place]
    return csv_sheet(file.place, text, headers.score)


def _kind(cell: Cell) -> Kind:
    kind = cells.text(cell).casefold()
    if kind not in get_args(Kind):
        cause = f"{cells.shown(cell)} is not haul, light, maintenance or idle"
        raise CellError(cause, suggest(kind, get_args(Kind), "Choose one of them."))
    return cast(Kind, kind)


def _restorer(source: str, names: Iterable[str], spellings: bool) -> Callable[[Cell], Cell]:
    """Undoes what a spreadsheet does to a name, where only one name could have been meant."""
    known = set(names)
    by_value = defaultdict(list)
    spelt = defaultdict(list)
    for name in known:
        spelt[folded(name) if spellings else ""].append(name)
        if cells.NUMBER.fullmatch(name):
            by_value[cells.number(name)].append(name)
    warned: list[str] = []

    def restore(cell: Cell) -> Cell:
        typed = cells.text(cell)
        if typed in known:
            return typed
        if typed.startswith("'") and typed[1:] in known:
            return typed[1:]
        if spellings and len(spelt.get(folded(typed), ())) == 1:
            return spelt[folded(typed)][0]
        meant = by_value.get(cells.number(typed), []) if cells.NUMBER.fullmatch(typed) else []
        if len(meant) != 1:
            return cell
        if not warned:
            warned.append(typed)
            warn(f"{source}: names saved as numbers are matched by value, as {typed} to {meant[0]}")
        return meant[0]

    return restore
