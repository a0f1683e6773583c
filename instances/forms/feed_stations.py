"""Which station each stop of a GTFS feed belongs to."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection
from typing import NamedTuple

from ..values.spellings import folded
from .feed_files import Rows

NEAR_METRES, METRES_A_DEGREE = 1000, 111_195


class Stop(NamedTuple):
    name: str
    parent: str
    place: tuple[float, float] | None


def read_stops(rows: Rows) -> dict[str, Stop]:
    stops = {}
    for stop, name, parent, north, east in rows:
        place = None
        if north and east:
            place = (
                rows.parsed("stop_lat", _degrees, north, "a latitude"),
                rows.parsed("stop_lon", _degrees, east, "a longitude"),
            )
        stops[stop] = Stop(name or stop, parent, place)
    return stops


def _degrees(cell: str) -> float:
    if not abs(degrees := float(cell)) <= 180:
        raise ValueError
    return degrees


def station_names(stops: dict[str, Stop], used: Collection[str]) -> dict[str, str]:
    """For each used stop. Stations that share a name are told apart by an id."""
    alike = defaultdict(list)
    parents = {stop.parent for stop in stops.values()}
    for stop in sorted(stops):
        if not stops[stop].parent and stop not in parents:
            alike[folded(stops[stop].name)].append(stop)
    station = {}
    for stop in sorted(used):
        if stop in station:
            continue
        if stops[stop].parent or stop in parents:
            parent = stops[stop].parent or stop
            station[stop] = (
                stops[parent].parent if parent in stops else ""
            ) or parent  # from a boarding area
        else:
            group = _within_reach(stop, alike[folded(stops[stop].name)], stops)
            station |= dict.fromkeys(group, min(group))
    names = {x: stops[x].name if x in stops else x for x in {station[stop] for stop in used}}
    shared = Counter(map(folded, names.values()))
    return {
        x: names[station[x]] + f" ({station[x]})" * (shared[folded(names[station[x]])] > 1)
        for x in used
    }


def _within_reach(first: str, others: list[str], stops: dict[str, Stop]) -> list[str]:
    """Those that steps of a kilometre lead to."""
    group, left = [first], set(others) - {first}
    for stop in group:
        near = [x for x in left if _near(stops[stop].place, stops[x].place)]
        group += near
        left.difference_update(near)
    return group


def _near(a: tuple[float, float] | None, b: tuple[float, float] | None) -> bool:
    if a is None or b is None:
        return True
    across = (a[1] - b[1]) * math.cos(math.radians(a[0]))
    return math.hypot(a[0] - b[0], across) * METRES_A_DEGREE <= NEAR_METRES
