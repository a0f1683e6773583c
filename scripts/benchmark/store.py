"""Finished runs on disk: a folder each, with `plan.csv`, then `run.json` once it is whole."""

import json
from pathlib import Path
from typing import Any

from locoplan.basics.errors import InputError
from locoplan.instances.plan_reader import read_plan
from locoplan.instances.writing.atomic import write_files
from locoplan.instances.writing.plan_tables import by_locomotive
from locoplan.instances.writing.rows import csv_bytes
from locoplan.plan import Plan
from locoplan.rules.checker import check_partial

from ..outputs import FORMAT, json_bytes
from .cases import Case, code_digest
from .runner import Outcome

Record = dict[str, Any]
LIMIT_FACTOR, LIMIT_SECONDS = 1.1, 0.25  # to check and hand in a plan after the time limit


def record_of(case: Case, outcome: Outcome) -> Record:
    record = {
        "format": FORMAT,
        "key": case.key,
        "instance": case.name,
        "method": case.method,
        "seed": case.seed,
        "depth": case.depth,
        "trains": len(case.instance.trains),
        "status": outcome.status,
        "lower_bound": outcome.lower_bound,
        "running_cost_bound": outcome.running_cost_bound,
        "seconds": round(outcome.seconds, 3),
        "peak_mb": round(outcome.peak_mb, 1),
        "error": outcome.error,
        "traceback": outcome.traceback,
        "history": outcome.history,
        "machine": outcome.machine,
    }
    if outcome.plan is None:
        return record
    late = outcome.seconds > LIMIT_FACTOR * case.time_limit + LIMIT_SECONDS
    if late:
        record["error"] = f"it took {outcome.seconds:.1f} s, with a limit of {case.time_limit:g}"
    return record | _checked(case, outcome.plan, "overran" if late else outcome.status)


def _checked(case: Case, plan: Plan, status: str | None) -> Record:
    broken, left = check_partial(case.instance, plan)
    found = {
        "status": status or ("incomplete" if left else "feasible"),
        "fleet": plan.fleet,
        "light_hours": round(plan.light_hours, 3),
        "changes": plan.changes,
        "running_cost": round(plan.running_cost(case.instance.settings), 3),
        "undelivered": len(left),
        "plan": f"runs/{case.folder}/plan.csv",
    }
    return found | {"status": "illegal", "error": str(broken[0])} if broken else found


def save(out: Path, case: Case, outcome: Outcome) -> Record:
    record = record_of(case, outcome)
    files = {} if outcome.plan is None else {"plan.csv": csv_bytes(by_locomotive(outcome.plan))}
    files |= {"traceback.txt": outcome.traceback.encode()} if outcome.traceback else {}
    write_files(out / "runs" / case.folder, files | {"run.json": json_bytes(record)})
    return record


def load(out: Path, case: Case) -> Record | None:
    """The stored run, if it is of this very case and its plan still checks as it did."""
    try:
        record: Record = json.loads((out / "runs" / case.folder / "run.json").read_bytes())
        if record["key"] != case.key or record["instance"] != case.name:
            return None
        if record["machine"]["code_sha256"] != code_digest():
            return None
        if "plan" in record and record["status"] != "illegal":
            plan = read_plan(out / record["plan"], case.instance)
            if record | _checked(case, plan, record["status"]) != record:
                return None
        return record
    except (OSError, ValueError, KeyError, TypeError, InputError):
        return None
