"""The whole plan: history, then the new routes, with the old rows wherever they still hold."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from ..instance import Instance, Leg, Locomotive
from ..network.network import Network
from ..plan import Activity, Plan
from ..plan.standing import Standing
from ..solution.plans import to_plan
from ..solution.solution import Solution
from .old_plan import OldPlan

Routes = dict[str, list[Activity]]


def new_routes(old: OldPlan, network: Network, solution: Solution) -> Routes:
    """From `now` on."""
    found = to_plan(network, solution).routes()
    standings = network.remainder.standings if network.remainder else {}
    for name, (station, since, deadline, _) in standings.items():
        if (
            name not in found
            and deadline
            and deadline < old.instance.least_deadline(station or "", since)
        ):
            found[name] = _way_to_a_depot(network, name)
    as_before = {
        name: own
        for name, own in routes_to_come(old).items()
        if [x.leg for x in found.get(name, ()) if x.path] == old.legs[name]
    }
    # The same legs keep their free runs, unless the new times rule those out.
    tried = found | {
        name: _with_duties(own, found.get(name, [])) for name, own in as_before.items()
    }
    broken = {x.subject for x in old.check(_joined(old, tried))}
    routes = {
        x: found.get(x, []) if f"locomotive {x}" in broken else own for x, own in tried.items()
    }
    return _with_old_haulers(old, routes)


def routes_to_come(old: OldPlan) -> Routes:
    routes = old.retimed.routes().items()
    return {name: [x for x in moves if x.departure >= old.now] for name, moves in routes}


def _way_to_a_depot(network: Network, name: str) -> list[Activity]:
    """For one that history leaves short of its reserve, if there is any."""
    moves = map(
        network.timetable.as_leg, network.way_over(network.fleet.start_named[name], ()) or ()
    )
    return [
        Activity(name, "light", x.origin, x.departure, x.destination, x.arrival, x.path or None)
        for x in moves
    ]


def _hauling(move: Activity, train: str | None) -> Activity:
    return (
        move
        if move.train == train
        else replace(move, kind="haul" if train else "light", train=train)
    )


def _with_duties(moves: list[Activity], others: list[Activity]) -> list[Activity]:
    duty = {x.leg: x.train for x in others}
    return [_hauling(x, duty.get(x.leg)) for x in moves]


def _with_old_haulers(old: OldPlan, routes: Routes) -> Routes:
    """Of several on one leg, those that were to haul a train do so, if they all still can."""
    before, after = _haulers(routes_to_come(old)), _haulers(routes)
    riding = {(name, x.leg) for name, moves in routes.items() for x in moves}
    booked, fleet = {x.train for x in old.instance.bookings}, old.instance.fleet
    named = {train.name: train for train in old.instance.trains}
    duty = {}
    for train, hauls in after.items():
        same_legs = Counter(x for _, x in hauls) == Counter(x for _, x in before[train])
        classes = (fleet[name].locomotive_class for name, _ in before[train] if name in fleet)
        allowed = train not in booked and all(map(named[train].accepts, classes))
        kept = same_legs and allowed and before[train] <= riding
        duty.update(dict.fromkeys(before[train] if kept else hauls, train))
    return {
        name: [_hauling(x, duty.get((name, x.leg))) for x in own] for name, own in routes.items()
    }


def _haulers(routes: Routes) -> dict[str, set[tuple[str, Leg]]]:
    found = defaultdict(set)
    for move in (x for moves in routes.values() for x in moves if x.kind == "haul"):
        found[move.train or ""].add((move.locomotive, move.leg))
    return found


def _joined(old: OldPlan, routes: Routes) -> Plan:
    return Plan((*old.history.activities, *(x for moves in routes.values() for x in moves)))


def whole_plan(old: OldPlan, routes: Routes) -> Plan:
    """In the old plan's order of locomotives, with the maintenance stays that the routes need."""
    instance, moves, given = old.instance, _joined(old, routes).routes(), old.given.routes()
    old_rows, rows = defaultdict(list), list[Activity]()
    for row in old.given.activities:
        old_rows[row.locomotive].append(row)
    for name in {**old_rows, **moves}:
        if moves.get(name) == given.get(name):
            rows += old_rows[name]
        elif name in moves:
            stays = (x for x in old_rows[name] if x.kind == "maintenance")
            done = {x.arrival for x in stays if x.arrival < old.now}
            rows += with_stays(
                instance, instance.fleet.get(name) or Locomotive(name), moves[name], done
            )
    return Plan(tuple(rows), instance.settings.timezone, now=old.now)


def with_stays(
    instance: Instance, locomotive: Locomotive, moves: list[Activity], done: Collection[int] = ()
) -> Iterator[Activity]:
    """Those that history has `done`, by when they ended, and each other at the last chance."""
    settings, (_, since, deadline, _) = instance.settings, Standing.at_first(instance, locomotive)
    if deadline is None:
        deadline = moves[0].departure + settings.maintenance_interval
    chance, ends = None, set()
    for move in moves:
        if move.departure - since >= settings.maintenance_duration and instance.maintains_at(
            move.origin
        ):
            chance = move.departure
        required = (
            instance.least_deadline(move.destination, move.arrival)
            if move is moves[-1]
            else move.arrival
        )
        if chance is not None and (chance in done or required > deadline):
            ends.add(chance)
            deadline = chance + settings.maintenance_interval
        since = move.arrival
    for move in moves:
        if move.departure in ends:
            begin = move.departure - settings.maintenance_duration
            yield Activity(
                move.locomotive, "maintenance", move.origin, begin, move.origin, move.departure
            )
        yield move
