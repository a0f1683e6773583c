"""The rotation plan as planners draw it: a row for each day of each rotation."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import timedelta

from locoplan.basics.times import DAY, HOUR, MINUTE, to_datetime, to_seconds
from locoplan.plan import Activity, Plan

from .rows import Rows

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
HEADER = (
    *("row", "rotation", "day", "weekday", "locomotive", "from", "to", "trains", "moves"),
    *("maintenance", "next_row"),
)


@dataclass
class RotationDay:
    """Times count from its midnight. What runs over a midnight is in both days."""

    row: int
    rotation: int
    day: int
    weekday: str
    next_row: int
    origin: str = ""
    destination: str = ""
    work: list[Activity] = field(default_factory=list)

    @property
    def moves(self) -> list[Activity]:
        """Those that leave on this day."""
        return [x for x in self.work if x.kind != "maintenance" and x.departure >= 0]

    @property
    def stays(self) -> str:
        """Those that begin on this day."""
        stays = (x for x in self.work if x.kind == "maintenance" and x.departure >= 0)
        return "; ".join(f"{x.origin} {_clock(x.departure)}–{_clock(x.arrival)}" for x in stays)


def described(move: Activity) -> str:
    way = f"{move.origin} {_clock(move.departure)} → {move.destination} {_clock(move.arrival)}"
    return f"{train_number(move)}: {way}"


def train_number(move: Activity) -> str:
    """The weekday stands for the date in a train's name."""
    return re.sub(r"@\d{4}-\d\d-\d\d(?=T|$)T?", " ", move.train).strip() if move.train else "light"


def _clock(seconds: int) -> str:
    days, rest = divmod(seconds, DAY)
    return f"{rest // HOUR:02}:{rest % HOUR // MINUTE:02}{f'{days:+}' if days else ''}"


def rotation_days(plan: Plan, start: int) -> list[RotationDay]:
    """Calendar days from that of `start`, in the order in which a locomotive works them."""
    period, first = plan.period or DAY, to_datetime(start, plan.timezone)
    midnight = to_seconds(first.replace(hour=0, minute=0, second=0))
    own, rows = defaultdict(list), list[RotationDay]()
    for x in plan.activities:
        own[x.locomotive].append(x)

    def weekday(day: int) -> str:
        if period % (7 * DAY):
            return "daily" if period == DAY else f"day {day % (period // DAY) + 1}"
        return WEEKDAYS[(first + timedelta(days=day)).weekday()]

    for number, names in enumerate(plan.rotations(), 1):
        count, top = len(names) * period // DAY, len(rows) + 1
        days = [
            RotationDay(top + n, number, n + 1, weekday(n), top + (n + 1) % count)
            for n in range(count)
        ]
        work = [x.later(n * period - midnight) for n, name in enumerate(names) for x in own[name]]
        for x in whole_runs([x for x in work if x.kind != "idle"]):
            for day in range(x.departure // DAY, max(x.arrival - 1, x.departure) // DAY + 1):
                days[day % count].work.append(x.later(-day * DAY))
        _place(days, work[0].origin)
        rows += days
    return rows


def whole_runs(work: list[Activity]) -> Iterator[Activity]:
    """The legs of one train, or of one light run, as one."""
    run = None
    for x in sorted(work, key=lambda x: (x.departure, x.arrival)):
        goes_on = run and (x.kind, x.train, x.path) == (run.kind, run.train, run.path)
        if run and goes_on and x.kind != "maintenance" and x.departure - run.arrival < HOUR:
            run = replace(run, destination=x.destination, arrival=x.arrival)
        else:
            yield from [run] if run else []
            run = x
    yield from [run] if run else []


def _place(days: list[RotationDay], here: str) -> None:
    """Say where each day begins and ends. The first begins where the last ends."""
    for day in days:
        day.work.sort(key=lambda x: (x.departure, x.arrival))
    for day in days * 2:
        day.origin = here
        day.destination = here = day.moves[-1].destination if day.moves else here


def by_rotation(plan: Plan, start: int) -> Rows:
    rows: list[tuple[object, ...]] = [HEADER]
    for x in rotation_days(plan, start):
        names = "|".join(dict.fromkeys(move.locomotive for move in x.moves))
        trains = "|".join(train_number(move) for move in x.moves if move.train)
        work = trains, "; ".join(map(described, x.moves)), x.stays
        rows.append(
            (x.row, x.rotation, x.day, x.weekday, names, x.origin, x.destination, *work, x.next_row)
        )
    return rows
