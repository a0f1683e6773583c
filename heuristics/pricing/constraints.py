"""The constraints that bind several routes at once. Prices keep them; no route knows of them.

A new one is a function here that returns `Constraints`, and is given to `Prices.add`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from locoplan.basics.arrays import Ints, ints

from ..arrays.problem import Problem
from ..arrays.trains import legs_gone_on_from, payers
from .quantities import PLENTY, Quantities

HIGHEST_PRICE = 20.0  # locomotives; keeps the prices of an infeasible instance finite


class Term(NamedTuple):
    rows: Ints
    quantities: Ints  # their numbers, one for each of `rows`
    coefficient: ArrayLike


class Constraints(NamedTuple):
    """In each row, the terms add up to at most `limit`, or the excess costs `highest_price`."""

    size: int
    terms: list[Term]
    limit: int | Ints = 0
    highest_price: float = HIGHEST_PRICE


def cover(problem: Problem, numbers: Quantities) -> Constraints:
    """(8), by demand: no more locomotives are asked for than run the leg."""
    trains = problem.trains
    demands, paying = payers(trains)
    earning, kinds = np.nonzero(trains.accepts[trains.demand_group])
    asked = Term(demands, numbers.asked[paying], 1)
    running = Term(earning, numbers.running[kinds, trains.demand_leg[earning]], -1)
    return Constraints(len(trains.demand_leg), [asked, running])


def contested_legs(problem: Problem) -> Ints:
    return np.flatnonzero(np.bincount(problem.trains.options["leg"]) > 1)


def one_train_a_leg(problem: Problem, numbers: Quantities) -> Constraints:
    """(9), by contested leg. Its price is the toll."""
    legs = contested_legs(problem)
    return Constraints(len(legs), [Term(np.arange(len(legs)), numbers.load[legs], 1)], limit=1)


def no_change(problem: Problem, numbers: Quantities, cost: float) -> Constraints:
    """Where a train stays on its path its locomotives do too, or each is a change at a `cost`."""
    legs = legs_gone_on_from(problem.trains)
    rows = np.arange(len(legs))
    terms = [Term(rows, numbers.going_on[legs], 1), Term(rows, numbers.staying[legs], -1)]
    return Constraints(len(legs), terms, highest_price=cost)


def fleet_sizes(problem: Problem, numbers: Quantities) -> Constraints:
    """By start, where nothing else keeps it to its count. Flows are not counted beyond PLENTY."""
    counts = ints(min(start.size, int(PLENTY)) for start in problem.network.starts)
    return Constraints(len(counts), [Term(np.arange(len(counts)), numbers.entering, 1)], counts)
