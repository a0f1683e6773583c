"""The trains' choices of route as flat arrays, and the cheapest of them.

A train has an option for each leg on any of its routes. From an option it either takes the leg, to
`onward`, or waits for the next option at that station. `previous` is its option on the path's leg
before. A demand is a leg with a set of accepted classes: the unit that carries a price.
"""

from dataclasses import dataclass

import numpy as np

from locoplan.basics.arrays import Flags, Ints, ints, joined, matches, offsets
from locoplan.network.lines import Lines
from locoplan.network.network import Network
from locoplan.network.timetable import NONE

from ..kernels.bundles import Bundle
from ..kernels.compiling import inlined
from .pools import Kind, Records, kinds_of

OPTION = np.dtype([(name, np.int32) for name in ("leg", "demand", "wait", "onward", "previous")])
BLOCKED = 2**50


@dataclass(frozen=True, eq=False)
class Trains(Bundle):
    options: Records  # numbered from the train's first; `onward` is NONE on arrival
    first_option: Ints  # by train
    locomotives: Ints  # by train
    group: Ints  # by train: the number of its set of classes
    flexible: Flags  # by train: it has several routes
    accepts: Flags  # by group and class
    demand_leg: Ints  # sorted
    demand_group: Ints


def _accepted(network: Network, number: int, kinds: list[Kind]) -> tuple[bool, ...]:
    """A train whose locomotives are all booked takes no others."""
    train, booked = network.trains[number], network.booked_starts.get(number, ())
    if len(booked) == train.locomotives:
        return tuple(kind.booked_start in booked for kind in kinds)
    named = set(train.classes)
    return tuple(not named or kind.locomotive_class in named for kind in kinds)


def flatten_trains(network: Network) -> Trains:
    table = network.all_options.table
    legs_by_train = network.options.by_train
    kinds = kinds_of(network)
    accepted = [_accepted(network, number, kinds) for number in range(len(network.trains))]
    groups = {row: number for number, row in enumerate(dict.fromkeys(accepted))}
    accepts = np.array(list(groups), bool).reshape(len(groups), len(kinds))
    group, first = ints(groups[row] for row in accepted), offsets(map(len, legs_by_train))
    legs = joined(map(ints, legs_by_train))
    train = np.repeat(np.arange(len(group)), np.diff(first))

    # Each train has a waiting line at each station. `own` sorts the options by train and time.
    at_origin, at_destination = (
        train * len(table.station_number) + x[legs] for x in (table.origin, table.destination)
    )
    base = train * (len(table.legs) + 1)
    lines = Lines(at_origin, own := base + legs)

    def first_from(line: Ints, leg: Ints) -> Ints:
        found = lines.first_from(line, base + leg)
        return np.where(found == NONE, NONE, found - first[train])

    options = np.zeros(len(legs), OPTION)
    options["leg"] = leg = network.all_options.leg_of_option[legs]
    options["wait"] = first_from(at_origin, legs + 1)
    options["wait"][np.array([x.every_leg for x in network.trains], bool)[train]] = NONE
    in_time = np.searchsorted(table.departure, table.arrival[legs])
    options["onward"] = first_from(at_destination, in_time)
    following = base + table.next_of_path[legs]
    before = np.flatnonzero(np.isin(following, own))
    options["previous"] = NONE
    options["previous"][np.searchsorted(own, following[before])] = before - first[train[before]]
    demands, options["demand"] = np.unique(leg * len(groups) + group[train], return_inverse=True)
    return Trains(
        options,
        first,
        ints(each.locomotives for each in network.trains),
        group,
        np.bincount(train, options["wait"] != NONE, len(group)) > 0,
        accepts,
        *np.divmod(demands, max(len(groups), 1)),
    )


def legs_gone_on_from(trains: Trains) -> Ints:
    """Those after which some train could stay on the path."""
    options = trains.options
    going_on = np.flatnonzero(options["previous"] != NONE)
    first = trains.first_option[np.searchsorted(trains.first_option, going_on, "right") - 1]
    return np.unique(options["leg"][first + options["previous"][going_on]]).astype(np.int64)


def payers(trains: Trains) -> tuple[Ints, Ints]:
    """Pairs of a demand and one that pays its price: itself, and any on its leg that accepts no
    other classes. That stops one locomotive from being paid in full for several parts of trains.
    """
    legs, accepts = trains.demand_leg, trains.accepts[trains.demand_group]
    demand, other = matches(legs, legs)
    within = (accepts[demand] >= accepts[other]).all(axis=1)
    return demand[within], other[within]


def paid(trains: Trains, prices: Ints) -> Ints:
    """By demand, for each locomotive."""
    (demands, paying), total = payers(trains), np.zeros_like(prices)
    np.add.at(total, paying, prices[demands])
    return total


@inlined
def cheapest_route(options: Records, cost: Ints, work: Ints, legs: Ints) -> tuple[int, int]:
    """A train's least total of costs by option, and the number of legs written for that route."""
    work[-1] = 0
    for index in range(len(options) - 1, -1, -1):
        option = options[index]
        work[index] = min(cost[index] + work[option.onward], BLOCKED)
        if option.wait != NONE:
            work[index] = min(work[index], work[option.wait])
    index, length = 0, 0
    while index != NONE:
        option = options[index]
        if option.wait != NONE and work[option.wait] < cost[index] + work[option.onward]:
            index = option.wait
        else:
            legs[length], length, index = option.leg, length + 1, option.onward
    return work[0], length
