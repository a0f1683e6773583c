"""The columns of prices and distances. Their faults are kept apart from all others, since they
stop only a plan for the least cost.
"""

import re
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from locoplan.basics.amounts import rounded
from locoplan.basics.errors import warn
from locoplan.instance.prices import most_of, unfit

from ..values.amounts import Amount, amount, decimal_mark
from ..values.cells import THOUSANDS, Cell, CellError, shown, text
from ..values.units import KILOMETRES, Unit
from .qualifiers import PER, unit_in
from .quantities import unit_of
from .records import Table
from .schema import MONEY_COLUMNS, RATES

# A remark in a header that would make its numbers mean another amount.
SCALE = re.compile(
    r"\d|/|%|\b(per|pro|je|za|k|m|t|mio|mln|tsd|tys|ct|gr|p|pence|[kmt](eur|usd|pln|chf|gbp))\b|"
    r"thousand|tausend|million|cent|daily|weekly|monthly|annual|тыс|млн|коп",
    re.I,
)


def checked(number: Decimal, cell: Cell, column: str, factor: Fraction = Fraction(1)) -> Decimal:
    if not (cause := unfit(number, column)):
        cause = unfit(number := rounded(Fraction(number) * factor), column)
    if cause:
        raise CellError(f"{shown(cell)} {cause}", "Correct it.")
    return number


class AmountColumn:
    """Reads a table's `km`, or one of its prices. `currencies` has the first row with each."""

    def __init__(self, table: Table, column: str) -> None:
        self.table, self.column = table, column
        self.currencies: dict[str, int] = {}
        self._read: dict[tuple[type, str], Decimal] = {}  # a timetable has few distances
        self.unit = unit_of(table, column) if column == "km" else self._rate_unit()

    def _rate_unit(self) -> Unit | None:
        """What the header says that a price is for."""
        table, column = self.table, self.column
        said, usual, cause = table.qualifiers(column), RATES.get(column), None
        if said.currency:
            self.currencies[said.currency] = table.header_row
        if scales := [x for x in said.unknown if SCALE.search(x)]:
            cause = f"{scales[0]!r} in its header is not understood"
        elif said.per and said.per.measure != (usual and usual.measure):
            meant = f"by the {usual.measure}" if usual else "for the whole plan"
            cause = f"is a rate by {said.per.name}, but {column} is a price {meant}"
        elif said.per not in (None, usual):
            warn(f"{table.source}: the rates of {table.header_of(column)!r} are converted")
        if cause:
            table.fault(table.header_row, column, cause, "Convert the prices, and the header.")
        return said.per or usual

    @cached_property
    def _decimal_mark(self) -> str | None:
        alike = ("km",) if self.column == "km" else MONEY_COLUMNS
        return decimal_mark(self.table.cells_of(*alike), most_of(self.column))

    def __call__(self, cell: Cell) -> Decimal:
        if (typed := (type(cell), str(cell))) not in self._read:
            found = amount(cell, self._decimal_mark)
            if self._decimal_mark and THOUSANDS.fullmatch(text(cell)):
                warn(
                    f"{self.table.source}: in {self.column}, {self._decimal_mark!r} marks "
                    "decimals, as in other cells"
                )
            factor = (self._distance if self.column == "km" else self._rate)(found, cell)
            self._read[typed] = checked(found.number, cell, self.column, factor)
            if found.currency and found.currency not in self.currencies:
                rows = self.table.rows_of(self.column)
                self.currencies[found.currency] = next(row for row, x in rows if x == cell)
        return self._read[typed]

    def _distance(self, found: Amount, cell: Cell) -> Fraction:
        unit = unit_in(found.rest) if found.rest else self.unit
        if not (unit or found.rest):
            raise CellError(
                "its numbers have no unit", "Name it in the header, as (km) or (miles)."
            )
        if found.currency or not unit or unit.measure != KILOMETRES.measure:
            raise CellError(f"{shown(cell)} is not a distance", "Write it as 87.5 or 87.5 km.")
        return _size(unit)

    def _rate(self, found: Amount, cell: Cell) -> Fraction:
        usual, per = RATES.get(self.column), PER.fullmatch(found.rest)
        unit = (per and unit_in(per[1])) if found.rest else self.unit
        if found.rest and not (unit and usual and unit.measure == usual.measure):
            cause = f"{shown(cell)} is not a price for {self.column}"
            raise CellError(cause, "Write it as 1200 or 1200.50, with at most a currency.")
        return _size(usual) / _size(unit) if usual and unit else Fraction(1)


def _size(unit: Unit) -> Fraction:
    return Fraction(str(unit.size))
