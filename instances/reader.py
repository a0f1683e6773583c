"""Tables to an Instance, with every fault at once, each at its file, row and column."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from locoplan.basics.arguments import PATH, DataFrame, takes
from locoplan.basics.errors import Fault, InputError, noted, suggest, warn
from locoplan.basics.times import offset_at, to_datetime
from locoplan.basics.wording import some
from locoplan.instance import Booking, Haul, Instance, Leg, LightRun, Locomotive, Station, Train
from locoplan.instance.prices import km_faults
from locoplan.instance.tables import PRICES, Tables
from locoplan.instance.validation import ReferenceFault

from .forms.aliases import Aliases
from .forms.bookings import booking_rows, moment
from .forms.calendars import Horizon
from .forms.chains import Chain, named_chains, onward_train
from .forms.dead_ends import note_dead_ends
from .forms.feed_filters import Filter
from .forms.gtfs import Feed, Request
from .forms.idle_data import note_idle_data
from .forms.implausible import note_implausible
from .forms.light_runs import light_run_rows
from .forms.moves import Move, MoveReader
from .forms.names import Names
from .forms.pricing import Pricing
from .synthetic.library import locate, made
from .tables import schema
from .tables.headers import Headers, plain
from .tables.quantities import duration_reader
from .tables.records import Record, Table, Value
from .tables.settings import SettingsReader, with_settings
from .tables.sources import Source, frame_sheet, open_path
from .values import cells
from .values.times import ORDERS, DateOrder, TimeReader

if TYPE_CHECKING:
    import pandas as pd


@takes(path=PATH, settings=Mapping, columns=Mapping, encoding=str, date_order=str)
def read(
    path: str | os.PathLike[str],
    *,
    settings: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
) -> Instance:
    """Read a folder or zip of tables, a GTFS feed, a workbook, one table, or a bundled instance.

    `settings` overrides `settings.toml`, and `columns` names the header that holds a column, as
    in `{"from": "departure_station"}`. `encoding` and `date_order` settle what is ambiguous.
    Raises InputError with every fault found. The instance's `notes` say how it was read.
    """
    if generated := made(Path(path)):
        return with_settings(generated, settings or {})
    reader = _Reader(columns or {})
    with noted() as notes, ExitStack() as stack:
        source = open_path(locate(Path(path)), reader.headers, encoding, stack)
        return _with_notes(reader.instance(source, settings or {}, date_order, encoding), notes)


@takes(
    **dict.fromkeys(schema.INSTANCE.keys() - {"settings"}, DataFrame),
    settings=Mapping,
    columns=Mapping,
    date_order=str,
)
def from_frames(
    trains: pd.DataFrame,
    paths: pd.DataFrame | None = None,
    stations: pd.DataFrame | None = None,
    hauls: pd.DataFrame | None = None,
    locomotives: pd.DataFrame | None = None,
    light_runs: pd.DataFrame | None = None,
    bookings: pd.DataFrame | None = None,
    *,
    settings: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    date_order: DateOrder | None = None,
) -> Instance:
    """An Instance from DataFrames with the columns of the files. See `read`."""
    tables = trains, paths, stations, hauls, locomotives, light_runs, bookings
    frames = zip(schema.INSTANCE, tables, strict=False)
    source = Source({name: frame_sheet(name, frame) for name, frame in frames if frame is not None})
    try:
        with noted() as notes:
            return _with_notes(
                _Reader(columns or {}).instance(source, settings or {}, date_order), notes
            )
    except InputError as error:
        faults = (replace(x, row=None) if x.row == -1 else x for x in error.faults)
        raise InputError(faults) from None


def _with_notes(instance: Instance, notes: list[str]) -> Instance:
    object.__setattr__(instance, "notes", tuple(notes))  # `replace` would validate it again
    return instance


class _Reader:
    def __init__(self, columns: Mapping[str, str], clock_as_at: int | None = None) -> None:
        """With `clock_as_at`, the clocks never change from what they are at that time."""
        self.columns, self.clock_as_at = columns, clock_as_at
        self.renamed = {plain(key): header for key, header in columns.items()}
        self.headers = {name: Headers(x, self.renamed) for name, x in schema.INSTANCE.items()}
        self.faults: list[Fault] = []
        self.tables: dict[str, Table] = {}
        # Where each item of the Instance came from, and the names of the rows left out of it.
        self.origins: dict[str, list[tuple[Table, int]]] = defaultdict(list)
        self.left_out: set[tuple[str, str]] = set()
        self.on_old_clock: list[str] = []  # the trains that run as the clocks change

    def instance(
        self,
        source: Source,
        overrides: Mapping[str, object],
        order: DateOrder | None,
        encoding: str | None = None,
    ) -> Instance:
        def on_steady_clock(as_at: int) -> Instance:
            warn(
                "the clocks change within the period. A repeating timetable keeps to the wall "
                "clock, so times with no offset of their own are read on the clock of its start"
            )
            return _Reader(self.columns, as_at).instance(source, overrides, order, encoding)

        self.faults += source.faults
        for name, sheet in source.sheets.items():
            self.tables[name] = Table(sheet, self.headers[name], self.faults)
        settings = SettingsReader(self.faults)
        if source.toml:
            settings.add_toml(*source.toml)
        if "settings" in self.tables:
            settings.add_table(self.tables["settings"])
        settings.add_overrides(overrides)
        self.aliases = Aliases(self.tables.get("stations"))
        feed = Feed(source.feed, encoding) if source.feed else None
        feed_zone = feed.zone if feed else None
        if feed:
            zone: str | None = self.read_feed(feed, settings, order)
        else:
            zone = (named_zone := settings.zone()) and self.clock(named_zone)
            settings.refuse_filters()
        self.check_renames()
        written = [cell for table in self.tables.values() for cell in table.time_cells()]
        self.times = TimeReader(written + settings.time_cells(), zone, order or self.date_order())
        self.settle_zones()
        self.names = Names(self.tables, self.aliases)
        self.pricing = Pricing(self.tables, settings)
        self.horizon = Horizon(*settings.calendar(self.times))
        paths = self.chains("paths", "path", [schema.ORDER_BOOK])
        legs = self.legs(paths)
        trains = tuple(self.trains(paths, legs))
        hauls = tuple(self.hauls())
        locomotives = tuple(self.locomotives()) if "locomotives" in self.tables else None
        rules, light_runs = settings.settings(self.times), tuple(self.light_runs(legs))
        if rules.period and self.times.clock_change and self.clock_as_at is None:
            return on_steady_clock(self.times.clock_change.day_before)
        if feed and trains and rules.start is not None and not rules.period:
            start = feed.early_start(rules.start, min(x.ready for x in trains))
            rules = replace(rules, start=start)
        bookings = tuple(self.bookings(trains))
        named = Tables(trains, tuple(legs), (), hauls, locomotives).station_names
        stations = self.stations(named, in_full=not source.feed)
        self.pricing.refuse_mixed_currencies()
        unusable = self.pricing.faults() if rules.objective == "cost" else []
        self.faults += unusable
        try:
            instance = Instance(
                *(trains, tuple(legs), stations, hauls, locomotives, rules, light_runs),
                same_as=self.aliases.meant,
                feed_trips=feed.files.rows("trips").whole() if feed and rules.period else (),
                bookings=bookings,
                wall_clock=None if self.clock_as_at is None else settings.zone() or feed_zone,
                feed_days=feed.service_days() if feed and rules.period else {},
            )
        except InputError as error:
            lost = source.unreadable | {name for name, x in self.tables.items() if not x.usable}
            for fault in error.faults:
                if fault.file == "settings":
                    self.faults.append(settings.locate(fault))
                elif not (self.is_echo(fault, lost) or (unusable and fault.column == "km")):
                    self.place(fault)
            self.faults += self.pricing.faults() if rules.objective == "cost" else []
        if self.faults:
            raise InputError(sorted(_distinct(self.faults), key=lambda x: (x.file, x.row or 0)))
        for fault in km_faults(instance):
            self.place(fault)
        instance = self.pricing.usable(instance)
        changing = instance.clocks_change(feed.zone if feed else zone)
        if changing and self.clock_as_at is None:
            return on_steady_clock(instance.start)
        if self.on_old_clock:
            warn(
                "a train with a time in the hour that the clocks skip or repeat runs by the old "
                f"clock that night, and keeps its running time: {some(self.on_old_clock, 5)}"
            )
        if instance.trains and not instance.legs:
            warn("no paths table: add one, or head an order book's times departure and arrival")
        if instance.maintenance_at == "depots" and not instance.depots:
            warn("maintenance_at is depots but no depot is marked: no locomotive can be maintained")
        served = {station for section in instance.running_times for station in section}
        ends = {station for x in instance.trains for station in (x.origin, x.destination)}
        if "light_runs" in self.tables and (bare := sorted(ends - served)):
            warn(f"light_runs has no run from or to {some(bare, 30)}")
        note_implausible(instance)
        note_idle_data(instance)
        note_dead_ends(instance, always=bool(source.feed))
        return instance

    def place(self, fault: Fault) -> None:
        """Give a fault that the Instance found in one of its items the row that it came from."""
        table, row = self.origins[fault.file][(fault.row or 1) - 1]
        table.fault(row, fault.column, fault.cause, fault.remedy)

    def clock(self, zone: str) -> str:
        return zone if self.clock_as_at is None else offset_at(self.clock_as_at, zone)

    def is_echo(self, fault: Fault, lost: set[str]) -> bool:
        """Whether a fault only follows from a row or table that is already reported."""
        return isinstance(fault, ReferenceFault) and (
            fault.table in lost or (fault.table, fault.name) in self.left_out
        )

    def check_renames(self) -> None:
        known = {key for x in self.headers.values() for key, _ in x.given.values()}
        used = {key for table in self.tables.values() for key in table.renames_used}
        columns = {column for x in self.headers.values() for column in x.columns}
        for key, header in self.renamed.items():
            option = f"--column {key}={header}"
            if key not in known:
                self.faults.append(Fault(option, f"unknown column {key!r}", suggest(key, columns)))
            elif key not in used:
                typed = [x for table in self.tables.values() for x in table.headers]
                self.faults.append(
                    Fault(option, f"no such header {header!r}", suggest(header, typed))
                )

    def date_order(self) -> DateOrder | None:
        """That of a header such as `date (MM/DD/YYYY)`."""
        stated = {
            order: (table, column)
            for table in self.tables.values()
            for column in table.places
            if (order := table.qualifiers(column).date_order) and order in ORDERS
        }
        if len(stated) > 1:
            table, column = [*stated.values()][-1]
            cause = f"the headers have dates both {' and '.join(stated)}"
            table.fault(table.header_row, column, cause, "Write all dates one way.")
        return next(iter(stated), None)

    def settle_zones(self) -> None:
        """A column `available` with no zone is on the clock of the others."""
        columns = [pair for table in self.tables.values() for pair in table.zones.items()]
        if not self.times.heed_zones([zone for x, zone in columns if zone or x != "available"]):
            for table in self.tables.values():
                table.zones.clear()

    def keep(self, kind: str, record: Record, name: str) -> bool:
        if record.sound:
            self.origins[kind].append((record.table, record.number))
        else:
            self.left_out.add((kind, name))
        return record.sound

    def read_feed(self, feed: Feed, settings: SettingsReader, order: DateOrder | None) -> str:
        """Returns the time zone."""
        zone, feed.zone = self.clock(settings.zone() or feed.zone), self.clock(feed.zone)
        first, days = settings.calendar(TimeReader(settings.time_cells(), zone, order))
        request = Request(
            None if first is None else to_datetime(first).date(),
            days,
            only=Filter("only", settings.patterns("only")),
            skip=Filter("skip", settings.patterns("skip")),
            station=self.aliases,
            modes_are_classes="locomotives" not in self.tables,
        )
        sheet = feed.trains(request)
        self.tables["trains"] = Table(sheet, Headers(schema.TRAINS, {}), self.faults)
        return zone

    def chains(self, kind: str, column: str, forms: list[tuple[str, str]]) -> list[Chain]:
        if kind not in self.tables:
            return []
        reader = MoveReader(self.tables[kind], column, self.times, self.names.station, self.horizon)
        moves = reader.moves(forms)
        self.on_old_clock += (name for name, _ in reader.old_clocks)
        self.left_out.update((table, name) for name in reader.left_out for table in (kind, "paths"))
        return named_chains(moves, self.times, paths=kind == "paths")

    def legs(self, chains: list[Chain]) -> list[Leg]:
        named = [(chain.name, move) for chain in chains for move in chain.moves]
        named.sort(key=lambda pair: pair[1].record.number)
        self.origins["paths"] += [(move.record.table, move.record.number) for _, move in named]
        return [
            Leg(
                name,
                x.origin,
                x.departure,
                x.destination,
                x.arrival,
                self.pricing.amount(x.record, "km"),
            )
            for name, x in named
        ]

    def trains(self, paths: list[Chain], legs: list[Leg]) -> Iterator[Train]:
        """The paths that order-book rows bring are added to `legs`."""
        if (table := self.tables.get("trains")) is None:
            return
        dated = defaultdict(list)  # a path's name stands for it on every date
        for path in paths:
            dated[path.moves[0].name].append(path.name)
        forms = [schema.WINDOW, schema.ORDER_BOOK][:: 1 if "paths" in self.tables else -1]
        forms.sort(key=lambda form: -sum(map(table.has, form)))
        if table.headers:
            timed = table.has("duration")
            table.require(*(x for x in forms[0] if not (timed and x == "arrival")))
        timetabled, booked = {leg.path for leg in legs}, set()
        chains = self.chains("trains", "train", forms)
        onward = onward_train(chains)
        earlier, later = (duration_reader(table, column) for column in ("earlier", "later"))
        if table.has("km") and any(
            x.record.has("km") for c in chains for x in c.moves if not x.booked
        ):
            warn(f"{table.source}: km is passed over for a train with ready and due: paths give it")
        for chain in chains:
            name, first, last = chain.name, chain.moves[0], chain.moves[-1]
            count = _agreed(chain.moves, "locomotives", cells.whole_number)
            named = _agreed(chain.moves, "paths", cells.names) or ()
            if first.booked:
                if named not in ((), (name,), (first.name,)) or name in timetabled:
                    cause = f"train {name!r} brings its own path, but one is also named for it"
                    first.record.reject(
                        "train", cause, "Give it ready and due, or drop the other path."
                    )
                if name not in booked and first.record.sound:
                    legs += self.legs([chain])
                    booked.add(name)
            train = Train(
                *(name, first.origin, first.departure, last.destination, last.arrival),
                paths=(name,)
                if first.booked
                else tuple(x for path in named for x in dated.get(path, [path])),
                classes=_agreed(chain.moves, "classes", self.names.classes) or (),
                locomotives=1 if count is None else count,
                every_leg=_agreed(chain.moves, "every_leg", cells.yes_or_no) or chain.calls_twice,
                continues_as=onward(chain, last.record.optional("continues_as", cells.name)),
                forfeit=_agreed(chain.moves, "forfeit", self.pricing.parser(table, "forfeit")),
                earlier=_agreed(chain.moves, "earlier", earlier),
                later=_agreed(chain.moves, "later", later),
            )
            if self.keep("trains", first.record, name):
                yield train

    def stations(self, named: Iterable[str], in_full: bool) -> tuple[Station, ...]:
        """`in_full`: a table that lists any station must list all those `named` elsewhere."""
        stations: list[Station] = []
        others: dict[str, bool] = {}  # whether each that another name stands for is a depot
        for record in self.tables.get("stations", ()):
            name = record.required("station", cells.name, "")
            depot = record.optional("depot", cells.yes_or_no) or False
            if meant := self.aliases.meant.get(name):
                others[meant] = others.get(meant, False) or depot
            elif self.keep("stations", record, name):
                stations.append(Station(name, depot))
        if not (stations or any(others.values())):
            return ()
        in_full &= bool(stations) and self.tables["stations"].has("depot")
        listed = {station.name for station in stations}
        unlisted = sorted({*others, *(() if in_full else named)} - listed)
        stations += map(Station, unlisted)
        return tuple(replace(x, depot=True) if others.get(x.name) else x for x in stations)

    def hauls(self) -> Iterator[Haul]:
        for record in self.tables.get("hauls", ()):
            name = record.required("haul", cells.name, "")
            haul = Haul(name, record.required("stations", self.names.stations, ()))
            if self.keep("hauls", record, name):
                yield haul

    def locomotives(self) -> Iterator[Locomotive]:
        since = duration_reader(table := self.tables["locomotives"], "hours_since_maintenance")
        for record in table:
            count = record.optional("count", cells.whole_number)
            locomotive = Locomotive(
                record.required("locomotive", cells.name, ""),
                record.optional("class", cells.name),
                record.optional("station", self.names.station),
                moment(record, "available", self.times),
                record.optional("hours_since_maintenance", since),
                record.optional("hauls", cells.names) or (),
                1 if count is None else count,
                record.optional("ends_at", self.names.stations) or (),
                *(self.pricing.amount(record, column) for column in PRICES),
            )
            if self.keep("locomotives", record, locomotive.name):
                yield locomotive

    def bookings(self, trains: tuple[Train, ...]) -> Iterator[Booking]:
        if table := self.tables.get("bookings"):
            for record, booking in booking_rows(table, self.times, self.names, trains):
                if self.keep("bookings", record, ""):
                    yield booking

    def light_runs(self, legs: list[Leg]) -> Iterator[LightRun]:
        if table := self.tables.get("light_runs"):
            for record, run in light_run_rows(table, self.names, self.aliases, self.pricing, legs):
                if self.keep("light_runs", record, ""):
                    yield run


def _agreed(moves: list[Move], column: str, parse: Callable[[object], Value]) -> Value | None:
    """What the rows of one train say. A blank one agrees with any."""
    found = None
    for move in moves:
        value = move.record.optional(column, parse)
        if None not in (found, value) and found != value:
            cause = f"train {move.name!r} has other {column} here than on its earlier leg"
            move.record.reject(
                column, cause, "Make them agree, or give this leg a name of its own."
            )
        found = value if found is None else found
    return found


def _distinct(faults: list[Fault]) -> list[Fault]:
    """An order-book row is both a train and a leg, and could be blamed twice for one cause."""
    first: dict[object, Fault] = {}
    for fault in faults:
        column = fault.column if fault.cause == "is blank" else None
        first.setdefault((fault.file, fault.row, fault.cause, column), fault)
    return list(first.values())
