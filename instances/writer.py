"""An Instance to a folder of tables or a workbook, without loss."""

import json
import os
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path

from locoplan.basics.arguments import PATH, takes
from locoplan.basics.errors import Fault, InputError
from locoplan.basics.times import DAY, HOUR, MINUTE, to_datetime
from locoplan.instance import Instance, Locomotive, Settings
from locoplan.instance.tables import MONEY_SETTINGS, PRICES

from .fingerprint import LATER_SETTINGS
from .tables import schema
from .tables.settings import DURATIONS, in_units
from .tables.sources import instance_files
from .values.spellings import folded
from .writing.atomic import write_files
from .writing.rows import Rows, Time, csv_bytes
from .writing.workbook import workbook_bytes

# These are written only where they are used.
LATER_COLUMNS = {
    "every_leg",
    "continues_as",
    *(x for table in schema.INSTANCE.values() for x in table.extra),
}
# A name with one of these endings asks for a file, so no folder is made under it.
OTHER_FORMATS = ".ods .xls .xlsm .xlsb .csv .tsv .txt .zip .gz .json .toml .xml".split()


@takes(instance=Instance, path=PATH)
def write(instance: Instance, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a workbook if `path` ends in .xlsx, or else a folder.

    An instance that is already there is replaced only with `overwrite`.
    """
    path = Path(path)
    if path.suffix.lower() in OTHER_FORMATS and not path.is_dir():
        remedy = "End the name in .xlsx for a workbook, or give a folder for CSV files."
        raise InputError(Fault(str(path), f"{path.suffix} files cannot be written", remedy))
    if path.suffix.lower() == ".xlsx":
        settings = [schema.SETTINGS.columns, *setting_values(instance).items()]
        folder = path.parent
        files = {path.name: workbook_bytes(_tables(instance) | {"settings": settings})}
    else:
        folder, files = path, folder_files(instance)
    present = instance_files(path) if os.path.exists(path) else []
    unchanged = all(x.is_file() and files.get(x.name) == x.read_bytes() for x in present)
    if not unchanged and not overwrite:
        cause = "already holds something else"
        raise InputError(Fault(str(path), cause, "Choose another place, or pass --overwrite."))
    write_files(folder, dict.fromkeys(x.name for x in present) | files)


def folder_files(instance: Instance) -> dict[str, bytes]:
    files = {f"{name}.csv": csv_bytes(rows) for name, rows in _tables(instance).items()}
    lines = []
    for key, value in setting_values(instance).items():
        if isinstance(value, Time):
            lines.append(f"{key} = {to_datetime(*value).isoformat()}\n")
        elif isinstance(value, Decimal):
            lines.append(f"{key} = {value:f}\n")
        elif value is not None:
            lines.append(f"{key} = {json.dumps(value)}\n")
    return files | {"settings.toml": "".join(lines).encode()}


def setting_values(instance: Instance) -> dict[str, object]:
    settings = instance.settings
    values: dict[str, object] = {
        "start": Time.of(settings.start, settings.timezone),
        "end": Time.of(settings.end, settings.timezone),
        "maintenance_at": settings.maintenance_at,
        "reserve_for": settings.reserve_for,
        **{key: in_units(getattr(settings, name), unit) for key, (name, unit) in DURATIONS.items()},
        "infer_light_runs": settings.infer_light_runs,
        "period_days": settings.period and settings.period // DAY,
        "timezone": settings.timezone,
        "objective": settings.objective,
        "allowed_fleet": settings.allowed_fleet,
        **{key: getattr(settings, name) for key, name in MONEY_SETTINGS.items()},
    }
    # Left out at their defaults, so that the first release can read the files too.
    for key, name in LATER_SETTINGS.items():
        if getattr(settings, name) == getattr(Settings(), name):
            del values[key]
    return values


def _tables(instance: Instance) -> dict[str, Rows]:
    zone = instance.settings.timezone
    legs, length = set(instance.legs), Counter(leg.path for leg in instance.legs)
    booked = {
        train.name
        for train in instance.trains
        if train.paths == (train.name,) and length[train.name] == 1 and train.own_leg in legs
    }
    tables: dict[str, Rows] = {"trains": _trains(instance, booked)}
    moves = [
        (x.path, x.origin, Time(x.departure, zone), x.destination, Time(x.arrival, zone), x.km)
        for x in instance.legs
        if x.path not in booked
    ]
    stations = [(x.name, "yes" if x.depot else "no") for x in instance.stations]
    if not stations and len(set(map(folded, instance.station_names))) < len(instance.station_names):
        stations = [(name, "no") for name in instance.station_names]  # or they would be read as one
    hauls = [(x.name, "|".join(x.stations)) for x in instance.hauls]
    runs = [(x.origin, x.destination, _minutes(x.duration), x.km) for x in instance.light_runs]
    for table, rows in (
        (schema.PATHS, moves),
        (schema.STATIONS, stations),
        (schema.HAULS, hauls),
        (schema.LIGHT_RUNS, runs),
    ):
        if rows:
            tables[table.name] = _used([table.required + table.extra, *rows])
    if instance.locomotives is not None:
        tables["locomotives"] = locomotive_rows(instance.locomotives, zone)
    if instance.bookings:
        tables["bookings"] = [schema.BOOKINGS.columns] + [
            (x.locomotive, x.train, x.station, Time.of(x.begin, zone), Time.of(x.end, zone))
            for x in instance.bookings
        ]
    return tables


def _used(rows: Rows) -> Rows:
    """Without the later columns that are blank throughout."""
    kept = [
        place
        for place, column in enumerate(rows[0])
        if column not in LATER_COLUMNS or any(row[place] is not None for row in rows[1:])
    ]
    return [tuple(row[place] for place in kept) for row in rows]


def _minutes(seconds: int) -> object:
    """Part of a minute would look like a spreadsheet's fraction of a day."""
    return in_units(seconds, MINUTE) if not 0 < seconds < MINUTE else f"0:00:{seconds:02}"


def locomotive_rows(locomotives: Iterable[Locomotive], zone: str | None) -> Rows:
    rows: list[tuple[object, ...]] = [schema.LOCOMOTIVES.columns + schema.LOCOMOTIVES.extra]
    for x in locomotives:
        hours = None if x.since_maintenance is None else in_units(x.since_maintenance, HOUR)
        state = x.station, Time.of(x.available, zone), hours
        extra = "|".join(x.ends_at) or None, *(getattr(x, name) for name in PRICES)
        rows.append((x.name, x.locomotive_class, *state, "|".join(x.hauls), x.count, *extra))
    return _used(rows)


def _trains(instance: Instance, booked: set[str]) -> Rows:
    header = ["train", "from", "ready", "departure", "to", "due", "arrival", "paths"]
    if not booked:
        header = [column for column in header if column not in schema.ORDER_BOOK]
    elif len(booked) == len(instance.trains):
        header = [column for column in header if column not in (*schema.WINDOW, "paths")]
    header += ["classes", "locomotives", "every_leg", "continues_as", *schema.TRAINS.extra]
    rows: list[list[object]] = [[*header]]
    for train in instance.trains:
        begin, end = schema.ORDER_BOOK if train.name in booked else schema.WINDOW
        cells = {
            "train": train.name,
            "from": train.origin,
            begin: Time(train.ready, instance.settings.timezone),
            "to": train.destination,
            end: Time(train.due, instance.settings.timezone),
            "paths": None if train.name in booked else "|".join(train.paths),
            "classes": "|".join(train.classes),
            "locomotives": train.locomotives,
            "every_leg": "yes" if train.every_leg else None,
            "continues_as": train.continues_as,
            "km": instance.paths[train.name][0].km if train.name in booked else None,
            "forfeit": train.forfeit,
            "earlier": None if train.earlier is None else _minutes(train.earlier),
            "later": None if train.later is None else _minutes(train.later),
        }
        rows.append([cells.get(column) for column in header])
    return _used(rows)
