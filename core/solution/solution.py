"""A plan in the network's numbers, open or repeating, as the solvers hand it in."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..network.network import Network
from ..network.old_plan import links_of
from ..network.timetable import NONE
from ..plan.objective import Objective
from .bookings import positioning
from .haulers import Haulers, Place, haulers
from .itineraries import Outline
from .routes import Route


class Solution(NamedTuple):
    """The legs of each train, none if it is not routed, and the locomotives' legal routes."""

    trains: tuple[tuple[int, ...], ...]
    routes: tuple[Route, ...]

    @classmethod
    def of(
        cls, network: Network, trains: Sequence[tuple[int, ...]], outlines: Iterable[Outline]
    ) -> "Solution":
        """An outline that no timing makes legal is left out."""
        return cls(tuple(trains), tuple(filter(None, (x.timed(network) for x in outlines))))

    @property
    def outlines(self) -> list[Outline]:
        return list(map(Outline.of, self.routes))

    def haulers(self, network: Network, whole: bool = True) -> Iterator[list[Haulers]]:
        return haulers(network, self.trains, self.routes, whole)

    def hauled(self, network: Network, whole: bool = True) -> dict[Place, int]:
        """The train of each move that hauls one."""
        trains = enumerate(self.haulers(network, whole))
        return {place: train for train, legs in trains for own in legs for place in own.values()}

    def trains_by_leg(self, network: Network) -> list[dict[int, int]]:
        """For each route, the train that it hauls on each leg."""
        found: list[dict[int, int]] = [{} for _ in self.routes]
        for (route, place), train in self.hauled(network).items():
            found[route][self.routes[route].moves[place].leg] = train
        return found

    def changes(self, network: Network) -> int:
        return _changes(self.haulers(network))

    def trimmed(self, network: Network) -> "Solution":
        return self.judged(network)[0]

    def judged(self, network: Network) -> tuple["Solution", Objective]:
        """Without the trains that are not hauled throughout, and the moves that nothing needs. Each
        locomotive that must move then has a route. Every solver's plans come through here.
        """
        haulers, last_haul = list(self.haulers(network)), [NONE] * len(self.routes)
        for route, place in (x for legs in haulers for own in legs for x in own.values()):
            if place > last_haul[route]:
                last_haul[route] = place
        trains = tuple(legs if own else () for legs, own in zip(self.trains, haulers, strict=True))
        routes = [_shortened(network, *pair) for pair in zip(self.routes, last_haul, strict=True)]
        routes = [route for route in routes if route.moves]
        used = Counter(route.start for route in routes)
        for number, start in enumerate(network.starts):
            if start.must_move and (idle := start.size - used[number]):
                routes += [way] * idle if (way := positioning(network, number)) else []
        trimmed = Solution(trains, tuple(routes))
        return trimmed, trimmed._objective(network, _changes(haulers))

    def _objective(self, network: Network, changes: int) -> Objective:
        costs, starts, routes = network.costs, network.starts, self.routes
        running = sum(move.arrival - move.departure for route in routes for move in route.moves)
        hauling = int(network.demand(self.trains)[:-1] @ network.timetable.duration)
        light = costs.of_running(running) - costs.saved_by_hauling(hauling)
        return Objective(
            undelivered=self.trains.count(()),
            fleet=sum(x.locomotives for x in routes if not starts[x.start].in_service),
            broken_links=network.old.broken_by(self.outlines) if network.old else 0,
            running_cost=light + costs.change * changes,
            rotations=sum(route.periods > 0 for route in routes),
        )


def _changes(trains: Iterable[list[Haulers]]) -> int:
    pairs = (pair for legs in trains for pair in pairwise(legs))
    return sum(locomotive not in after for before, after in pairs for locomotive in before)


def _shortened(network: Network, route: Route, last_haul: int) -> Route:
    """Without what follows its last haul or kept link, but for what its end needs."""
    if last_haul == NONE and network.costs.of_start(network.starts[route.start]):
        return route._replace(moves=())
    if route.periods or last_haul == len(route.moves) - 1:
        return route
    links, legs = network.old.links if network.old else (), route.legs
    kept = (n for n, link in enumerate(links_of(route.start, legs), 1) if link in links)
    needed = max([sum(move.leg != NONE for move in route.moves[: last_haul + 1]), *kept])
    shorter = (Outline(route.start, legs[:n]).timed(network) for n in range(needed, len(legs)))
    return next(filter(None, shorter), route)
