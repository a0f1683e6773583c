"""One route, open or repeating: its moves, and the maintenance stays that it needs."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..network.network import Network
from ..network.pools import Pool
from ..network.stops import FRESH
from ..network.timetable import NONE, Move


class Stay(NamedTuple):
    """Maintenance, as the plan lists it."""

    before: int  # the place in its route of the move that follows
    begin: int
    end: int


class Duty(NamedTuple):
    """The moves from one chance of maintenance to the next. Their places in a rotation may run on
    past its end.
    """

    places: range
    required: int  # the least deadline that allows them
    deadline: int  # the latest that they can have
    rested: bool  # false for the first of an open route, if no stay can come before it


class Route(NamedTuple):
    """Of one locomotive; or a rotation, whose times run on through as many `periods` as it takes
    locomotives.
    """

    start: int
    moves: tuple[Move, ...]
    stays: tuple[Stay, ...]
    periods: int = 0

    @classmethod
    def of(
        cls, network: Network, start: int, moves: Sequence[Move], periods: int = 0
    ) -> "Route | None":
        """With the fewest stays, each at its last chance. None if no stays can make it legal."""
        route, stops = cls(start, tuple(moves), (), periods), network.stops
        if not (moves and stops.has_deadlines):
            return route
        duties, rested = list(route.duties(network)), list[Duty]()
        deadline = None if periods else _first_deadline(network, route)
        for duty in duties:
            if deadline is None or duty.required > deadline:
                if duty.required > duty.deadline or not duty.rested:
                    return None
                deadline = duty.deadline
                rested.append(duty)
        if deadline is None:
            return None
        # A rotation took its first chance blindly, and its last stay may reach round past that.
        if periods and len(rested) > 1:
            before_the_second = duties[duties.index(rested[1]) - 1]
            if before_the_second.required + route.length(network) <= deadline:
                del rested[0]
        ends = ((duty.places.start, moves[duty.places.start].departure) for duty in rested)
        stays = (Stay(place, end - stops.stay(turns=False), end) for place, end in ends)
        return route._replace(stays=tuple(stays))

    @property
    def legs(self) -> tuple[int, ...]:
        """The timetabled ones."""
        return tuple([move.leg for move in self.moves if move.leg != NONE])

    @property
    def locomotives(self) -> int:
        return self.periods or 1

    def length(self, network: Network) -> int:
        """The seconds after which a rotation comes round again."""
        return self.periods * network.period.seconds if network.period else 0

    def standing_since(self, network: Network) -> list[int]:
        """By move: when the stop before it began."""
        first = network.starts[self.start].ready.standing_since
        first = self.moves[-1].arrival - self.length(network) if self.periods else first
        return [first, *(move.arrival for move in self.moves[:-1])]

    def duties(self, network: Network) -> Iterator[Duty]:
        """The walk along its deadlines, by rules 6 and 8, that every route of a Solution passes."""
        stops, moves, count = network.stops, self.moves, len(self.moves)
        stay, pairs = stops.stay(turns=False), zip(moves, self.standing_since(network), strict=True)
        chances = [
            place
            for place, (move, since) in enumerate(pairs)
            if move.departure - since >= stay and stops.maintains[move.origin]
        ]
        if self.periods:
            bounds = [*chances, *(place + count for place in chances[:1])]
        else:
            bounds = sorted({0, *chances, count})
        for first, end in pairwise(bounds):
            turns, last = divmod(end - 1, count)
            required = moves[last].arrival + turns * self.length(network)
            if end == count:
                required = int(network.ends.deadline(moves[last].destination, required))
            rested = first > 0 or chances[:1] == [0]
            renewed = stops.renewed(moves[first].departure)
            deadline = renewed if rested else _first_deadline(network, self)
            yield Duty(range(first, end), required, deadline, rested)


def rotation_of(
    network: Network, start: int, pool: Pool, periods: int, nodes: Iterable[tuple[int, int]]
) -> Route | None:
    """From nodes of a pool, each with the number of its period. None if it is not legal."""
    seconds = pool.period.seconds if pool.period else 0
    moves = [move.later(later * seconds) for node, later in nodes for move in pool.moves([node])]
    return Route.of(network, start, moves, periods)


def _first_deadline(network: Network, route: Route) -> int:
    deadline = network.starts[route.start].ready.deadline
    return network.stops.renewed(route.moves[0].departure) if deadline == FRESH else deadline
