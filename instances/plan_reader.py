"""A plan file to a Plan, whoever wrote it and even if a spreadsheet has saved it again."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import cast, get_args

from locoplan.errors import Fault, InputError, suggest, warn
from locoplan.instance import Instance
from locoplan.plan import Activity, Kind, Plan

from .files.decoding import decode
from .files.sheets import Sheet, csv_sheet, first_sheet, is_workbook, read_bytes
from .reader import read_move
from .tables import schema
from .tables.records import Headers, Table
from .values import cells
from .values.cells import Cell, CellError
from .values.times import DateOrder, TimeReader


def read_plan(
    path: str | os.PathLike[str],
    instance: Instance,
    *,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
) -> Plan:
    """Read `plan.csv`, `plan.xlsx` or the folder that holds them. This does not check the plan.

    The instance settles the clock, the date order, and names that a spreadsheet took for numbers.
    """
    faults: list[Fault] = []
    headers = Headers(schema.PLAN, {})
    known = {
        "locomotive": {name for x in instance.locomotives or () for name in x.names},
        "from": set(instance.station_names),
        "to": set(instance.station_names),
        "path": {leg.path for leg in instance.legs},
        "train": {train.name for train in instance.trains},
    }
    spelling = "\n".join(name for names in known.values() for name in names)
    table = Table(_sheet(Path(path), headers, encoding, spelling), headers, faults)
    known_times = {time for leg in instance.legs for time in (leg.departure, leg.arrival)}
    zone = instance.settings.timezone
    times = TimeReader(table.time_cells(), zone, date_order, known_times)
    if times.zone != zone:
        cause = "has UTC offsets, but the instance's times have none"
        raise InputError(Fault(table.source, cause, "Name their zone with --set timezone=ZONE."))
    restore = {column: _restorer(table.source, names) for column, names in known.items()}
    activities = []
    for record in table:
        record.cells |= {x: restore[x](record.cells[x]) for x in known if record.has(x)}
        activities.append(
            Activity(
                record.required("locomotive", cells.name, ""),
                record.required("activity", _kind, "light"),
                *read_move(record, times, *schema.ORDER_BOOK),
                record.optional("path", cells.name),
                record.optional("train", cells.name),
            )
        )
    if faults:
        raise InputError(faults)
    return Plan(tuple(activities), zone)


def plan_file(path: Path) -> Path:
    return path / "plan.csv" if os.path.isdir(path) else path


def _sheet(path: Path, headers: Headers, encoding: str | None, spelling: str) -> Sheet:
    path = plan_file(path)
    data, name = read_bytes(path), str(path)
    if is_workbook(path, data):
        return first_sheet(name, data)
    text = decode({name: data, "": spelling.encode()}, encoding)[name]
    return csv_sheet(name, text, headers.score)


def _kind(cell: Cell) -> Kind:
    kind = cells.text(cell).casefold()
    if kind not in get_args(Kind):
        cause = f"{cells.shown(cell)} is not haul, light or maintenance"
        raise CellError(cause, suggest(kind, get_args(Kind), "Choose one of them."))
    return cast(Kind, kind)


def _restorer(source: str, names: Iterable[str]) -> Callable[[Cell], Cell]:
    """Undoes what a spreadsheet does to a name, where only one name could have been meant."""
    known = set(names)
    by_value = defaultdict(list)
    for name in known:
        if cells.NUMBER.fullmatch(name):
            by_value[cells.number(name)].append(name)
    warned: list[str] = []

    def restore(cell: Cell) -> Cell:
        typed = cells.text(cell)
        if typed in known:
            return typed
        if typed.startswith("'") and typed[1:] in known:
            return typed[1:]
        meant = by_value.get(cells.number(typed), []) if cells.NUMBER.fullmatch(typed) else []
        if len(meant) != 1:
            return cell
        if not warned:
            warned.append(typed)
            warn(f"{source}: names saved as numbers are matched by value, as {typed} to {meant[0]}")
        return meant[0]

    return restore
