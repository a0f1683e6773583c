"""Lines of stations to draw a time-distance diagram along."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from locoplan.instance import Instance
from locoplan.plan import Plan

MOST_LINES, MOST_STATIONS = 12, 8


class Corridor(NamedTuple):
    """An instance has no distances, so stations are spaced by median running time."""

    stations: list[str]
    places: list[float]
    sections: list[
        tuple[str, str, float, float]
    ]  # in both directions, with the places of their ends


def corridors(instance: Instance, plan: Plan) -> dict[str, Corridor]:
    """The hauls, the busiest first; without hauls, lines along the busiest sections."""
    times = defaultdict(list)
    for leg in instance.legs:
        times[frozenset((leg.origin, leg.destination))].append(leg.duration)
    length = {section: median(seconds) / 3600 for section, seconds in times.items()}
    traffic = Counter(
        (x.origin, x.destination) for x in plan.activities if x.origin != x.destination
    )
    hauls = sorted(instance.hauls, key=lambda haul: -sum(traffic[x] for x in haul.sections))
    lines: dict[str, Sequence[str]] = {haul.name: haul.stations for haul in hauls}
    lines = lines or {f"{line[0]} to {line[-1]}": line for line in _busiest_lines(traffic)}
    return {name: _laid_out(line, length) for name, line in lines.items()}


def _laid_out(line: Sequence[str], length: dict[frozenset[str], float]) -> Corridor:
    stations, places, sections = corridor = Corridor([line[0]], [0.0], [])
    seen = set()
    for origin, destination in pairwise(line):
        if (section := frozenset((origin, destination))) in seen:
            continue
        seen.add(section)
        if stations[-1] != origin:  # a branch: it gets a band of its own
            stations.append(origin)
            places.append(places[-1] + 0.5)
        stations.append(destination)
        places.append(places[-1] + length.get(section, 1.0))
        sections.append((origin, destination, places[-2], places[-1]))
        sections.append((destination, origin, places[-1], places[-2]))
    return corridor


def _busiest_lines(traffic: Counter[tuple[str, str]]) -> list[list[str]]:
    left = traffic + Counter({(b, a): count for (a, b), count in traffic.items()})
    lines: list[list[str]] = []
    while left and len(lines) < MOST_LINES:
        line = list(left.most_common(1)[0][0])
        for _ in range(2 * MOST_STATIONS):
            onward = [(n, b) for (a, b), n in left.items() if a == line[-1] and b not in line]
            if onward and len(line) < MOST_STATIONS:
                line.append(max(onward)[1])
            line.reverse()
        for a, b in pairwise(line):
            del left[a, b], left[b, a]
        lines.append(line)
    return lines
