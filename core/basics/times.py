"""Times are whole seconds since 1970-01-01: on the timetable's own clock, or UTC in a zone."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from zoneinfo import ZoneInfo

MINUTE = 60
HOUR = 3600
DAY = 86400
EPOCH = datetime(1970, 1, 1)
SECOND = timedelta(seconds=1)


@cache
def zone_named(name: str) -> tzinfo:
    """The zone for an IANA name or a fixed offset such as `+01:00`; ValueError if none."""
    if match := re.fullmatch(r"([+-])(\d\d):(\d\d)", name):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3]))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, OSError) as error:
        raise ValueError(f"unknown time zone {name!r}") from error


def to_seconds(moment: datetime) -> int:
    offset = moment.utcoffset() or timedelta()
    return (moment.replace(tzinfo=None) - EPOCH - offset) // SECOND


def to_datetime(seconds: int, zone: str | None = None) -> datetime:
    moment = EPOCH + timedelta(seconds=seconds)
    return moment.replace(tzinfo=UTC).astimezone(zone_named(zone)) if zone else moment


def offset_name(offset: int) -> str:
    return f"{'-' if offset < 0 else '+'}{abs(offset) // HOUR:02}:{abs(offset) // MINUTE % 60:02}"


def offset_at(seconds: int, zone: str) -> str:
    """The fixed zone that agrees with this one at that time."""
    return offset_name((to_datetime(seconds, zone).utcoffset() or timedelta()) // SECOND)


@lru_cache(maxsize=2**16)
def format_time(seconds: int, zone: str | None = None) -> str:
    """ISO 8601, with seconds only where there are any."""
    return to_datetime(seconds, zone).isoformat(timespec="seconds" if seconds % 60 else "minutes")


def format_duration(seconds: int) -> str:
    hours, rest = divmod(seconds, HOUR)
    parts = zip((hours, *divmod(rest, MINUTE)), ("h", "min", "s"), strict=True)
    return " ".join(f"{amount} {unit}" for amount, unit in parts if amount) or "0 min"
