"""The figures of a plan, as the plain dicts that plotly draws.

Plotly's own classes check every value, which takes seconds at Moscow size.
"""

from __future__ import annotations

import html
from collections import Counter
from functools import lru_cache
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from locoplan.errors import Fault, InputError, suggest
from locoplan.instance import Instance
from locoplan.plan import Activity, Kind, Plan
from locoplan.times import format_duration, to_datetime
from locoplan.usage import usage

from .corridors import Corridor, corridors

if TYPE_CHECKING:
    import plotly.graph_objects as go

Figure = dict[str, Any]
# Told apart with any colour vision.
STYLES: dict[Kind, tuple[str, str]] = {
    "haul": ("Hauling", "#1f6fb2"),
    "light": ("Light run", "#e69f00"),
    "maintenance": ("Maintenance", "#6f7b85"),
}
ROW_PIXELS, MARGIN_PIXELS = 18, 110


def figures(instance: Instance, plan: Plan, haul: str | None = None) -> dict[str, go.Figure]:
    """The report's figures: `gantt`, `time_distance` (along `haul`), `at_work` and `usage`."""
    import plotly.graph_objects as go

    lines = corridors(instance, plan)
    if haul is not None and haul not in lines:
        raise InputError(Fault("", f"unknown haul {haul!r}", suggest(haul, lines)))
    corridor = lines[haul] if haul else next(iter(lines.values()), Corridor([], [], []))
    drawn = {
        "gantt": gantt(plan),
        "time_distance": time_distance(corridor, section_runs(plan)),
        "at_work": at_work(plan),
        "usage": usage_table(plan),
    }
    return {name: go.Figure(figure) for name, figure in drawn.items()}


def as_text(name: str | None) -> str:
    """Plotly reads a few HTML tags in any text."""
    return html.escape(name or "", quote=False)


def layout(height: int, **more: Any) -> dict[str, Any]:
    return {
        "height": height,
        "margin": {"l": 60, "r": 20, "t": 50, "b": 45},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1d2730"},
        "plot_bgcolor": "white",
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {"align": "left"},
        "xaxis": {"type": "date", "gridcolor": "#e3e7ea"},
    } | more


@lru_cache(maxsize=2**16)
def _clock(time: int, zone: str | None) -> str:
    return to_datetime(time, zone).isoformat(" ")[:19].removesuffix(":00")


def _details(x: Activity, zone: str | None) -> str:
    when = f"{_clock(x.departure, zone)} to {_clock(x.arrival, zone)}"
    when += f" ({format_duration(max(x.arrival - x.departure, 0))})"
    if x.kind == "maintenance":
        return f"<b>{as_text(x.locomotive)}</b> maintained at {as_text(x.origin)}<br>{when}"
    what = f"hauls train {as_text(x.train)}" if x.kind == "haul" else "runs light"
    way = f"{as_text(x.origin)} → {as_text(x.destination)}, path {as_text(x.path)}"
    return f"<b>{as_text(x.locomotive)}</b> {what}<br>{way}<br>{when}"


def locomotive_order(plan: Plan) -> list[str]:
    return list(dict.fromkeys(x.locomotive for x in plan.activities))


def gantt(plan: Plan) -> Figure:
    row, zone = {name: i for i, name in enumerate(locomotive_order(plan))}, plan.timezone
    bars = []
    for kind, (label, colour) in STYLES.items():
        own = [x for x in plan.activities if x.kind == kind]
        bars.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": label,
                "marker": {"color": colour, "line": {"color": "white", "width": 0.5}},
                "width": 0.72,
                "y": [row[x.locomotive] for x in own],
                "base": [_clock(x.departure, zone) for x in own],
                "x": [1000 * (x.arrival - x.departure) for x in own],
                "hovertext": [_details(x, zone) for x in own],
                "hoverinfo": "text",
            }
        )
    rows = {
        "tickvals": list(row.values()),
        "ticktext": [as_text(name) for name in row],
        "range": [len(row) - 0.5, -0.5],
        "automargin": True,
        "showgrid": False,
        "zeroline": False,
    }
    figure = layout(
        MARGIN_PIXELS + ROW_PIXELS * len(row), barmode="overlay", yaxis=rows, hovermode="closest"
    )
    if plan.activities:
        times = [time for x in plan.activities for time in (x.departure, x.arrival)]
        figure["xaxis"]["range"] = [_clock(min(times), zone), _clock(max(times), zone)]
    return {"data": bars, "layout": figure}


def section_runs(plan: Plan) -> dict[str, dict[str, list[list[str]]]]:
    """By origin and destination: each used leg's kind, departure, arrival and hover text."""
    riders: dict[object, list[Activity]] = {}
    for x in plan.activities:
        if x.kind != "maintenance":
            riders.setdefault(x.leg, []).append(x)
    runs: dict[str, dict[str, list[list[str]]]] = {}
    for on_leg in riders.values():
        x = min(on_leg, key=lambda x: x.kind)
        what = f"Train {as_text(x.train)}" if x.kind == "haul" else "Light run"
        text = f"<b>{what}</b><br>{', '.join(as_text(each.locomotive) for each in on_leg)}"
        times = _clock(x.departure, plan.timezone), _clock(x.arrival, plan.timezone)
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
    clock = [_clock(time, plan.timezone) for time in times]
    areas: list[dict[str, Any]] = []
    for kind, (label, colour) in STYLES.items():
        change = Counter(x.departure for x in plan.activities if x.kind == kind)
        change.subtract(x.arrival for x in plan.activities if x.kind == kind)
        style = {"line": {"shape": "hv", "width": 0, "color": colour}, "fillcolor": colour}
        count = list(accumulate(change[time] for time in times))
        areas.append(
            {"type": "scatter", "name": label, "x": clock, "y": count, "stackgroup": "all"} | style
        )
    fleet = {
        "x": clock[:1] + clock[-1:],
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
