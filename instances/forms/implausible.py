"""Values that no railway could mean, which is how a wrong unit shows."""

from collections import defaultdict
from collections.abc import Iterable
from statistics import median_high

from locoplan.basics.errors import warn
from locoplan.basics.times import DAY, HOUR, MINUTE, format_duration
from locoplan.basics.wording import some
from locoplan.instance import Instance, Leg

# A wrong unit is a factor of 60 or more, but real freight that waits on its way can take over ten
# times as long as a locomotive alone.
IMPLAUSIBLE = 30
LONGEST_UNMAINTAINED = 3 * 365 * DAY  # a spreadsheet's date, taken for hours, is five years


def durations_by_section(legs: Iterable[Leg]) -> dict[frozenset[str], list[int]]:
    """Both ways together."""
    found = defaultdict(list)
    for leg in (x for x in legs if x.duration > 0):
        found[frozenset((leg.origin, leg.destination))].append(leg.duration)
    return found


def note_implausible(instance: Instance) -> None:
    if brief := [leg for leg in instance.legs if leg.duration < MINUTE]:
        usual = {x: median_high(own) for x, own in durations_by_section(instance.legs).items()}
        if quick := [
            f"{x.path} in {format_duration(x.duration)}"
            for x in brief
            if x.duration * IMPLAUSIBLE < usual[frozenset((x.origin, x.destination))]
        ]:
            warn(f"warning: legs that are implausibly faster than others there: {some(quick, 5)}")
    limit = max(LONGEST_UNMAINTAINED, instance.settings.maintenance_interval)
    if overdue := [
        f"{x.name} has {abs(since) // HOUR:,}"
        for x in instance.locomotives or ()
        if abs(since := x.since_maintenance or 0) > limit
    ]:
        warn(
            f"warning: implausible hours_since_maintenance, which may be dates or another unit: "
            f"{some(overdue, 5)}"
        )
