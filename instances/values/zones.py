"""The zone that a header gives its column, as in `departure (UTC)`."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

from locoplan.basics.times import HOUR, zone_named

from .cells import CellError
from .stamps import ZONES

OFFSET = r"(?:UTC|GMT)? ?([+−-]) ?(\d\d?)(?::?(\d\d))?"
NAMED = "|".join(sorted(ZONES.keys() - {"Z", "EST", "WEST", "WET"}))  # those are plain words too
AT_THE_END = re.compile(rf"(?i)[ _,-]+((?:UTC|GMT) ?[+−-] ?\d[\d:]*|{NAMED})$")


class Zone(NamedTuple):
    """With neither an offset nor a name, it is one of several that share a label."""

    label: str
    offset: int | None = None
    name: str | None = None


def without_zone(header: str) -> str:
    return AT_THE_END.sub("", header)


def zone_in(label: str) -> Zone | None:
    label = re.sub(r"(?i)^(in|time|время) | (time|время)$", "", label)
    capitals = "MSK" if re.match("(?i)moscow|моск", label) else label.upper()
    if capitals in ZONES:
        return Zone(label, ZONES[capitals] * HOUR)
    # A bare +1 is a day.
    if (match := re.fullmatch(OFFSET, capitals)) and (match[3] or capitals[0].isalpha()):
        seconds = int(match[2]) * HOUR + int(match[3] or 0) * 60
        if seconds <= 14 * HOUR:
            return Zone(label, seconds if match[1] == "+" else -seconds)
    if re.fullmatch(r"[A-Z]\w+(/[\w-]+)+", label):
        with suppress(ValueError):
            zone_named(label)
            return Zone(label, name=label)
    return Zone(label) if re.fullmatch("[A-Z]{1,2}[SD]T|[ECMP]T", label) else None


def names_clock_of(zone: Zone, local: str) -> bool:
    """People write CET for the clock of Berlin in summer too. UTC is meant as it is written."""
    if not zone.offset or not zone.label.isalpha():
        return False
    clock = zone_named(local)
    offsets = (datetime(2026, month, 1, tzinfo=clock).utcoffset() for month in (1, 7))
    return timedelta(seconds=zone.offset) in offsets


def unknown(zone: Zone) -> CellError:
    cause = f"the zone {zone.label} of the header has several meanings"
    return CellError(cause, "Write its offset, as (UTC+1), or its name, as (Europe/Warsaw).")
