"""The way between a Solution and a Plan."""

from collections.abc import Iterator, Mapping
from itertools import count
from math import inf

from ..network.network import Network
from ..plan import Activity, Plan
from .itineraries import Outline
from .routes import Route
from .solution import Solution


def to_plan(network: Network, solution: Solution) -> Plan:
    unused = [_names(network, start) for start in range(len(network.starts))]
    trains: list[dict[int, str]] = [{} for _ in solution.routes]
    for (number, place), train in solution.hauled(network).items():
        trains[number][place] = network.trains[train].name
    pairs = zip(solution.routes, trains, strict=True)
    activities: list[Activity] = []
    for route, own in sorted(pairs, key=lambda x: (x[0].start, -x[0].periods, x[0].legs)):
        names = [next(unused[route.start]) for _ in range(route.locomotives)]
        activities += _activities(network, route, names, own)
    if network.instance.locomotives is not None and not network.period:
        order = {name: n for n, row in enumerate(network.fleet.rows) for name in row.names}
        activities.sort(key=lambda activity: order[activity.locomotive])
    settings = network.instance.settings
    return Plan(tuple(activities), settings.timezone, settings.period)


def _names(network: Network, start: int) -> Iterator[str]:
    prefix = network.fleet.group_of(start).locomotive_class or "L"
    return iter(network.starts[start].names or (f"{prefix}-{number}" for number in count(1)))


def _activities(
    network: Network, route: Route, names: list[str], trains: Mapping[int, str]
) -> Iterator[Activity]:
    """Each period of a rotation is the turn of one of its locomotives."""
    period, stays = network.period, {stay.before: stay for stay in route.stays}
    following = [*names[1:], names[0]] if period else [None]
    turns: list[list[Activity]] = [[] for _ in names]
    for place, move in enumerate(route.moves):
        shift = turn = 0
        if period:
            shift = period.folded(move.departure) - move.departure
            turn = period.number(move.departure) - period.number(route.moves[0].departure)
            turn %= len(names)
        leg, name, after = network.timetable.as_leg(move.later(shift)), names[turn], following[turn]
        if stay := stays.get(place):
            span = leg.origin, stay.begin + shift, leg.origin, stay.end + shift
            turns[turn].append(Activity(name, "maintenance", *span, next=after))
        way = leg.origin, leg.departure, leg.destination, leg.arrival, leg.path or None
        train = trains.get(place)
        turns[turn].append(Activity(name, "haul" if train else "light", *way, train, after))
    here = ""  # the first turn has a move
    for name, after, own in zip(names, following, turns, strict=True):
        if period and not own:
            span = here, period.start, here, period.start + period.seconds
            own = [Activity(name, "idle", *span, next=after)]
        yield from (own := sorted(own, key=lambda x: (x.departure, x.arrival)))
        here = own[-1].destination


def from_plan(network: Network, plan: Plan) -> Solution:
    """Of a legal plan. A train's loops are cut out, and run light instead."""
    table, period = network.timetable, network.instance.settings.period
    plan = Plan(plan.activities, plan.timezone, period)
    runs_of, routes = plan.routes(), list[Route | None]()
    for names in plan.rotations() if period else ([name] for name in runs_of):
        runs = [(run, turn) for turn, name in enumerate(names) for run in runs_of.get(name, ())]
        start = _start_of(network, names[0], {run.train for run, _ in runs})
        moves = [table.as_move(run.leg).later(turn * (period or 0)) for run, turn in runs]
        as_given = Route.of(network, start, moves, len(names) if period else 0)
        routes.append(_in_its_pool(network, as_given) if as_given and not period else as_given)
    hauls, options, trains = plan.by_train(), network.all_options, list[tuple[int, ...]]()
    for train, legs in zip(network.trains, options.legs, strict=True):
        taken = {table.number[own[0].leg] for own, _ in hauls.get(train.name, ())}
        costs = [1 if leg in taken else inf for leg in legs]
        trains.append(options.cheapest_route(len(trains), costs)[1])
    return Solution(tuple(trains), tuple(filter(None, routes))).trimmed(network)


def _start_of(network: Network, name: str, hauled: set[str | None]) -> int:
    """In an unlimited fleet, the first of a class that its trains accept."""
    if name in network.fleet.start_named:
        return network.fleet.start_named[name]
    trains = [train for train in network.trains if train.classes and train.name in hauled]
    classes = (network.fleet.group_of(n).locomotive_class for n in range(len(network.starts)))
    return next(n for n, kind in enumerate(classes) if all(x.accepts(kind) for x in trains))


def _in_its_pool(network: Network, route: Route) -> Route:
    """A free run, or standing, does as well as any light leg that the pool lacks."""
    own = network.pool(network.starts[route.start].pool).node_of
    legs = tuple(leg for leg in route.legs if leg in own)
    return Outline(route.start, legs).timed(network) or route
