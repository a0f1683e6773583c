"""Cells to times. What one cell leaves open, the other times of the instance may settle."""

from collections.abc import Collection, Iterable
from typing import Literal, get_args

from locoplan.basics.errors import InputError, warn
from locoplan.basics.times import (
    DAY,
    HOUR,
    format_time,
    offset_name,
    to_datetime,
    to_seconds,
    zone_named,
)
from locoplan.instance import limits

from .cells import Cell, CellError, shown, text
from .stamps import SERIAL, Stamp, later, plain_number, stamp_of
from .zones import Zone, names_clock_of, unknown

DateOrder = Literal["day-first", "month-first", "year-first"]
ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
YEAR_FIRST = 2
NEARBY = 14 * DAY  # swapping day and month moves a date by at least 27 days


class ClockChange(CellError):
    """A time on the wall clock that never comes, or comes twice."""

    def __init__(self, wall: int, zone: str) -> None:
        cause = f"{format_time(wall)!r} is skipped or repeated when the clocks change in {zone}"
        super().__init__(cause, "Write it with its UTC offset.")
        self.day_before = wall - DAY
        self.old_offset = wall - to_seconds(to_datetime(wall).replace(tzinfo=zone_named(zone)))


class TimeReader:
    """Reads the given time cells, all of them in one date order and on one clock."""

    def __init__(
        self,
        cells: Iterable[Cell],
        zone: str | None = None,
        order: DateOrder | None = None,
        known_times: Collection[int] = (),
    ) -> None:
        if order not in (None, *ORDERS):
            raise InputError(f"--date-order is {order!r}, not {', '.join(ORDERS)}")
        distinct = {_key(cell): cell for cell in cells}
        serials = [match for cell in distinct.values() if (match := SERIAL.fullmatch(text(cell)))]
        decimals = max((len(match[1] or "") for match in serials), default=0)
        self._stamps: dict[str, Stamp] = {}
        self._errors: dict[str, CellError] = {}
        for key, cell in distinct.items():
            try:
                self._stamps[key] = stamp_of(cell, decimals)
            except CellError as error:
                self._errors[key] = error
        whole = [int(match[0][:5]) for match in serials if not decimals]
        if len(whole) > 1 and (
            max(whole) - min(whole) > limits.HORIZON_DAYS or not any(x % 60 for x in whole)
        ):
            self._errors |= {
                k: plain_number(text(x)) for k, x in distinct.items() if SERIAL.fullmatch(text(x))
            }
        self._settle_pluses()
        stamps = [stamp for stamp in self._stamps.values() if not stamp.of_day]
        self._orders = [ORDERS.index(order)] if order else _settle_order(stamps, known_times)
        self._local_zone = zone
        self.clock_change: ClockChange | None = None  # the last that a time has met
        zoned = [
            (x.readings[0] or 0, x.offset) for x in self._stamps.values() if x.offset is not None
        ]
        self.zone = zone or (offset_name(min(zoned)[1]) if zoned else None)

    def heed_zones(self, zones: list[Zone | None]) -> bool:
        """Whether the zones of the time columns matter. Where nothing else has one, a zone that all
        of them share is the timetable's own clock.
        """
        if not (first := next(filter(None, zones), None)):
            return False
        shared = None not in zones and len({x.label.upper() for x in zones if x}) == 1
        if shared and not self.zone:
            self.zone = self._local_zone = first.name
            warn(f"all times are read as {first.label}")
            return False
        if shared and self._local_zone and names_clock_of(first, self._local_zone):
            warn(f"times in {first.label} are read as those of {self._local_zone}, all year")
            return False
        self.zone = self.zone or first.name or offset_name(first.offset or 0)
        return True

    def _settle_pluses(self) -> None:
        """After a date and time, +1 is the next day unless every other time has an offset too."""
        pluses = {key: x for key, x in self._stamps.items() if x.plus is not None}
        bare = (x for x in self._stamps.values() if x.plus is None and x.offset is None)
        days = any(x.of_day or (x.readings[0] or 0) % DAY for x in bare)
        for key, stamp in pluses.items():
            plus = stamp.plus or 0
            self._stamps[key] = later(stamp, plus) if days else stamp._replace(offset=plus * HOUR)
        if pluses:
            warn(
                f"the ending of {next(iter(pluses))!r} is read as "
                f"{'days' if days else 'a UTC offset'}"
            )

    def is_time_of_day(self, cell: Cell) -> bool:
        return (stamp := self._stamps.get(_key(cell))) is not None and stamp.of_day

    def wall(self, cell: Cell) -> tuple[int, int | None]:
        """The time on the cell's own clock, and any UTC offset of that."""
        if error := self._errors.get(key := _key(cell)):
            raise CellError(error.cause, error.remedy)
        stamp = self._stamps[key]
        if stamp.readings[0] == stamp.readings[1] == stamp.readings[2] is not None:
            return stamp.readings[2], stamp.offset
        readings = {stamp.readings[order] for order in self._orders}
        if len(readings) > 1:
            parts = " or the ".join(ORDERS[order].removesuffix("-first") for order in self._orders)
            choices = " or ".join(ORDERS[order] for order in self._orders)
            raise CellError(
                f"the dates are ambiguous: the {parts} may come first",
                f"Say which for {shown(cell)} with --date-order {choices}.",
            )
        if (wall := readings.pop()) is None:
            cause = f"{shown(cell)} is no date when read {ORDERS[self._orders[0]]} like the others"
            raise CellError(cause, "Write all dates one way, or give --date-order.")
        return wall, stamp.offset

    def date(self, cell: Cell) -> int:
        """Its midnight, on the wall clock."""
        wall, _ = self.wall(cell)
        if wall % DAY or self.is_time_of_day(cell):
            raise CellError(f"{shown(cell)} is not a date alone", "Write it as 2026-03-02.")
        return wall

    def seconds(self, cell: Cell, zone: Zone | None = None) -> int:
        if self.is_time_of_day(cell):
            cause = "the times of day have no date"
            remedy = (
                f"Write {shown(cell)} with its date, or add a column date or days. A timetable "
                "that is the same every day needs only --set start=DATE."
            )
            raise CellError(cause, remedy)
        return self.at(*self.wall(cell), zone)

    def at(self, wall: int, offset: int | None, zone: Zone | None = None) -> int:
        """`zone` is that of its column, and counts where the cell has no offset of its own."""
        if offset is None and zone and not zone.name and (offset := zone.offset) is None:
            raise unknown(zone)
        if offset is not None:
            return wall - offset
        if local := zone.name if zone else self._local_zone:
            moment = to_datetime(wall).replace(tzinfo=zone_named(local))
            if moment.utcoffset() != moment.replace(fold=1).utcoffset():
                self.clock_change = ClockChange(wall, local)
                raise self.clock_change
            return to_seconds(moment)
        if self.zone:
            raise CellError(
                "some times have a UTC offset and some have none",
                f"Give {format_time(wall)} one, or name its zone, as in "
                "--set timezone=Europe/Warsaw.",
            )
        return wall

    def midnight(self, seconds: int) -> int:
        """That of the day on which a moment falls, on the wall clock."""
        return to_seconds(to_datetime(seconds, self.zone).replace(tzinfo=None)) // DAY * DAY


def _key(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{type(cell)}{cell}"


def _settle_order(stamps: list[Stamp], known_times: Collection[int]) -> list[int]:
    """The orders that remain possible. If there are several, some dates may still be clear."""
    open_ = [x for x in stamps if len(set(x.readings)) > 1]
    if not open_:
        return [0]
    times = [[x.readings[order] for x in open_] for order in range(3)]
    spans = [
        max(found) - min(found) if (found := [x for x in own if x is not None]) else 0
        for own in times
    ]
    short = [span <= limits.HORIZON_DAYS * DAY for span in spans]
    orders = [0, 1]
    if None not in times[YEAR_FIRST] and short[YEAR_FIRST]:
        others = [order for order in orders if short[order] and None not in times[order]]
        orders = [*others, YEAR_FIRST] if not others or all(x.year_first for x in open_) else orders
    fewest = min(times[order].count(None) for order in orders)
    orders = [order for order in orders if times[order].count(None) == fewest]
    orders = [
        x for place, x in enumerate(orders) if times[x] not in [times[y] for y in orders[:place]]
    ]
    if fewest:
        return orders[:1]
    known = {*known_times, *(x.readings[0] or 0 for x in stamps if len(set(x.readings)) == 1)}
    known.update(
        x.readings[orders[0]] or 0 for x in open_ if len({x.readings[y] for y in orders}) == 1
    )
    if len(orders) > 1 and known:
        first, last = min(known) - NEARBY, max(known) + NEARBY
        near = [x for x in orders if all(first <= (time or 0) <= last for time in times[x])]
        for fitting in (near, [x for x in orders if known.issuperset(times[x])]):
            if len(fitting) == 1:
                example = format_time(times[fitting[0]][0] or 0)
                warn(
                    f"dates read {ORDERS[fitting[0]]}, as in {example}, to fit "
                    "the instance's other times"
                )
                return fitting
    if len(orders) == 1 and None not in times[YEAR_FIRST]:
        warn(f"dates read {ORDERS[orders[0]]}, as in {format_time(times[orders[0]][0] or 0)}")
    return orders
