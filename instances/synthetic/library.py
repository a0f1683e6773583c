"""The bundled synthetic instances, with their proved optima."""

import csv
import os
from pathlib import Path

from locoplan.errors import Fault, InputError, suggest

FOLDER = Path(__file__).parent / "bundled"


def library() -> dict[str, int]:
    """The name of each bundled instance, which `read` accepts, and its optimal fleet."""
    with (FOLDER / "optima.csv").open(encoding="utf-8", newline="") as file:
        return {row["instance"]: int(row["optimum"]) for row in csv.DictReader(file)}


def locate(path: Path) -> Path:
    """The path itself if it exists, or else the bundled instance of that name."""
    if os.path.exists(path):
        return path
    if str(path) in library():
        return FOLDER / path
    remedy = suggest(str(path), library(), "`locoplan library` lists the bundled ones.")
    raise InputError(Fault(str(path), "no such file, folder or bundled instance", remedy))
