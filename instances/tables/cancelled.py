"""Rows that their keeper has taken out of a table: hidden, struck through or marked cancelled."""

import re
from collections import defaultdict
from collections.abc import Collection
from functools import lru_cache
from itertools import pairwise

from locoplan.basics.errors import warn
from locoplan.basics.wording import some

from ..files.sheets import Appearance
from ..values import cells
from ..values.cells import Cell
from ..values.weekdays import names_weekdays
from .grid import Grid, cell_at
from .vocabulary import latin_words

# Patterns in Latin letters, as `anyascii` spells Polish and Russian.
CALLED_OFF = (
    r"cancel(l?ed|lation|ado)?|canc|cancld|cnl|cnx|cxl|canx|caped|deleted|removed|void(ed)?|"
    r"annul(led|ee?)|supprimee?|soppresso|storn(o|iert)|entfa?e?llt|gestrichen|abgesagt|"
    r"abbestellt|gelo?e?scht|(odwolan|anulowan|skasowan|usuniet)[yae]|"
    r"(otmen|annulirova|udal)e?n(a|o|y|nyy)?|otmena"
)
# In a booking, these are its reason.
OUT_OF_USE = (
    r"withdrawn|scrapped|inactive|disabled|suspended|out of service|"
    r"(not|no longer) (running|operating|in service)|(does|will) not (run|operate)|"
    r"(zug)?ausfall|ausgefallen|fa?e?llt aus|inaktiv|ausgemustert|verkehrt nicht|"
    r"(wycofan|nieaktywn)[yae]|nie kursuje|spisan|ne kursiruet"
)
CANCELLED = f"{CALLED_OFF}|{OUT_OF_USE}"
RUNNING = (
    r"(is )?(active|enabled|running|runs?|operat(e[sd]|ing)|valid|in (service|use)|included?)|"
    r"aktiv|verkehrt|fa?e?hrt|gu?e?ltig|aktywn[yae]|kursuje|aktiv(en|nyy)|kursiruet"
)
AS_PLANNED = (
    rf"{RUNNING}|ok|confirmed|planned|scheduled|booked|ordered|firm|approved|available|normal|new|"
    r"regular|besta?e?tigt|geplant|bestellt|(potwierdzon|planowan|zamowion)[yae]|podtverzhden[ao]?"
)
STATUS = r"(\w+ )?(\w*status|state|zustand|stan|sostoyanie)( \w+)?"
REASON = re.compile(r"\w+( ?[-–:(,]| by | due to )")  # as in cancelled: no driver
AROUND_A_HEADER = r"((is|train|zug|row) )?({})( (flag|y n|yes no|ja nein))?"


def leave_out_hidden_and_struck(grid: Grid, looks: Appearance) -> None:
    rows = {number for number, _ in grid.body}
    if filtered := sorted(rows & looks.filtered):
        warn(
            f"warning: {grid.source}: rows that are hidden by a filter are read like the others: "
            f"{_listed(filtered)}. Delete any that are not meant"
        )
    if hidden := sorted(rows & looks.hidden):
        warn(
            f"warning: {grid.source}: rows that are hidden are left out: {_listed(hidden)}. "
            "Show any that are meant"
        )
    grid.leave_out(set(hidden))
    struck = set()
    for number, row in grid.body if looks.struck or looks.partly_struck else ():
        filled = {x: at for x, at in grid.places.items() if cells.is_filled(cell_at(row, at))}
        own = [x for x, at in filled.items() if (number, at) in looks.struck]
        name = grid.schema.required[0]
        if 2 * len(own) > len(filled) or (name in own and name != "from"):
            struck.add(number)
            continue
        own += [x for x, at in filled.items() if (number, at) in looks.partly_struck]
        for column in own:
            cause = "has text that is struck through, in a row that is not"
            grid.fault(number, column, cause, "Remove that text, or strike the whole row.")
    if struck:
        warn(f"{grid.source}: rows that are struck through are left out: {_listed(struck)}")
    grid.leave_out(struck)


def leave_out_cancelled(grid: Grid) -> None:
    """By any column that is not read. What may or may not cancel a row gets a warning."""
    if grid.has("days") and _says_whether_it_runs(grid):
        grid.pass_over("days")
    marks = CALLED_OFF if grid.schema.name == "bookings" else CANCELLED
    for place in grid.unread_places():
        header, rows = grid.header_at(place), defaultdict(list)
        for number, row in grid.body:
            if cells.is_filled(cell := cell_at(row, place)):
                rows[cells.text(cell)[:100]].append(number)
        verdicts = {typed: _cancels(latin_words(header), typed, marks) for typed in rows}
        cancelled = {number for typed in rows if verdicts[typed] for number in rows[typed]}
        name = repr(header or f"number {place + 1}")
        if doubts := [f"{x!r} in row {rows[x][0]}" for x in rows if verdicts[x] is None]:
            warn(
                f"warning: {grid.source}: column {name} has {some(doubts, 5)}, and such rows are "
                "read like the others. To leave one out, write cancelled there"
            )
        if cancelled:
            warn(f"{grid.source}: left out as cancelled, by column {name}: {_listed(cancelled)}")
            _note_rest_of_train(grid, cancelled, place)
            grid.leave_out(cancelled)
            grid.used.add(place)
    _note_marked_names(grid)


def _says_whether_it_runs(grid: Grid) -> bool:
    """A header `runs` may stand over yes and no, and not over days."""
    typed = {cells.text(cell).casefold() for cell in grid.cells_of("days")}
    return bool(re.fullmatch(RUNNING, latin_words(grid.header_of("days")))) and (
        typed <= cells.YES | cells.NO and typed != {"1"}
    )


@lru_cache(maxsize=2**10)
def _answer_that_cancels(header: str) -> frozenset[str] | None:
    if re.fullmatch(AROUND_A_HEADER.format(f"{CANCELLED}|skip|ignore|excluded?"), header):
        return cells.YES
    return cells.NO if re.fullmatch(AROUND_A_HEADER.format(RUNNING), header) else None


def _cancels(header: str, typed: str, marks: str) -> bool | None:
    """None if it may. `marks` is the pattern of the words that do."""
    if cancelling := _answer_that_cancels(header):
        if typed.casefold() in cells.YES | cells.NO:
            return typed.casefold() in cancelling
    elif not re.search(r"[^\W\d]{3}", typed) and not re.fullmatch(STATUS, header):
        return None if typed in ("❌", "🚫") else False
    if re.fullmatch(rf"((train|zug|pociag|poezd) )?({marks})", words := latin_words(typed)):
        return True
    if cancelling or re.fullmatch(STATUS, header):
        if re.match(rf"({marks})\b", words) and REASON.match(typed) and not _sets_terms(words):
            return True
        return False if re.fullmatch(AS_PLANNED, words) else None
    return None if re.search(rf"\b({marks})\b", words) else False


def _sets_terms(words: str) -> bool:
    """Whether a cancellation may hold only on some days, or for part of the way."""
    terms = r"\d|\b(if|on|from|to|until|only|except|between|beyond|part\w*|am|ab|bis|nur|od|do)\b"
    return bool(re.search(terms, words.replace("due to", ""))) or any(
        map(names_weekdays, words.split()[1:])
    )


def _note_rest_of_train(grid: Grid, cancelled: set[int], place: int) -> None:
    """A mark on a train's first row may be meant for all its legs or stops."""
    if grid.schema.name not in ("trains", "paths"):
        return
    unmarked = {number for number, row in grid.body if not cells.is_filled(cell_at(row, place))}
    rows = grid.rows_of(grid.schema.required[0], "from", "to")
    names = [
        cells.text(name)
        for (number, name, _, to), (below, other, onward, _) in pairwise(rows)
        if number in cancelled and below in unmarked and (name, to) == (other, onward)
    ]
    if names:
        warn(
            f"warning: {grid.source}: only the marked rows of {some(dict.fromkeys(names), 5)} are "
            "left out. To cancel a whole train, mark each of its rows"
        )


def _note_marked_names(grid: Grid) -> None:
    def marked(cell: Cell) -> bool:
        typed = cells.text(cell)
        worded = re.search(r"[^\W\d]{4}", typed) and re.search(
            rf"\b({CANCELLED})\b", latin_words(typed)
        )
        return bool(worded) or typed.startswith(("#", "//", "~~"))

    rows = [number for number, name in grid.rows_of(grid.schema.required[0]) if marked(name)]
    if 0 < len(rows) < len(grid.body):
        warn(
            f"warning: {grid.source}: rows whose names look cancelled or commented out are read "
            f"like the others: {_listed(rows)}. Delete any that are not meant"
        )


def _listed(rows: Collection[int]) -> str:
    return f"row{'s' * (len(rows) > 1)} {some([str(x) for x in sorted(rows)])}"
