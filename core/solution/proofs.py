"""Prices as a solver holds them, and the certificates made from them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Ints
from ..network.network import Network
from ..plan.certificate import Price


class Proof(NamedTuple):
    """Prices that prove `fleet`, or with None that no complete plan exists."""

    fleet: int | None
    exact: bool  # anyone who recomputes it gets no more, if every train has a route
    legs: Ints  # by price
    prices: Ints
    groups: Ints
    earners: list[frozenset[str | None]]  # by group: the pools' classes that earn it
    tolls: Ints  # by leg
    if_hauled: bool = False  # it is exact only if some plan hauls all its legs
    with_those_that_must_move: int | None = None  # a bound that the certificate does not show

    @property
    def strength(self) -> tuple[float, bool]:
        return math.inf if self.fleet is None else self.fleet, self.exact

    @classmethod
    def for_all_classes(cls, network: Network, fleet: int, legs: Ints, prices: Ints) -> "Proof":
        """With no tolls, from a flow that knows neither classes nor the size of the fleet."""
        everyone = frozenset(group.locomotive_class for group in network.groups)
        tolls = np.zeros(len(network.timetable.legs), np.int64)
        enough = fleet if fleet <= network.fleet.size else None
        return cls(enough, False, legs, prices, np.zeros_like(legs), [everyone], tolls)


def certificate(network: Network, proof: Proof) -> tuple[Price, ...]:
    """A leg that a train's locomotives cannot reach costs it more than any route."""
    kinds = {pool.locomotive_class for pool in network.groups}
    absent = {name for train in network.trains for name in train.classes} - kinds
    classes = [() if x == kinds else tuple(sorted(map(str, x | absent))) for x in proof.earners]
    priced = zip(proof.legs.tolist(), proof.groups.tolist(), proof.prices.tolist(), strict=True)
    rows = {(leg, classes[group]): [price, 0] for leg, group, price in priced if price}
    for leg in proof.tolls.nonzero()[0].tolist():
        rows.setdefault((leg, ()), [0, 0])[1] = int(proof.tolls[leg])
    most = max((train.locomotives for train in network.trains), default=1)
    barred = 1 + most * int(proof.prices.sum()) + int(proof.tolls.sum())
    for key in _out_of_reach(network):
        rows.setdefault(key, [0, 0])[0] += barred
    return tuple(_row(network, *key, *amounts) for key, amounts in sorted(rows.items()))


def _row(
    network: Network, index: int, classes: tuple[str, ...], price: int, toll: int = 0
) -> Price:
    leg = network.timetable.listed[index]
    return Price(leg.path, leg.origin, leg.departure, classes, price, toll)


def _short(network: Network) -> Iterator[tuple[int, int, int]]:
    """Each train and leg of it that too few locomotives can reach, with how many can."""
    for number, train in enumerate(network.trains):
        if network.options.legs[number] != (legs := network.all_options.legs[number]):
            supply = network.supply(tuple(train.classes))
            yield from ((number, x, supply[x]) for x in legs if supply[x] < train.locomotives)


def _out_of_reach(network: Network) -> set[tuple[int, tuple[str, ...]]]:
    return {(leg, network.trains[x].classes) for x, leg, supply in _short(network) if not supply}


def prices_tell_all(network: Network) -> bool:
    """Not if a train shuns a leg that some, but too few, can reach: those would earn its price."""
    return not any(supply for *_, supply in _short(network))


def obstacles(network: Network) -> Iterator[tuple[Price, ...]]:
    """Certificates that may prove what `diagnosis.hopeless` finds, the likeliest first."""
    unreachable = sorted(_out_of_reach(network))
    barred = tuple(_row(network, *key, 4 * len(network.timetable.legs)) for key in unreachable)
    yield barred
    owners: set[int] = set()
    for legs in network.options.forced:
        if shared := owners.intersection(legs):
            yield *barred, _row(network, min(shared), (), 0, 1)
        owners.update(legs)
    short: dict[int, list[Price]] = {}
    for number, leg, supply in _short(network):
        if supply and not network.options.legs[number]:
            short.setdefault(number, []).append(
                _row(network, leg, network.trains[number].classes, 1)
            )
    for rows in short.values():
        yield *barred, *rows
        yield from ((*barred, row) for row in rows)
