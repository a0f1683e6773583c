"""The rail-bound trips of a GTFS feed, with their calls and headways."""

import re
from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from locoplan.basics.errors import Fault, InputError, warn
from locoplan.basics.times import DAY, HOUR, format_duration
from locoplan.basics.wording import counted, some
from locoplan.instance import limits

from .feed_files import FeedFiles, Rows
from .when import LONGEST_STAND, SMALL_STEP_BACK

# By route type. From 100 on, a type stands for all of its hundred.
MODES = {
    **dict.fromkeys((0, 900), "tram"),
    **dict.fromkeys((1, 400, 500, 600), "metro"),
    **dict.fromkeys((2, 100, 300), "rail"),
    **dict.fromkeys((7, 1400), "funicular"),
    **dict.fromkeys((12, 405), "monorail"),
    5: "cable tram",
}
NO_TIME = -1
SMALL_HOURS = 6 * HOUR  # a headway that ends by then, and before it starts, ends the next day


class Call(NamedTuple):
    sequence: int
    stop: int  # its place in stops.txt
    arrival: int
    departure: int
    row: int


@dataclass(slots=True)
class Trip:
    service: str
    row: int
    mode: str
    block: str
    short_name: str
    headways: list[range] | None = None  # its departures, if it runs at a headway
    # The fields of its calls in a row: as objects they would take ten times the memory.
    packed: "array[int]" = field(default_factory=lambda: array("q"))

    @property
    def runs_a_day(self) -> int:
        return 1 if self.headways is None else sum(map(len, self.headways))

    def calls(self) -> list[Call]:
        width = len(Call._fields)
        return sorted(map(Call, *(self.packed[place::width] for place in range(width))))


@lru_cache(maxsize=2**17)
def _seconds(cell: str) -> int:
    if not cell:
        return NO_TIME
    if not (match := re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", cell)):
        raise ValueError
    return int(match[1]) * HOUR + int(match[2]) * 60 + int(match[3] or 0)


def _whole_number(cell: str) -> int:
    if abs(number := int(cell)) >= 2**63:
        raise ValueError
    return number


def rail_trips(files: FeedFiles) -> tuple[dict[str, Trip], set[str]]:
    """By name and as yet with no calls; and the names of all the feed's trips."""
    rows, modes = files.rows("routes", "route_id route_type"), {}
    for route, cell in rows:
        kind = rows.parsed("route_type", int, cell, "a route type")
        modes[route] = MODES.get(kind) or (kind >= 100 and MODES.get(kind // 100 * 100))
    trips: dict[str, Trip] = {}
    rows, names = (
        files.rows("trips", "route_id service_id trip_id block_id? trip_short_name?"),
        set(),
    )
    for route, service, name, block, short_name in rows:
        names.add(name)
        mode = rows.parsed("route_id", modes.__getitem__, route, "in routes.txt")
        if not mode:
            continue
        trip = trips.setdefault(name, Trip(service, rows.number, mode, block, short_name))
        if trip.service != service:
            raise rows.fault("trip_id", f"trip {name!r} is listed twice")
    if others := len(names) - len(trips):
        warn(f"{files.place}: left out as not rail-bound: {others:,} of {len(names):,} trips")
    _read_headways(files.rows("frequencies", "trip_id start_time end_time headway_secs"), trips)
    return trips, names


def _read_headways(rows: Rows, trips: Mapping[str, Trip]) -> None:
    for name, start, end, cell in rows:
        if (trip := trips.get(name)) is None:
            continue
        begin = rows.parsed("start_time", _seconds, start or "?", "a time")
        until = rows.parsed("end_time", _seconds, end or "?", "a time")
        if (headway := rows.parsed("headway_secs", _whole_number, cell, "a whole number")) <= 0:
            raise rows.fault("headway_secs", "must be above 0")
        if until < begin:
            if until > SMALL_HOURS or until + DAY < begin:
                remedy = "Write a time of the next day as 25:00:00."
                raise rows.fault("end_time", f"{end} is before start_time, {start}", remedy)
            warn(f"{rows.place}: an end_time before its start_time is read as of the next day")
            until += DAY
        trip.headways = [*(trip.headways or ()), range(begin, until, headway)]


def read_calls(
    files: FeedFiles, trips: Mapping[str, Trip], names: set[str], stops: Mapping[str, int]
) -> dict[str, Trip]:
    """Returns the trips that go somewhere. `names` are those of all the feed's trips."""
    rows = files.rows("stop_times", "trip_id arrival_time departure_time stop_id stop_sequence")
    unlisted, count = set[str](), 0
    for name, arrives, departs, stop, cell in rows:
        if (trip := trips.get(name)) is None:
            if name not in names and len(unlisted) < limits.FEED_ROWS:
                unlisted.add(name)
            continue
        arrival = rows.parsed("arrival_time", _seconds, arrives or departs, "a time")
        departure = rows.parsed("departure_time", _seconds, departs or arrives, "a time")
        sequence = rows.parsed("stop_sequence", _whole_number, cell, "a whole number")
        if stop not in stops:
            raise rows.fault("stop_id", f"{stop!r} is not in stops.txt")
        if (count := count + 1) > limits.FEED_CALLS:
            cause = f"the trips to plan have over {limits.FEED_CALLS:,} stop times"
            raise rows.fault(None, cause, "Lower horizon_days, or set only.")
        trip.packed.extend((sequence, stops[stop], arrival, departure, rows.number))
    left_out(rows.place, "as not in trips.txt", sorted(unlisted))
    kept = {name: x for name, x in trips.items() if _goes_somewhere(rows.place, name, x.calls())}
    if trips and not kept:
        cause = "has two stops at different times for none of the trips to plan"
        raise InputError(Fault(rows.place, cause, "Check that trip_id is spelt as in trips.txt."))
    if slow := [name for name, x in kept.items() if _has_long_pause(rows.place, name, x.calls())]:
        warn(
            f"warning: {rows.place}: {counted(len(slow), 'trip')} with over "
            f"{format_duration(LONGEST_STAND)} between two times, which may be a slip that adds a "
            f"day: {some(slow, 5)}. To leave one out, set skip, as in trip_id=NAME"
        )
    idle = [name for name in trips if name not in kept]
    left_out(rows.place, "for having under two stops, or taking no time", idle)
    return kept


def _goes_somewhere(place: str, name: str, calls: list[Call]) -> bool:
    def fault(call: Call, cause: str, remedy: str = "Correct the feed.") -> InputError:
        return InputError(Fault(place, f"trip {name!r} {cause}", remedy, call.row))

    if len(calls) < 2:
        return False
    first, last = calls[0], calls[-1]
    if first.departure == NO_TIME or last.arrival < first.departure:
        cause = "needs a time at its first stop, and a later one at its last"
        raise fault(first if first.departure == NO_TIME else last, cause)
    for a, b in pairwise(x for x in calls if x.arrival != NO_TIME):
        if a.sequence == b.sequence and a[1:4] != b[1:4] and a.sequence in (first[0], last[0]):
            raise fault(b, f"has two stops with the stop_sequence {b.sequence} at one end")
        if b.arrival < a.departure - DAY // 2 and b.arrival:  # 00:00:00 is a common blank
            raise fault(b, "goes back in time", "Write a time of the next day as 25:00:00.")
    return last.arrival > first.departure


def _has_long_pause(place: str, name: str, calls: list[Call]) -> bool:
    """Publishers' tools add a day where a clock steps back. That is a fault where the pause is
    about a day, and dwarfs the rest of the trip.
    """
    if calls[-1].arrival - calls[0].departure <= LONGEST_STAND:
        return False
    # The first arrival and the last departure are no part of the journey, and 0 is a common blank.
    times = [(x, call) for call in calls for x in (call.arrival, call.departure)][1:-1]
    times[1:] = [x for x in times[1:] if x[0] > 0]
    pause, call = max((b - a, call) for (a, _), (b, call) in pairwise(times))
    rest = calls[-1].arrival - calls[0].departure - pause
    if abs(pause - DAY) < SMALL_STEP_BACK and 0 < rest < SMALL_STEP_BACK:
        cause = (
            f"trip {name!r} has {format_duration(pause)} between two times, and takes "
            f"{format_duration(rest)} otherwise: a slip seems to add a day"
        )
        remedy = f"Correct the time, or leave the trip out with --set 'skip=trip_id={name}'."
        raise InputError(Fault(place, cause, remedy, call.row))
    return pause > LONGEST_STAND


def left_out(place: str, reason: str, names: list[str]) -> None:
    if names:
        warn(f"{place}: left out {reason}: {counted(len(names), 'trip')}, {some(names, 5)}")
