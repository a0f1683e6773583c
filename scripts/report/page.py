"""`report.html`: a plan for planners to look at."""

from collections import defaultdict
from dataclasses import dataclass
from html import escape

from locoplan.instance import Instance
from locoplan.plan import Plan
from locoplan.result import Undelivered, relative_gap
from locoplan.rules.checker import Violation

from . import figures
from .corridors import Corridor, corridors
from .document import HERE, document, table

MEANINGS = {
    "optimal": "Every train is delivered, and no plan can do so with fewer locomotives.",
    "feasible": "Every train is delivered. A smaller fleet has not been ruled out.",
    "infeasible": "No plan can deliver every train. This is the best partial plan found.",
    "incomplete": "Some trains are not delivered. A complete plan has not been ruled out.",
    "illegal": "This plan breaks the rules listed below.",
}


@dataclass(frozen=True)
class Findings:
    status: str
    lower_bound: int | None
    undelivered: tuple[Undelivered, ...] = ()
    violations: tuple[Violation, ...] = ()


def report_html(instance: Instance, plan: Plan, findings: Findings) -> str:
    lines = corridors(instance, plan)
    touches: dict[str, set[str]] = defaultdict(set)
    for x in plan.activities:
        touches[x.locomotive].update((x.locomotive, x.origin, x.destination, x.train or ""))
    data = {
        "gantt": figures.gantt(plan),
        "touches": [sorted(touches[name]) for name in figures.locomotive_order(plan)],
        "rowPixels": figures.ROW_PIXELS,
        "marginPixels": figures.MARGIN_PIXELS,
        "diagram": figures.time_distance(Corridor([], [], []), {}),
        "corridors": [
            line._asdict() | {"stations": list(map(figures.as_text, line.stations))}
            for line in lines.values()
        ],
        "runs": figures.section_runs(plan),
        "atWork": figures.at_work(plan),
    }
    parts = {
        "headline": _headline(instance, plan, findings),
        "problems": _problems(findings),
        "hauls": "".join(f"<option>{escape(name)}</option>" for name in lines),
        "usage": table(figures.usage_rows(plan), "numbers"),
    }
    body = (HERE / "report.html").read_text(encoding="utf-8").format(**parts)
    return document("Locomotive plan", body, data, (HERE / "report.js").read_text(encoding="utf-8"))


def _headline(instance: Instance, plan: Plan, findings: Findings) -> str:
    complete = findings.status in ("optimal", "feasible")
    gap = relative_gap(plan.fleet, findings.lower_bound) if complete else None
    trains = len(instance.trains)
    cards = {
        "Status": findings.status,
        "Fleet": plan.fleet,
        "Lower bound": "none" if findings.lower_bound is None else findings.lower_bound,
        "Gap": "none" if gap is None else f"{gap:.1%}",
        "Trains delivered": f"{trains - len(findings.undelivered):,} of {trains:,}",
        "Light running": f"{plan.light_hours:,.1f} h",
    }
    boxes = "".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in cards.items())
    return f'<dl class="{findings.status}">{boxes}</dl><p>{MEANINGS[findings.status]}</p>'


def _problems(findings: Findings) -> str:
    text = ""
    if findings.violations:
        rows = [
            (x.subject, x.station, x.time, x.detail, f"{x.rule}, {x.equation}")
            for x in findings.violations
        ]
        text += "<h2>Broken rules</h2>" + table([("Who", "Where", "When", "What", "Rule"), *rows])
    if findings.undelivered:
        left = [(x.train, x.reason) for x in findings.undelivered]
        text += "<h2>Undelivered trains</h2>" + table([("Train", "Reason"), *left])
    return text
