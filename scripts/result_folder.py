"""The folder of a result: what it already holds, and what of that may be replaced."""

import json
import os
import warnings
from pathlib import Path
from typing import Any

from locoplan.basics.arguments import seconds_of
from locoplan.basics.errors import Fault, InputError, InputWarning, warn
from locoplan.instance import Instance
from locoplan.instances.files.folders import File
from locoplan.instances.fingerprint import known_fingerprints
from locoplan.instances.reader import read
from locoplan.instances.tables.sources import instance_files
from locoplan.instances.writer import folder_files
from locoplan.instances.writing.atomic import unused_subfolder
from locoplan.plan.result import Result
from locoplan.runtime import signals

INSTANCE = "instance"  # the subfolder of a repair's changed instance
Summary = dict[str, Any]


def read_summary(folder: Path) -> Summary:
    path = folder / "summary.json"
    data = File.at(path).read()
    try:
        summary = json.loads(data)
        json.dumps(summary, ensure_ascii=False).encode()  # half of a surrogate pair is no text
    except (ValueError, RecursionError) as error:
        raise InputError(
            Fault(str(path), f"not valid JSON: {error}", row=getattr(error, "lineno", None))
        ) from None
    if not isinstance(summary, dict):
        raise InputError(Fault(str(path), "is not a summary", "Give the folder that solve wrote."))
    return summary


def summary_if_any(folder: Path) -> Summary:
    """Empty if it cannot be read: anyone's plan may come without one."""
    try:
        return read_summary(folder)
    except InputError:
        return {}


def stored_now(instance: Instance, summary: Summary) -> int | None:
    """That of a repair."""
    if "now" not in summary:
        return None
    return seconds_of(str(summary["now"]), instance.settings.timezone, "summary.json, now")


def is_of_another(instance: Instance, summary: Summary) -> bool:
    """Whether the summary names another instance, or other settings."""
    digest = summary.get("instance_sha256")
    return digest is not None and digest not in known_fingerprints(instance)


def place_for(result: Result, folder: Path) -> Path | None:
    """The folder, unless a run that was stopped with trains left would spoil the result in it. Then
    a new subfolder, or None if the run had planned nothing.
    """
    stopped = signals.first_held() or any(
        note.startswith(("interrupted", "stopped")) for note in result.notes
    )
    if not (stopped and result.undelivered and os.path.lexists(folder / "plan.csv")):
        return folder
    now = result.repair.now if result.repair else None
    if not any(x.train and (now is None or x.departure >= now) for x in result.plan.activities):
        warn(f"warning: the run was stopped before it had a plan, so {folder} is unchanged")
        return None
    left = summary_if_any(folder).get("undelivered")
    if isinstance(left, list) and len(left) >= len(result.undelivered):
        return folder
    place = unused_subfolder(folder)
    warn(
        f"warning: the run was stopped with trains left, so the result in {folder} stays, and "
        f"this one goes to {place}"
    )
    return place


def check_instance_folder(folder: Path) -> None:
    """Only an earlier repair's instance may be replaced."""
    if os.path.lexists(folder / INSTANCE) and "now" not in summary_if_any(folder):
        cause = "is not that of an earlier repair, and is never overwritten"
        raise InputError(Fault(str(folder / INSTANCE), cause, "Choose another --out."))


def instance_folder(folder: Path, instance: Instance | None) -> dict[str, bytes | None]:
    """For `write_files`: this instance, or none, in the place of any that the subfolder holds."""
    present = instance_files(folder / INSTANCE) if (folder / INSTANCE).is_dir() else []
    files = dict.fromkeys(x.name for x in present) | (folder_files(instance) if instance else {})
    return {f"{INSTANCE}/{name}": data for name, data in files.items()}


def stored_instance(folder: Path) -> Instance | None:
    """That of the subfolder, if there is one and it can be read."""
    if not (folder / INSTANCE).is_dir():
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        try:
            return read(folder / INSTANCE)
        except InputError:
            return None


def holds_stale_instance(folder: Path, solved: Instance) -> bool:
    """That of an earlier repair, which nobody has edited, and which is not the one just solved."""
    summary = summary_if_any(folder)
    if "now" not in summary or not (stored := stored_instance(folder)):
        return False
    same = all(getattr(stored, x) == getattr(solved, x) for x in ("legs", "bookings"))
    return not same and not is_of_another(stored, summary)
