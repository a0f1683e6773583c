"""The model with the running cost as its objective, in seconds."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from locoplan.basics.times import HOUR
from locoplan.network.network import Network
from locoplan.network.timetable import NEVER
from locoplan.plan.objective import Objective
from locoplan.solution.solution import Solution

from .expansion import Connection, Resolution
from .formulation import Model, Terms, conservation, family, formulate, total


def cost_model(network: Network, resolution: Resolution, best: Objective) -> Model:
    """Each locomotive that hauls a leg with more to come is a change, unless it stays.

    The flow cannot tell who comes back from an errand during a stop. The variables `errands` assume
    that the same one does wherever there is time: free, they give a relaxation, and fixed at 0 a
    restriction. In a repeating plan changes are left out, which gives a relaxation too.
    """
    network = with_loops(resolution.network(network))
    change_cost = network.costs.change
    pairs = list(connections(network)) if change_cost and not network.period else []
    model = formulate(network, resolution, pairs)
    model.stays = pyo.Var(pairs, domain=pyo.NonNegativeReals)
    model.errands = pyo.Var(with_time_for_an_errand(network, pairs), domain=pyo.NonNegativeReals)
    model.coupling = conservation(model, "coupled")
    _staying(model)
    model.optimal_fleet = pyo.Constraint(expr=model.fleet <= best.fleet)
    if network.old and network.old.links:
        model.optimal_links = pyo.Constraint(expr=model.broken_links <= best.broken_links)
    model.objective.set_value(model.light_hours * HOUR + _changes(model) * change_cost)
    return model


def _staying(model: Model) -> None:
    """No more stay from one leg to another than are coupled between them."""
    excess: dict[tuple[int, int], Terms] = defaultdict(list)
    for (_, before, after), variable in model.stays.items():
        excess[before, after].append((1.0, variable))
    for arc, variable in zip(model.data.arcs, model.flow.values(), strict=True):
        if arc.couples:
            after = int(model.data.network.pools[arc.head.pool].legs[arc.head.node])
            excess[arc.leg, after].append((-1.0, variable))
    model.staying = family({pair: total(terms) <= 0 for pair, terms in excess.items()})


def _changes(model: Model) -> Any:
    """After and before each leg of a train, no more stay with it than haul it. Returns the sum of
    those that do not stay after one.
    """
    trains, excess = model.data.network.trains, dict[tuple[int, int, str], Terms]()
    for (number, before, after), variable in (*model.stays.items(), *model.errands.items()):
        train = trains[number]
        for leg, side in ((before, "after"), (after, "before")):
            hauling = -train.locomotives, model.takes[train.name, leg]
            excess.setdefault((number, leg, side), [hauling]).append((1.0, variable))
    model.haulers = family({key: total(terms) <= 0 for key, terms in excess.items()})
    return -total(term for key, terms in excess.items() if key[2] == "after" for term in terms)


def set_stays(model: Model, solution: Solution) -> None:
    """What `set_values` leaves unset."""
    if not model.data.connections:
        return
    staying = Counter(
        (duty[a], a, b)
        for route, duty in zip(
            solution.routes, solution.trains_by_leg(model.data.network), strict=True
        )
        for a, b in pairwise(route.legs)
        if a in duty and duty[a] == duty.get(b)
    )
    for pair in model.data.connections:
        model.stays[pair].set_value(staying[pair])
    model.errands.set_values(dict.fromkeys(model.errands, 0))


def with_loops(network: Network) -> Network:
    """A train that goes round a loop saves no locomotive, but may save light running."""
    other, options = copy(network), network.all_options
    pairs = zip(network.trains, options.by_train, strict=True)
    by_train = [own if x.every_leg else options.table.legs_with_loops(x) for x, own in pairs]
    other.options = replace(options, by_train=by_train)
    return other


def connections(network: Network) -> Iterator[Connection]:
    table = network.timetable.legs
    for number, (train, legs) in enumerate(zip(network.trains, network.options.legs, strict=True)):
        pairs = (
            (before, after)
            for before in legs
            if table[before].destination != train.destination
            for after in legs
            if table[after].origin == table[before].destination
            and table[after].departure >= table[before].arrival
        )
        yield from (Connection(number, *x) for x in (pairwise(legs) if train.every_leg else pairs))


def with_time_for_an_errand(network: Network, among: list[Connection]) -> list[Connection]:
    """Those in whose stop a locomotive might leave and come back, which is no change either."""
    out, back = defaultdict[str, int](lambda: NEVER), defaultdict[str, int](lambda: NEVER)
    table = network.timetable.legs
    moves = [((x.origin, x.destination), x.duration) for x in table]
    for (a, b), seconds in (*moves, *network.instance.running_times.items()):
        out[a], back[b] = min(out[a], seconds), min(back[b], 0 if a == b else seconds)
    stops = (
        (table[x.after].origin, table[x.after].departure - table[x.before].arrival) for x in among
    )
    long = [x for x, (at, stop) in zip(among, stops, strict=True) if stop >= out[at] + back[at]]
    return [x for x in long if network.instance.running_times or _legs_lead_back(network, x)]


def _legs_lead_back(network: Network, stop: Connection) -> bool:
    table = network.timetable
    before, after = table.legs[stop.before], table.legs[stop.after]
    there = {after.origin: before.arrival}  # by station, the earliest arrival
    for leg in table.legs[stop.before : stop.after]:
        if there.get(leg.origin, NEVER) <= leg.departure and leg.arrival <= after.departure:
            if leg.destination == after.origin:
                return True
            there[leg.destination] = min(leg.arrival, there.get(leg.destination, NEVER))
    return False
