"""The settings `only` and `skip`: which trips of a GTFS feed have a value that they name."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from locoplan.basics.errors import Fault, InputError, suggest, warn

from .feed_files import FeedFiles

# The column that identifies a row of each file that a pattern may look at.
KEYS = {
    "agency": "agency_id",
    "routes": "route_id",
    "trips": "trip_id",
    "stops": "stop_id",
    "stop_times": "trip_id",
}


class Filter(NamedTuple):
    setting: str
    patterns: Sequence[tuple[str, str]]  # each a column and a pattern, in which * is any text

    def trips(self, files: FeedFiles) -> set[str]:
        """Those with a matching value in their own row, or their route's, agency's or stops'."""
        headers = {name: files.rows(name).header() for name in KEYS}
        known = {column for header in headers.values() for column in header}
        found: set[str] = set()
        for column, pattern in self.patterns:
            if column not in known:
                remedy = suggest(column, known, f"It may name one of {', '.join(KEYS)}.")
                cause = f"{self.setting} names the column {column!r}, which this feed has not"
                raise InputError(Fault(files.place, cause, remedy))
            holders = [name for name in KEYS if column in headers[name]]
            if not (own := _trips_with(files, holders, column, pattern)):
                warn(f"{files.place}: {self.setting}: no trip has {column}={pattern}")
            found |= own
        return found


def _trips_with(files: FeedFiles, holders: list[str], column: str, pattern: str) -> set[str]:
    plain = "".join(f"[{x}]" if x in "?[" else x for x in pattern)

    def matching(name: str) -> set[str]:
        rows = files.rows(name, f"{KEYS[name]}? {column}") if name in holders else ()
        return {key for key, cell in rows if fnmatchcase(cell, plain)}

    def referring(name: str, reference: str, keys: set[str]) -> Iterator[str]:
        rows = files.rows(name, f"{KEYS[name]} {reference}?") if keys else ()
        return (key for key, cell in rows if cell in keys)

    agencies = matching("agency")
    if agencies and len(list(files.rows("agency", "agency_id?"))) == 1:
        agencies.add("")  # a route need not name the only agency
    routes = matching("routes").union(referring("routes", "agency_id", agencies))
    trips = matching("trips").union(referring("trips", "route_id", routes))
    if "stop_times" in holders:
        return trips | matching("stop_times")
    return trips.union(referring("stop_times", "stop_id", matching("stops")))
