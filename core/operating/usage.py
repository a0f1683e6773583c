"""The paper's Table 2: locomotives at work on each day, by the day they entered service."""

from datetime import date, timedelta
from typing import NamedTuple

from ..basics.times import to_datetime
from ..plan import Plan


class Day(NamedTuple):
    date: date
    trains: int  # that leave their origin on this day
    by_entry: list[int]  # locomotives on a leg on this day, by the day of their first leg


def usage(plan: Plan) -> list[Day]:
    """Calendar days, from the plan's first. The diagonal adds up to the fleet."""
    routes = plan.routes().values()
    if not routes:
        return []
    first = to_datetime(min(route[0].departure for route in routes), plan.timezone).date()

    def day_of(time: int) -> int:
        return (to_datetime(time, plan.timezone).date() - first).days

    worked = [
        {
            day
            for x in route
            for day in range(day_of(x.departure), day_of(max(x.arrival - 1, x.departure)) + 1)
        }
        for route in routes
    ]
    count = max(map(max, worked)) + 1
    matrix, trains = [[0] * count for _ in range(count)], [0] * count
    for days in worked:
        entry = min(days)
        for day in days:
            matrix[day][entry] += 1
    leaving: dict[str, int] = {}
    for x in plan.activities:
        if x.kind == "haul" and x.train:
            leaving[x.train] = min(leaving.get(x.train, x.departure), x.departure)
    for time in leaving.values():
        trains[day_of(time)] += 1
    return [Day(first + timedelta(days=day), trains[day], matrix[day]) for day in range(count)]
