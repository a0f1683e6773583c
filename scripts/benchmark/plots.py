"""A sweep's plots, in one offline page. The camera button of each saves it as SVG."""

from html import escape
from itertools import cycle
from statistics import mean
from typing import Any

from ..report.document import document
from ..report.figures import Figure, as_text, layout
from .store import Record
from .summary import complete, grouped, label

COLOURS = ("#1f6fb2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#1d2730")
SCRIPT = """
const draw = (id, figure) => Plotly.newPlot(id, figure.data, figure.layout, config);
const choice = document.getElementById("instance");
choice.addEventListener("change", () => draw("time", data.time[choice.selectedIndex]));
Promise.all([draw("size", data.size), draw("time", data.time[0]), draw("depth", data.depth)])
  .then(() => (document.body.dataset.drawn = "yes"));
"""


def plots_html(runs: list[Record]) -> str:
    colours = dict(zip(grouped(runs, label), cycle(COLOURS)))
    largest_first = sorted(runs, key=lambda run: -run["trains"])
    instances = grouped(largest_first, lambda run: run["instance"])
    data = {
        "size": gap_by_size(runs, colours),
        "time": [over_time(own, colours) for own in instances.values()],
        "depth": by_depth(runs),
    }
    options = "".join(f"<option>{escape(name)}</option>" for name in instances)
    body = f"""<h2>Gap by size</h2><div id="size"></div>
<h2>Fleet and bound over time</h2><select id="instance">{options}</select><div id="time"></div>
<h2>The paper method by depth</h2><div id="depth"></div>"""
    return document("Benchmark", body, data, SCRIPT)


def _figure(traces: list[dict[str, Any]], x: dict[str, Any], y: dict[str, Any]) -> Figure:
    axes = {"xaxis": x, "yaxis": y}
    for axis in axes.values():
        axis |= {"title": {"text": axis["title"]}, "gridcolor": "#e3e7ea", "automargin": True}
    return {"data": traces, "layout": layout(400, showlegend=True, **axes)}


def gap_by_size(runs: list[Record], colours: dict[str, str]) -> Figure:
    traces = [
        {
            "name": as_text(name),
            "mode": "markers",
            "marker": {
                "color": colours[name],
                "size": 9,
                "symbol": 100 + number,
                "line": {"width": 2},
            },
            "x": [run["trains"] for run in own],
            "y": [run["gap"] for run in own],
            "hovertext": [as_text(run["instance"]) for run in own],
        }
        for number, (name, own) in enumerate(grouped(runs, label).items())
    ]
    sizes = {"title": "Trains", "type": "log", "dtick": "D2", "minorloglabels": "complete"}
    return _figure(traces, sizes, {"title": "Gap", "tickformat": ".1%"})


def over_time(runs: list[Record], colours: dict[str, str]) -> Figure:
    traces = []
    for name, (run, *_) in grouped(runs, label).items():
        history = run["history"] or [(x["seconds"], x["fleet"], None) for x in complete([run])]
        for column, what, dash in ((1, "fleet", "solid"), (2, "bound", "dot")):
            if points := [point for point in history if point[column] is not None]:
                traces.append(
                    {
                        "name": f"{as_text(name)}: {what}",
                        "mode": "lines+markers",
                        "line": {"color": colours[name], "dash": dash, "shape": "hv"},
                        "x": [point[0] for point in points],
                        "y": [point[column] for point in points],
                    }
                )
    return _figure(
        traces, {"title": "Seconds, first seed", "rangemode": "tozero"}, {"title": "Locomotives"}
    )


def by_depth(runs: list[Record]) -> Figure:
    """Gaps, or fleets where no method proved a bound."""
    runs = sorted((run for run in complete(runs) if run["depth"]), key=lambda run: run["depth"])
    measure = "gap" if all(run["gap"] is not None for run in runs) else "fleet"
    depths = grouped(runs, label).values()
    each = {
        "name": "Each run",
        "mode": "markers",
        "marker": {"color": "#b9c1c8"},
        "x": [run["depth"] for run in runs],
        "y": [run[measure] for run in runs],
        "hovertext": [as_text(run["instance"]) for run in runs],
    }
    means = {
        "name": "Mean",
        "line": {"color": COLOURS[0]},
        "x": [own[0]["depth"] for own in depths],
        "y": [mean(run[measure] for run in own) for own in depths],
    }
    y = {
        "title": measure.title(),
        "tickformat": ".0%" if measure == "gap" else "d",
        "rangemode": "tozero",
    }
    return _figure([each, means], {"title": "Depth m*", "tickvals": means["x"]}, y)
