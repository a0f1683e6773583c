"""The files of a GTFS feed, a row at a time.

gtfs-kit and partridge load whole tables into pandas, and a national feed's do not fit.
"""

import csv
import io
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from operator import itemgetter
from typing import TypeVar

from locoplan.errors import Fault, InputError
from locoplan.instance import limits

from ..files.folders import File

Value = TypeVar("Value")
LONGEST_LINE = 2**20


class Rows:
    """The cells of some columns, of which those marked ? may be absent."""

    def __init__(
        self, feed: Mapping[str, File], name: str, columns: str, encoding: str | None
    ) -> None:
        self.file, self.columns, self.encoding = feed.get(name), columns.split(), encoding
        self.most = limits.FEED_BYTES if name == "stop_times" else limits.FEED_ROWS
        self.number = 0

    def fault(
        self, column: str | None, cause: str, remedy: str = "Correct the feed."
    ) -> InputError:
        return InputError(
            Fault(self.file.place if self.file else "", cause, remedy, self.number, column)
        )

    def parsed(self, column: str, parse: Callable[[str], Value], cell: str, form: str) -> Value:
        try:
            return parse(cell)
        except (ValueError, KeyError, OverflowError):
            raise self.fault(column, f"{cell[:60]!r} is not {form}") from None

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        if self.file is None:
            return
        with self.file.stream() as stream:
            wide = stream.peek(2)[:2] in (b"\xff\xfe", b"\xfe\xff")  # type: ignore[attr-defined]
            try:
                text = io.TextIOWrapper(
                    stream, "utf-16" if wide else self.encoding or "utf-8-sig", newline=""
                )
                yield from self._cells(
                    csv.reader(self._lines(text), skipinitialspace=True, strict=False)
                )
            except UnicodeError:
                self.number += 1
                raise self.fault(
                    None, "is not UTF-8 from about here", "Name its encoding with --encoding."
                ) from None
            except csv.Error as error:
                raise self.fault(
                    None, f"not valid CSV: {error}", "Look for a stray quote."
                ) from None

    def _lines(self, text: io.TextIOWrapper) -> Iterator[str]:
        size = 0
        for line in iter(partial(text.readline, LONGEST_LINE), ""):
            size += len(line)
            if len(line) == LONGEST_LINE or size > limits.FEED_BYTES or self.number > self.most:
                cause = (
                    f"is over the limit for a feed: {limits.FEED_BYTES >> 30} GB, 1 MB "
                    f"a row, or {self.most:,} rows"
                )
                raise self.fault(None, cause, "Cut the feed down to the operators wanted.")
            yield line

    def _cells(self, rows: Iterator[list[str]]) -> Iterator[tuple[str, ...]]:
        header: list[str] = []
        for self.number, row in enumerate(rows, 1):  # noqa: B020
            if not header:
                header = [x.strip("\ufeff ").lower() for x in row] if any(row) else []
                missing = [x for x in self.columns if x not in header and not x.endswith("?")]
                if header and missing:
                    raise self.fault(
                        None,
                        f"no column {missing[0]!r}",
                        "GTFS asks for it, with commas between the columns.",
                    )
                names = [x.rstrip("?") for x in self.columns]
                pick = itemgetter(*(header.index(x) if x in header else -1 for x in names), -1)
            elif any(row):
                row += [""] * max(len(header) + 1 - len(row), 1)
                yield tuple(map(str.strip, pick(row)[:-1]))
