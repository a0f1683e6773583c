"""The figures of a plan, as the plain dicts that plotly draws.

Plotly's own classes check every value, which takes seconds at Moscow size.
"""

from __future__ import annotations

from collections import Counter
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from locoplan.basics.arguments import takes
from locoplan.basics.errors import Fault, InputError, suggest
from locoplan.instance import Instance
from locoplan.operating.endings import endings
from locoplan.operating.usage import usage
from locoplan.plan import Activity, Plan

from . import roster
from .corridors import Corridor, corridors
from .style import STYLES, Figure, as_text, clock, layout

if TYPE_CHECKING:
    import plotly.graph_objects as go


@takes(instance=Instance, plan=Plan, haul=str)
def figures(instance: Instance, plan: Plan, haul: str | None = None) -> dict[str, go.Figure]:
    """The report's: `gantt`, `by_train`, `time_distance` (along `haul`), `at_work` and `usage`."""
    import plotly.graph_objects as go

    lines = corridors(instance, plan)
    if haul is not None and haul not in lines:
        raise InputError(Fault("", f"unknown haul {haul!r}", suggest(haul, lines)))
    corridor = lines[haul] if haul else next(iter(lines.values()), Corridor([], [], []))
    drawn = {
        "gantt": roster.annotated(roster.by_locomotive(plan, endings(instance, plan))),
        "time_distance": time_distance(corridor, section_runs(plan)),
        "at_work": at_work(plan),
        "usage": usage_table(plan),
        "by_train": roster.annotated(roster.by_train(plan)),
    }
    return {name: go.Figure(figure) for name, figure in drawn.items()}


def section_runs(plan: Plan) -> dict[str, dict[str, list[list[str]]]]:
    """By origin and destination: each used leg's kind, departure, arrival and hover text."""
    riders: dict[object, list[Activity]] = {}
    for x in plan.activities:
        if x.kind in ("haul", "light"):
            riders.setdefault(x.leg, []).append(x)
    runs: dict[str, dict[str, list[list[str]]]] = {}
    for on_leg in riders.values():
        x = min(on_leg, key=lambda x: x.kind)
        what = f"Train {as_text(x.train)}" if x.kind == "haul" else "Light run"
        text = f"<b>{what}</b><br>{', '.join(as_text(each.locomotive) for each in on_leg)}"
        times = clock(x.departure, plan.timezone), clock(x.arrival, plan.timezone)
        runs.setdefault(x.origin, {}).setdefault(x.destination, []).append([x.kind, *times, text])
    return runs


def time_distance(corridor: Corridor, runs: dict[str, dict[str, list[list[str]]]]) -> Figure:
    lines = []
    for kind in ("haul", "light"):
        label, colour = STYLES[kind]
        points: list[tuple[object, ...]] = []
        for origin, destination, begin, end in corridor.sections:
            for own, departure, arrival, text in runs.get(origin, {}).get(destination, ()):
                if own == kind:
                    points += [(departure, begin, text), (arrival, end, text), (None, None, "")]
        x, y, texts = zip(*points, strict=True) if points else ((), (), ())
        style = {"mode": "lines", "line": {"color": colour, "width": 1.2}, "hoverinfo": "text+x"}
        lines.append({"type": "scatter", "name": label, "x": x, "y": y, "hovertext": texts} | style)
    stations = {
        "tickvals": corridor.places,
        "ticktext": [as_text(name) for name in corridor.stations],
        "autorange": "reversed",
        "automargin": True,
        "gridcolor": "#b9c1c8",
        "zeroline": False,
    }
    return {
        "data": lines,
        "layout": layout(420, yaxis=stations, hovermode="closest", showlegend=True),
    }


def at_work(plan: Plan) -> Figure:
    times = sorted({time for x in plan.activities for time in (x.departure, x.arrival)})
    hours = [clock(time, plan.timezone) for time in times]
    areas: list[dict[str, Any]] = []
    for kind, (label, colour) in STYLES.items():
        change = Counter(x.departure for x in plan.activities if x.kind == kind)
        change.subtract(x.arrival for x in plan.activities if x.kind == kind)
        style = {"line": {"shape": "hv", "width": 0, "color": colour}, "fillcolor": colour}
        count = list(accumulate(change[time] for time in times))
        areas.append(
            {"type": "scatter", "name": label, "x": hours, "y": count, "stackgroup": "all"} | style
        )
    fleet = {
        "x": hours[:1] + hours[-1:],
        "y": [plan.fleet] * 2,
        "line": {"color": "#1d2730", "dash": "dot"},
    }
    areas.append({"type": "scatter", "mode": "lines", "name": "Fleet", "hoverinfo": "skip"} | fleet)
    axis = {"title": {"text": "Locomotives"}, "rangemode": "tozero", "gridcolor": "#e3e7ea"}
    return {"data": areas, "layout": layout(340, yaxis=axis, hovermode="x unified")}


def usage_rows(plan: Plan) -> list[list[object]]:
    """Table 2 with a header, less the days on which no locomotive entered service."""
    days = usage(plan)
    entries = [n for n, day in enumerate(days) if day.by_entry[n]]
    header: list[object] = [
        "Day",
        "Date",
        "Trains",
        *(f"Entered on day {n + 1}" for n in entries),
        "Total",
    ]
    return [header] + [
        [number, str(day.date), day.trains, *(day.by_entry[n] for n in entries), sum(day.by_entry)]
        for number, day in enumerate(days, 1)
    ]


def usage_table(plan: Plan) -> Figure:
    header, *rows = usage_rows(plan)
    table = {
        "type": "table",
        "header": {"values": header},
        "cells": {"values": list(zip(*rows, strict=True))},
    }
    return {"data": [table], "layout": layout(160 + 24 * len(rows))}
