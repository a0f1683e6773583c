"""The rows of `bookings`. A blank time is unbounded, so none may pass for blank by mistake."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from locoplan.basics.errors import warn
from locoplan.basics.times import DAY, format_time
from locoplan.basics.wording import some
from locoplan.instance import Booking, Train

from ..tables.qualifiers import names_a_unit
from ..tables.records import Record, Table
from ..tables.schema import SPAN
from ..tables.time_columns import is_date_alone, kind_of
from ..tables.unread import looks_like
from ..values import cells
from ..values.cells import Cell, CellError
from ..values.times import TimeReader
from .names import Names


def moment(record: Record, column: str, times: TimeReader, days_later: int = 0) -> int | None:
    """A time in one cell, or a time of day beside its date or after a dated `begin`."""
    zone = record.table.zones.get(column)
    date = next((x for x in (f"{column}_date", "date", "begin_date") if record.has(x)), None)

    def parse(cell: Cell) -> int:
        begin = record.cells.get("begin")
        dated = date or (begin is not None and not times.is_time_of_day(begin))
        if not (times.is_time_of_day(cell) and dated):
            return times.seconds(cell, zone)
        midnight = times.date(record.cells[date]) if date else times.wall(begin)[0] // DAY * DAY
        wall, offset = times.wall(cell)
        return times.at(wall + midnight + days_later * DAY, offset, zone)

    return record.optional(column if record.has(column) else f"{column}_date", parse)


def booking_rows(
    table: Table, times: TimeReader, names: Names, trains: Sequence[Train]
) -> Iterator[tuple[Record, Booking]]:
    _require_times(table)
    train_of, blank = _train_finder(trains, times), False
    for record in table:
        train = record.optional("train", partial(train_of, record))
        booking = Booking(
            record.required("locomotive", cells.name, ""),
            train,
            record.optional("station", names.station),
            *_span(record, times),
            (table.source, record.number),
        )
        if record.sound and booking == Booking(booking.locomotive):
            warn(f"{table.source}: with no train and no times, {booking.locomotive} never moves")
        blank |= not train and not all(map(record.has, SPAN))
        yield record, booking
    if blank:
        _note_unread_limits(table)


def _train_finder(trains: Sequence[Train], times: TimeReader) -> Callable[[Record, Cell], str]:
    """A name that comes on several dates needs its date, in the name or in the column `date`."""
    known, dated = {train.name: train for train in trains}, defaultdict(list)
    for train in trains:
        dated[train.name.rpartition("@")[0]].append(train.name)

    def train_of(record: Record, cell: Cell) -> str:
        name = cells.name(cell)
        meant = [name] if name in known else dated.get(name, [])
        if meant and (date := record.optional("date", times.date)) is not None:
            day = format_time(date)[:10]
            leaving = [x for x in meant if times.midnight(known[x].ready) == date]
            if not (meant := [x for x in meant if f"@{day}" in x] or leaving):
                raise CellError(f"train {name!r} does not leave on {day}", "Correct the date.")
        if len(meant) > 1:
            raise CellError(f"train {name!r} runs on several dates", f"Choose {some(meant, 7)}.")
        return meant[0] if meant else name

    return train_of


def _span(record: Record, times: TimeReader) -> tuple[int | None, int | None]:
    """A date with no time is that whole day."""
    begin, end = (moment(record, column, times) for column in SPAN)
    last = next(filter(record.has, ("end", "end_date")), None)
    timed = last is not None and times.is_time_of_day(record.cells[last])
    if record.has("date") and begin is None and not (timed or record.has("train")):
        begin = record.optional("date", partial(_midnight, record, times, 0))
        last = last or "date"
    if last and record.sound and (last != "end" or is_date_alone(record.cells[last])):
        if last != "date":
            warn(f"{record.table.source}: an end with no time is read as the end of that day")
        end = record.optional(last, partial(_midnight, record, times, 1))
    elif timed and begin is not None and end is not None and not record.has("end_date"):
        if end < begin:
            end = moment(record, "end", times, days_later=1)  # overnight
        elif end == begin:
            cause = "begins and ends at one time of day, so it may last no time or a whole day"
            record.reject("end", cause, "Give its end a date, or write the date alone.")
    if record.sound and record.has("date") and (begin is None) != (end is None):
        warn(f"{record.table.source}: a booking with only one time reaches beyond its date")
    if record.sound and begin is not None and begin == end:
        warn(f"warning: {record.table.source}: the booking in row {record.number} has no length")
    return begin, end


def _midnight(record: Record, times: TimeReader, days_later: int, cell: Cell) -> int:
    zone = record.table.zones.get("end" if days_later else "begin")
    return times.at(times.date(cell) + days_later * DAY, None, zone)


def _require_times(table: Table) -> None:
    if not table.usable:
        return
    unread = {kind_of(cell) for place in table.unread_places() for cell in table.cells_at(place)}
    if unread & {"time", "date", "moment"}:
        table.require(*SPAN)


def _note_unread_limits(table: Table) -> None:
    for place in table.unread_places():
        header = table.header_at(place)
        if (risk := looks_like(header, table.cells_at(place))) or names_a_unit(header):
            warn(
                f"warning: {table.source}: column {header!r} looks like "
                f"{risk.content if risk else 'durations'}, but is not read, so a booking with a "
                "blank begin or end may last longer or shorter than meant. Fill those in"
            )
