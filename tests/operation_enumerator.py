"""The optimum under bookings, `end` and a history, by trying every route. Free runs are tried at
every whole hour.
"""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise, product
from math import inf
from random import Random

from enumerator import HOUR, random_instance, runs_through, train_routes, with_free_runs
from support import START

from locoplan import Booking, InputError, Leg


def routes_of(problem, name, history=(), now=-inf):
    """Each sequence of legs that it can run from `now` on; None stands for making no move."""
    rules, own = problem.settings, problem.fleet[name]
    interval = inf if rules.maintenance_at == "off" else rules.maintenance_interval
    since = own.since_maintenance
    free = problem.start if own.available is None else own.available
    free = max(free, problem.start - since) if since is not None and since < 0 else free
    sections = {s for haul in problem.hauls if haul.name in own.hauls for s in haul.sections}
    stays = [
        (x.station, -inf if x.begin is None else x.begin, inf if x.end is None else x.end)
        for x in problem.bookings
        if x.locomotive == name and not x.train
    ]
    times = [x.arrival for x in problem.legs] + [t for x in stays for t in x[1:] if abs(t) < inf]
    moves = [*problem.legs] + [
        Leg("", a, time, b, time + seconds)
        for (a, b), seconds in problem.running_times.items()
        for time in range(max(free, problem.start), max(times) + rules.maintenance_interval, HOUR)
    ]
    moves = [
        x
        for x in sorted(moves, key=lambda x: x.departure)
        if x.departure >= now
        and (not sections or (x.origin, x.destination) in sections)
        and not any(x.departure < end and x.arrival > begin for _, begin, end in stays)
    ]
    settled = max(now, history[-1].arrival) if history else -inf
    through = runs_through(problem)

    def keeps_stations(station, arrival, departure):
        booked = {
            at for at, begin, _ in stays if at and max(arrival, settled) <= begin <= departure
        }
        return len((booked | {station}) - {None}) <= 1

    def renewed(before, move, deadline):
        stand = move.departure - (before.arrival if before else free)
        rested = stand >= rules.maintenance_duration and problem.maintains_at(move.origin)
        return move.departure + interval if rested or deadline is None else deadline

    last, first = None, None if since is None else problem.start - since + interval
    for move in history:
        last, first = move, renewed(last, move, first)
    station = last.destination if last else own.station
    found = {None} if keeps_stations(station, -inf, inf) else set()
    arrived = defaultdict(list)  # by station: moves, each with the latest deadline for its legs
    for move in moves:
        reached = {}
        begins = [(last, {(): first})] * (station in (None, move.origin))
        for before, known in begins + arrived[move.origin]:
            stand = move.departure - (before.arrival if before else free)
            turns = before and (before.path or move.path) and stand < rules.turnaround
            arrival = -inf if before is last else before.arrival
            if stand < 0 or (turns and (before, move) not in through):
                continue
            for legs, deadline in (
                known.items() if keeps_stations(move.origin, arrival, move.departure) else ()
            ):
                if move.arrival <= (deadline := renewed(before, move, deadline)):
                    legs += (move,) * bool(move.path)
                    reached[legs] = max(deadline, reached.get(legs, 0))
        arrived[move.destination] += [(move, reached)] * bool(reached)
        least = move.arrival
        if rules.maintenance_at == "depots" and move.destination not in problem.depots:
            least = max(least, rules.end or 0) + rules.reserve
        if keeps_stations(move.destination, move.arrival, inf):
            found.update(legs for legs, deadline in reached.items() if deadline >= least)
    if rules.reserve_for == "all" and not history and station and first and found - {None}:
        away = rules.maintenance_at == "depots" and station not in problem.depots
        asks = away and (rules.reserve or rules.end)
        if asks and first < max(free, problem.start, rules.end or 0) + rules.reserve:
            found.discard(None)
    return found


def least_repair(problem, old=None, now=-inf):
    """The least added locomotives and then broken links, or None if some train must be left.

    `old` has the moves of each locomotive of an old plan, as pairs of a leg and its train; a leg
    that is gone is None. Without it, this is the least fleet.
    """
    old, links, done = old or {}, Counter(), defaultdict(list)
    history = {name: [x for x, _ in own if x and x.departure < now] for name, own in old.items()}
    for name, own in old.items():
        to_come = [x for x, _ in own if not x or (x.path and x.departure >= now)]
        links.update(x for x in pairwise([name, *to_come]) if None not in x)
        for leg, train in own:
            done[train] += [leg] * bool(leg and leg.departure < now)
    choices = []
    for train in problem.trains:
        if last := max(done[train.name], key=lambda x: x.departure, default=None):
            if last.destination == train.destination:
                continue
            train = replace(train, origin=last.destination, ready=last.arrival)
        train = replace(train, ready=max(train.ready, now))
        choices.append([(train, route) for route in train_routes(problem, train)])
    routes = {x: routes_of(problem, x, history.get(x, ()), now) for x in problem.fleet}
    found = (_least(problem, dict(x), routes, links, old) for x in product(*choices))
    return min(filter(None, found), default=None)


def _least(problem, routing, routes, links, old):
    wanted = {leg: train for train, legs in routing.items() for leg in legs}
    if len(wanted) < sum(map(len, routing.values())):
        return None
    # By what the legs still lack, and the links that are still to be kept: the locomotives added.
    least = {(tuple(x.locomotives for x in wanted.values()), tuple(links.values())): 0}
    for name, own in routes.items():
        booked = {x.train for x in problem.bookings if x.locomotive == name}
        able = {
            x for x, train in wanted.items() if train.accepts(problem.fleet[name].locomotive_class)
        }
        duties = {}
        for legs in own:
            hauled, kept = able.intersection(legs or ()), set(pairwise([name, *(legs or ())]))
            if all(leg in hauled for leg, train in wanted.items() if train.name in booked):
                duty = tuple(x in hauled for x in wanted), tuple(x in kept for x in links)
                duties[duty] = min(duties.get(duty, 1), legs is not None and name not in old)
        before, least = least, {}
        for (state, added), (duty, adds) in product(before.items(), duties.items()):
            left = tuple(
                tuple(max(n - met, 0) for n, met in zip(*part, strict=True))
                for part in zip(state, duty, strict=True)
            )
            least[left] = min(least.get(left, inf), added + adds)
    complete = (
        (added, sum(broken)) for (lacking, broken), added in least.items() if not any(lacking)
    )
    return min(complete, default=None)


def with_end(seed):
    whole = with_free_runs(seed) if seed % 3 else random_instance(seed)
    end = START + Random(seed).randint(14, 26) * HOUR
    return replace(whole, settings=replace(whole.settings, end=end if seed % 4 < 2 else None))


def booked(seed):
    """Some locomotives are booked for stays and trains. On most seeds each can keep its own."""
    whole, random = with_end(seed), Random(seed)
    for name in random.choices(sorted(whole.fleet)[:4], k=6):
        begin = START + random.randint(0, 18) * HOUR
        end = None if random.random() < 0.05 else begin + random.choice((0, 1, 1, 2, 5)) * HOUR
        booking = Booking(name, None, random.choice((None, "A", "B", "C")), begin, end)
        if whole.trains and random.random() < 0.3:
            booking = Booking(name, random.choice(whole.trains).name)
        with suppress(InputError):
            more = replace(whole, bookings=(*whole.bookings, booking))
            trains = [x for x in more.trains if Booking(name, x.name) in more.bookings]
            if seed % 8 == 0 or any(_hauls_all(more, x, trains) for x in routes_of(more, name)):
                whole = more
    return whole


def with_reserve_for_all(seed):
    """Some locomotives are booked on odd seeds. Most stand away from the depots."""
    whole = booked(seed) if seed % 2 else with_end(seed)
    fleet = [
        x
        if whole.bookings_of.keys() & set(x.names) or x.station != "A"
        else replace(x, station="C")
        for x in whole.locomotives
    ]
    changes = {"maintenance_at": "depots", "reserve_for": "all", "end": START + 14 * HOUR}
    return replace(whole, locomotives=fleet, settings=replace(whole.settings, **changes))


def _hauls_all(problem, legs, trains):
    return all(any({*x} <= {*(legs or ())} for x in train_routes(problem, t)) for t in trains)


def disruptions(problem, plan, seed):
    """A time, and the options of `replan`."""
    random = Random(seed)
    now = random.randint(START // HOUR, max(x.departure for x in plan.activities) // HOUR) * HOUR
    paths = sorted({x.path for x in plan.activities if x.path and x.arrival >= now})
    return now, {
        "delays": {x: 60 * random.randint(1, 3) for x in paths if random.random() < 0.3},
        "cancel": [x.name for x in problem.trains if random.random() < 0.15],
        "fail": [x for x in plan.locomotives if random.random() < 0.2],
    }


def moves_now(changed, plan):
    """For `least_repair`, on paths that pass no station twice in the same direction."""

    def leg_now(move):
        if not move.path:
            return move.leg
        own = (x for x in changed.paths.get(move.path, ()) if x.origin == move.origin)
        return next((x for x in own if x.departure >= move.departure), None)

    return {name: [(leg_now(x), x.train) for x in own] for name, own in plan.routes().items()}
