"""The report's tables of what a plan costs, and of the trains that it drops and moves."""

from decimal import Decimal

from locoplan.instance import Instance
from locoplan.instances.writing.cost_tables import cost_tables
from locoplan.plan import Plan
from locoplan.plan.costing import Costing

from .document import table

LONG = "cost by locomotive"  # folded away, since it has a row for each


def cost_sections(instance: Instance, plan: Plan, cost: Costing | None) -> str:
    text = ""
    for title, (header, *rows) in cost_tables(instance, plan, cost).items():
        names = [str(x).replace("_", " ").capitalize() for x in header]
        shown = table([names, *(list(map(_shown, row)) for row in rows)], "numbers")
        if title == LONG:
            text += (
                f"<details><summary>Each locomotive's hours, km and cost</summary>{shown}</details>"
            )
        else:
            text += f"<h2>{title.capitalize()}</h2>{shown}"
    return text


def _shown(cell: object) -> object:
    if isinstance(cell, float | Decimal):
        return f"{cell:,.2f}"
    return "" if cell is None else cell
