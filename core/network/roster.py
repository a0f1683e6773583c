"""A plan in the network's numbers, as the solvers hold it, and the way to and from a Plan."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from ..instance import Leg
from ..plan import Activity, Plan
from .time_space import FRESH, Network, Start


class Route(NamedTuple):
    start: int
    legs: tuple[int, ...]


class Roster(NamedTuple):
    """The legs of each train, none if it is not routed, and the locomotives' routes."""

    trains: tuple[tuple[int, ...], ...]
    routes: tuple[Route, ...]

    def duties(self, network: Network) -> list[dict[int, int]]:
        """For each route, the train that it hauls on each leg. Only whole trains are hauled."""
        riders = defaultdict(list)
        for index, route in enumerate(self.routes):
            for leg in route.legs:
                riders[leg].append(index)
        pools = (network.pools[network.starts[route.start].pool] for route in self.routes)
        classes = [pool.locomotive_class for pool in pools]
        duties: list[dict[int, int]] = [{} for _ in self.routes]
        for number, (train, legs) in enumerate(zip(network.trains, self.trains, strict=True)):
            crews: list[list[int]] = []
            for leg in legs:
                able = [index for index in riders[leg] if train.accepts(classes[index])]
                if crews and len(able) > train.locomotives:
                    able.sort(key=lambda index: index not in crews[-1])  # spare a needless change
                crews.append(able[: train.locomotives])
            if all(len(crew) == train.locomotives for crew in crews):
                for leg, crew in zip(legs, crews, strict=True):
                    for index in crew:
                        duties[index][leg] = number
        return duties

    def trimmed(self, network: Network) -> "Roster":
        """Without the trains that are not hauled throughout, and what follows a last haul."""
        duties = self.duties(network)
        delivered = {train for duty in duties for train in duty.values()}
        routes = [
            Route(route.start, route.legs[: route.legs.index(max(duty)) + 1])
            for route, duty in zip(self.routes, duties, strict=True)
            if duty
        ]
        trains = [legs if number in delivered else () for number, legs in enumerate(self.trains)]
        return Roster(tuple(trains), tuple(routes))

    def cost(self, network: Network) -> tuple[int, int, int]:
        """Trains left, fleet and seconds of light running of a trimmed roster: less is better."""
        duration = network.timetable.duration
        running = duration[[leg for route in self.routes for leg in route.legs]].sum()
        pairs = zip(network.trains, self.trains, strict=True)
        hauling = duration[[leg for train, legs in pairs for leg in legs * train.locomotives]].sum()
        return self.trains.count(()), len(self.routes), int(running - hauling)


def to_plan(network: Network, roster: Roster) -> Plan:
    names = [_names(network, start) for start in network.starts]
    pairs = zip(roster.routes, roster.duties(network), strict=True)
    activities = []
    for route, duty in sorted(pairs, key=lambda pair: pair[0]):
        name = next(names[route.start])
        legs = [network.timetable.legs[index] for index in route.legs]
        stays = _needed_stays(network, route) or ()
        for place, (index, leg) in enumerate(zip(route.legs, legs, strict=True)):
            if place in stays:
                begin = leg.departure - network.instance.settings.maintenance_duration
                stay = (leg.origin, begin, leg.origin, leg.departure)
                activities.append(Activity(name, "maintenance", *stay))
            move = (leg.origin, leg.departure, leg.destination, leg.arrival, leg.path)
            if index in duty:
                activities.append(Activity(name, "haul", *move, network.trains[duty[index]].name))
            else:
                activities.append(Activity(name, "light", *move))
    if network.instance.locomotives is not None:
        order = {name: i for i, x in enumerate(network.locomotives) for name in x.names}
        activities.sort(key=lambda activity: order[activity.locomotive])
    return Plan(tuple(activities), network.instance.settings.timezone)


def _names(network: Network, start: Start) -> Iterator[str]:
    prefix = network.pools[start.pool].locomotive_class or "L"
    return iter(start.names) if start.names else (f"{prefix}-{number}" for number in count(1))


def keeps_deadlines(network: Network, route: Route) -> bool:
    return _needed_stays(network, route) is not None


def _needed_stays(network: Network, route: Route) -> set[int] | None:
    """The fewest legs to be maintained before, each at the last chance. None if none will do."""
    instance, start = network.instance, network.starts[route.start]
    legs = [network.timetable.legs[index] for index in route.legs]
    deadline = legs[0].departure + network.interval if start.deadline == FRESH else start.deadline
    since, chance, stays = start.available, None, set()
    for place, leg in enumerate(legs):
        long_enough = leg.departure - since >= instance.settings.maintenance_duration
        if long_enough and instance.maintains_at(leg.origin):
            chance = place
        if leg.arrival > deadline:
            if chance is None or leg.arrival > legs[chance].departure + network.interval:
                return None
            stays.add(chance)
            deadline = legs[chance].departure + network.interval
        since = leg.arrival
    return stays


def from_plan(network: Network, plan: Plan) -> Roster:
    """The roster of a legal plan. A train's loops are cut out, and run light instead."""
    number = {leg: index for index, leg in enumerate(network.timetable.legs)}
    train_named = {train.name: train for train in network.trains}
    start_of = {name: i for i, start in enumerate(network.starts) for name in start.names}
    hauled, routes = defaultdict(set), []
    for name, runs in plan.routes().items():
        trains = Counter(run.train for run in runs if run.kind == "haul" and run.train)
        if name not in start_of:
            start_of[name] = next(
                index
                for index, start in enumerate(network.starts)
                if all(
                    train_named[x].accepts(network.pools[start.pool].locomotive_class)
                    for x in trains
                )
            )
        routes.append(Route(start_of[name], tuple(number[run.leg] for run in runs)))
        for run in runs:
            if run.kind == "haul":
                hauled[run.train].add(number[run.leg])
    legs = network.timetable.legs
    direct = (_without_loops(legs, sorted(hauled[x.name]), x.destination) for x in network.trains)
    return Roster(tuple(direct), tuple(routes)).trimmed(network)


def _without_loops(legs: list[Leg], route: list[int], destination: str) -> tuple[int, ...]:
    kept: list[int] = []
    for index in route:
        origins = [legs[x].origin for x in kept]
        if legs[index].origin in origins:
            del kept[origins.index(legs[index].origin) :]
        kept.append(index)
        if legs[index].destination == destination:
            break
    return tuple(kept)
