"""The Gantt charts, by locomotive and by train, labelled so that they can be read on paper."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from locoplan.basics.times import HOUR, format_duration
from locoplan.operating.endings import Ending
from locoplan.plan import Activity, Plan

from .style import STYLES, Figure, as_text, clock, layout

ROW_PIXELS, MARGIN_PIXELS = 22, 110
LETTER_PIXELS, CHART_PIXELS = 6, 900  # a label's letter, and the usual width of a figure's bars
MOST_LABELLED_ROWS = 60  # of a figure for Python; plotly is slow with more annotations
CHANGE, CHANGE_COLOUR = "▼", "#c1121f"
BARS = {str(kind): style for kind, style in STYLES.items()} | {"free": ("Free run", "#f5d48a")}


class Bar(NamedTuple):
    move: Activity
    label: str
    hover: str


class View(NamedTuple):
    """The page shows some rows at a time, so it places the stations and changes itself."""

    figure: Figure
    stands: list[tuple[int, str, str, str]]  # row, from, until, station
    changes: list[tuple[int, str]]  # row, time
    touches: list[list[str]]  # by row: the names that a filter finds it by


def _details(x: Activity, zone: str | None, who: str) -> str:
    when = f"{clock(x.departure, zone)} to {clock(x.arrival, zone)}"
    when += f" ({format_duration(max(x.arrival - x.departure, 0))})"
    if x.kind == "maintenance":
        return f"<b>{as_text(who)}</b> maintained at {as_text(x.origin)}<br>{when}"
    what = f"hauls train {as_text(x.train)}" if x.kind == "haul" else "runs light"
    path = f"path {as_text(x.path)}" if x.path else "a free run"
    way = f"{as_text(x.origin)} → {as_text(x.destination)}, {path}"
    return f"<b>{as_text(who)}</b> {what}<br>{way}<br>{when}"


def by_locomotive(plan: Plan, ends: Mapping[str, Ending]) -> View:
    rows = defaultdict[str, list[Bar]](list)
    for x in plan.activities:
        label = x.origin if x.kind == "maintenance" else x.train or ""
        bar = Bar(x, label, _details(x, plan.timezone, x.locomotive))
        rows[x.locomotive] += [bar] * (x.kind != "idle")
    changes = [(x.locomotive, x.arrival) for x in plan.last_before_changes()]
    following = {x.locomotive: f"then as {as_text(x.next)}" for x in plan.activities if x.next}
    labels = [following.get(name) or _ending(ends.get(name)) for name in rows]
    return _view(rows, changes, labels, plan.timezone)


def _ending(end: Ending | None) -> str:
    if end is None or end.seconds_left is None:
        return as_text(end.station if end else "")
    text = f"{as_text(end.station)}, {end.seconds_left / HOUR:.1f} h left"
    return f'<span style="color:{CHANGE_COLOUR}"><b>{text}!</b></span>' if end.stranded else text


def by_train(plan: Plan) -> View:
    haulers, rows = defaultdict(list), defaultdict(list)
    for x in sorted(plan.activities, key=lambda x: x.departure):
        if x.kind == "haul":
            haulers[x.train or "", x.departure].append(x)
    for (train, _), together in haulers.items():
        who = "+".join(x.locomotive for x in together)
        rows[train].append(Bar(together[0], who, _details(together[0], plan.timezone, who)))
    changes = [(x.train or "", x.arrival) for x in plan.last_before_changes()]
    ends = [as_text(f"{x[0].move.origin} → {x[-1].move.destination}") for x in rows.values()]
    return _view(rows, changes, ends, plan.timezone)


def _view(
    rows: Mapping[str, list[Bar]], changes: list[tuple[str, int]], ends: list[str], zone: str | None
) -> View:
    number = {name: place for place, name in enumerate(rows)}
    of_kind: dict[str, list[tuple[int, Bar]]] = defaultdict(list)
    stands = []
    for row, bars in enumerate(rows.values()):
        for bar in bars:
            of_kind["free" if bar.move.is_free_run else bar.move.kind].append((row, bar))
        for a, b in pairwise(sorted((bar.move for bar in bars), key=lambda x: x.departure)):
            if a.arrival < b.departure:
                stands.append(
                    (row, clock(a.arrival, zone), clock(b.departure, zone), as_text(b.origin))
                )
    traces = [_bars(kind, of_kind[kind], zone) for kind in BARS if kind in STYLES or of_kind[kind]]
    side = {
        "tickvals": list(number.values()),
        "range": [len(rows) - 0.5, -0.5],
        "automargin": True,
        "ticklabelstandoff": 6,
        "showgrid": False,
        "zeroline": False,
    }
    frame = layout(
        MARGIN_PIXELS + ROW_PIXELS * len(rows),
        barmode="overlay",
        hovermode="closest",
        yaxis=side | {"ticktext": list(map(as_text, rows))},
        yaxis2=side | {"ticktext": ends, "overlaying": "y", "side": "right", "matches": "y"},
    )
    if times := [
        x for bars in rows.values() for bar in bars for x in (bar.move.departure, bar.move.arrival)
    ]:
        frame["xaxis"]["range"] = [clock(min(times), zone), clock(max(times), zone)]
    # An axis is drawn only if some trace is on it.
    traces.append({"type": "scatter", "x": [], "y": [], "yaxis": "y2", "showlegend": False})
    touches = [
        sorted(
            {
                name,
                *(
                    x
                    for bar in bars
                    for x in (
                        *bar.label.split("+"),
                        bar.label,
                        bar.move.origin,
                        bar.move.destination,
                    )
                ),
            }
        )
        for name, bars in rows.items()
    ]
    marks = [(number[name], clock(time, zone)) for name, time in changes]
    return View({"data": traces, "layout": frame}, stands, marks, touches)


def _bars(kind: str, bars: list[tuple[int, Bar]], zone: str | None) -> dict[str, Any]:
    label, colour = BARS[kind]
    hatched = (
        {
            "pattern": {
                "shape": "/",
                "size": 5,
                "fgcolor": STYLES["light"][1],
                "bgcolor": "white",
                "solidity": 0.45,
            }
        }
        if kind == "free"
        else {}
    )
    return {
        "type": "bar",
        "orientation": "h",
        "name": label,
        "marker": {"color": colour, "line": {"color": "white", "width": 0.5}} | hatched,
        "width": 0.72,
        "y": [row for row, _ in bars],
        "base": [clock(x.move.departure, zone) for _, x in bars],
        "x": [1000 * (x.move.arrival - x.move.departure) for _, x in bars],
        "text": [as_text(x.label) for _, x in bars],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"size": 10, "color": "white"},
        "hovertext": [x.hover for _, x in bars],
        "hoverinfo": "text",
    }


def annotated(view: View) -> Figure:
    """The whole of a view, with the labels that fit at the usual width."""
    frame = view.figure["layout"]
    if not view.touches:
        return view.figure
    first, last = map(datetime.fromisoformat, frame["xaxis"]["range"])
    letter = (last - first) * LETTER_PIXELS / CHART_PIXELS
    for bars in view.figure["data"][:-1]:
        room = (timedelta(milliseconds=length) for length in bars["x"])
        bars["text"] = [
            x if fits >= letter * len(x) else "" for x, fits in zip(bars["text"], room, strict=True)
        ]
    if len(view.touches) > MOST_LABELLED_ROWS:
        return view.figure
    notes: list[dict[str, Any]] = [
        {"x": time, "y": row - 0.36, "text": CHANGE, "font": {"size": 9, "color": CHANGE_COLOUR}}
        for row, time in view.changes
    ]
    for row, *span, station in view.stands:
        begin, end = map(datetime.fromisoformat, span)
        if end - begin >= letter * len(station):
            notes.append(
                {"x": begin + (end - begin) / 2, "y": row, "text": station, "font": {"size": 10}}
            )
    return view.figure | {
        "layout": frame | {"annotations": [x | {"showarrow": False} for x in notes]}
    }
