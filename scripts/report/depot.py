"""`depot.html`: the roster week by week, then a sheet for each locomotive. It is for paper."""

from collections.abc import Iterator
from datetime import date
from html import escape

from locoplan.basics.times import format_duration, to_datetime
from locoplan.instance import Instance
from locoplan.instances.writing.duties import Days, dates_of, day_name, day_summary, duties
from locoplan.instances.writing.rotation_plan import WEEKDAYS, train_number
from locoplan.operating.endings import Ending, endings
from locoplan.plan import Activity, Plan
from locoplan.plan.result import Repair

from .document import HERE, table

WEEK = 7
SHEET_HEADER = ("Day", "Work", "From", "Departs", "To", "Arrives", "Path")


def depot_html(instance: Instance, plan: Plan, repair: Repair | None = None) -> bytes:
    work, ends, revision = duties(plan), endings(instance, plan), _Revision(plan, repair)
    for name in revision.changes:  # one that has lost all its work must be told so
        work.setdefault(name, {})
    days, following = dates_of(work), {x.locomotive: x.next for x in plan.activities}
    weeks = (
        _roster(work, days[first : first + WEEK], revision) for first in range(0, len(days), WEEK)
    )
    sheets = (
        f'<section class="sheet" id="sheet-{number}"><h2>Locomotive {escape(name)}</h2>'
        f"{revision.of_sheet(name)}"
        f"<p>{escape('. '.join(_remarks(instance, name, ends.get(name), following.get(name))))}</p>"
        f"{table([SHEET_HEADER, *_rows(own, plan.timezone, plan.now)])}</section>"
        for number, (name, own) in enumerate(work.items())
    )
    style = (HERE / "depot.css").read_text(encoding="utf-8")
    title = "Roster and locomotive sheets" + (f": {revision.title}" if revision.title else "")
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8"><link rel="icon" href="data:,">'
        f"<title>{title}</title><style>{style}</style></head>"
        f"<body>{''.join(weeks)}{''.join(sheets)}</body></html>"
    ).encode()


class _Revision:
    """What each page of a repair says of itself, since the earlier ones are still on the wall."""

    def __init__(self, plan: Plan, repair: Repair | None) -> None:
        self.title = "" if plan.now is None else f"Revision of {_moment(plan.now, plan.timezone)}"
        self.knows_changes, self.changes = repair is not None, dict[str, list[str]]()
        for x in repair.differences if repair else ():
            if x.kind != "train":
                change = x.reason if x.kind == "locomotive" else f"{x.kind} {x.reason}"
                self.changes.setdefault(x.name, []).append(change)

    def of_roster(self) -> str:
        marked = " Locomotives marked * have changes." * bool(self.changes)
        return self._banner(f"It replaces every earlier roster.{marked}")

    def of_sheet(self, name: str) -> str:
        text = "It replaces every earlier sheet."
        if name in self.changes:
            text += f" Changes: {', '.join(dict.fromkeys(self.changes[name]))}."
        elif self.knows_changes:
            text += " The work is the same, but a late train has its new times."
        return self._banner(text)

    def _banner(self, text: str) -> str:
        return f'<p class="revision"><b>{self.title}.</b> {escape(text)}</p>' if self.title else ""


def _moment(time: int, zone: str | None) -> str:
    moment = to_datetime(time, zone)
    return f"{day_name(moment.date())} {moment:%H:%M}"


def _roster(work: dict[str, Days], days: list[date], revision: _Revision) -> str:
    def cell(work: list[Activity]) -> str:
        words = " ".join(f"<span>{escape(word)}</span>" for word in day_summary(work))
        return f"<td>{words}</td>"

    header = "".join(f"<th>{day_name(day)}</th>" for day in days)
    rows = "".join(
        f'<tr><th><a href="#sheet-{number}">{escape(name)}</a>'
        f"{' *' * (name in revision.changes)}</th>"
        f"{''.join(cell(own.get(day, [])) for day in days)}</tr>"
        for number, (name, own) in enumerate(work.items())
    )
    return (
        f'<section class="roster"><h2>Roster, {day_name(days[0])} to {day_name(days[-1])}</h2>'
        f"{revision.of_roster()}"
        f"<table><thead><tr><th>Locomotive</th>{header}</tr></thead><tbody>{rows}</tbody></table>"
        "</section>"
    )


def _remarks(
    instance: Instance, name: str, end: Ending | None, following: str | None
) -> Iterator[str]:
    if (row := instance.fleet.get(name)) and row.locomotive_class:
        yield f"Class {row.locomotive_class}"
    for booking in instance.bookings_of.get(name, ()):
        yield f"Booked {booking.described(instance.settings.timezone)}"
    if following:
        yield f"In the next period it works the sheet of {following}"
    elif end and end.seconds_left is not None and end.seconds_left >= 0:
        yield f"Ends at {end.station}, with {format_duration(end.seconds_left)} to its deadline"
    elif end:
        yield f"Ends at {end.station}{', overdue' * (end.seconds_left is not None)}"


def _rows(days: Days, zone: str | None, now: int | None) -> Iterator[tuple[str, ...]]:
    for day, work in days.items():
        for number, x in enumerate(work):
            if now is not None and x.departure >= now:
                yield "", f"Revised from {_moment(now, zone)}", "", "", "", "", ""
                now = None
            leaves, arrives = to_datetime(x.departure, zone), to_datetime(x.arrival, zone)
            later = f" {WEEKDAYS[arrives.weekday()]}" if arrives.date() != day else ""
            what = {"haul": f"Train {train_number(x)}", "light": "Light"}.get(x.kind, "Maintenance")
            way = x.origin, f"{leaves:%H:%M}", x.destination, f"{arrives:%H:%M}{later}"
            path = "free run" if x.is_free_run else "" if x.path == x.train else x.path or ""
            yield "" if number else day_name(day), what, *way, path
