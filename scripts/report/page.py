"""`report.html`: a plan for planners to look at."""

from dataclasses import dataclass
from html import escape

from locoplan.basics.amounts import format_money
from locoplan.basics.times import format_time
from locoplan.instance import Instance
from locoplan.operating.endings import endings, warning
from locoplan.operating.handover import described_use, fleet_by_class
from locoplan.plan import Plan
from locoplan.plan.costing import Costing, costing, dropped_trains
from locoplan.plan.result import Difference, Repair, Span, Undelivered, relative_gap
from locoplan.proof.explanation import Explanation
from locoplan.rules.checker import Violation

from . import figures, roster
from .corridors import Corridor, corridors
from .costs import cost_sections
from .document import HERE, document, table
from .rotations import rotation_plan
from .style import as_text, clock

MEANINGS = {
    "optimal": "Every train is delivered, and no plan can do so with fewer locomotives.",
    "feasible": "Every train is delivered. A smaller fleet has not been ruled out.",
    "infeasible": "No plan can deliver every train. This is the best partial plan found.",
    "incomplete": "Some trains are not delivered. A complete plan has not been ruled out.",
    "illegal": "This plan breaks the rules listed below.",
}
COST_MEANING = "Every train that must run is delivered. A cheaper plan has not been ruled out."
REPAIR_MEANINGS = {
    "optimal": "Every train is delivered, with the fewest added locomotives and broken links.",
    "feasible": "Every train is delivered. A smaller repair has not been ruled out.",
}


@dataclass(frozen=True)
class Findings:
    status: str
    lower_bound: int | None
    undelivered: tuple[Undelivered, ...] = ()
    violations: tuple[Violation, ...] = ()
    notes: tuple[str, ...] = ()
    why: Explanation | None = None
    repair: Repair | None = None
    sheets: str | None = None  # the file of the depot's sheets, beside this one


def report_html(instance: Instance, plan: Plan, findings: Findings) -> bytes:
    lines = corridors(instance, plan)
    ends = endings(instance, plan)
    data: dict[str, object] = {
        "views": [roster.by_locomotive(plan, ends)._asdict(), roster.by_train(plan)._asdict()],
        "sizes": {
            "row": roster.ROW_PIXELS,
            "margin": roster.MARGIN_PIXELS,
            "letter": roster.LETTER_PIXELS,
        },
        "change": {"text": roster.CHANGE, "colour": roster.CHANGE_COLOUR},
        "diagram": figures.time_distance(Corridor([], [], []), {}),
        "corridors": [
            line._asdict() | {"stations": list(map(as_text, line.stations))}
            for line in lines.values()
        ],
        "runs": figures.section_runs(plan),
        "atWork": figures.at_work(plan),
    }
    if plan.now is not None:
        data["now"] = clock(plan.now, plan.timezone)
    cost = None if findings.violations else costing(instance, plan)
    costs = "" if findings.violations else cost_sections(instance, plan, cost)
    parts = {
        "headline": _headline(instance, plan, findings, cost),
        "fleet": _fleet(instance, plan, findings),
        "problems": _problems(findings) + _changes(findings.repair) + costs,
        "notes": _notes([f"Read {instance.described()}", warning(instance, ends), *findings.notes]),
        "rotations": rotation_plan(plan, instance.start),
        "hauls": "".join(f"<option>{escape(name)}</option>" for name in lines),
        "usage": table(figures.usage_rows(plan), "numbers"),
    }
    body = (HERE / "report.html").read_text(encoding="utf-8").format(**parts)
    scripts = ((HERE / name).read_text(encoding="utf-8") for name in ("roster.js", "report.js"))
    return document("Locomotive plan", body, data, "\n".join(scripts))


def _headline(instance: Instance, plan: Plan, findings: Findings, cost: Costing | None) -> str:
    complete = findings.status in ("optimal", "feasible")
    gap = relative_gap(plan.fleet, findings.lower_bound) if complete else None
    trains = len(instance.trains)
    left = len(findings.undelivered) + len(dropped_trains(instance, plan))
    cards = {
        "Status": findings.status,
        "Fleet": plan.fleet,
        "Lower bound": "none" if findings.lower_bound is None else findings.lower_bound,
        "Gap": "none" if gap is None else f"{gap:.1%}",
        "Trains delivered": f"{trains - left:,} of {trains:,}",
        "Light running": f"{plan.light_hours:,.1f} h",
        "Changes of locomotive": f"{plan.changes:,}",
    }
    cards |= {"Cost": format_money(cost.total)} if cost else {}
    by_cost = complete and instance.settings.objective == "cost"
    meaning = COST_MEANING if by_cost else MEANINGS[findings.status]
    if repair := findings.repair:
        del cards["Lower bound"], cards["Gap"]
        cards |= {
            "Added locomotives": repair.added_locomotives,
            "Broken links": repair.broken_links,
        }
        meaning = REPAIR_MEANINGS.get(findings.status, meaning)
    boxes = "".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in cards.items())
    return f'<dl class="{findings.status}">{boxes}</dl><p>{meaning}</p>'


def _fleet(instance: Instance, plan: Plan, findings: Findings) -> str:
    text = f"<p><b>Fleet.</b> {escape(described_use(fleet_by_class(instance, plan)))}."
    if findings.sheets:
        text += f' <a href="{findings.sheets}">The roster and a sheet for each, to print</a>.'
    if why := findings.why:
        text += (
            f"</p><p><b>Why this fleet?</b> {escape(why.text)}: {escape(', '.join(why.trains))}."
        )
    return f"{text}</p>"


def _changes(repair: Repair | None) -> str:
    if repair is None:
        return ""
    zone = repair.instance.settings.timezone

    def way(span: Span | None) -> str:
        if span is None:
            return ""
        ends = ((span.origin, span.departure), (span.destination, span.arrival))
        return "\n→ ".join(f"{x or ''} {clock(time, zone) if time else ''}" for x, time in ends)

    def cells(x: Difference) -> tuple[str, ...]:
        if x.kind in ("maintenance", "booking"):  # their texts say where and when
            return x.kind, x.name, "", x.before, x.after, x.reason
        return x.kind, x.name, way(x.new or x.old), x.before, x.after, x.reason

    heading = f"<h2>What changed from {format_time(repair.now, zone)} on</h2>"
    header = "Kind", "Name", "Where and when", "Before", "After", "Reason"
    rows = list(map(cells, repair.differences))
    listed = table([header, *rows]) if rows else "<p>No work has changed.</p>"
    return f'{heading}<div class="differences">{listed}</div>'


def _notes(notes: list[str | None]) -> str:
    return f'<ul class="notes">{"".join(f"<li>{escape(x)}</li>" for x in notes if x)}</ul>'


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
