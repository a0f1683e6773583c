"""Notes on what a planner may not expect of a plan, and on the settings that would change it."""

from collections.abc import Iterator

from ..basics.times import format_duration
from ..basics.wording import counted
from ..instance import Instance
from ..operating.endings import displaced
from ..operating.handover import fleet_warnings
from ..plan import Plan
from .parting import parted_trains


def hints(instance: Instance, plan: Plan) -> Iterator[str]:
    yield from fleet_warnings(instance, plan)
    yield from parted_trains(instance, plan)
    if instance.settings.period:
        yield from _repeating_hints(instance)
    elif instance.settings.end is None and (count := displaced(instance, plan)):
        yield (
            f"this plan cannot be run again as it is: it leaves {counted(count, 'locomotive')} in "
            "other places than it took them from. For one that repeats, set period_days"
        )
    booked = {x.name for x in instance.trains if x.paths == (x.name,)}
    if booked and not instance.running_times and all(x.path in booked for x in instance.legs):
        yield (
            "light runs used only the trains' own paths. To allow them at any time, add a "
            "light_runs table or pass --set infer_light_runs=true"
        )


def _repeating_hints(instance: Instance) -> Iterator[str]:
    states = ((x.station, x.available, x.since_maintenance) for x in instance.locomotives or ())
    if instance.settings.reserve or any(state != (None, None, None) for state in states):
        yield (
            "a repeating plan has no beginning and no end, so station, available, "
            "hours_since_maintenance and reserve_hours do not apply"
        )
    if instance.clocks_change(instance.settings.timezone):
        yield (
            "the clocks change within the period, so later trains count as an hour off their usual "
            "time. Give period_days when the timetable is read, which keeps them on the wall clock"
        )
    # Dated trains are checked by their dates, and a service day may last past midnight.
    times = [train.ready for train in instance.trains if "@" not in train.name]
    period = instance.settings.period or 0
    if times and max(times) - min(times) >= period:
        yield (
            f"the trains leave over {format_duration(max(times) - min(times))}, more than a "
            "period, and all of them run in every period. Any that is listed twice counts twice"
        )
