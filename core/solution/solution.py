"""A plan in the network's numbers, open or repeating, as the solvers hand it in."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..network.network import Network
from ..network.old_plan import links_of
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
    def empty(cls, network: Network) -> "Solution":
        """No train is delivered."""
        return cls(((),) * len(network.trains), ()).trimmed(network)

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

    def duties(self, network: Network) -> list[dict[int, int]]:
        """For each route, the train that it hauls on each leg."""
        duties: list[dict[int, int]] = [{} for _ in self.routes]
        for (route, place), train in self.hauled(network).items():
            duties[route][self.routes[route].moves[place].leg] = train
        return duties

    def trimmed(self, network: Network) -> "Solution":
        """Without the trains that are not hauled throughout, and the moves that nothing needs. Each
        locomotive that must move then has a route.
        """
        duties = self.duties(network)
        delivered = {train for duty in duties for train in duty.values()}
        trains = tuple(legs if n in delivered else () for n, legs in enumerate(self.trains))
        routes = [_shortened(network, *pair) for pair in zip(self.routes, duties, strict=True)]
        routes = [route for route in routes if route.moves]
        used = Counter(route.start for route in routes)
        for number, start in enumerate(network.starts):
            if start.must_move and (idle := start.size - used[number]):
                routes += [route] * idle if (route := positioning(network, number)) else []
        return Solution(trains, tuple(routes))

    def changes(self, network: Network) -> int:
        pairs = (pair for legs in self.haulers(network) for pair in pairwise(legs))
        return sum(locomotive not in after for before, after in pairs for locomotive in before)

    def objective(self, network: Network) -> Objective:
        """Of a trimmed solution."""
        costs, starts, routes = network.costs, network.starts, self.routes
        running = sum(move.arrival - move.departure for route in routes for move in route.moves)
        hauling = int(network.demand(self.trains)[:-1] @ network.timetable.duration)
        changes = self.changes(network) if costs.change else 0
        return Objective(
            undelivered=self.trains.count(()),
            fleet=sum(x.locomotives for x in routes if not starts[x.start].in_service),
            broken_links=network.old.broken_by(self.outlines) if network.old else 0,
            running_cost=(
                costs.of_running(running) - costs.saved_by_hauling(hauling) + costs.change * changes
            ),
            rotations=sum(route.periods > 0 for route in routes),
        )


def _shortened(network: Network, route: Route, duty: Collection[int]) -> Route:
    """Without what follows its last haul or kept link, but for what its end needs."""
    if not duty and network.costs.of_start(network.starts[route.start]):
        return route._replace(moves=())
    links, legs = network.old.links if network.old else (), route.legs
    if route.periods or (legs and legs[-1] in duty):
        return route
    steps = enumerate(links_of(route.start, legs), 1)
    needed = max((n for n, link in steps if link[1] in duty or link in links), default=0)
    shorter = (Outline(route.start, legs[:n]).timed(network) for n in range(needed, len(legs)))
    return next(filter(None, shorter), route)
