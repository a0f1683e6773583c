"""A GTFS feed as an order book: each rail-bound trip, from its first stop to its last."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from itertools import islice

from locoplan.errors import Fault, InputError, warn
from locoplan.instance import limits
from locoplan.times import HOUR, zone_named
from locoplan.wording import some

from ..files.folders import File
from ..files.sheets import Row, Sheet
from .feed_files import Rows
from .feed_stations import read_stops, station_names

# Tram, metro, rail, cable tram, funicular and monorail, and the hundreds of their extended types.
RAIL_BOUND, RAIL_BOUND_HUNDREDS = (0, 1, 2, 5, 7, 12), (1, 3, 4, 5, 6, 9, 14)
WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
SEARCHED_DAYS = 3660  # for the first Monday with service


@dataclass(slots=True)
class _Trip:
    service: str
    row: int
    first: tuple[float, str, int | None, int] = (
        float("inf"),
        "",
        None,
        0,
    )  # sequence, stop, time, row
    last: tuple[float, str, int | None, int] = (-1, "", None, 0)
    digest: int = 0  # of its stops and times, in any order


def _date(cell: str) -> date:
    return datetime.strptime(
        cell if len(cell) in (8, 10) else "", "%Y-%m-%d" if "-" in cell else "%Y%m%d"
    ).date()


@lru_cache(maxsize=2**17)
def _seconds(cell: str) -> int | None:
    if not cell:
        return None
    if not (match := re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", cell)):
        raise ValueError
    return int(match[1]) * HOUR + int(match[2]) * 60 + int(match[3] or 0)


class Feed:
    def __init__(self, files: Mapping[str, File], encoding: str | None) -> None:
        self.files, self.encoding = files, encoding
        known = next(iter(files.values()))
        self.place = known.place.removesuffix(known.name)[:-1]
        missing = [
            x for x in ("agency", "routes", "trips", "stop_times", "stops") if x not in files
        ]
        missing += [] if {"calendar", "calendar_dates"} & set(files) else ["calendar"]
        if missing:
            remedy = (
                "A feed needs agency, routes, trips, stop_times, stops, and "
                "calendar or calendar_dates."
            )
            raise InputError(
                Fault(self.place, f"this GTFS feed has no {x}.txt", remedy) for x in missing
            )
        rows = self._rows("agency", "agency_timezone")
        zones = {
            name
            for (name,) in rows
            if rows.parsed("agency_timezone", zone_named, name, "a time zone")
        }
        if len(zones) != 1:
            raise rows.fault(
                "agency_timezone", f"the agencies have {len(zones)} time zones, not one"
            )
        self.zone = zones.pop()
        self._weekly: dict[str, list[tuple[date, date, list[bool]]]] = defaultdict(list)
        self._exceptions: dict[date, dict[str, bool]] = defaultdict(dict)

    def _rows(self, name: str, columns: str) -> Rows:
        return Rows(self.files, name, columns, self.encoding)

    def trains(self, first: date | None, days: int) -> Sheet:
        """Rows are numbered as in trips.txt."""
        trips = self._rail_trips()
        self._read_calendars({trip.service for trip in trips.values()})
        first = first or self._first_monday()
        dates = [first + timedelta(days=n) for n in range(days)]
        running = {day: self._services(day) for day in dates}
        wanted = set().union(*running.values())
        trips = {name: trip for name, trip in sorted(trips.items()) if trip.service in wanted}
        if not trips:
            cause = f"no rail-bound trip runs in the {days} days from {first}"
            raise InputError(Fault(self.place, cause, f"Try --set start={self._first_monday()}."))
        warn(f"{self.place}: a GTFS feed, read for the {days} service days from {first}")
        stops = read_stops(
            self._rows("stops", "stop_id stop_name? parent_station? stop_lat? stop_lon?")
        )
        self._read_stop_times(trips, stops)
        trips = self._whole(trips)
        stations = station_names(
            stops, {x[1] for trip in trips.values() for x in (trip.first, trip.last)}
        )
        rows = list(islice(self._trains(trips, running, stations), limits.ROWS + 1))
        if len(rows) > limits.ROWS:
            raise InputError(
                Fault(self.place, f"has over {limits.ROWS:,} trains", "Lower horizon_days.")
            )
        return Sheet(
            self.files["trips"].place, [(1, ("train", "from", "departure", "to", "arrival")), *rows]
        )

    def _rail_trips(self) -> dict[str, _Trip]:
        rows, on_rails = self._rows("routes", "route_id route_type"), {}
        for route, cell in rows:
            kind = rows.parsed("route_type", int, cell, "a route type")
            on_rails[route] = kind in RAIL_BOUND or kind // 100 in RAIL_BOUND_HUNDREDS
        trips: dict[str, _Trip] = {}
        rows, others = self._rows("trips", "route_id service_id trip_id"), 0
        for route, service, trip in rows:
            if not rows.parsed("route_id", on_rails.__getitem__, route, "in routes.txt"):
                others += 1
            elif trips.setdefault(trip, _Trip(service, rows.number)).service != service:
                raise rows.fault("trip_id", f"trip {trip!r} is listed twice")
        if others:
            warn(
                f"{self.place}: left out as not rail-bound: {others:,} of "
                f"{others + len(trips):,} trips"
            )
        return trips

    def _read_calendars(self, services: set[str]) -> None:
        rows = self._rows("calendar", f"service_id start_date end_date {WEEKDAYS}")
        for service, begin, end, *marks in rows:
            if service in services:
                runs = [
                    rows.parsed(day, {"0": False, "1": True}.__getitem__, x, "0 or 1")
                    for day, x in zip(WEEKDAYS.split(), marks, strict=True)
                ]
                first = rows.parsed("start_date", _date, begin, "a date")
                self._weekly[service].append(
                    (first, rows.parsed("end_date", _date, end, "a date"), runs)
                )
        rows = self._rows("calendar_dates", "service_id date exception_type")
        for service, day, kind in rows:
            if service in services:
                added = rows.parsed(
                    "exception_type", {"1": True, "2": False}.__getitem__, kind, "1 or 2"
                )
                self._exceptions[rows.parsed("date", _date, day, "a date")][service] = added
        if unknown := services.difference(self._weekly, *self._exceptions.values()):
            warn(
                f"{self.place}: the trips of services in no calendar never run: "
                f"{some(sorted(unknown), 5)}"
            )

    def _services(self, day: date) -> set[str]:
        runs = {
            service: any(a <= day <= b and marks[day.weekday()] for a, b, marks in periods)
            for service, periods in self._weekly.items()
        }
        return {service for service, on in (runs | self._exceptions.get(day, {})).items() if on}

    def _first_monday(self) -> date:
        """Or the first day with service, if no Monday has any."""
        days = {a for periods in self._weekly.values() for a, _, _ in periods} | set(
            self._exceptions
        )
        first = min(days, default=date.max)
        later = [
            first + timedelta(days=n)
            for n in range(min(SEARCHED_DAYS, (date.max - first).days - 400))
        ]
        for day in (*(x for x in later if x.weekday() == 0), *later):
            if self._services(day):
                return day
        raise InputError(Fault(self.place, "has no rail-bound trip that ever runs"))

    def _read_stop_times(self, trips: dict[str, _Trip], stops: Mapping[str, object]) -> None:
        rows = self._rows("stop_times", "trip_id arrival_time departure_time stop_id stop_sequence")
        for name, arrives, departs, stop, cell in rows:
            if (trip := trips.get(name)) is None:
                continue
            arrival = rows.parsed("arrival_time", _seconds, arrives or departs, "a time")
            departure = rows.parsed("departure_time", _seconds, departs or arrives, "a time")
            sequence = rows.parsed("stop_sequence", int, cell, "a whole number")
            if stop not in stops:
                raise rows.fault("stop_id", f"{stop!r} is not in stops.txt")
            trip.digest += hash((stop, arrival, departure))
            if sequence < trip.first[0]:
                trip.first = sequence, stop, departure, rows.number
            if sequence > trip.last[0]:
                trip.last = sequence, stop, arrival, rows.number

    def _whole(self, trips: dict[str, _Trip]) -> dict[str, _Trip]:
        place, kept = self.files["stop_times"].place, {}
        for name, trip in trips.items():
            (*_, begin, first_row), (*_, end, last_row) = trip.first, trip.last
            if first_row == last_row:
                continue
            if begin is None or end is None or end < begin:
                cause = f"trip {name!r} needs a time at its first stop, and a later one at its last"
                raise InputError(
                    Fault(
                        place, cause, "Correct the feed.", first_row if begin is None else last_row
                    )
                )
            if end > begin:
                kept[name] = trip
        if len(kept) < len(trips):
            left = some([name for name in trips if name not in kept], 5)
            warn(f"{place}: trips with under two stops, or that take no time, are left out: {left}")
        return kept

    def _departures(self, trips: dict[str, _Trip]) -> dict[str, list[range]]:
        """Of the trips that run at a headway."""
        rows, found = (
            self._rows("frequencies", "trip_id start_time end_time headway_secs"),
            defaultdict(list),
        )
        for name, start, end, cell in rows:
            if name in trips:
                begin = rows.parsed("start_time", _seconds, start or "?", "a time") or 0
                until = rows.parsed("end_time", _seconds, end or "?", "a time") or 0
                if (headway := rows.parsed("headway_secs", int, cell, "a whole number")) <= 0:
                    raise rows.fault("headway_secs", "must be above 0")
                found[name].append(range(begin, until, headway))
        return found

    def _trains(
        self, trips: dict[str, _Trip], running: dict[date, set[str]], stations: dict[str, str]
    ) -> Iterator[Row]:
        zone, headways, repeats = zone_named(self.zone), self._departures(trips), 0
        for day, services in running.items():
            # Times count from 12 hours before noon, which is not midnight when the clocks change.
            zero = datetime.combine(day, time(12), zone).astimezone(UTC) - timedelta(hours=12)
            seen = set()
            for name, trip in trips.items():
                begin, end = trip.first[2] or 0, trip.last[2] or 0
                for leaves in (
                    (x for own in headways.get(name, [[begin]]) for x in own)
                    if trip.service in services
                    else ()
                ):
                    if (trip.digest, leaves) in seen:
                        repeats += 1
                        continue
                    seen.add((trip.digest, leaves))
                    clock = f"T{leaves // HOUR:02}:{leaves // 60 % 60:02}:{leaves % 60:02}" * (
                        name in headways
                    )
                    times = [zero + timedelta(seconds=x) for x in (leaves, leaves + end - begin)]
                    yield (
                        trip.row,
                        (
                            f"{name}@{day}{clock}",
                            stations[trip.first[1]],
                            times[0],
                            stations[trip.last[1]],
                            times[1],
                        ),
                    )
        if repeats:
            warn(
                f"{self.place}: trips that repeat another's stops and times on its day "
                f"are read as one train: {repeats:,} left out"
            )
