"""Stations that trains only reach or only leave, which is how one station under two names shows."""

import re
from collections import defaultdict
from collections.abc import Iterator
from difflib import get_close_matches

from anyascii import anyascii

from locoplan.basics.errors import warn
from locoplan.basics.wording import some
from locoplan.instance import Instance

from .feed_stations import without_platform

MOST_NAMED = 30
LIKENESS = 0.85  # of two spellings of one name


def note_dead_ends(instance: Instance, always: bool) -> None:
    """An order book of freight has many, so without `always` it takes a namesake to get a note."""
    origins = {leg.origin for leg in instance.legs}
    destinations = {leg.destination for leg in instance.legs}
    kinds = {"reach": sorted(destinations - origins), "leave": sorted(origins - destinations)}
    for verb, stations in kinds.items():
        if stations and always:
            warn(f"trains only {verb} {some(stations, MOST_NAMED)}")
    # No train runs between the parts of one station.
    sections = {frozenset((leg.origin, leg.destination)) for leg in instance.legs}
    pairs = [*_namesakes(kinds["reach"], origins), *_namesakes(kinds["leave"], destinations)]
    pairs = [pair for pair in pairs if frozenset(pair) not in sections]
    if pairs:
        listed = some([f"{a!r} and {b!r}" for a, b in sorted(set(pairs))], MOST_NAMED)
        warn(
            f"trains only reach or only leave one of {listed}. If those are one station, the fleet "
            "may be too large: say so in the column same_as of stations"
        )


def _words(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[a-z0-9]+", anyascii(without_platform(name)).lower()))


def _namesakes(dead_ends: list[str], others: set[str]) -> Iterator[tuple[str, str]]:
    """Those with more or fewer words, with another last word, or spelt much alike."""
    spelt = defaultdict(list)
    for other in sorted(others) if dead_ends else ():
        spelt[_words(other)].append(other)
    spelt.pop((), None)
    for station in dead_ends[: 10 * MOST_NAMED]:
        if not (own := _words(station)):
            continue
        near = [x for x in spelt if {*x} <= {*own} or {*own} <= {*x} or x[:-1] == own[:-1] != ()]
        texts = {" ".join(x): x for x in spelt if x[0][0] == own[0][0]}
        near += (texts[x] for x in get_close_matches(" ".join(own), texts, 2, LIKENESS))
        for other in [name for words in dict.fromkeys(near) for name in spelt[words]][:3]:
            yield min(station, other), max(station, other)
