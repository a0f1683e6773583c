"""Find the tables of an instance in a folder, a zip, a workbook, one file or DataFrames."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from locoplan.basics.errors import Fault, InputError, near_miss, warn
from locoplan.basics.wording import some
from locoplan.instance import limits

from ..files import workbooks
from ..files.decoding import decode
from ..files.folders import File, files_in
from ..files.sheets import (
    INSTEAD_OF_XML,
    Sheet,
    csv_sheet,
    refuse_markup,
    too_many_cells,
    too_many_rows,
)
from ..files.workbooks import Book, Sheets, is_workbook, open_workbook
from ..values.cells import Cell, DateAlone
from . import schema
from .headers import Headers, plain
from .records import MAYBE_SLIP, SLIP
from .vocabulary import TABLES, key, words

if TYPE_CHECKING:
    import pandas as pd

SUFFIXES = (".toml", ".csv", ".tsv", ".txt", *workbooks.SUFFIXES)  # in order of preference
SEQUEL = r"(more|extra|other)_trains|trains_?\(?(week|day|part)?_?\d\d?\)?"
FEED = (
    "agency",
    "routes",
    "trips",
    "stop_times",
    "stops",
    "calendar",
    "calendar_dates",
    "frequencies",
    "transfers",
)


@dataclass
class Source:
    sheets: dict[str, Sheet] = field(default_factory=dict)
    toml: tuple[str, str] | None = None  # the file's name and its text
    feed: dict[str, File] = field(default_factory=dict)  # of GTFS, in place of the trains
    unreadable: set[str] = field(default_factory=set)
    faults: list[Fault] = field(default_factory=list)


def instance_files(path: Path) -> list[Path]:
    """The files that reading `path` takes for tables by their names."""
    if not path.is_dir():
        return [path]
    files = [x for x in files_in(path, ExitStack()) or () if x.suffix in SUFFIXES]
    return [path / x.name for x in files if plain(x.stem) in schema.INSTANCE or _usual(x.stem)]


def open_path(
    path: Path, headers: Mapping[str, Headers], encoding: str | None, stack: ExitStack
) -> Source:
    source, listing = Source(), files_in(path, stack)
    files = (
        {"trains": File.at(path)} if listing is None else _pick_files(str(path), listing, source)
    )
    texts = {}
    for table, file in files.items():
        try:
            if not is_workbook(file, data := file.read()):
                refuse_markup(file.place, data)
                texts[table] = data
            elif table == "trains" and len(files) == 1:
                book = _shown_sheets(file.place, open_workbook(file.place, data))
                source.sheets = _pick_sheets(file.place, book, headers, source)
            else:
                source.sheets[table] = only_sheet(file.place, data, headers[table])
        except InputError as error:
            source.faults += error.faults
            source.unreadable.add(table)
    decoded = decode({files[table].place: data for table, data in texts.items()}, encoding)
    for table in texts:
        name = files[table].place
        try:
            if table == "settings" and files[table].suffix == ".toml":
                source.toml = name, decoded[name]
            else:
                source.sheets[table] = csv_sheet(name, decoded[name], headers[table].score)
        except InputError as error:
            source.faults += error.faults
            source.unreadable.add(table)
    return source


def only_sheet(place: str, data: bytes, headers: Headers) -> Sheet:
    """Of a workbook that stands for one table: the first sheet that looks like it."""
    book = _shown_sheets(place, open_workbook(place, data))
    title = next((x for x in book if _looks_like(book[x], headers)), next(iter(book)))
    if headers.schema.name == "trains":
        _refuse_more_trains(place, book, title, [x for x in book if x != title], headers)
    if headers.schema.name in schema.INSTANCE:
        _mention(place, "sheet", [x for x in book if x != title])
    return book[title]()


def _shown_sheets(place: str, book: Book) -> Sheets:
    """A hidden sheet is likely an old version, unless it is the only one with a table's name."""

    def table_of(title: str) -> str | None:
        return plain(title) if plain(title) in schema.INSTANCE else _usual(title)

    if not (shown := [title for title in book.sheets if title not in book.hidden]):
        return book.sheets
    taken = {None, *map(table_of, shown)}
    hidden = [title for title in book.sheets if title in book.hidden]
    if needed := [title for title in hidden if table_of(title) not in taken]:
        warn(f"warning: {place}: sheet {some(list(map(repr, needed)))} is hidden, but is read")
    _mention(place, "hidden sheet", [title for title in hidden if title not in needed])
    return {title: book.sheets[title] for title in (*shown, *needed)}


def _refuse_more_trains(
    place: str, book: Sheets, chosen: str, others: list[str], headers: Headers
) -> None:
    """Another sheet of trains may be a second week or an old version: only the user can tell."""

    def holds_trains(title: str) -> bool:
        if not _looks_like(book[title], headers):
            return False
        rows = (sheet := book[title]()).rows[headers.row_of(sheet) :]
        match = headers.match(rows[0][1])
        timed = any(x.startswith(("departure", "ready")) for x in (*match.places, *match.doubts))
        found = match.places.keys() if timed else ()
        is_plan = {"activity", "path"} & set(map(plain, rows[0][1])) and "path" not in own_header
        return len(rows) > 1 and "train" in found and not is_plan and rows[1:] != own[1:]

    own = (first := book[chosen]()).rows[headers.row_of(first) :]
    own_header = set(map(plain, own[0][1])) if own else set()
    more = [title for title in others if holds_trains(title)]
    # The name `trains` is the user's choice, unless another is named as its sequel.
    named = plain(chosen) == "trains"
    if doubts := [x for x in more if not named or re.fullmatch(SEQUEL, plain(x))]:
        cause = f"has trains on several sheets: {some([repr(x) for x in (chosen, *doubts)])}"
        remedy = "Copy them all into one, or name the one to plan trains and the others otherwise."
        raise InputError(Fault(place, cause, remedy))
    if more:
        warn(f"warning: {place}: the plan lacks the trains of sheet {some(list(map(repr, more)))}")


def _looks_like(read: Callable[[], Sheet], headers: Headers) -> bool:
    with suppress(InputError):
        return headers.fit(read())
    return False


def _pick_files(place: str, listing: list[File], source: Source) -> dict[str, File]:
    tables = sorted(
        (x for x in listing if x.suffix in SUFFIXES), key=lambda x: SUFFIXES.index(x.suffix)
    )
    stems = {x.name: x.stem for x in tables}
    feed = {x.stem.lower(): x for x in reversed(tables) if x.stem.lower() in FEED}
    if (
        {"trips", "stop_times"} & set(feed)
        and "trains" not in map(plain, stems.values())
        and len(feed) > 1
    ):
        source.feed = feed
        stems = {
            name: x
            for name, x in stems.items()
            if plain(x) in schema.INSTANCE and not name.endswith(".txt")
        }
    picked = _pick(place, stems, source.faults)
    spare = [name for name in stems if name not in picked.values() and not name.endswith(".toml")]
    if not (spare or source.feed or "trains" in picked) and "bookings" in picked:
        spare.append(picked.pop("bookings"))  # an order book may go by that name
    if "trains" not in picked and not source.feed:
        if len(spare) != 1 or source.faults:
            remedy = "A folder needs trains.csv, and a workbook a sheet named trains."
            cause = "has no trains table"
            if any(file.suffix == ".xml" for file in listing):
                cause, remedy = f"{cause}, and XML is not read", INSTEAD_OF_XML
            raise InputError([*source.faults, Fault(place, cause, remedy)])
        warn(f"{place}: {spare[0]!r} is read as trains")
        picked["trains"] = spare[0]
    used = {*picked.values(), *(x.name for x in source.feed.values())}
    _mention(place, "file", [x.name.rstrip("/") for x in listing if x.name not in used])
    if more := [x for x in spare if re.fullmatch(SEQUEL, plain(stems[x])) and x not in used]:
        warn(f"warning: {place}: the plan lacks any trains of {some(list(map(repr, more)))}")
    named = {x.name: x for x in tables}
    return {table: named[name] for table, name in picked.items()}


def _pick_sheets(
    place: str, book: Sheets, headers: Mapping[str, Headers], source: Source
) -> dict[str, Sheet]:
    if len(book) == 1:
        return {"trains": next(iter(book.values()))()}
    stems = {title: title.strip().removesuffix(".csv").removesuffix(".toml") for title in book}
    picked = _pick(place, stems, source.faults)
    if "trains" not in picked:
        if "bookings" in picked and _looks_like(book[picked["bookings"]], headers["trains"]):
            del picked["bookings"]  # an order book may go by that name
        spare = [title for title in book if title not in picked.values()]
        found = [title for title in spare if _looks_like(book[title], headers["trains"])]
        if not spare:
            raise InputError(Fault(place, "has no trains table", "Name its sheet trains."))
        picked["trains"] = found[0] if found else max(spare, key=lambda x: len(book[x]().rows))
        warn(f"{place}: no sheet is named trains, so {picked['trains']!r} is read as such")
    others = [title for title in book if title not in picked.values()]
    _refuse_more_trains(place, book, picked["trains"], others, headers["trains"])
    _mention(place, "sheet", others)
    return {table: book[title]() for table, title in picked.items()}


def _usual(stem: str) -> str | None:
    return next((x for x in TABLES if key(stem) in words(TABLES[x])[0] | {key(x)}), None)


def _pick(place: str, stems: Mapping[str, str], faults: list[Fault]) -> dict[str, str]:
    """Which file or sheet holds each table. One that is nearly named like a table is queried."""
    picked: dict[str, str] = {}
    for name, stem in stems.items():
        if plain(stem) in schema.INSTANCE:
            picked.setdefault(plain(stem), name)
    for table in [table for table in schema.INSTANCE if table not in picked]:
        spare = {name: stem for name, stem in stems.items() if name not in picked.values()}
        if usual := [name for name, stem in spare.items() if _usual(stem) == table]:
            picked[table] = usual[0]
            warn(f"{place}: {usual[0]!r} is read as {table}")
            if len({key(spare[name]) for name in usual}) > 1:
                faults.append(
                    Fault(place, f"the {table} may be in {some(usual)}", f"Name one {table}.")
                )
    missing = [table for table in schema.INSTANCE if table not in picked]
    for name, stem in stems.items():
        if name in picked.values() or plain(stem) in picked:
            continue
        if meant := near_miss(plain(stem), missing, SLIP):
            remedy = f"Did you mean {meant!r}? Rename it, or move it away."
            faults.append(Fault(place, f"unknown table {name!r}", remedy))
        elif meant := near_miss(plain(stem), missing, MAYBE_SLIP):
            warn(f"{place}: {name!r} is ignored. Did you mean {meant!r}?")
    return picked


def _mention(place: str, kind: str, unread: list[str]) -> None:
    if unread:
        verb = f"{kind}s {{}} are" if len(unread) > 1 else f"{kind} {{}} is"
        warn(f"{place}: {verb.format(some(list(map(repr, unread)), 60))} ignored")


def frame_sheet(name: str, frame: pd.DataFrame) -> Sheet:
    """Rows are numbered from 0, by position. A named index counts as a column."""
    if len(frame) > limits.ROWS:
        raise too_many_rows(name)
    if frame.size > limits.CELLS:
        raise too_many_cells(name)
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    for place, kind in enumerate(frame.dtypes):
        # pandas shows such a column, and saves it, as dates with no time.
        if kind.kind == "M" and all(_is_date_or_blank(row[place]) for row in values):
            for row in values:
                row[place] = DateAlone.if_midnight(row[place])
    rows = [(n, row) for n, row in enumerate(values) if any(cell is not None for cell in row)]
    return Sheet(name, [(-1, list(frame.columns)), *rows])


def _is_date_or_blank(cell: Cell) -> bool:
    return cell is None or isinstance(DateAlone.if_midnight(cell), DateAlone)
