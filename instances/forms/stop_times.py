"""A row of a table of stops, and what its times mean: zeros for blanks, and days of the journey."""

from itertools import pairwise
from typing import NamedTuple

from locoplan.basics.times import DAY

from ..tables.records import Record
from .when import LONGEST_STAND, Days, When


class Stop(NamedTuple):
    """Its floating times count from midnight until it is placed in a run."""

    record: Record
    station: str
    arrival: When | None
    departure: When | None
    days: Days
    sequence: float | None
    day: int | None = None  # of the journey, from 0, as its row states it
    arrival_day: int | None = None
    departure_day: int | None = None
    step_back: int = 0  # seconds by which the clock goes back to reach it, where that adds a day
    doubtful: bool = False  # only a long leg, through midnight or from a terminus, reaches it

    @property
    def first(self) -> When:
        when = self.arrival or self.departure
        assert when
        return when

    @property
    def last(self) -> When:
        return self.departure or self.first

    @property
    def undated(self) -> bool:
        return self.days is None and self.first.floating

    @property
    def spans_midnight(self) -> bool:
        """Whether its date could be that of its arrival or that of its departure."""
        first, last = self.first, self.last
        midnight = DAY + (self.days if isinstance(self.days, int) else 0)
        short = last.wall - first.wall < LONGEST_STAND
        return first.floating and last.floating and short and first.wall < midnight <= last.wall

    def placed(self, days: Days, after: When | None) -> "Stop":
        def dated(when: When | None, earlier: When | None) -> When | None:
            if not (when and when.floating):
                return when
            inherited = earlier.wall // DAY * DAY if earlier and days is None else 0
            midnight = days if isinstance(days, int) else inherited
            return when._replace(wall=midnight + when.wall).from_(earlier)

        arrival = dated(self.arrival, after)
        departure = dated(self.departure, arrival or after)
        return self._replace(arrival=arrival, departure=departure, days=days)

    def a_day_earlier(self) -> "Stop":
        arrival, departure = (x._replace(wall=x.wall - DAY) for x in (self.first, self.last))
        return self._replace(arrival=arrival, departure=departure)


def is_zero(when: When | None) -> bool:
    return bool(when and when.floating and when.wall == 0)


def _in_order(stops: list[Stop]) -> list[Stop]:
    numbers = [stop.sequence for stop in stops]
    numbered = None not in numbers and len(set(numbers)) == len(stops)
    return sorted(stops, key=lambda stop: stop.sequence or 0) if numbered else list(stops)


def without_zeros(stops: list[Stop]) -> list[Stop]:
    """00:00 before a train's first departure, or after its last arrival, is a blank."""
    stops = _in_order(stops)

    def between_runs(a: Stop, b: Stop) -> bool:
        if a.sequence is not None and b.sequence is not None:
            return b.sequence < a.sequence
        unused = all(x is None or is_zero(x) for x in (a.departure, b.arrival))
        again, other_day = b.station == stops[0].station, b.days not in (None, a.days)
        return unused + again + other_day >= 2

    firsts = {0, len(stops), *(n for n, x in enumerate(pairwise(stops), 1) if between_runs(*x))}
    for place, stop in enumerate(stops):
        if place in firsts and is_zero(stop.arrival) and stop.departure:
            stops[place] = stop._replace(arrival=None)
        elif place + 1 in firsts and is_zero(stop.departure) and stop.arrival:
            stops[place] = stop._replace(departure=None)
    return stops


def on_stated_days(stops: list[Stop]) -> list[Stop]:
    """With each time moved to the day of the journey that its row gives."""
    if all(x.day is None and x.arrival_day is None and x.departure_day is None for x in stops):
        return stops

    def moved(when: When | None, day: int | None) -> When | None:
        if not (when and when.floating) or when.stated or day is None:
            return when
        return when.later(day)._replace(stated=True)

    found = []
    for before, stop, after in zip([None, *stops], stops, [*stops[1:], None], strict=False):
        overnight = int(stop.last.wall < stop.first.wall)
        arrival, departure = stop.arrival_day, stop.departure_day
        if arrival is None and departure is None and stop.day is not None:
            arrival = stop.day - (overnight and _day_is_departures(before, stop, after))
        if arrival is None and departure is not None:
            arrival = departure - overnight
        if departure is None and arrival is not None:
            departure = arrival + overnight
        times = moved(stop.arrival, arrival), moved(stop.departure, departure)
        found.append(stop._replace(arrival=times[0], departure=times[1]))
    return found


def _day_is_departures(before: Stop | None, stop: Stop, after: Stop | None) -> bool:
    """Of a stop that spans midnight, whose one day may be that of either time."""
    if before is None or before.day is None or stop.day is None or before.day > stop.day:
        return after is None or after.day == stop.day
    same_day_on = after is not None and after.day == stop.day
    return before.day < stop.day and (same_day_on or before.last.wall <= stop.first.wall)
