"""A GTFS feed as an order book: each rail-bound trip, from its first stop to its last."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping
from datetime import date, datetime, time, timedelta
from itertools import chain
from typing import NamedTuple

from locoplan.basics.errors import Fault, InputError, warn
from locoplan.basics.times import HOUR, format_time, to_datetime, to_seconds, zone_named
from locoplan.basics.wording import counted
from locoplan.instance import limits

from ..files.folders import File
from ..files.sheets import Row, Sheet
from .feed_calendar import FULL_WEEK, Calendar, Traffic
from .feed_files import FeedFiles
from .feed_filters import Filter
from .feed_repeats import Pattern, Repeats
from .feed_stations import read_stops, station_names
from .feed_through import TripRun, continuations
from .feed_trips import NO_TIME, Trip, left_out, rail_trips, read_calls

HEADER = ("train", "from", "departure", "to", "arrival", "classes", "continues_as")


class Request(NamedTuple):
    """What the settings and the tables beside a feed ask of it."""

    first: date | None
    days: int
    only: Filter
    skip: Filter
    station: Callable[[str], str]  # follows `same_as`
    modes_are_classes: bool


class Feed:
    def __init__(self, files: Mapping[str, File], encoding: str | None) -> None:
        self.files = FeedFiles(files, encoding)
        self.place, rows = self.files.place, self.files.rows("agency", "agency_timezone")
        zones = {x for (x,) in rows if rows.parsed("agency_timezone", zone_named, x, "a time zone")}
        if len(zones) != 1:
            cause = f"the agencies have {len(zones)} time zones, not one"
            raise rows.fault("agency_timezone", cause)
        self.zone = zones.pop()
        self._services: set[str] = set()  # that run within the horizon

    def trains(self, request: Request) -> Sheet:
        """Rows are numbered as in trips.txt."""
        trips, names = rail_trips(self.files)
        trips = self._filtered(trips, request)
        running = self._services_by_day(trips, request)
        self._services = set().union(*running.values())
        trips = {
            name: trip for name, trip in sorted(trips.items()) if trip.service in self._services
        }
        runs = list(self._runs(trips, self._patterns(trips, names, request.station), running))
        return Sheet(self.files.files["trips"].place, [(1, HEADER), *self._rows(runs, request)])

    def _filtered(self, trips: dict[str, Trip], request: Request) -> dict[str, Trip]:
        for chosen, keeps in ((request.only, True), (request.skip, False)):
            if chosen.patterns:
                matching = chosen.trips(self.files)
                others = [name for name in trips if (name in matching) != keeps]
                left_out(self.place, f"by the setting {chosen.setting}", others)
                trips = {name: x for name, x in trips.items() if (name in matching) == keeps}
        empty = [name for name, trip in trips.items() if not trip.runs_a_day]
        left_out(self.place, "for a headway that ends when it starts", empty)
        return trips

    def _services_by_day(self, trips: dict[str, Trip], request: Request) -> dict[date, set[str]]:
        counts: Counter[str] = Counter()
        for trip in trips.values():
            counts[trip.service] += trip.runs_a_day
        calendar = Calendar(self.files, counts)
        unlisted = [name for name, trip in trips.items() if trip.service not in calendar.listed]
        left_out(self.place, "for a service that is in no calendar", unlisted)
        first = self._first_day(calendar.traffic(counts), request)
        dates = (first + timedelta(days=n) for n in range(request.days))
        return {day: calendar.services(day) for day in dates}

    def _first_day(self, traffic: Traffic, request: Request) -> date:
        if not traffic.busiest_week:
            remedy = "Look at only and skip." * bool(request.only.patterns or request.skip.patterns)
            raise InputError(Fault(self.place, "has no rail-bound trip that ever runs", remedy))
        days, usual = request.days, traffic.usual_start(request.days)
        first = request.first or usual
        if not (count := traffic.within(first, days)):
            cause = f"no rail-bound trip runs in the {days} days from {first}"
            raise InputError(Fault(self.place, cause, f"Try --set start={usual}."))
        if count > limits.ROWS:
            cause = f"has {count:,} trains in {days} days, over the limit of {limits.ROWS:,}"
            raise InputError(Fault(self.place, cause, "Lower horizon_days, or set only."))
        warn(f"{self.place}: a GTFS feed, read for the {days} service days from {first}")
        if days >= 7 and (week := traffic.within(first, 7)) < FULL_WEEK * traffic.busiest_week:
            warn(
                f"{self.place}: the week from {first} has {counted(week, 'trip')} and the busiest "
                f"{traffic.busiest_week:,}, so the fleet may be too small for other weeks. A full "
                f"one begins on {usual}"
            )
        return first

    def _patterns(
        self, trips: dict[str, Trip], names: set[str], station: Callable[[str], str]
    ) -> dict[str, Pattern]:
        """Of the trips that go somewhere."""
        columns = "stop_id stop_name? parent_station? stop_lat? stop_lon?"
        ids = list(stops := read_stops(self.files.rows("stops", columns)))
        trips = read_calls(self.files, trips, names, {stop: n for n, stop in enumerate(ids)})
        used: set[str] = set()
        ends: set[str] = set()
        for trip in trips.values():
            own = [ids[call.stop] for call in trip.calls()]
            used.update(own)
            ends.update((own[0], own[-1]))
        station_of = {stop: station(x) for stop, x in station_names(stops, used, ends).items()}
        shapes: dict[Hashable, tuple[int, tuple[str, ...], tuple[int | None, ...]]] = {}
        patterns = {}
        for name, trip in trips.items():
            calls = trip.calls()
            stations, begin = tuple(station_of[ids[x.stop]] for x in calls), calls[0].departure
            moments = (moment for x in calls for moment in (x.arrival, x.departure))
            times = tuple(None if moment == NO_TIME else moment - begin for moment in moments)
            # Equal ones share their tuples, of which a national feed has millions.
            number, stations, times = shapes.setdefault(
                (stations, times), (len(shapes), stations, times)
            )
            patterns[name] = Pattern(number, stations, begin, calls[-1].arrival - begin, times)
        return patterns

    def _runs(
        self, trips: dict[str, Trip], patterns: dict[str, Pattern], running: dict[date, set[str]]
    ) -> Iterator[TripRun]:
        repeats = Repeats(trips, patterns)
        for day, services in running.items():
            zero = self.zero_hour(day)
            trains: dict[tuple[int, int], str] = {}
            for name, original in repeats.originals(services).items():
                trip, pattern = trips[name], patterns[original]
                for leaves in chain(*trip.headways) if trip.headways else [pattern.departure]:
                    clock = f"T{leaves // HOUR:02}:{leaves // 60 % 60:02}:{leaves % 60:02}"
                    label = f"{name}@{day}{clock if trip.headways else ''}"
                    train = trains.setdefault((pattern.number, leaves), label)
                    times = zero + leaves, zero + leaves + pattern.duration
                    yield TripRun(train, name, trip, day, pattern.stations, *times)
        repeats.note(self.place)

    def zero_hour(self, day: date) -> int:
        """Times count from 12 hours before noon, which is not midnight when the clocks change."""
        return to_seconds(datetime.combine(day, time(12), zone_named(self.zone))) - 12 * HOUR

    def early_start(self, start: int, first_departure: int) -> int:
        """On the night that loses an hour, the first service day begins before midnight."""
        zero = self.zero_hour(to_datetime(start, self.zone).date())
        if to_datetime(start, self.zone).time() != time() or not zero <= first_departure < start:
            return start
        warn(
            f"{self.place}: as the clocks change, GTFS counts the first day's times from "
            f"{format_time(zero, self.zone)}, so the plan starts then"
        )
        return zero

    def service_days(self) -> dict[str, int]:
        """For the services of the trains; see `Calendar.kinds_of_day`."""
        return Calendar(self.files, self._services).kinds_of_day()

    def _rows(self, runs: list[TripRun], request: Request) -> Iterator[Row]:
        trains: dict[str, TripRun] = {}
        for run in runs:
            trains.setdefault(run.train, run)
        if repeats := len(runs) - len(trains):
            warn(
                f"{self.place}: trips that repeat another's stations and times on its day "
                f"are read as one train: {repeats:,} left out"
            )
        modes = sorted({run.trip.mode for run in trains.values()})
        by_mode = len(modes) > 1 and request.modes_are_classes
        if by_mode:
            warn(f"{self.place}: each mode is a class of its own: {', '.join(modes)}")
        elif len(modes) > 1:
            warn(
                f"{self.place}: any of the locomotives may haul any mode: {', '.join(modes)}. "
                "To plan one, set only, as in route_type=2"
            )
        onward = continuations(self.files, runs)
        for name, run in trains.items():
            departure, arrival = (to_datetime(x, "+00:00") for x in (run.departure, run.arrival))
            way = run.stations[0], departure, run.stations[-1], arrival
            yield run.trip.row, (name, *way, run.trip.mode if by_mode else None, onward.get(name))
