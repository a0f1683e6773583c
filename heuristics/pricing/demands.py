"""Who pays and who earns each price, as lists of pairs that numpy and kernels can both use."""

from typing import NamedTuple

import numpy as np

from locoplan.arrays import Ints, Singles

from ..arrays.trains import Trains
from ..kernels.compiling import kernel


class Pairs(NamedTuple):
    """A sparse matrix of ones."""

    left: Ints
    right: Ints


def earners(trains: Trains, leg_count: int) -> Pairs:
    """Each demand, with the place in a flat table by class and leg of each class that serves it."""
    demand, kind = np.nonzero(trains.accepts[trains.demand_group])
    return Pairs(demand.copy(), kind * leg_count + trains.demand_leg[demand])


def payers(trains: Trains) -> Pairs:
    """Each demand, with the demands on its leg that accept no other classes, itself included.

    Binding those too stops one locomotive from being paid in full for several parts of trains.
    """
    legs, accepts = trains.demand_leg, trains.accepts[trains.demand_group]
    first, end = np.searchsorted(legs, legs), np.searchsorted(legs, legs, side="right")
    demand = np.repeat(np.arange(len(legs)), end - first)
    other = np.arange(len(demand)) - np.searchsorted(demand, demand) + first[demand]
    within = (accepts[demand] >= accepts[other]).all(axis=1)
    return Pairs(demand[within], other[within])


@kernel
def gather(targets: Ints, sources: Ints, values: Singles, sums: Singles) -> None:
    """sums[target] = the total of values[source] over the pairs."""
    for index in range(len(sums)):
        sums[index] = 0
    for index in range(len(targets)):
        sums[targets[index]] += values[sources[index]]
