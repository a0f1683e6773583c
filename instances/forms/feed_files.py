"""The files of a GTFS feed, a row at a time.

gtfs-kit and partridge load whole tables into pandas, and a national feed's do not fit.
"""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial
from itertools import chain
from operator import itemgetter
from typing import TypeVar

from locoplan.basics.errors import Fault, InputError
from locoplan.instance import limits

from ..files.folders import File

Value = TypeVar("Value")
LONGEST_LINE = 2**20
DELIMITERS = ",;\t"  # GTFS asks for the first, but a spreadsheet may save the others
REQUIRED = ("agency", "routes", "trips", "stop_times", "stops")


class FeedFiles:
    """Raises InputError at once for a file that is missing, or over a limit."""

    def __init__(self, files: Mapping[str, File], encoding: str | None) -> None:
        self.files, self.encoding = files, encoding
        known = next(iter(files.values()))
        self.place = known.place.removesuffix(known.name)[:-1]
        missing = [x for x in REQUIRED if x not in files]
        missing += [] if {"calendar", "calendar_dates"} & set(files) else ["calendar"]
        if missing:
            remedy = f"A feed needs {', '.join(REQUIRED)}, and calendar or calendar_dates."
            raise InputError(
                Fault(self.place, f"this GTFS feed has no {x}.txt", remedy) for x in missing
            )
        for name, file in files.items():
            if file.size > limits.FEED_BYTES:
                raise _over_the_limit(file, None)
            if name != "stop_times":
                _count_rows(file)

    def rows(self, name: str, columns: str = "") -> "Rows":
        return Rows(self.files.get(name), columns.split(), self.encoding)


def _over_the_limit(file: File, row: int | None) -> InputError:
    cause = (
        f"is over the limit for a feed: {limits.FEED_BYTES >> 30} GB, 1 MB a row, or "
        f"{limits.FEED_ROWS:,} rows"
    )
    return InputError(Fault(file.place, cause, "Cut the feed down to the operators wanted.", row))


@contextmanager
def _text(file: File, encoding: str, errors: str = "strict") -> Iterator[io.TextIOWrapper]:
    with file.stream() as stream:
        wide = stream.peek(2)[:2] in (b"\xff\xfe", b"\xfe\xff")  # type: ignore[attr-defined]
        yield io.TextIOWrapper(stream, "utf-16" if wide else encoding, errors, newline="")


def _count_rows(file: File) -> None:
    """Counting line ends takes a hundredth of the time of reading the rows."""
    feeds = returns = size = 0
    with _text(file, "latin-1", "replace") as text:
        while block := text.read(2**22):
            feeds, returns = feeds + block.count("\n"), returns + block.count("\r")
            size += len(block)
            if max(feeds, returns) > limits.FEED_ROWS + 1 or size > limits.FEED_BYTES:
                raise _over_the_limit(file, None)


class Rows:
    """The cells of some columns, of which those marked ? may be absent."""

    def __init__(self, file: File | None, columns: list[str], encoding: str | None) -> None:
        self.file, self.columns, self.encoding = file, columns, encoding
        self.place, self.number = file.place if file else "", 0

    def fault(
        self, column: str | None, cause: str, remedy: str = "Correct the feed."
    ) -> InputError:
        return InputError(Fault(self.place, cause, remedy, self.number, column))

    def parsed(self, column: str, parse: Callable[[str], Value], cell: str, form: str) -> Value:
        try:
            return parse(cell)
        except (ValueError, KeyError, OverflowError):
            raise self.fault(column, f"{cell[:60]!r} is not {form}") from None

    def header(self) -> list[str]:
        with closing(self._filled_rows()) as rows:  # type: ignore[type-var]
            return _header(next(rows, []))

    def whole(self) -> tuple[tuple[str, ...], ...]:
        """The header, and every cell of every row."""
        header, *rows = self._filled_rows()
        return (tuple(_header(header)), *map(tuple, rows))

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        rows = self._filled_rows()
        if not (header := _header(next(rows, []))):
            return
        if missing := [x for x in self.columns if x not in header and not x.endswith("?")]:
            raise self.fault(None, f"no column {missing[0]!r}", "GTFS asks for it.")
        names = [x.rstrip("?") for x in self.columns]
        pick = itemgetter(*(header.index(x) if x in header else -1 for x in names), -1)
        for row in rows:
            row += [""] * max(len(header) + 1 - len(row), 1)
            yield tuple(map(str.strip, pick(row)[:-1]))

    def _filled_rows(self) -> Iterator[list[str]]:
        if self.file is None:
            return
        with _text(self.file, self.encoding or "utf-8-sig") as text:
            try:
                lines, opening = self._lines(self.file, text), []
                for line in lines:
                    # Excel's hint of the delimiter is blanked, so that rows keep their numbers.
                    opening.append("\n" if re.fullmatch(r"sep=.\s*", line) else line)
                    if opening[-1].strip():
                        break
                delimiter = max(DELIMITERS, key="".join(opening).count)
                rows = csv.reader(chain(opening, lines), delimiter=delimiter, skipinitialspace=True)
                for self.number, row in enumerate(rows, 1):  # noqa: B020
                    if any(row):
                        yield row
            except UnicodeError:
                self.number += 1
                remedy = "Name its encoding with --encoding."
                raise self.fault(None, "is not UTF-8 from about here", remedy) from None
            except csv.Error as error:
                remedy = "Look for a stray quote."
                raise self.fault(None, f"not valid CSV: {error}", remedy) from None

    def _lines(self, file: File, text: io.TextIOWrapper) -> Iterator[str]:
        size = 0
        for line in iter(partial(text.readline, LONGEST_LINE), ""):
            size += len(line)
            if len(line) == LONGEST_LINE or size > limits.FEED_BYTES:
                raise _over_the_limit(file, self.number + 1)
            yield line


def _header(row: list[str]) -> list[str]:
    return [cell.strip("\ufeff ").lower() for cell in row]
