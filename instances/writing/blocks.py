"""A repeating plan as the `block_id` column of a GTFS feed's trips.txt.

A block is the trips that one vehicle runs on a service day, and a trip has one block for all its
days. So a block holds trips that a locomotive runs in a row on every planned day, and that overlap
on no other day of the feed. Where days differ, a locomotive's day is several blocks.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import datetime
from itertools import count, pairwise, product
from typing import NamedTuple, cast

from locoplan.basics.times import to_seconds
from locoplan.basics.wording import counted, some
from locoplan.instance import Instance
from locoplan.plan import Plan

from .rows import Rows


def trips_with_blocks(instance: Instance, plan: Plan) -> tuple[Rows, str | None]:
    """All of trips.txt, and a note of what it cannot express. Unplanned trips keep their blocks."""
    header, *rows = map(list, instance.feed_trips)
    header += ["block_id"] * ("block_id" not in header)
    trip, block = header.index("trip_id"), header.index("block_id")
    rows = [row + [""] * (len(header) - len(row)) for row in rows]
    taken = {row[block].strip() for row in rows}
    names = (name for n in count(1) if (name := f"block-{n}") not in taken)
    planned = {train.name.rpartition("@")[0] for train in instance.trains}
    service = header.index("service_id")
    days = {row[trip].strip(): instance.feed_days.get(row[service].strip(), 0) for row in rows}
    duties, blocks = _duties(instance, plan), dict[str, str]()
    for trips in _Blocks(duties, days).joined():
        blocks |= dict.fromkeys(trips, next(names))
    for row in rows:
        if (name := row[trip].strip()) in planned:
            row[block] = blocks.get(name, "")
    notes = []
    if blank := sorted(planned - blocks.keys()):
        notes.append(
            f"trips.txt has no block_id for {counted(len(blank), 'trip')} of {len(planned):,}: "
            f"{some(blank, 5)}. They are left out, or their runs of a day take several locomotives"
        )
    worked = [duty for (_, locomotive), duty in duties.items() if locomotive]
    if split := sum(len({blocks.get(run.trip) for run in duty} - {None}) > 1 for duty in worked):
        notes.append(
            f"trips.txt has several blocks for {split:,} of the {len(worked):,} days that "
            "locomotives work, as their trips are not run together on every day of the feed"
        )
    return [tuple(header), *map(tuple, rows)], "; ".join(notes) or None


class _Run(NamedTuple):
    departure: int  # both from one hour of its service day
    arrival: int
    trip: str


# By service day and locomotive, in order. The locomotive is None for trains that are left out.
Duties = dict[tuple[str, tuple[str, int] | None], list[_Run]]


def _duties(instance: Instance, plan: Plan) -> Duties:
    place = {x: (own[0], n, len(own)) for own in plan.rotations() for n, x in enumerate(own)}
    hauls, duties = plan.by_train(), cast(Duties, defaultdict(list))
    for train in sorted(instance.trains, key=lambda x: x.ready):
        trip, _, when = train.name.rpartition("@")
        locomotive = None
        if train.name in hauls:
            # A run after the period's end is in the plan a period earlier, under another name.
            haul = hauls[train.name][0][0][0]
            rotation, number, length = place[haul.locomotive]
            ahead = (haul.departure - train.ready) // (plan.period or 1)
            locomotive = rotation, (number + ahead) % length
        midnight = to_seconds(datetime.fromisoformat(when[:10]))
        duties[when[:10], locomotive].append(
            _Run(train.ready - midnight, train.due - midnight, trip)
        )
    return duties


class _Blocks:
    """Each trip begins as a block of its own. `days` are its service's `feed_days`."""

    def __init__(self, duties: Duties, days: Mapping[str, int]) -> None:
        self.days = days
        # By trip and day, each of its runs as a locomotive and a place in its duty.
        self.places: dict[str, dict[str, list[tuple[object, int]]]] = defaultdict(dict)
        self.spans: dict[str, tuple[int, int]] = {}
        self.links: Counter[tuple[str, str]] = Counter()
        for (day, locomotive), duty in duties.items():
            self.links.update((a.trip, b.trip) for a, b in pairwise(duty) if locomotive)
            for number, (departure, arrival, trip) in enumerate(duty):
                self.places[trip].setdefault(day, []).append((locomotive, number))
                first, last = self.spans.get(trip, (departure, arrival))
                self.spans[trip] = min(first, departure), max(last, arrival)

    def joined(self) -> list[list[str]]:
        """By the pairs that hold on the most days first. One may fit only once others are made."""
        block_of = {trip: [trip] for trip in self.places if self._in_a_row([trip])}
        links = [x for x, _ in self.links.most_common() if block_of.keys() >= set(x)]
        growing = True
        while growing:
            growing = False
            for before, after in links:
                a, b = block_of[before], block_of[after]
                if a is not b and self._in_a_row(a + b) and not self._overlap(a, b):
                    block_of |= dict.fromkeys(a + b, sorted(a + b))
                    growing = True
        return sorted(block for trip, block in block_of.items() if trip == block[0])

    def _in_a_row(self, trips: list[str]) -> bool:
        """Whether on each planned day one locomotive runs all of them, and no other between."""
        by_day: dict[str, list[tuple[object, int]]] = defaultdict(list)
        for trip in trips:
            for day, places in self.places[trip].items():
                by_day[day] += places
        for places in by_day.values():
            locomotives, numbers = zip(*places, strict=True)
            alone = len(set(locomotives)) == 1 and locomotives[0] is not None
            if not alone or max(numbers) - min(numbers) >= len(numbers):
                return False
        return True

    def _overlap(self, some_trips: list[str], others: list[str]) -> bool:
        return any(
            self.days[a] & self.days[b]
            and self.spans[a][0] < self.spans[b][1]
            and self.spans[b][0] < self.spans[a][1]
            for a, b in product(some_trips, others)
        )
