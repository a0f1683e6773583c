"""The library: bundled instances with proved optima, and families that are made from seeds."""

import csv
import json
import os
from pathlib import Path
from typing import Any, NamedTuple

from locoplan.basics.errors import Fault, InputError, suggest
from locoplan.instance import Instance

FOLDER = Path(__file__).parent / "bundled"


class Known(NamedTuple):
    """What is known of an instance's smallest fleet. It is open while the two differ."""

    best_known: int
    lower_bound: int
    trains: int
    recipe: dict[str, Any]  # the arguments of `generate`


def _rows(name: str) -> list[dict[str, str]]:
    with (FOLDER / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def library() -> dict[str, int]:
    """The name of each bundled instance, which `read` accepts, and its optimal fleet."""
    return {row["instance"]: int(row["optimum"]) for row in _rows("optima.csv")}


def families() -> dict[str, Known]:
    """The harder synthetic instances, by the names that `read` accepts.

    Each has its `best_known` fleet, its best proved `lower_bound`, its number of `trains`, and the
    `recipe` from which `generate` makes it.
    """
    return {
        row["instance"]: Known(
            int(row["best_known"]),
            int(row["lower_bound"]),
            int(row["trains"]),
            _recipe(row["recipe"]),
        )
        for row in _rows("families.csv")
    }


def _recipe(text: str) -> dict[str, Any]:
    preset, *pairs = text.split()
    return {"preset": preset} | {
        key: json.loads(value) for key, value in (x.split("=") for x in pairs)
    }


def made(path: Path) -> Instance | None:
    """The member of a family by that name, unless a file has it."""
    if os.path.exists(path) or (known := families().get(str(path))) is None:
        return None
    from .generator import generate

    return generate(**known.recipe)


def locate(path: Path) -> Path:
    """The path itself if it exists or names a member of a family, or else the bundled instance."""
    if os.path.exists(path) or str(path) in families():
        return path
    if str(path) in library():
        return FOLDER / path
    remedy = suggest(
        str(path), [*library(), *families()], "`locoplan library` lists the bundled ones."
    )
    raise InputError(Fault(str(path), "no such file, folder or bundled instance", remedy))
