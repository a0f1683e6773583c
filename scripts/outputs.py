"""The files of a result."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from locoplan.basics.amounts import hundredths
from locoplan.basics.arguments import PATH, takes
from locoplan.basics.errors import warn
from locoplan.basics.times import format_time
from locoplan.basics.version import __version__
from locoplan.instance import Instance
from locoplan.instances.fingerprint import fingerprint
from locoplan.instances.writer import locomotive_rows, setting_values
from locoplan.instances.writing.atomic import write_files
from locoplan.instances.writing.blocks import trips_with_blocks
from locoplan.instances.writing.cost_tables import cost_tables
from locoplan.instances.writing.duties import by_weekday
from locoplan.instances.writing.plan_tables import (
    by_day,
    by_locomotive,
    by_train,
    certificate_rows,
    difference_rows,
)
from locoplan.instances.writing.rotation_plan import by_rotation
from locoplan.instances.writing.rows import Rows, csv_bytes
from locoplan.instances.writing.workbook import workbook_bytes
from locoplan.operating.handover import fleet_by_class, handover, held_back
from locoplan.plan.certificate import checked_prices
from locoplan.plan.costing import costing
from locoplan.plan.result import Result
from locoplan.proof.explanation import Explanation, why_this_fleet

from .report.depot import depot_html
from .report.page import Findings, report_html
from .result_folder import (
    check_instance_folder,
    holds_stale_instance,
    instance_folder,
    place_for,
    summary_if_any,
)

FORMAT = 1
AFTER, DIFFERENCES, DEPOT = "locomotives_after.csv", "differences.csv", "depot.html"
FILES = (
    *("plan.csv", "plan_by_train.csv", "usage.csv", AFTER, DIFFERENCES, "plan.xlsx"),
    *("report.html", DEPOT, "certificate.csv", "summary.json"),
)
TRIPS = "trips.txt"  # only for a repeating plan of a GTFS feed


@takes(instance=Instance, result=Result, folder=PATH)
def write_result(instance: Instance, result: Result, folder: str | os.PathLike[str]) -> None:
    """Write what `locoplan solve` or `replan` writes. An earlier result stays whole until all is on
    disk, and is not replaced by that of a run which was stopped before it had done as well.
    """
    if (place := place_for(result, Path(folder))) is None:
        return
    if result.repair:
        check_instance_folder(place)
        instance = result.repair.instance
        files = instance_folder(place, instance)
    else:
        files = instance_folder(place, None) if holds_stale_instance(place, instance) else {}
    made = ResultFiles(instance, result, in_feed=(place / "stop_times.txt").exists())
    files |= made.contents()
    for note in made.own_notes:
        warn(note)
    # Any trips.txt but an earlier result's may be a feed's own, and must stay.
    if files[TRIPS] is None and summary_if_any(place).get("blocks") != TRIPS:
        del files[TRIPS]
    write_files(place, files)


class ResultFiles:
    """All that follows from a result. `verify` makes it again, to hold a stored one to it."""

    def __init__(self, instance: Instance, result: Result, in_feed: bool = False) -> None:
        """in_feed: whether their folder is a GTFS feed."""
        self.instance, self.result, self.plan, self.in_feed = instance, result, result.plan, in_feed
        self.own_notes: list[str] = []
        self.sheets = {"by locomotive": by_locomotive(result.plan)}
        self.more: dict[str, object] = {}  # for the summary
        self.why = explanation(instance, result)
        self.cost = costing(instance, result.plan)
        self.cost_tables = cost_tables(instance, result.plan, self.cost)

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys([*self.result.notes, *self.instance.notes, *self.own_notes]))

    def contents(self) -> dict[str, bytes | None]:
        """None removes what an earlier result had."""
        instance, plan, result = self.instance, self.plan, self.result
        files: dict[str, bytes | None] = {"plan.csv": csv_bytes(self.sheets["by locomotive"])}
        files["certificate.csv"] = None
        if result.certificate is not None:
            prices = checked_prices(result.certificate)
            files["certificate.csv"] = csv_bytes(certificate_rows(prices, plan.timezone))
        views: dict[str, Callable[[], bytes | None]] = {
            TRIPS: self.trips,
            "plan_by_train.csv": lambda: self.table("by train", by_train(plan)),
            "usage.csv": lambda: self.table("usage", by_day(plan)),
            AFTER: self.locomotives_after,
            DIFFERENCES: self.differences,
            "plan.xlsx": self.workbook,
            DEPOT: lambda: depot_html(instance, plan, result.repair),
            "report.html": self.report,
        }
        for name, make in views.items():
            try:
                files[name] = make()
            except Exception as error:  # no view of the plan is worth losing the plan
                files[name] = None
                cause = "out of memory" if isinstance(error, MemoryError) else repr(error)[:200]
                self.own_notes.append(f"{name} could not be made: {cause}")
        more = {
            "notes": self.notes,
            "read": instance.described(),
            "settings": settings_of(instance),
            "instance_sha256": fingerprint(instance),
            "fleet_by_class": [
                {"class": x.name, "fleet": x.used, "spares": x.spare}
                for x in fleet_by_class(instance, plan)
            ],
            "why": self.why and self.why._asdict(),
        }
        return files | {
            "summary.json": json_bytes(summary(result) | more | self.breakdown() | self.more)
        }

    def breakdown(self) -> dict[str, object]:
        if not self.cost:
            return {}
        found: dict[str, object] = {
            "cost_by_part": {x: hundredths(n) for x, n in self.cost.parts.items()}
        }
        for title in ("cost by class", "cost by locomotive"):
            header, *rows = self.cost_tables[title]
            found[title.replace(" ", "_")] = [dict(zip(header, x, strict=True)) for x in rows]
        return found

    def table(self, title: str, rows: Rows) -> bytes:
        self.sheets[title] = rows
        return csv_bytes(rows)

    def trips(self) -> bytes | None:
        if not (self.plan.period and self.instance.feed_trips):
            return None
        if self.in_feed:
            self.own_notes.append(
                f"{TRIPS} is not written: this folder is a feed, and keeps its own"
            )
            return None
        trips, unexpressed = trips_with_blocks(self.instance, self.plan)
        if unexpressed:
            self.own_notes.append(unexpressed)
        self.more |= {"blocks": TRIPS} if trips else {}
        return csv_bytes(trips) if trips else None

    def locomotives_after(self) -> bytes | None:
        if self.plan.period:
            return None
        start, locomotives = handover(self.instance, self.plan)
        if withheld := held_back(self.instance, start):
            self.own_notes.append(withheld)
        self.more["next_start"] = format_time(start, self.plan.timezone)
        return self.table("locomotives after", locomotive_rows(locomotives, self.plan.timezone))

    def differences(self) -> bytes | None:
        if not (repair := self.result.repair):
            return None
        return self.table("differences", difference_rows(repair.differences, self.plan.timezone))

    def workbook(self) -> bytes:
        plan, left = self.plan, ((x.train, x.reason) for x in self.result.undelivered)
        more = {"rotations": by_rotation(plan, self.instance.start)} if plan.period else {}
        more |= {"undelivered": [("train", "reason"), *left], "roster": by_weekday(plan)}
        return workbook_bytes(self.sheets | more | self.cost_tables)

    def report(self) -> bytes:
        result, notes = self.result, tuple(self.notes)
        findings = Findings(
            result.status,
            result.lower_bound,
            result.undelivered,
            (),
            notes,
            self.why,
            result.repair,
            DEPOT,
        )
        return report_html(self.instance, self.plan, findings)


def settings_of(instance: Instance) -> dict[str, str]:
    return {
        key: str(x).lower() if isinstance(x, bool) else str(x)
        for key, x in setting_values(instance).items()
        if x is not None
    }


def explanation(instance: Instance, result: Result) -> Explanation | None:
    bound = result.certified_bound
    if result.undelivered or not result.certificate or not isinstance(bound, int):
        return None
    with suppress(KeyError):  # the certificate of another instance explains nothing
        return why_this_fleet(instance, result.plan, checked_prices(result.certificate), bound)
    return None


def json_bytes(value: object) -> bytes:
    return (json.dumps(value, indent=2, ensure_ascii=False) + "\n").encode()


def summary(result: Result) -> dict[str, Any]:
    more: dict[str, object] = {}
    if result.plan.period:
        more["rotations"] = list(map(len, result.plan.rotations()))
    if repair := result.repair:
        more["now"] = format_time(repair.now, result.plan.timezone)
        more["added_locomotives"], more["broken_links"] = (
            repair.added_locomotives,
            repair.broken_links,
        )
        more["repair_bound"] = repair.least
    return {
        "format": FORMAT,
        "status": result.status,
        "fleet": result.fleet,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "light_hours": round(result.light_hours, 6),
        "changes": result.changes,
        "running_cost": result.running_cost,
        "running_cost_bound": result.running_cost_bound,
        "cost": result.cost,
        "cost_bound": result.cost_bound,
        "dropped": list(result.dropped),
        "moved_minutes": result.moved_minutes,
        "certified_bound": result.certified_bound,
        "undelivered": [asdict(x) for x in result.undelivered],
        "seconds": round(result.seconds, 3),
        "method": result.method,
        "seed": result.seed,
        "notes": list(result.notes),
        "version": __version__,
    } | more
