"""Synthetic order books: one pool that starts anywhere, no hauls, and no spare paths."""

import math
from bisect import bisect
from collections.abc import Iterator
from itertools import accumulate
from random import Random

from locoplan.basics.times import DAY, HOUR, MINUTE
from locoplan.instance import Leg

from .railway import Railway, quickest

FREIGHT_PACE = 0.45  # of the railway's running times, which allow for stops
PASSENGER_PACE, GOES_ON = 0.2, 0.6  # the second is the chance that a line passes a station
LONGEST_TRIP = 14 * HOUR
RETURNS = 0.85  # the share of loaded trains whose wagons come back as another train
WEEKEND = 0.6  # of a weekday's traffic
# A shuttle's departures by the hour of the day, relative to the peak.
HOURLY = (2, 1, 1, 1, 2, 4, 7, 10, 10, 7, 5, 5, 5, 5, 5, 6, 9, 10, 9, 6, 5, 4, 3, 2)

Trip = tuple[str, int, str, int]


def freight(rails: Railway, start: int, days: int, a_day: int, random: Random) -> list[Leg]:
    """Regular flows between a few busy yards and many quiet ones, not all of them balanced."""
    yards = sorted(rails.yards, key=lambda _: random.random())
    busy = list(accumulate(1 / rank for rank in range(1, len(yards) + 1)))
    minutes = {yard: quickest(rails.graph, yard)[0] for yard in yards}

    def trips() -> Iterator[Trip]:
        for day in _busy_days(days, a_day / (1 + RETURNS), random):
            a = b = yards[bisect(busy, random.random() * busy[-1])]
            while b == a:
                b = yards[bisect(busy, random.random() * busy[-1])]
            running = min(round(minutes[a][b] * FREIGHT_PACE) * MINUTE, LONGEST_TRIP)
            leaves = start + day * DAY + int(random.random() * DAY) // MINUTE * MINUTE
            yield a, leaves, b, leaves + running
            back = leaves + running + round(random.uniform(60, 900)) * MINUTE
            # Only the busier half of the yards can do without the locomotive coming back.
            if random.random() < RETURNS or yards.index(b) > len(yards) // 2:
                yield b, back, a, back + running

    return _numbered(trips())


def _busy_days(days: int, a_day: float, random: Random) -> Iterator[int]:
    for day in range(days):
        share = (WEEKEND if day % 7 > 4 else 1) * 7 / (5 + 2 * WEEKEND)
        yield from [day] * math.ceil(a_day * share * random.uniform(0.85, 1.15))


def shuttle(rails: Railway, start: int, days: int, a_day: int, random: Random) -> list[Leg]:
    """Short trips out and back between two hubs and the other termini, dense in the peaks."""
    lines = [(rails.yards[(n - 1) % 2], end) for n, end in enumerate(rails.yards) if n]
    running = [round(random.uniform(12, 45)) * MINUTE for _ in lines]
    hours, midnight = list(accumulate(HOURLY, initial=0)), start // DAY * DAY

    def trips() -> Iterator[Trip]:
        for day in range(days + 1):
            count = math.ceil(a_day * (WEEKEND if day % 7 > 4 else 1) / 2 / len(lines))
            for line, duration in zip(lines, running, strict=True):
                for a, b in (line, line[::-1]):
                    phase = random.random()
                    for place in ((n + phase) / count * hours[-1] for n in range(count)):
                        hour = bisect(hours, place) - 1
                        minute = int(60 * (hour + (place - hours[hour]) / HOURLY[hour]))
                        leaves = midnight + day * DAY + minute * MINUTE
                        if start <= leaves < start + days * DAY:
                            yield a, leaves, b, leaves + duration

    return _numbered(trips())


def national(rails: Railway, start: int, days: int, a_day: int, random: Random) -> list[Leg]:
    """A line from each station to one nearby, with a few trips a day and not as many back."""

    def line_from(first: str) -> tuple[str, str, int]:
        last, minutes = first, 0
        while last == first or random.random() < GOES_ON:
            near = sorted(rails.graph[last])
            onward = near[int(random.random() * len(near))]
            last, minutes = onward, minutes + rails.graph.edges[last, onward]["minutes"]
        return first, last, min(round(minutes * PASSENGER_PACE), 8 * 60) * MINUTE

    def trips() -> Iterator[Trip]:
        lines = list(map(line_from, rails.yards))
        for _ in range(round(a_day / (1 + RETURNS))):
            a, b, running = lines[int(random.random() * len(lines))]
            leaves = start + int(random.random() * DAY) // MINUTE * MINUTE
            back = leaves + running + round(random.uniform(10, 180)) * MINUTE
            returns = random.random() < RETURNS
            for day in range(0, days * DAY, DAY):
                yield a, leaves + day, b, leaves + day + running
                yield from [(b, back + day, a, back + day + running)] * returns

    return _numbered(trips())


def _numbered(trips: Iterator[Trip]) -> list[Leg]:
    ordered = sorted(trips, key=lambda trip: trip[1])
    digits = len(str(len(ordered)))
    return [Leg(f"T{number:0{digits}}", *trip) for number, trip in enumerate(ordered, 1)]
