"""Why a train is not delivered."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Ints
from ..basics.errors import suggest
from ..basics.times import format_duration, format_time
from ..basics.wording import counted, some
from ..instance import Train
from ..network.fleet import Group
from ..network.network import Network
from ..network.timetable import NONE
from ..plan.result import Undelivered
from ..solution.solution import Solution

if TYPE_CHECKING:
    import networkx as nx

USED_UP = "the fleet is used up"
NONE_FOUND = "no locomotive was found that could fit it between its bookings"


def hopeless(network: Network) -> list[Undelivered]:
    """Trains that prove the instance infeasible before any solving.

    Either no route and locomotives can serve the train alone, or it needs a leg that an earlier
    train needs too.
    """
    network = network.unbooked if network.has_too_many_booked else network
    reasons, found = _Reasons(network), []
    owner: dict[int, Train] = {}
    for number, (train, legs) in enumerate(zip(network.trains, network.options.legs, strict=True)):
        forced = network.options.forced[number]
        clash = next((leg for leg in forced if leg in owner), None)
        if not legs:
            found.append(Undelivered(train.name, reasons.unservable(number)))
        elif clash is not None:
            found.append(Undelivered(train.name, reasons.taken(clash, owner[clash])))
        else:
            owner.update(dict.fromkeys(forced, train))
    return found


def undelivered(
    network: Network, plan: Solution, otherwise: str | None = None
) -> tuple[Undelivered, ...]:
    """`otherwise` replaces the fleet's size as the reason for a train that lacks a locomotive."""
    if all(plan.trains):
        return ()
    if not network.is_built and (otherwise or network.has_too_many_booked):
        # The reasons would need the pools, for which there was no time or no room.
        pairs = zip(network.trains, plan.trains, strict=True)
        return tuple(Undelivered(x.name, otherwise or NONE_FOUND) for x, legs in pairs if not legs)
    reasons = _Reasons(network)
    owner = {leg: x for x, legs in zip(network.trains, plan.trains, strict=True) for leg in legs}
    found, free = [], ~np.isin(np.arange(len(network.timetable.legs)), list(owner))
    for number, (train, legs) in enumerate(zip(network.trains, network.options.legs, strict=True)):
        if plan.trains[number]:
            continue
        if not legs:
            reason = reasons.unservable(number)
        elif not network.all_options.within(
            number, free & (network.supply(tuple(train.classes)) >= train.locomotives)
        ):
            forced = [leg for leg in network.options.forced[number] if leg in owner]
            others = list(dict.fromkeys(owner[leg].name for leg in legs if leg in owner))
            reason = f"every route has a leg taken by train {' or '.join(others[:5])}"
            reason = reasons.taken(forced[0], owner[forced[0]]) if forced else reason
        elif starts := network.booked_starts.get(number):
            names = " and ".join(network.starts[start].names[0] for start in starts)
            reason = f"it is booked for {names}, and no plan was found that keeps the booking"
        elif otherwise:
            reason = otherwise
        else:
            reason = (
                f"{USED_UP}: this plan needs every locomotive{_of_class(train)} that "
                "could reach it for other trains"
            )
        found.append(Undelivered(train.name, reason))
    return tuple(found)


def _of_class(train: Train) -> str:
    return f" of class {' or '.join(train.classes)}" if train.classes else ""


def off_every_rotation(network: Network, train: Train, leg: str) -> str:
    interval = format_duration(network.stops.interval)
    return (
        f"its leg from {leg} lies on no rotation{_of_class(train)} that reaches a depot every "
        f"{interval}. Add a depot nearby, or paths or free runs to one"
    )


class _Reasons:
    def __init__(self, network: Network) -> None:
        self.network, self.table = network, network.timetable
        self._reach: dict[tuple[str, ...], tuple[Ints, Ints]] = {}

    def when(self, time: int) -> str:
        return format_time(time, self.network.instance.settings.timezone)

    def named(self, index: int) -> str:
        leg = self.table.listed[index]
        return f"{leg.origin} to {leg.destination} at {self.when(leg.departure)}"

    def taken(self, leg: int, other: Train) -> str:
        return f"its only leg from {self.named(leg)} is taken by train {other.name}"

    def unservable(self, number: int) -> str:
        train = self.network.trains[number]
        if not self.network.all_options.legs[number]:
            return self._no_chain(train)
        able = [x for x in self.network.groups if train.accepts(x.locomotive_class)]
        supply, kind = sum(map(self._size, able)), _of_class(train)
        if supply == 0:
            known = {x.locomotive_class for x in self.network.fleet.rows if x.locomotive_class}
            hint = suggest(train.classes[0], known) if train.classes else ""
            return f"the fleet has no locomotive{kind}. {hint}".rstrip(". ")
        if supply < train.locomotives:
            return f"it takes {train.locomotives} locomotives{kind}, and the fleet has {supply}"
        if train.classes not in self._reach:
            self._reach[train.classes] = self._supply(able)
        allowed, in_time = self._reach[train.classes]
        if (index := self._obstacle(number, allowed, 1)) is not None:
            leg = self.table.legs[index]
            section = f"{leg.origin} to {leg.destination}"
            return f"the section {section} is outside every haul of the locomotives{kind}"
        if (index := self._obstacle(number, in_time, train.locomotives)) is not None:
            if self.network.period:
                return self._no_way_back(able, index)
            few = (
                f"fewer than {train.locomotives} locomotives" if in_time[index] else "no locomotive"
            )
            reason = f"{few}{kind} can get there in time for its leg from {self.named(index)}"
            if self.table.departure[index] < (start := self.network.instance.start):
                reason += f", which is before the setting start, {self.when(start)}"
            return reason
        index = (
            self._obstacle(number, self.network.supply(tuple(train.classes)), train.locomotives)
            or 0
        )
        if self.table.duration[index] > self.network.stops.interval:
            interval = format_duration(self.network.stops.interval)
            return (
                f"its leg from {self.named(index)} outlasts the maintenance interval of {interval}"
            )
        if self.network.instance.bookings and self.network.unbooked.options.legs[number]:
            its_leg = self.named(index)
            return f"bookings or failures hold all that could reach its leg from {its_leg}"
        if self.network.period:
            return off_every_rotation(self.network, train, self.named(index))
        reserve = "" if self.network.ends.anywhere else " and keep its reserve"
        if reserve and (end := self.network.instance.settings.end) is not None:
            reserve += f" until the setting end, {self.when(end)}"
        return (
            f"no depot in reach: a locomotive{kind} cannot be maintained in time to finish "
            f"its leg from {self.named(index)} within its deadline{reserve}"
        )

    def _obstacle(self, train: int, supply: Ints, least: int) -> int | None:
        """If the legs with too little supply bar every route, the first of them."""
        if self.network.all_options.within(train, supply >= least):
            return None
        return next(leg for leg in self.network.all_options.legs[train] if supply[leg] < least)

    def _no_way_back(self, able: list[Group], index: int) -> str:
        """Names the stations from which no locomotive that came by the leg could return."""
        import networkx as nx

        network, leg = self.network, self.table.legs[index]
        graph: nx.DiGraph[str] = nx.DiGraph()
        for sections in {group.sections for group in able}:
            if not sections or (leg.origin, leg.destination) in sections:
                known = (*self.table.of_section, *network.instance.running_times)
                graph.add_edges_from(x for x in known if not sections or x in sections)
        if not graph.has_edge(leg.origin, leg.destination):
            return "each of its routes leaves the hauls, or has a leg with no way back from it"
        beyond = nx.descendants(graph, leg.destination) | {leg.destination}
        if leg.origin in beyond:
            return f"too few locomotives can come back from its leg from {self.named(index)}"
        senders = nx.ancestors(graph, leg.origin) | {leg.origin}
        leaving = sum(x.origin in senders and x.destination not in senders for x in network.trains)
        return (
            f"no locomotive can come back from its leg from {self.named(index)}: "
            f"{some(sorted(senders), 5)} send{'s' * (len(senders) == 1)} out "
            f"{counted(max(leaving, 1), 'train')} a period, and nothing leads back there from "
            f"{some(sorted(beyond), 5)}. Add a path back, or free runs, as by infer_light_runs=true"
        )

    def _size(self, group: Group) -> int:
        return sum(self.network.starts[start].size for start in group.starts)

    def _supply(self, groups: list[Group]) -> tuple[Ints, Ints]:
        """By leg: how many may run on it, and how many could get to it but for maintenance and
        bookings.
        """
        network = self.network
        allowed, in_time = np.zeros((2, len(self.table.legs)), np.int64)
        for group in groups:
            legs = self.table.on_sections(group.sections)
            pool = network.builder.on_legs(group._replace(booked=None), legs)
            allowed[legs] += self._size(group)
            nodes = network.builder.reached(group, pool, deadlines=False) & (pool.legs != NONE)
            in_time[pool.legs[nodes]] += self._size(group)
        return allowed, in_time

    @cached_property
    def _graph(self) -> "nx.DiGraph[str]":
        return self.network.instance.graph()

    def _no_chain(self, train: Train) -> str:
        import networkx as nx

        which = "its paths" if train.paths else "paths"
        reason = (
            f"no chain of {which} runs from {train.origin} to {train.destination} in its window, "
            f"{self.when(train.ready)} to {self.when(train.due)}"
        )
        if nx.has_path(self._graph, train.origin, train.destination):
            return reason
        return f"{reason}: no sections join these stations at all"
