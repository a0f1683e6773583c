"""The optimum by trying every route, straight from the rules; and random instances to try."""

from itertools import pairwise, product
from random import Random

from support import START, instance, leg, loco, train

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
        path = sorted((x for x in problem.legs if x.path == before.path), key=lambda x: x.departure)
        if after.departure - before.arrival < rules.turnaround and (before, after) not in pairwise(
            path
        ):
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


def optimum(problem):
    """The least fleet, or None."""
    fleet = [
        (
            x.locomotive_class,
            {
                frozenset(chain)
                for chain in chains(problem.legs, lambda chain, x=x: can_run(problem, x, chain))
            },
        )
        for x in problem.locomotives
        for _ in range(x.count)
    ]
    best = None
    for routing in product(*(train_routes(problem, x) for x in problem.trains)):
        wanted = [
            (move, x) for x, route in zip(problem.trains, routing, strict=True) for move in route
        ]
        if len({move for move, _ in wanted}) < len(wanted):
            continue
        least = {tuple(x.locomotives for _, x in wanted): 0}
        for kind, routes in fleet:
            hauls = {
                tuple(move in route and x.accepts(kind) for move, x in wanted) for route in routes
            }
            for (lacking, used), hauled in product(list(least.items()), hauls):
                left = tuple(max(a - b, 0) for a, b in zip(lacking, hauled, strict=True))
                least[left] = min(least.get(left, used + 1), used + 1)
        if (used := least.get((0,) * len(wanted))) is not None:
            best = used if best is None else min(best, used)
    return best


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
