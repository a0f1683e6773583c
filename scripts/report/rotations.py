"""The rotation plan, as plain HTML that breaks between rows on paper."""

from html import escape
from itertools import groupby

from locoplan.basics.times import DAY
from locoplan.basics.wording import counted
from locoplan.instances.writing.rotation_plan import (
    RotationDay,
    described,
    rotation_days,
    train_number,
)
from locoplan.plan import Activity, Plan

from .style import STYLES

LETTERS_A_DAY = 110  # that fit across the bars on a page; what does not fit is written below them
HOURS = "".join(f'<span style="left:{hour / 24:.1%}">{hour}</span>' for hour in range(0, 24, 3))
HEADER = (
    f'<th>Row</th><th>Day</th><th>From</th><th class="work"><div class="hours">{HOURS}</div></th>'
    "<th>To</th><th>Maintenance</th><th>Next row</th>"
)


def rotation_plan(plan: Plan, start: int) -> str:
    if not plan.period:
        return ""
    text = "<h2>Rotation plan</h2>"
    for number, own in groupby(rotation_days(plan, start), lambda day: day.rotation):
        days = list(own)
        fleet = counted(len(days) * DAY // plan.period, "locomotive")
        text += (
            f"<h3>Rotation {number}: {counted(len(days), 'day')}, {fleet}</h3>"
            f'<table class="rotation"><thead><tr>{HEADER}</tr></thead>'
            f"<tbody>{''.join(map(_row, days))}</tbody></table>"
        )
    return text


def _row(day: RotationDay) -> str:
    moves = " ".join(f"<span>{escape(described(x))}</span>" for x in day.moves)
    work = f'<div class="bars">{"".join(map(_bar, day.work))}</div><div class="moves">{moves}</div>'
    before = day.row, day.weekday, escape(day.origin)
    after = escape(day.destination), escape(day.stays), day.next_row
    return f"<tr>{''.join(f'<td>{cell}</td>' for cell in (*before, work, *after))}</tr>"


def _bar(x: Activity) -> str:
    begin, end = max(x.departure, 0) / DAY, min(x.arrival, DAY) / DAY
    label = x.origin if x.kind == "maintenance" else train_number(x)
    shown = label if len(label) <= (end - begin) * LETTERS_A_DAY else ""
    style = f"left:{begin:.2%};width:{end - begin:.2%};background:{STYLES[x.kind][1]}"
    return f'<i style="{style}" title="{escape(label)}">{escape(shown)}</i>'
