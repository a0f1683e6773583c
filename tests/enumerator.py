"""The optimum by trying every route, straight from the rules; and random instances to try."""

from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import compress, pairwise, product
from math import inf
from operator import sub
from random import Random

from support import START, instance, leg, loco, on, train

from locoplan import Instance, Leg, LightRun, Station

HOUR = 3600


def chains(legs, extends, chain=()):
    for move in legs:
        follows = not chain or (
            move.origin == chain[-1].destination and move.departure >= chain[-1].arrival
        )
        if follows and extends(longer := (*chain, move)):
            yield longer
            yield from chains(legs, extends, longer)


def train_routes(problem, freight):
    allowed = [x for x in problem.legs if not freight.paths or x.path in freight.paths]
    if freight.every_leg:
        return [tuple(sorted(allowed, key=lambda x: x.departure))]
    found = chains(
        allowed,
        lambda chain: (
            chain[0].origin == freight.origin
            and chain[0].departure >= freight.ready
            and chain[-1].arrival <= freight.due
        ),
    )
    routes = [chain for chain in found if chain[-1].destination == freight.destination]
    # One that holds all the legs of another only asks for more.
    return [route for route in routes if not any(set(other) < set(route) for other in routes)]


def runs_through(problem):
    """The pairs of legs with no turnaround due between them."""
    legs = sorted(problem.legs, key=lambda x: (x.path, x.departure))
    named = {x.name: x for x in problem.trains}
    paths = {(x.paths[0], named[x.continues_as].paths[0]) for x in named.values() if x.continues_as}
    firsts, lasts = ({x.path: x for x in order} for order in (legs[::-1], legs))
    on_paths = {(a, b) for a, b in pairwise(legs) if a.path == b.path}
    return on_paths | {(lasts[a], firsts[b]) for a, b in paths}


def can_run(problem, locomotive, chain):
    rules, since = problem.settings, locomotive.since_maintenance
    free = problem.start if locomotive.available is None else locomotive.available
    if since is not None and since < 0:
        free = max(free, problem.start - since)
    if locomotive.station not in (None, chain[0].origin) or chain[0].departure < free:
        return False
    sections = {s for haul in problem.hauls if haul.name in locomotive.hauls for s in haul.sections}
    if sections and any((x.origin, x.destination) not in sections for x in chain):
        return False
    for before, after in pairwise(chain):
        stand = after.departure - before.arrival
        if stand < rules.turnaround and (before, after) not in runs_through(problem):
            return False
    deadline = (
        chain[0].departure if since is None else problem.start - since
    ) + rules.maintenance_interval
    for move in chain:
        place = rules.maintenance_at == "anywhere" or move.origin in problem.depots
        if place and move.departure - free >= rules.maintenance_duration:
            deadline = move.departure + rules.maintenance_interval
        if move.arrival > deadline and rules.maintenance_at != "off":
            return False
        free = move.arrival
    return True


@cache
def routes_of(problem, locomotive):
    """Each set of legs that it can run, with the fewest seconds that it then runs in all.

    Free runs are tried at every whole hour, which is every moment that can matter here.
    """
    rules, since, found = problem.settings, locomotive.since_maintenance, {}
    free = problem.start if locomotive.available is None else locomotive.available
    free = max(free, problem.start - since) if since is not None and since < 0 else free
    sections = {s for haul in problem.hauls if haul.name in locomotive.hauls for s in haul.sections}
    last = max(x.arrival for x in problem.legs) + rules.maintenance_interval
    moves = [*problem.legs] + [
        Leg("", a, time, b, time + seconds)
        for (a, b), seconds in problem.running_times.items()
        for time in range(max(free, problem.start), last, HOUR)
    ]
    moves = [x for x in moves if not sections or (x.origin, x.destination) in sections]
    through = runs_through(problem)
    first = None if since is None else problem.start - since + rules.maintenance_interval
    bit = {move: 1 << place for place, move in enumerate(problem.legs)}
    # By station: each move that arrives there, with its states. A state is a deadline and the legs
    # so far, as bits, and has the fewest seconds run.
    arrived, long_stay = defaultdict(list), max(rules.turnaround, rules.maintenance_duration, 1)
    for move in sorted(moves, key=lambda x: x.departure):
        reached, own = {}, bit.get(move, 0)
        renewed = (
            inf if rules.maintenance_at == "off" else move.departure + rules.maintenance_interval
        )
        _merge_long_stays(arrived[move.origin], move.departure - long_stay)
        begins = [(None, {(first, 0): 0})] * (locomotive.station in (None, move.origin))
        for before, known in begins + arrived[move.origin]:
            stand = move.departure - (before.arrival if before else free)
            turns = before and (before.path or move.path) and stand < rules.turnaround
            if stand < 0 or (turns and (before, move) not in through):
                continue
            rested = stand >= rules.maintenance_duration and problem.maintains_at(move.origin)
            for (deadline, legs), seconds in known.items():
                if rested or deadline is None or renewed == inf:
                    deadline = renewed
                if move.arrival <= deadline and seconds < reached.get((deadline, legs | own), inf):
                    reached[deadline, legs | own] = seconds
        reached = {state: seconds + move.duration for state, seconds in reached.items()}
        arrived[move.destination].append((move, reached))
        away = rules.maintenance_at == "depots" and move.destination not in problem.depots
        for (deadline, legs), seconds in reached.items():
            if legs and move.arrival + away * rules.reserve <= deadline:
                found[legs] = min(found.get(legs, inf), seconds)
    return {frozenset(x for x in bit if bit[x] & legs): seconds for legs, seconds in found.items()}


def _merge_long_stays(arrived, time):
    """All that have stood since then may do the same from now on, so one move stands for them."""
    if len(old := [pair for pair in arrived if pair[0].arrival <= time]) > 1:
        merged = old[0][1]
        for state, seconds in (item for _, states in old[1:] for item in states.items()):
            merged[state] = min(seconds, merged.get(state, inf))
        arrived[:] = [old[0], *(pair for pair in arrived if pair[0].arrival > time)]


def best_plan(problem):
    """The least fleet and, with it, the least running cost in seconds; or None."""
    fleet = [(x, routes_of(problem, x)) for x in problem.locomotives]
    best = None
    for routing in product(*(train_routes(problem, x) for x in problem.trains)):
        pairs = list(zip(problem.trains, routing, strict=True))
        wanted = [(move, x) for x, route in pairs for move in route]
        if len({move for move, _ in wanted}) < len(wanted):
            continue
        following = {a: b for route in routing for a, b in pairwise(route)}
        least = {tuple(x.locomotives for _, x in wanted): (0, 0)}
        for locomotive, routes in fleet:
            duties = {}
            able = {move for move, x in wanted if x.accepts(locomotive.locomotive_class)}
            quickest = {}
            for legs, seconds in routes.items():
                quickest[legs & able] = min(quickest.get(legs & able, inf), seconds)
            for legs, seconds in quickest.items():
                for marks in product((0, 1), repeat=len(legs & able)):
                    hauled = set(compress(legs & able, marks))
                    changes = sum(following.get(x, x) not in hauled for x in hauled)
                    cost = seconds - sum(x.duration for x in hauled)
                    cost += changes * problem.settings.change_cost
                    duty = tuple(move in hauled for move, _ in wanted)
                    duties[duty] = min(duties.get(duty, inf), cost)
            for _ in range(locomotive.count):
                for (lacking, (used, cost)), duty in product(list(least.items()), duties):
                    if min(left := tuple(map(sub, lacking, duty)), default=0) >= 0:
                        new = used + 1, cost + duties[duty]
                        least[left] = min(least.get(left, new), new)
        if (found := least.get((0,) * len(wanted))) is not None:
            best = min(best or found, found)
    return best


@cache
def optimum(problem):
    """The least fleet, or None."""
    fleet, sizes = [(x, routes_of(problem, x)) for x in problem.locomotives], []
    for routing in product(*(train_routes(problem, x) for x in problem.trains)):
        wanted = {
            move: x for x, route in zip(problem.trains, routing, strict=True) for move in route
        }
        if len(wanted) < sum(map(len, routing)):
            continue
        least = {tuple(x.locomotives for x in wanted.values()): 0}  # by what the legs still lack
        for locomotive, routes in fleet:
            able = {move for move, x in wanted.items() if x.accepts(locomotive.locomotive_class)}
            hauled = {legs & able for legs in routes}
            duties = [
                [move in x for move in wanted] for x in hauled if not any(x < y for y in hauled)
            ]
            for _ in range(locomotive.count):
                for (lacking, used), duty in product(list(least.items()), duties):
                    left = tuple(n and n - hauls for n, hauls in zip(lacking, duty, strict=True))
                    least[left] = min(least.get(left, inf), used + 1)
        sizes += [used for lacking, used in least.items() if not any(lacking)]
    return min(sizes, default=None)


def random_instance(seed):
    """Whole hours and short limits, so that every rule is often met exactly."""
    random, legs, trains = Random(seed), [], []
    for number in range(random.randint(5, 10)):
        station, time, path = random.choice("ABC"), random.randint(0, 16), []
        for _ in range(random.choice((1, 1, 2, 3))):
            goal, arrival = random.choice("ABC".replace(station, "")), time + random.randint(1, 2)
            path.append(leg(f"P{number}", station, time, goal, arrival))
            station, time = goal, arrival + random.randint(0, 2)
        legs += path
        first, last = path[0], random.choice(path)
        if len(trains) < 4 and first.origin != last.destination:
            slack = random.choice((0, 0, 3, 6))
            ready, due = ((time - START) / HOUR for time in (first.departure, last.arrival))
            more = {
                "paths": () if slack else (first.path,),
                "classes": random.choice(((), (), ("D",), ("E",), ("D", "E"))),
                "locomotives": random.choice((1, 1, 1, 1, 2)),
            }
            trains.append(
                train(
                    f"T{number}", first.origin, ready - slack, last.destination, due + slack, **more
                )
            )
    locomotives = [
        loco(
            f"L{number}",
            random.choice(("A", "B", "C", None)),
            random.choice((None, 0, 2, 5, 9, -1, -3)),
            random.choice((None, None, 2)),
            random.choice("DE"),
            hauls=random.choice(((), (), (), ("ABA",), ("ABCA",), ("ABA", "BCB"))),
            count=random.choice((1, 1, 2)),
        )
        for number in range(random.randint(5, 9))
    ]
    rules = {
        "interval": random.choice((5, 8)),
        "stay": random.choice((0, 1, 3, 3)),
        "turnaround": random.choice((0, 1, 2)),
        "where": random.choice(("depots", "depots", "anywhere", "off")),
    }
    return instance(legs, trains, locomotives, "AB", ("ABA", "BCB", "ABCA"), **rules)


def with_free_runs(seed):
    """A random instance with a junction D, few or many depots, and on odd seeds a reserve."""
    whole, random = random_instance(seed), Random(-seed)
    pairs = random.sample([a + b for a in "ABCD" for b in "ABCD" if a != b], random.randint(0, 5))
    settings = replace(
        whole.settings,
        infer_light_runs=random.random() < 0.4,
        reserve=seed % 2 * random.choice((1, 3, 7)) * HOUR,
    )
    depots = "AB" + random.choice(("", "D"))
    stations = [replace(x, depot=x.name in depots) for x in whole.stations]
    runs = [LightRun(a, b, random.choice((1, 1, 2, 3, 5)) * HOUR) for a, b in pairs]
    return replace(whole, stations=stations, settings=settings, light_runs=runs)


def far_apart(seed):
    """Two trains at the ends of a line, so far apart that it takes stays on the way."""
    random, names = Random(seed), "ABCDE"
    runs = [LightRun(a, b, random.randint(1, 4) * HOUR) for a, b in pairwise(names)]
    later = sum(x.duration for x in runs) // HOUR + random.randint(1, 9)
    legs = [leg("P", "B", 1, "A", 2), leg("Q", "E", 2 + later, "D", 3 + later)]
    fleet = [loco("L", random.choice(("B", None)), random.choice((None, 0, 2))), loco("M", "E")]
    rules = random.choice((4, 5, 7)), random.choice((0, 1, 2)), random.choice((0, 1, 3))
    whole = instance(legs[:1], None, None, "", (), *rules, "depots")
    stations = [Station(x, random.random() < 0.7) for x in names]
    return Instance(map(on, legs), legs, stations, (), fleet, whole.settings, runs)


def through_trains(seed):
    """Trains on their own paths, of which some call twice and some run through as another."""
    whole, random, legs, trains = with_free_runs(seed), Random(seed), [], []
    station, time = random.choice("ABC"), random.randint(2, 4)
    for name in "PQR":
        origin, ready = station, time
        for _ in range(random.randint(1, 3)):
            goal, due = random.choice("ABC".replace(station, "")), time + 1
            legs.append(leg(name, station, time, goal, due))
            station, time = goal, due + random.choice((0, 0, 1, 3))
        onward = {"P": "Q", "Q": "R"}.get(name) if random.random() < 0.7 else None
        more = {"paths": (name,), "every_leg": True, "continues_as": onward}
        trains.append(train(name, origin, ready, station, due, **more))
    return replace(whole, trains=trains, legs=legs, light_runs=whole.light_runs * (seed % 3 == 0))


def begun_early(seed):
    """Locomotives are available, and legs run, some hours before `start`."""
    whole, hours = with_free_runs(seed), Random(seed).randint(3, 9)
    fleet = [
        replace(x, available=START, since_maintenance=x.since_maintenance and hours * HOUR)
        for x in whole.locomotives
    ]
    fleet = [replace(x, since_maintenance=x.since_maintenance or None) for x in fleet]
    settings = replace(whole.settings, start=START + hours * HOUR)
    return replace(whole, locomotives=fleet, settings=settings)
