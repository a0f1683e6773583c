"""Trips of a GTFS feed that repeat another: feeds merge sources that differ by seconds."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from locoplan.basics.errors import warn
from locoplan.basics.times import MINUTE
from locoplan.basics.wording import some

from .feed_trips import Trip

NEAR = 10 * MINUTE  # two trips of one number that leave further apart are two trains
MOST_NAMESAKES = 3  # a short name that more trips of a day share is a line's, and no train's


class Pattern(NamedTuple):
    """A trip's stations, and its times from its first departure."""

    number: int  # the same for those that are equal in both
    stations: tuple[str, ...]
    departure: int
    duration: int
    times: tuple[int | None, ...]


class Repeats:
    """No two trains follow each other within a minute all the way, so those are one. Trips that
    are only much alike are both planned, with a warning.
    """

    def __init__(self, trips: Mapping[str, Trip], patterns: Mapping[str, Pattern]) -> None:
        self.trips, self.patterns = trips, patterns
        self._merged: dict[str, None] = {}
        self._alike: dict[str, None] = {}

    def originals(self, services: set[str]) -> dict[str, str]:
        """On a day of these services: by trip, the one that stands for it."""
        own = {x: self.trips[x] for x in self.patterns if self.trips[x].service in services}
        namesakes = Counter(trip.short_name for trip in own.values())
        kept: dict[tuple[str, str, int], list[str]] = defaultdict(list)
        originals = {}
        for name, trip in own.items():
            originals[name], pattern = name, self.patterns[name]
            if trip.headways is not None:
                continue
            ends, slot = (pattern.stations[0], pattern.stations[-1]), pattern.departure // NEAR
            near = [x for step in (-1, 0, 1) for x in kept.get((*ends, slot + step), ())]
            if original := next((x for x in near if _same(self.patterns[x], pattern)), None):
                originals[name] = original
                if self.patterns[original] != pattern:
                    self._merged[f"{name} as {original}"] = None
                continue
            numbered = bool(trip.short_name) and namesakes[trip.short_name] <= MOST_NAMESAKES
            for other in near:
                same_number = numbered and own[other].short_name == trip.short_name
                if same_number or _same_ends(self.patterns[other], pattern):
                    self._alike[f"{other} and {name}"] = None
            kept[*ends, slot].append(name)
        return originals

    def note(self, place: str) -> None:
        if self._merged:
            warn(
                f"{place}: trips whose times are within a minute of another's are read as that "
                f"one: {some(self._merged, 5)}"
            )
        if self._alike:
            warn(
                f"warning: {place}: trips that may be one train are both planned: "
                f"{some(self._alike, 5)}. To leave one out, set skip, as in trip_id=NAME"
            )


def _same(a: Pattern, b: Pattern) -> bool:
    return a.stations == b.stations and all(
        x is None or y is None or abs(a.departure + x - b.departure - y) < MINUTE
        # A first arrival and a last departure are no part of the journey.
        for x, y in zip(a.times[1:-1], b.times[1:-1], strict=True)
    )


def _same_ends(a: Pattern, b: Pattern) -> bool:
    leaving = a.departure - b.departure
    return max(abs(leaving), abs(leaving + a.duration - b.duration)) <= MINUTE
