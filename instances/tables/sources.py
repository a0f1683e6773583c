"""Find the tables of an instance in a folder, a workbook, one file or DataFrames."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from locoplan.errors import Fault, InputError, near_miss, warn

from ..files.decoding import decode
from ..files.sheets import Sheet, csv_sheet, first_sheet, is_workbook, read_bytes, workbook_sheets
from . import schema
from .records import MAYBE_SLIP, SLIP, Headers, plain

if TYPE_CHECKING:
    import pandas as pd

SUFFIXES = (".toml", ".csv", ".tsv", ".txt", ".xlsx")  # in order of preference


@dataclass
class Source:
    sheets: dict[str, Sheet] = field(default_factory=dict)
    toml: tuple[str, str] | None = None  # the file's name and its text
    unreadable: set[str] = field(default_factory=set)
    faults: list[Fault] = field(default_factory=list)


def instance_files(path: Path) -> list[Path]:
    """The files that reading `path` may open."""
    return (
        [x for x in _listing(path) if plain(x.stem) in schema.INSTANCE] if path.is_dir() else [path]
    )


def _listing(folder: Path) -> list[Path]:
    try:
        files = [path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES]
    except OSError as error:
        raise InputError(Fault(str(folder), f"cannot be read: {error.strerror}")) from None
    return sorted(files, key=lambda path: (SUFFIXES.index(path.suffix.lower()), path.name))


def open_path(path: Path, headers: Mapping[str, Headers], encoding: str | None) -> Source:
    source = Source()
    if path.is_dir():
        named = {file.name: file for file in _listing(path)}
        stems = ((name, file.stem) for name, file in named.items())
        files = {table: named[x] for table, x in _pick(str(path), stems, source.faults).items()}
    else:
        files = {"trains": path}
    texts = {}
    for table, file in files.items():
        try:
            data = read_bytes(file)
            if not is_workbook(file, data):
                texts[table] = data
            elif file == path:
                pick = partial(_pick_sheets, path, faults=source.faults)
                source.sheets = workbook_sheets(str(file), data, pick)
            else:
                source.sheets[table] = first_sheet(str(file), data)
        except InputError as error:
            source.faults += error.faults
            source.unreadable.add(table)
    decoded = decode({str(files[table]): data for table, data in texts.items()}, encoding)
    for table in texts:
        name = str(files[table])
        try:
            if table == "settings" and files[table].suffix.lower() == ".toml":
                source.toml = name, decoded[name]
            else:
                source.sheets[table] = csv_sheet(name, decoded[name], headers[table].score)
        except InputError as error:
            source.faults += error.faults
            source.unreadable.add(table)
    return source


def _pick_sheets(path: Path, titles: list[str], faults: list[Fault]) -> dict[str, str]:
    if len(titles) == 1:
        return {"trains": titles[0]}
    stems = [(title, title.strip().removesuffix(".csv").removesuffix(".toml")) for title in titles]
    if not any(near_miss(plain(stem), schema.INSTANCE, MAYBE_SLIP) for _, stem in stems):
        warn(f"{path}: no sheet is named trains, so the first, {titles[0]!r}, is read as such")
        return {"trains": titles[0]}
    return _pick(str(path), stems, faults)


def _pick(place: str, stems: Iterable[tuple[str, str]], faults: list[Fault]) -> dict[str, str]:
    """Which file or sheet holds each table. One that is nearly named like a table is queried."""
    picked: dict[str, str] = {}
    spare = {}
    for name, stem in stems:
        if plain(stem) not in schema.INSTANCE:
            spare[name] = plain(stem)
        elif picked.setdefault(plain(stem), name) != name:
            warn(f"{place}: {name} is ignored in favour of {picked[plain(stem)]}")
    missing = [table for table in schema.INSTANCE if table not in picked]
    for name, stem in spare.items():
        if table := near_miss(stem, missing, SLIP):
            remedy = f"Did you mean {table!r}? Rename it, or move it away."
            faults.append(Fault(place, f"unknown table {name!r}", remedy))
        elif table := near_miss(stem, missing, MAYBE_SLIP):
            warn(f"{place}: {name!r} is ignored. Did you mean {table!r}?")
    if "trains" not in picked:
        remedy = "A folder needs trains.csv, and a workbook a sheet named trains."
        raise InputError([*faults, Fault(place, "has no trains table", remedy)])
    return picked


def frame_sheet(name: str, frame: pd.DataFrame) -> Sheet:
    """Rows are numbered from 0, by position. A named index counts as a column."""
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [(n, row) for n, row in enumerate(values) if any(cell is not None for cell in row)]
    return Sheet(name, [(-1, list(frame.columns)), *rows])
