"""Rotations that run like days alike, so that a feed's trips fall into blocks.

At each station, a departure takes the locomotive that came last. That choice rests only on the
day's own trips, and keeps the fleet and the running as they are. The links from one day to the next
are then exchanged until every locomotive is maintained in time.
"""

from ..basics.times import DAY
from ..network.network import Network
from ..network.timetable import NONE
from .joining import joined
from .linked_moves import LinkedMoves
from .solution import Solution


def with_like_days(network: Network, plan: Solution) -> Solution:
    """Of a GTFS feed. The plan stays as it is where no more alike one keeps the deadlines."""
    if not (
        network.instance.feed_trips
        and plan.routes
        and (network.instance.settings.period or 0) > DAY
    ):
        return plan
    links = LinkedMoves(network, plan)
    variety = _variety(links)
    for arrivals in links.by_station(links.changeable):
        _relink(links, arrivals)
    overnight = [x for x in links.changeable if not _on_one_day(links, x)]
    if not (links.mend_deadlines(overnight) or links.mend_deadlines(links.changeable)):
        return plan
    if _variety(links) > variety:
        return plan
    kept = (links.moves[y].leg for x, y in enumerate(links.following) if _on_one_day(links, x))
    return joined(network, Solution(plan.trains, links.rotations()), kept).trimmed(network)


def _trip_and_day(links: LinkedMoves, move: int) -> tuple[str, str]:
    leg = links.moves[move].leg
    trip, _, when = ("" if leg == NONE else links.network.timetable.legs[leg].path).rpartition("@")
    return trip, when[:10]


def _on_one_day(links: LinkedMoves, arrival: int) -> bool:
    """Whether its link joins two trips of one service day."""
    before, after = (_trip_and_day(links, x)[1] for x in (arrival, links.following[arrival]))
    return bool(before) and before == after and links.stops[arrival] < DAY


def _variety(links: LinkedMoves) -> int:
    """How many different things follow the trips, the day's end among them."""
    trips = [_trip_and_day(links, x)[0] for x in range(len(links.moves))]
    onward = (trips[y] if _on_one_day(links, x) else "" for x, y in enumerate(links.following))
    return len(set(zip(trips, onward, strict=True)))


def _relink(links: LinkedMoves, arrivals: list[int]) -> None:
    """Trips that run through are linked first, unless that takes another locomotive."""
    departures = {links.moves[x].leg: x for x in map(links.following.__getitem__, arrivals)}
    through = {}
    for arrival in arrivals:
        onward = links.network.stops.through.item(links.moves[arrival].leg)
        if onward != NONE and onward in departures:
            through[arrival] = departures.pop(onward)
    as_they_are = {x: y for x, y in through.items() if links.following[x] == y}
    for fixed in (through, as_they_are):
        taken = set(fixed.values())
        leaving = [links.following[x] for x in arrivals if links.following[x] not in taken]
        new = fixed | _last_in_first_out(links, [x for x in arrivals if x not in fixed], leaving)
        stops = {x: links.least_stop(x, y) for x, y in new.items()}
        if (spare := sum(links.stops[x] - stops[x] for x in arrivals)) >= 0:
            # Locomotives that the trips do not need are there to let others be maintained.
            stops[max(stops, key=stops.__getitem__)] += spare
            for arrival, departure in new.items():
                links.link(arrival, departure, stops[arrival])
            return


def _last_in_first_out(
    links: LinkedMoves, arrivals: list[int], departures: list[int]
) -> dict[int, int]:
    events = [(links.moves[x].arrival + links.stand, False, x) for x in arrivals]
    events += [(links.moves[x].departure, True, x) for x in departures]
    events.sort(key=lambda x: (x[0] % links.period, x[1], _trip_and_day(links, x[2])[0]))
    pairs, waiting, unserved = {}, list[int](), list[int]()
    for _, leaves, move in events:
        if not leaves:
            waiting.append(move)
        elif waiting:
            pairs[waiting.pop()] = move
        else:
            unserved.append(move)
    # Those take the locomotives that wait from the period before.
    return pairs | dict(zip(reversed(waiting), unserved, strict=True))
