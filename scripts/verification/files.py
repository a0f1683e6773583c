"""Each file in a result's folder: the same as when it is made again, or else a doubt."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from locoplan.basics.errors import InputError
from locoplan.instance import Instance
from locoplan.instances.files.folders import File, is_hidden
from locoplan.instances.files.workbooks import open_workbook
from locoplan.instances.fingerprint import fingerprint
from locoplan.plan import Plan

from ..outputs import AFTER, DEPOT, DIFFERENCES
from ..report.page import report_html
from ..result_folder import INSTANCE, stored_instance
from .doubts import Doubt, false, unproved
from .findings import findings_of

Table = Sequence[Sequence[object]]  # the header first
# These are read and checked row by row, so only a further column could go unseen.
SOURCES = ("plan.csv", "certificate.csv")
# The plan settles every cell of these. Any other view may be drawn otherwise by another release.
SETTLED = ("plan_by_train.csv", "usage.csv", AFTER)
SETTLED_SHEETS = (
    "by locomotive",
    "by train",
    "usage",
    "locomotives after",
    "cost",
    "cost by class",
    "cost by locomotive",
    "dropped trains",
    "moved trains",
)
SHOWING_CHANGES = (DIFFERENCES, "plan.xlsx (sheet differences)", "report.html", DEPOT)
CODE = re.compile(rb"<script>.*?</script>|<style>.*?</style>", re.DOTALL)


class StoredFiles:
    def __init__(self, instance: Instance, plan: Plan, folder: Path) -> None:
        self.instance, self.plan, self.folder = instance, plan, folder

    def doubts(self, remade: Mapping[str, bytes | None]) -> Iterator[Doubt]:
        for path in sorted(self.folder.iterdir()):
            if is_hidden(path.name) or path.name == "summary.json":
                continue
            if path.name == INSTANCE:
                yield from self._instance()
            elif (true := remade.get(path.name)) is None or not path.is_file():
                yield self._unmatched(path.name, "it does not follow from the plan")
            else:
                yield from self._compared(path, true)

    def _unmatched(self, name: str, reason: str) -> Doubt:
        if self.plan.now is not None and name in SHOWING_CHANGES:
            reason = "it rests on the old plan"
        return unproved(f"{name} is not checked: {reason}")

    def _instance(self) -> Iterator[Doubt]:
        stored = stored_instance(self.folder)
        if stored is None or fingerprint(stored) != fingerprint(self.instance):
            yield unproved(f"{INSTANCE} is not checked: it is not the instance that was given")

    def _compared(self, path: Path, true: bytes) -> Iterator[Doubt]:
        name = path.name
        try:
            if (stored := File.at(path).read()) == true:
                return
            if path.suffix == ".xlsx":
                yield from self._workbook(name, stored, true)
            elif path.suffix == ".html":
                yield from self._page(name, stored, true)
            elif name in SOURCES:
                yield from _further_columns(name, _csv(stored), _csv(true))
            else:
                yield from _table(name, _csv(stored), _csv(true), name in SETTLED)
        except (InputError, csv.Error):
            yield unproved(f"{name} is not checked: it cannot be read")

    def _workbook(self, name: str, stored: bytes, true: bytes) -> Iterator[Doubt]:
        remade = open_workbook(name, true).sheets
        for title, sheet in open_workbook(name, stored).sheets.items():
            place = f"{name} (sheet {title[:40]})"
            if title in remade:
                tables = ([cells for _, cells in x().rows] for x in (sheet, remade[title]))
                yield from _table(place, next(tables), next(tables), title in SETTLED_SHEETS)
            else:
                yield self._unmatched(place, "it does not follow from the plan")

    def _page(self, name: str, stored: bytes, true: bytes) -> Iterator[Doubt]:
        """By its text and data: the code that draws them changes with the release of plotly."""
        content = CODE.sub(b"", stored)
        if not any(content == CODE.sub(b"", x) for x in self._drawings(name, true)):
            yield self._unmatched(name, "it is not the page that this plan and summary give")

    def _drawings(self, name: str, true: bytes) -> Iterator[bytes]:
        """The solve's own, then that of `locoplan report`, which may have replaced it."""
        yield true
        if name != DEPOT:
            findings, _ = findings_of(self.instance, self.plan, self.folder)
            yield report_html(self.instance, self.plan, replace(findings, sheets=DEPOT))


def _csv(data: bytes) -> Table:
    """A spreadsheet may have saved it again, with another delimiter."""
    text = data.decode("utf-8-sig", errors="replace")
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))


def _further_columns(place: str, stored: Table, true: Table) -> Iterator[Doubt]:
    for column, header in enumerate(stored[0] if stored else ()):
        filled = any(x[column] not in ("", None) for x in stored[1:] if column < len(x))
        if filled and (header not in true[0] or header in stored[0][:column]):
            yield unproved(f"{place} has the column {str(header)[:40]!r}, which is not checked")


def _table(place: str, stored: Table, true: Table, is_settled: bool) -> Iterator[Doubt]:
    """In any order of rows and columns. A column that is missing is blank."""
    yield from _further_columns(place, stored, true)
    said, meant = (Counter(_rows(x, true[0])) for x in (stored, true))
    if said == meant:
        return
    wrong, lacking = next(iter(said - meant), None), next(iter(meant - said), None)
    parts = [f"has {_shown(wrong)}"] if wrong else []
    parts += [f"lacks {_shown(lacking)}"] if lacking else []
    if is_settled:
        yield false(f"{place} is not true to the plan: it {' and '.join(parts)}")
    else:
        yield unproved(f"{place} is not checked: unlike one made now, it {' and '.join(parts)}")


def _rows(table: Table, columns: Sequence[object]) -> Iterator[tuple[str, ...]]:
    for row in table[1:]:
        cells = {x: str(cell) for x, cell in zip(table[0], row, strict=False) if cell is not None}
        if any(own := tuple(cells.get(x, "") for x in columns)):
            yield own


def _shown(row: Iterable[str]) -> str:
    return f"the row {','.join(row)[:120]!r}"
