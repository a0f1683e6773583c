"""Small instances written in hours, and the reference instances."""

import csv
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pytest

import locoplan
from locoplan import Activity, Haul, Instance, Leg, Locomotive, Plan, Settings, Station, Train
from locoplan.models.options import Options
from locoplan.models.size import refinements
from locoplan.models.stages import solve_in_stages
from locoplan.network.network import Network
from locoplan.runtime.run import Run
from locoplan.solution.plans import from_plan, to_plan

START = 1772452800  # 2026-03-02T12:00
SHARED = Path(__file__).parents[2] / "shared" / "instances"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference instances are absent")
POLISH_COLUMNS = {
    "train": "train_id",
    "from": "departure_station",
    "departure": "departure_time",
    "to": "arrival_id",
    "arrival": "arrival_time",
}


def at(hours):
    return START + round(hours * 3600)


def leg(path, origin, departure, destination, arrival):
    return Leg(path, origin, at(departure), destination, at(arrival))


def train(name, origin, ready, destination, due, **more):
    return Train(name, origin, at(ready), destination, at(due), **more)


def on(move, **more):
    """A train that has only this leg, named after its path."""
    ends = (move.origin, move.departure, move.destination, move.arrival)
    return Train(move.path, *ends, paths=(move.path,), **more)


def loco(name="L", station=None, since=None, available=None, kind=None, **more):
    since = None if since is None else round(since * 3600)
    return Locomotive(
        name, kind, station, None if available is None else at(available), since, **more
    )


def instance(
    legs,
    trains=None,
    locomotives=None,
    depots="",
    hauls=(),
    interval=48,
    stay=8,
    turnaround=0,
    where=None,
):
    """Stations are A to D. By default each leg has its own train."""
    return Instance(
        [on(x) for x in legs] if trains is None else trains,
        legs,
        [Station(name, name in depots) for name in "ABCD"],
        [Haul(tour, tuple(tour)) for tour in hauls],
        locomotives,
        Settings(
            START, round(interval * 3600), round(stay * 3600), where, round(turnaround * 3600)
        ),
    )


def repeating(problem, days=1):
    return locoplan.with_settings(problem, period_days=days)


def run(name, move, hauled=True):
    """Hauling the train named after the leg's path, or the one given, or running light."""
    hauled = move.path if hauled is True else hauled or None
    ends = (move.origin, move.departure, move.destination, move.arrival)
    return Activity(name, "haul" if hauled else "light", *ends, move.path, hauled)


def broken(problem, *activities):
    return [x.rule for x in locoplan.check(problem, Plan(activities))]


def assert_legal(problem, result):
    violations = locoplan.check(problem, result.plan)
    assert [x.rule for x in violations] == ["undelivered"] * len(result.undelivered)
    assert not [note for note in result.notes if "failure" in note or "bug" in note]


def exact_run(problem, start=None, resolutions=None, **options):
    """The exact method in this process, which is much quicker for a tiny instance."""
    network = Network(problem)
    state = Run(network, time.monotonic())
    if start:
        state.submit(from_plan(network, start))
    solve_in_stages(
        state,
        resolutions or refinements(network, force=False),
        Options(**{"cost_time": 0} | options),
    )
    violations = locoplan.check(problem, to_plan(network, state.best))
    assert all(x.rule == "undelivered" for x in violations)
    return state


def started(folder, *arguments, cap=None, code="", **options):
    """The command in a process of its own, after some code, under a cap on its address space."""
    if cap:
        pytest.importorskip("resource")
        code += f"\nimport resource; resource.setrlimit(resource.RLIMIT_AS, ({cap}, {cap}))"
    code += "\nfrom locoplan.scripts.cli import main; main()"
    return subprocess.Popen([sys.executable, "-c", code, *arguments], cwd=folder, **options)


def wait_for(condition, pause=0.02):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "waited two minutes"
        time.sleep(pause)


def reference(file, column, key="instance"):
    if not SHARED.is_dir():
        return {}
    with (SHARED / file).open() as rows:
        return {row[key]: row[column] for row in csv.DictReader(rows)}


def read_shared(name):
    if name == "poland-raw":
        return locoplan.read(SHARED / name / "order-book.csv", columns=POLISH_COLUMNS)
    return locoplan.read(SHARED / name)


def write_folder(folder, encoding="utf-8", **files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        suffix = ".toml" if name == "settings" else ".csv"
        (folder / f"{name}{suffix}").write_bytes(text.encode(encoding))
    return folder


def write_ods(path, content):
    """`content` is the XML of its styles and its body."""
    spaces = " ".join(
        f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"'
        for x in ("office", "table", "text", "style")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        document = f"<office:document-content {spaces}>{content}</office:document-content>"
        archive.writestr("content.xml", document)
    return path
