"""The Lagrangian prices of any constraints, and their step: up with an excess, and else down."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from locoplan.basics.arrays import Singles, offsets

from ..kernels.bundles import Bundle
from ..kernels.compiling import kernel
from .constraints import Constraints
from .quantities import FLOW_UNIT, Layout, Quantities
from .state import ZERO, Rates

TERM = np.dtype([("quantity", np.int32), ("coefficient", np.int32)])
ROW = np.dtype(
    [("first_term", np.int32), ("end_term", np.int32), ("limit", np.int32)]
    + [(name, np.float32) for name in ("highest", "price", "seen", "average", "excess", "rise")]
)  # `seen` is the price that flows respond to, and `rise` the latest change of `excess`


@dataclass(frozen=True, eq=False)
class _Table(Bundle):
    rows: NDArray[np.void]
    terms: NDArray[np.void]
    totals: NDArray[np.int32]  # by part of the work, and quantity: in flow units
    worth: Singles  # by quantity: what one more of it earns, at the prices seen


@kernel
def step_prices(table: _Table, rates: Rates, watched: int) -> float:
    """Returns how far the first rows' excess swung back: the sign of steps that are too long."""
    swing, change = 0.0, 1e-3
    for index in range(len(table.rows)):
        row = table.rows[index]
        terms, units = table.terms[row.first_term : row.end_term], -row.limit * int(1 / FLOW_UNIT)
        for place in range(len(terms)):
            for part in range(len(table.totals)):
                units += terms[place].coefficient * table.totals[part, terms[place].quantity]
        excess = np.float32(units) * FLOW_UNIT

        # The flows see the price one step ahead, which is what damps the method.
        step, before = excess * rates.price, row.seen
        row.price = min(max(row.price + step, ZERO), row.highest)
        row.seen = min(max(row.price + step, ZERO), row.highest)
        mean = row.average + (row.price - row.average) * rates.averaging
        row.average = mean if mean > FLOW_UNIT * FLOW_UNIT else ZERO
        for place in range(len(terms)):
            term = terms[place]
            table.worth[term.quantity] -= (row.seen - before) * np.float32(term.coefficient)

        if index < watched:
            rise = excess - row.excess
            swing, change = swing + rise * row.rise, change + rise * rise
            row.excess, row.rise = excess, rise
    return -swing / change


class Prices:
    """`totals` has a row for each part of the work, to which that part adds its flows."""

    def __init__(self, layout: Layout, parts: int) -> None:
        totals, worth = np.zeros((parts, layout.size), np.int32), np.zeros(layout.size, np.float32)
        self._layout = layout
        self._table = _Table(np.zeros(0, ROW), np.zeros(0, TERM), totals, worth)
        self.totals, self.worth = totals, layout.parts(worth)

    def copy(self) -> "Prices":
        other = Prices(self._layout, len(self.totals))
        other.totals[:], other._table.worth[:] = self.totals, self._table.worth
        other._table = replace(other._table, rows=self._table.rows.copy(), terms=self._table.terms)
        return other

    def add(self, constraints: Constraints, prices: Singles | float = 0.0) -> slice:
        """Returns where its rows lie."""
        table = self._table
        columns = zip(*(np.broadcast_arrays(*term) for term in constraints.terms), strict=True)
        row_of, quantity, coefficient = map(np.concatenate, columns)
        order, terms = np.argsort(row_of, kind="stable"), np.zeros(len(row_of), TERM)
        terms["quantity"], terms["coefficient"] = quantity[order], coefficient[order]

        rows = np.zeros(constraints.size, ROW)
        first = len(table.terms) + offsets(np.bincount(row_of, minlength=constraints.size))
        rows["first_term"], rows["end_term"] = first[:-1], first[1:]
        rows["limit"], rows["highest"] = constraints.limit, constraints.highest_price
        rows["price"] = rows["average"] = prices
        self._table = replace(
            table, rows=np.append(table.rows, rows), terms=np.append(table.terms, terms)
        )
        return slice(len(table.rows), len(self._table.rows))

    def step(self, rates: Rates, watched: slice) -> float:
        return step_prices(self._table, rates, watched.stop)

    def mean(self, rows: slice) -> Singles:
        return np.asarray(self._table.rows["average"][rows])

    def total(self) -> Quantities:
        return self._layout.parts(self.totals.sum(axis=0) * FLOW_UNIT)
