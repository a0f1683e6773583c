"""`settings.toml`, a workbook's settings sheet and `--set`, to Settings and back."""

import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import cached_property, partial
from typing import Any, NamedTuple

from locoplan.basics.arguments import takes
from locoplan.basics.errors import Fault, InputError, suggest, warn
from locoplan.basics.times import DAY, HOUR, MINUTE, zone_named
from locoplan.instance import Instance, Settings, limits
from locoplan.instance.tables import MONEY_SETTINGS

from ..files.sheets import is_blank
from ..values import cells
from ..values.amounts import amount
from ..values.cells import Cell, CellError
from ..values.durations import duration_in
from ..values.times import TimeReader
from ..values.units import MINUTES
from .headers import plain
from .prices import checked
from .qualifiers import PER, unit_in
from .records import Table

DURATIONS = {
    "maintenance_interval_hours": ("maintenance_interval", HOUR),
    "maintenance_duration_hours": ("maintenance_duration", HOUR),
    "turnaround_minutes": ("turnaround", MINUTE),
    "reserve_hours": ("reserve", HOUR),
    "change_minutes": ("change_cost", MINUTE),
    "earlier_minutes": ("earlier", MINUTE),
    "later_minutes": ("later", MINUTE),
    "shift_step_minutes": ("shift_step", MINUTE),
}
FILTERS = ("only", "skip")
FOR_READING = ("horizon_days", "timezone", *FILTERS)
MOMENTS = ("start", "end")
CHOICES = {
    "maintenance_at": ("depots", "anywhere", "off"),
    "reserve_for": ("used", "all"),
    "objective": ("fleet", "cost"),
}
KEYS = (
    *MOMENTS,
    *DURATIONS,
    *CHOICES,
    *MONEY_SETTINGS,
    "allowed_fleet",
    "infer_light_runs",
    "period_days",
    *FOR_READING,
)
# The field of Settings for each key that has another name.
FIELDS = {key: field for key, (field, _) in DURATIONS.items()} | MONEY_SETTINGS
FIELDS |= {"period_days": "period"}
HORIZON_DAYS = 7


class Entry(NamedTuple):
    value: Cell
    source: str
    row: int | None = None


class SettingsReader:
    """Gathers entries; a later source overrides an earlier one."""

    def __init__(self, faults: list[Fault]) -> None:
        self.faults = faults
        self.entries: dict[str, Entry] = {}
        self.currencies: dict[str, str] = {}  # each with the first key that names it

    def add(self, key: str, entry: Entry) -> None:
        if plain(key) not in KEYS:
            remedy = suggest(plain(key), KEYS, f"The settings are {', '.join(KEYS)}.")
            self.faults.append(Fault(entry.source, f"unknown setting {key!r}", remedy, entry.row))
            return
        earlier = self.entries.pop(plain(key), None)
        if earlier and earlier.source == entry.source:
            self.faults.append(Fault(entry.source, f"{key} is set twice", "Remove one.", entry.row))
        if not is_blank(entry.value):
            self.entries[plain(key)] = entry

    def add_toml(self, source: str, text: str) -> None:
        text = "\n".join(text.replace("\xa0", " ").splitlines())
        try:
            # TOML wants seconds, but a start written like every other time has none.
            values = tomllib.loads(
                re.sub(r"(?m)(=\s*)(\d{4}-\d\d-\d\d[T ]\d\d:\d\d)\s*$", r'\1"\2"', text)
            )
        except (ValueError, RecursionError) as error:
            line = re.search(r"at line (\d+)", str(error))
            remedy = 'Write key = value, with text in "quotes" and decimals with a point.'
            row = int(line[1]) if line else None
            self.faults.append(Fault(source, f"not valid TOML: {error}", remedy, row))
            return
        lines = text.splitlines()
        for key, value in values.items():
            row = next(
                (n for n, x in enumerate(lines, 1) if x.lstrip("[\"' ").startswith(key)), None
            )
            self.add(key, Entry(value, source, row))

    def add_table(self, table: Table) -> None:
        for record in table:
            if key := record.required("setting", cells.name, ""):
                value = record.cells.get("value")
                numeric = cells.NUMBER.fullmatch(cells.text(value))
                if numeric and record.has("unit") and plain(key) in (*DURATIONS, *MONEY_SETTINGS):
                    value = f"{cells.text(value)} {cells.text(record.cells['unit'])}"
                self.add(key, Entry(value, table.source, record.number))

    def add_overrides(self, overrides: Mapping[str, object]) -> None:
        for key, value in overrides.items():
            self.add(key, Entry(value, f"--set {key}"))

    def time_cells(self) -> list[Cell]:
        return [self.entries[key].value for key in MOMENTS if key in self.entries]

    def zone(self) -> str | None:
        zone: str | None = self._parsed("timezone", _zone)
        return zone

    def calendar(self, times: TimeReader) -> tuple[int | None, int]:
        """The midnight of `start` on the wall clock, and the number of days to plan from there."""
        first = self._parsed("start", lambda cell: times.midnight(times.seconds(cell)))
        return first, self._parsed("horizon_days", _horizon) or self.period_days or HORIZON_DAYS

    @cached_property
    def period_days(self) -> int | None:
        days: int | None = self._parsed("period_days", _horizon)
        return days

    def patterns(self, key: str) -> list[tuple[str, str]]:
        """Of `only` or `skip`: each a column and a pattern."""
        return self._parsed(key, _patterns) or []

    def refuse_filters(self) -> None:
        for key in sorted(self.entries.keys() & FILTERS):
            _, source, row = self.entries[key]
            self.faults.append(
                Fault(source, f"{key} applies only to a GTFS feed", "Remove it.", row)
            )

    def settings(self, times: TimeReader) -> Settings:
        return Settings(**self.given(times))

    def given(self, times: TimeReader) -> dict[str, Any]:
        values = {
            **{key: self._parsed(key, times.seconds) for key in MOMENTS},
            **{key: self._parsed(key, partial(_one_of, x)) for key, x in CHOICES.items()},
            "infer_light_runs": self._parsed("infer_light_runs", cells.yes_or_no),
            "allowed_fleet": self._parsed("allowed_fleet", cells.whole_number),
            **{
                x: self._parsed(key, partial(self._money, key)) for key, x in MONEY_SETTINGS.items()
            },
            "timezone": times.zone,
            "period": self.period_days and self.period_days * DAY,
        }
        for key, (field, unit) in DURATIONS.items():
            values[field] = self._parsed(key, partial(_duration, key, unit))
        return {field: value for field, value in values.items() if value is not None}

    def _money(self, key: str, cell: Cell) -> Decimal:
        number, currency, rest = amount(cell)
        per = PER.fullmatch(rest)
        if rest and not (key == "shift_cost" and per and unit_in(per[1]) == MINUTES):
            raise CellError(f"{cells.shown(cell)} is not a price", "Write it as 40 or 40.50.")
        if currency:
            self.currencies.setdefault(currency, key)
        return checked(number, cell, key)

    def _parsed(self, key: str, parse: Callable[..., Any]) -> Any:
        if key not in self.entries:
            return None
        value, source, row = self.entries[key]
        try:
            return parse(value)
        except CellError as error:
            self.faults.append(Fault(source, f"{key}: {error.cause}", error.remedy, row))
            return None

    def locate(self, fault: Fault) -> Fault:
        """Give a fault that the Instance found in its settings the place that set it."""
        for key, entry in self.entries.items():
            if key == fault.column or fault.cause.startswith(key):
                return Fault(entry.source, fault.cause, fault.remedy, entry.row)
        return fault


@takes(instance=Instance, settings=Mapping)
def with_settings(
    instance: Instance, settings: Mapping[str, object] | None = None, **more: object
) -> Instance:
    """The instance with other settings, by the keys and units of `settings.toml`.

    They come as a dict, or as in `with_settings(instance, turnaround_minutes=20)`. None gives a
    setting its default. Those that only say how to read files are refused.
    """
    if not (overrides := {**(settings or {}), **more}):
        return instance
    reader = SettingsReader([])
    reader.add_overrides(overrides)
    for key in sorted(reader.entries.keys() & FOR_READING):
        reader.faults.append(Fault(f"--set {key}", "applies only to reading files"))
    given = reader.given(TimeReader(reader.time_cells(), instance.settings.timezone))
    if reader.faults:
        raise InputError(reader.faults)
    for key in {plain(x) for x in overrides} - {*reader.entries, *FOR_READING}:
        field = FIELDS.get(key, key)
        given[field] = getattr(Settings(), field)
    return replace(instance, settings=replace(instance.settings, **given))


def _duration(key: str, unit: int, cell: Cell) -> int:
    seconds = duration_in(cell, unit)
    if seconds < MINUTE and re.fullmatch(r"0[.,]\d*[1-9]\d*", cells.text(cell)):
        warn(
            f"warning: {key} is {cells.text(cell)}, which is {seconds} s. If that is a "
            "spreadsheet's fraction of a day, write it as 0:10 or 10 min"
        )
    return seconds


def _zone(cell: Cell) -> str:
    name = cells.name(cell)
    try:
        zone_named(name)
    except ValueError:
        remedy = "Use a name such as Europe/Warsaw, or an offset such as +01:00."
        raise CellError(f"unknown time zone {cells.shown(cell)}", remedy) from None
    return name


def _patterns(cell: Cell) -> list[tuple[str, str]]:
    patterns = []
    for part in (x for each in cells.names(cell) for x in cells.names(each)):
        column, sign, pattern = (x.strip() for x in part.partition("="))
        if not (column and sign):
            raise CellError(
                f"{part!r} is not COLUMN=PATTERN", "Write it as route_id=S*|route_id=R1."
            )
        patterns.append((column.lower(), pattern))
    return patterns


def _horizon(cell: Cell) -> int:
    if not 1 <= (days := cells.whole_number(cell)) <= limits.HORIZON_DAYS:
        raise CellError(f"{days} is out of range", f"Give 1 to {limits.HORIZON_DAYS}.")
    return days


def _one_of(choices: tuple[str, ...], cell: Cell) -> str:
    choice = cells.text(cell).casefold()
    if choice not in choices:
        cause = f"{cells.shown(cell)} is not {', '.join(choices[:-1])} or {choices[-1]}"
        raise CellError(cause, suggest(choice, choices, "Choose one of them."))
    return choice


def in_units(seconds: int, unit: int) -> int | float:
    """A duration as a short number that reads back to the same second."""
    return seconds // unit if seconds % unit == 0 else round(seconds / unit, 5)
