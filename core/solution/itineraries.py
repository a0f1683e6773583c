"""From the legs of an open route to all its moves and stays.

Most solvers choose timetabled legs only. The free runs between them are found here: the least
running that keeps every deadline, so that none is needless or roundabout.
"""

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ..free_runs.running_times import FAR, RunningTimes
from ..network.network import Network
from ..network.starts import Readiness
from ..network.timetable import Move
from .free_run_planner import FreeRunPlanner
from .routes import Route

REMEMBERED_ROUTES = 10_000  # most routes of a plan are those of the plan before


class Outline(NamedTuple):
    """An open route by its timetabled legs alone."""

    start: int
    legs: tuple[int, ...]

    @classmethod
    def of(cls, route: Route) -> "Outline":
        return cls(route.start, route.legs)

    def timed(self, network: Network, thorough: bool = True) -> Route | None:
        """None if no timing makes it legal. Unless `thorough`, one round bookings may be missed."""
        known = _remembered(_TIMED, network)
        if self not in known:
            if (route := _timed(network, *self, thorough)) is None and not thorough:
                return None
            known[self] = route
        return known[self]

    def completed(self, network: Network) -> Route | None:
        """A legal route over its legs, with any others that it takes to join them and to end."""
        if not (self.legs or network.starts[self.start].must_move):
            return self.timed(network)
        known = _remembered(_COMPLETED, network)
        if self not in known:
            moves = network.way_over(*self)
            known[self] = Route.of(network, self.start, moves) if moves else None
        return known[self]


Known = dict[Outline, Route | None]
_TIMED, _COMPLETED = WeakKeyDictionary[Network, Known](), WeakKeyDictionary[Network, Known]()


def _remembered(routes: WeakKeyDictionary[Network, Known], network: Network) -> Known:
    if len(known := routes.setdefault(network, {})) > REMEMBERED_ROUTES:
        known.clear()
    return known


def _timed(network: Network, start: int, legs: tuple[int, ...], thorough: bool) -> Route | None:
    if not (legs or network.starts[start].must_move):
        return Route(start, (), ())
    group, ready = network.fleet.group_of(start), network.starts[start].ready
    moves, booked = [network.timetable.moves[leg] for leg in legs], group.booked

    def legal(found: Sequence[Move] | None) -> Route | None:
        keeps_bookings = found and (not booked or booked.kept_by(found))
        return Route.of(network, start, found) if found and keeps_bookings else None

    if not (times := network.builder.times_within(group.sections)):
        return legal(moves)
    planner = FreeRunPlanner(network.stops, network.ends, times)
    if moves and (route := legal(planner.moves(ready, moves))):
        return route
    if moves and not booked:
        return None
    # The planner is quick, but a pool of these legs alone knows every way round the bookings.
    if not (network.complete and thorough) and (
        route := legal(planner.moves(ready, moves, booked))
    ):
        return route
    return legal(network.way_over(start, legs, more_legs=False)) if thorough else None


def joins(
    network: Network, times: RunningTimes | None, before: int | Readiness, after: int
) -> bool:
    """Whether a locomotive with these free runs can get from a leg or a start to a leg. Deadlines
    and bookings are left aside.
    """
    stops, move = network.stops, network.timetable.moves[after]
    if isinstance(before, Readiness):
        station, free = before.station, before.free_from
        if station is None or station == move.origin:
            return move.departure >= before.available or after == before.through
    else:
        *_, station, arrival = network.timetable.moves[before]
        free = max(arrival + stops.stand(), stops.first_free_run)
        if station == move.origin:
            return stops.between(station, move.departure - arrival, before, after) is not None
    seconds = times.from_to(station, move.origin) if times else FAR
    return free + seconds + stops.stand() <= move.departure
