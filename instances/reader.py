"""Tables to an Instance, with every fault at once, each at its file, row and column."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from locoplan.errors import Fault, InputError, suggest, warn
from locoplan.instance import Haul, Instance, Leg, LightRun, Locomotive, Station, Train
from locoplan.instance.validation import ReferenceFault
from locoplan.times import HOUR, MINUTE

from .synthetic.library import locate
from .tables import schema
from .tables.records import Headers, Record, Table, plain
from .tables.settings import SettingsReader
from .tables.sources import Source, frame_sheet, open_path
from .values import cells
from .values.times import DateOrder, TimeReader

if TYPE_CHECKING:
    import pandas as pd


def read(
    path: str | os.PathLike[str],
    *,
    settings: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
) -> Instance:
    """Read a folder of tables, a workbook, a single trains table, or a bundled instance by name.

    `settings` overrides `settings.toml`, and `columns` names the header that holds a column, as
    in `{"from": "departure_station"}`. `encoding` and `date_order` settle what is ambiguous.
    Raises InputError with every fault found.
    """
    reader = _Reader(columns or {})
    source = open_path(locate(Path(path)), reader.headers, encoding)
    return reader.instance(source, settings or {}, date_order)


def from_frames(
    trains: pd.DataFrame,
    paths: pd.DataFrame | None = None,
    stations: pd.DataFrame | None = None,
    hauls: pd.DataFrame | None = None,
    locomotives: pd.DataFrame | None = None,
    light_runs: pd.DataFrame | None = None,
    *,
    settings: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    date_order: DateOrder | None = None,
) -> Instance:
    """An Instance from DataFrames with the columns of the files. See `read`."""
    frames = zip(
        schema.INSTANCE, (trains, paths, stations, hauls, locomotives, light_runs), strict=False
    )
    source = Source({name: frame_sheet(name, frame) for name, frame in frames if frame is not None})
    try:
        return _Reader(columns or {}).instance(source, settings or {}, date_order)
    except InputError as error:
        faults = (replace(x, row=None) if x.row == -1 else x for x in error.faults)
        raise InputError(faults) from None


class _Reader:
    def __init__(self, columns: Mapping[str, str]) -> None:
        self.renamed = {plain(key): header for key, header in columns.items()}
        self.headers = {name: Headers(x, self.renamed) for name, x in schema.INSTANCE.items()}
        self.faults: list[Fault] = []
        self.tables: dict[str, Table] = {}
        # Where each item of the Instance came from, and the names of the rows left out of it.
        self.origins: dict[str, list[tuple[Table, int]]] = defaultdict(list)
        self.left_out: set[tuple[str, str]] = set()

    def instance(
        self, source: Source, overrides: Mapping[str, object], order: DateOrder | None
    ) -> Instance:
        self.faults += source.faults
        for name, sheet in source.sheets.items():
            self.tables[name] = Table(sheet, self.headers[name], self.faults)
        self.check_renames()
        settings = SettingsReader(self.faults)
        if source.toml:
            settings.add_toml(*source.toml)
        if "settings" in self.tables:
            settings.add_table(self.tables["settings"])
        settings.add_overrides(overrides)
        written = [cell for table in self.tables.values() for cell in table.time_cells()]
        self.times = TimeReader(written + settings.start_cells(), settings.zone(), order)
        legs = list(self.legs())
        trains = tuple(self.trains(legs))
        stations, hauls = tuple(self.stations()), tuple(self.hauls())
        locomotives = tuple(self.locomotives()) if "locomotives" in self.tables else None
        rules, light_runs = settings.settings(self.times), tuple(self.light_runs())
        try:
            instance = Instance(
                trains, tuple(legs), stations, hauls, locomotives, rules, light_runs
            )
        except InputError as error:
            lost = source.unreadable | {name for name, x in self.tables.items() if not x.usable}
            for fault in error.faults:
                if fault.file == "settings":
                    self.faults.append(settings.locate(fault))
                elif not self.is_echo(fault, lost):
                    table, row = self.origins[fault.file][(fault.row or 1) - 1]
                    table.fault(row, fault.column, fault.cause, fault.remedy)
        if self.faults:
            raise InputError(sorted(_distinct(self.faults), key=lambda x: (x.file, x.row or 0)))
        if instance.trains and not instance.legs:
            warn("no paths table: add one, or head an order book's times departure and arrival")
        if instance.maintenance_at == "depots" and not instance.depots:
            warn("maintenance_at is depots but no depot is marked: no locomotive can be maintained")
        served = {station for section in instance.running_times for station in section}
        ends = {station for x in instance.trains for station in (x.origin, x.destination)}
        if "light_runs" in self.tables and (bare := sorted(ends - served)):
            more = f" and {len(bare) - 10} more" if len(bare) > 10 else ""
            warn(f"light_runs has no run from or to {', '.join(bare[:10])}{more}")
        return instance

    def is_echo(self, fault: Fault, lost: set[str]) -> bool:
        """Whether a fault only follows from a row or table that is already reported."""
        return isinstance(fault, ReferenceFault) and (
            fault.table in lost or (fault.table, fault.name) in self.left_out
        )

    def check_renames(self) -> None:
        known = {key for x in self.headers.values() for key, _ in x.given.values()}
        used = {key for table in self.tables.values() for key in table.renames_used}
        columns = {column for x in schema.INSTANCE.values() for column in x.columns}
        for key, header in self.renamed.items():
            option = f"--column {key}={header}"
            if key not in known:
                self.faults.append(Fault(option, f"unknown column {key!r}", suggest(key, columns)))
            elif key not in used:
                typed = [x for table in self.tables.values() for x in table.headers]
                self.faults.append(
                    Fault(option, f"no such header {header!r}", suggest(header, typed))
                )

    def keep(self, kind: str, record: Record, name: str) -> bool:
        if record.sound:
            self.origins[kind].append((record.table, record.number))
        else:
            self.left_out.add((kind, name))
        return record.sound

    def legs(self) -> Iterator[Leg]:
        for record in self.tables.get("paths", ()):
            path = record.required("path", cells.name, "")
            leg = Leg(path, *read_move(record, self.times, *schema.ORDER_BOOK))
            if self.keep("paths", record, path):
                yield leg

    def trains(self, legs: list[Leg]) -> Iterator[Train]:
        """The paths that order-book rows bring are added to `legs`."""
        if (table := self.tables.get("trains")) is None:
            return
        timetabled = {leg.path for leg in legs}
        forms = [schema.WINDOW, schema.ORDER_BOOK][:: 1 if "paths" in self.tables else -1]
        forms.sort(key=lambda form: -sum(map(table.has, form)))
        if table.headers:
            table.require(*forms[0])
        booked_names = set()
        for record in table:
            form = next((x for x in forms if any(map(record.has, x))), forms[0])
            name = record.required("train", cells.name, "")
            count = record.optional("locomotives", cells.whole_number)
            train = Train(
                name,
                *read_move(record, self.times, *form),
                paths=record.optional("paths", cells.names) or (),
                classes=record.optional("classes", cells.names) or (),
                locomotives=1 if count is None else count,
            )
            if form == schema.ORDER_BOOK:
                if train.paths not in ((), (name,)) or name in timetabled:
                    cause = f"train {name!r} brings its own path, but one is also named for it"
                    record.reject("train", cause, "Give it ready and due, or drop the other path.")
                train = replace(train, paths=(name,))
                if name not in booked_names and self.keep("paths", record, name):
                    legs.append(train.own_leg)
                    booked_names.add(name)
            if self.keep("trains", record, name):
                yield train

    def stations(self) -> Iterator[Station]:
        for record in self.tables.get("stations", ()):
            name = record.required("station", cells.name, "")
            station = Station(name, record.optional("depot", cells.yes_or_no) or False)
            if self.keep("stations", record, name):
                yield station

    def hauls(self) -> Iterator[Haul]:
        for record in self.tables.get("hauls", ()):
            name = record.required("haul", cells.name, "")
            haul = Haul(name, record.required("stations", cells.names, ()))
            if self.keep("hauls", record, name):
                yield haul

    def locomotives(self) -> Iterator[Locomotive]:
        for record in self.tables["locomotives"]:
            count = record.optional("count", cells.whole_number)
            locomotive = Locomotive(
                record.required("locomotive", cells.name, ""),
                record.optional("class", cells.name),
                record.optional("station", cells.name),
                record.optional("available", self.times.seconds),
                record.optional("hours_since_maintenance", lambda x: cells.duration(x, HOUR)),
                record.optional("hauls", cells.names) or (),
                1 if count is None else count,
            )
            if self.keep("locomotives", record, locomotive.name):
                yield locomotive

    def light_runs(self) -> Iterator[LightRun]:
        for record in self.tables.get("light_runs", ()):
            run = LightRun(
                record.required("from", cells.name, ""),
                record.required("to", cells.name, ""),
                record.required("minutes", lambda x: cells.duration(x, MINUTE), 0),
            )
            if self.keep("light_runs", record, ""):
                yield run


def read_move(record: Record, times: TimeReader, begin: str, end: str) -> tuple[str, int, str, int]:
    return (
        record.required("from", cells.name, ""),
        record.required(begin, times.seconds, 0),
        record.required("to", cells.name, ""),
        record.required(end, times.seconds, 0),
    )


def _distinct(faults: list[Fault]) -> list[Fault]:
    """An order-book row is both a train and a leg, and could be blamed twice for one cause."""
    first: dict[object, Fault] = {}
    for fault in faults:
        column = fault.column if fault.cause == "is blank" else None
        first.setdefault((fault.file, fault.row, fault.cause, column), fault)
    return list(first.values())
