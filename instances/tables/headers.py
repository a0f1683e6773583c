"""Which row is the header, and which of its cells holds which column."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from ..files.sheets import HEADER_WITHIN, Sheet, is_blank
from ..values.cells import Cell, text
from ..values.units import DAYS, WEEKS
from .qualifiers import qualifiers_of
from .schema import MONEY_COLUMNS, QUANTITIES, RATES, TIME_COLUMNS, Schema
from .vocabulary import COLUMNS, RATE_NAMES, key, words


def plain(header: Cell) -> str:
    return re.sub(r"[\s_-]+", "_", text(header).strip("\ufeff\u200b").casefold()).rstrip("?")


_key = cache(key)


class Match(NamedTuple):
    places: dict[str, int]  # by column
    usual: list[str]  # the columns that were found under another name
    doubts: dict[str, list[int]]  # by column, the headers between which only the user can choose


class Headers:
    """A column's header is the one given for it, or else its own name, or else a usual one."""

    def __init__(self, schema: Schema, renamed: Mapping[str, str]) -> None:
        self.schema, self.columns = schema, schema.columns + schema.other_forms + schema.extra
        self._words = {x: words(COLUMNS.get(x, "")) for x in self.columns}
        self.given = {
            column: (name, plain(renamed[name]))
            for column in self.columns
            for name in (column, f"{schema.name}.{column}")
            if name in renamed
        }

    def match(self, row: Sequence[Cell]) -> Match:
        typed = list(map(plain, row))
        places = {
            x: typed.index(header) for x, (_, header) in self.given.items() if header in typed
        }
        taken = {typed[place] for place in places.values()}
        places = {x: typed.index(x) for x in self.columns if x in typed and x not in taken} | places
        match, keys = Match(places, [], {}), [key(text(cell)) for cell in row]
        taken = {typed[place] for place in places.values()}
        for vague in (False, True):
            fits = {}
            for column in self.columns:
                timed = vague and column in TIME_COLUMNS and f"{column}_time" in places
                if column not in places and column not in match.doubts and not timed:
                    known = self._words[column][vague] | {_key(column)}
                    fits[column] = [
                        n
                        for n, x in enumerate(keys)
                        if typed[n] not in taken
                        and (
                            vague and self._fits_price(column, text(row[n]))
                            if column in MONEY_COLUMNS
                            else x in known
                            or (vague and self._fits_qualified(column, text(row[n])))
                        )
                    ]
            claimed = [place for own in fits.values() for place in own]
            for column, own in fits.items():
                if len(own) == 1 and claimed.count(own[0]) == 1:
                    places[column] = own[0]
                    match.usual.append(column)
                elif own:
                    match.doubts[column] = own
            taken.update(typed[place] for place in claimed)
        return match

    def _fits_price(self, column: str, header: str) -> bool:
        """What it is for tells the column: `cost (per km)` is km_cost. A price by the day is
        likelier for hire than for running, so it stays `cost`, and is refused there.
        """
        found = qualifiers_of(header, column)
        name, per = _key(found.name), None if found.per in (DAYS, WEEKS) else found.per
        if name in {_key(column), *self._words[column][0]}:
            return not (per and column == "cost")
        if not (per and column in RATES and per.measure == RATES[column].measure):
            return False
        return name in words(RATE_NAMES[column])[0] if name else not column.startswith("light")

    def _fits_qualified(self, column: str, header: str) -> bool:
        """Whether it is one of the column's names but for a qualifier, as in `running_time_h`."""
        if not (header and (column in QUANTITIES or column == "days")):
            return False
        found, own = qualifiers_of(header, column), qualifiers_of(column, column)
        if column in QUANTITIES:
            qualified = bool(found.clock) or (
                found.unit is not None and found.unit.measure == QUANTITIES[column].measure
            )
        else:
            qualified = found.week is not None and bool(found.name or found.week.length == 7)
        names = {_key(own.name), *self._words[column][0], *self._words[column][1]}
        return qualified and _key(found.name) in (names | {""} if column == "days" else names)

    def score(self, row: Sequence[Cell]) -> int:
        match = self.match(row)
        return len({*match.places, *match.doubts}.difference(self.schema.extra))

    def row_of(self, sheet: Sheet) -> int:
        """The place of the header. If none is known, it is the first row wider than a title."""

        def merit(place: int) -> tuple[int, ...]:
            row = sheet.rows[place][1]
            match, filled = self.match(row), sum(not is_blank(cell) for cell in row)
            found, own = len(match.places) + len(match.doubts), len(match.places) - len(match.usual)
            likely = found >= min(len(self.schema.required), 2)
            return likely * (found + own), min(filled, 4), found

        return max(range(min(len(sheet.rows), HEADER_WITHIN)), key=merit, default=0)

    def fit(self, sheet: Sheet) -> bool:
        """Whether the sheet has the look of this table."""
        return bool(sheet.rows) and self.score(sheet.rows[self.row_of(sheet)][1]) >= min(
            len(self.schema.required) + 1, len(self.schema.columns)
        )
