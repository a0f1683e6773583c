"""Each locomotive's work by calendar day, for the depot."""

from collections import defaultdict
from datetime import date, timedelta
from itertools import groupby

from locoplan.basics.times import to_datetime
from locoplan.plan import Activity, Plan

from .rotation_plan import WEEKDAYS, train_number, whole_runs
from .rows import Rows

Days = dict[date, list[Activity]]


def duties(plan: Plan) -> dict[str, Days]:
    """Whole runs and stays, each on the day that it begins."""
    own, found = defaultdict[str, list[Activity]](list), dict[str, Days]()
    for x in plan.activities:
        own[x.locomotive] += [x] * (x.kind != "idle")
    for name, work in own.items():
        days = found[name] = {}
        for x in whole_runs(work):
            days.setdefault(to_datetime(x.departure, plan.timezone).date(), []).append(x)
    return found


def dates_of(work: dict[str, Days]) -> list[date]:
    """From the first with any work to the last."""
    days = {day for own in work.values() for day in own}
    return (
        [min(days) + timedelta(n) for n in range((max(days) - min(days)).days + 1)] if days else []
    )


def day_name(day: date) -> str:
    return f"{WEEKDAYS[day.weekday()]} {day}"


def day_summary(work: list[Activity]) -> list[str]:
    """Train numbers, with any light runs and maintenance between them."""
    words = (
        f"maintenance {x.origin}" if x.kind == "maintenance" else train_number(x) for x in work
    )
    return [word for word, _ in groupby(words)]


def by_weekday(plan: Plan) -> Rows:
    work = duties(plan)
    days = dates_of(work)
    rows = [
        (name, *(", ".join(day_summary(own.get(x, []))) for x in days))
        for name, own in work.items()
    ]
    return [("locomotive", *map(day_name, days)), *rows]
