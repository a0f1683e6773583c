"""Rotations that run like days alike, so that a feed's trips fall into blocks.

At each station, a departure takes the locomotive that came last. That choice rests only on the
day's own trips, and keeps the fleet and the running as they are. The pairs from one day to the next
are then exchanged until every locomotive is maintained in time.
"""

from ..basics.times import DAY
from ..network.network import Network
from ..network.timetable import NONE
from .joining import joined
from .solution import Solution
from .succession import Succession


def with_like_days(network: Network, plan: Solution) -> Solution:
    """Of a GTFS feed. The plan stays as it is where no more alike one keeps the deadlines."""
    if not (
        network.instance.feed_trips
        and plan.routes
        and (network.instance.settings.period or 0) > DAY
    ):
        return plan
    order = Succession(network, plan)
    variety = _variety(order)
    for arrivals in order.by_station(order.changeable):
        _pair_anew(order, arrivals)
    overnight = [x for x in order.changeable if not _on_one_day(order, x)]
    if not (order.mend_deadlines(overnight) or order.mend_deadlines(order.changeable)):
        return plan
    if _variety(order) > variety:
        return plan
    kept = (order.moves[y].leg for x, y in enumerate(order.following) if _on_one_day(order, x))
    return joined(network, Solution(plan.trains, order.rotations()), kept).trimmed(network)


def _trip_and_day(order: Succession, move: int) -> tuple[str, str]:
    leg = order.moves[move].leg
    trip, _, when = ("" if leg == NONE else order.network.timetable.legs[leg].path).rpartition("@")
    return trip, when[:10]


def _on_one_day(order: Succession, arrival: int) -> bool:
    """Whether it and the move that follows are trips of one service day."""
    before, after = (_trip_and_day(order, x)[1] for x in (arrival, order.following[arrival]))
    return bool(before) and before == after and order.stop_seconds[arrival] < DAY


def _variety(order: Succession) -> int:
    """How many different things follow the trips, the day's end among them."""
    trips = [_trip_and_day(order, x)[0] for x in range(len(order.moves))]
    onward = (trips[y] if _on_one_day(order, x) else "" for x, y in enumerate(order.following))
    return len(set(zip(trips, onward, strict=True)))


def _pair_anew(order: Succession, arrivals: list[int]) -> None:
    """Trips that run through are paired first, unless that takes another locomotive."""
    departures = {order.moves[x].leg: x for x in map(order.following.__getitem__, arrivals)}
    through = {}
    for arrival in arrivals:
        onward = order.network.stops.through.item(order.moves[arrival].leg)
        if onward != NONE and onward in departures:
            through[arrival] = departures.pop(onward)
    as_they_are = {x: y for x, y in through.items() if order.following[x] == y}
    for fixed in (through, as_they_are):
        taken = set(fixed.values())
        leaving = [order.following[x] for x in arrivals if order.following[x] not in taken]
        new = fixed | _last_in_first_out(order, [x for x in arrivals if x not in fixed], leaving)
        stops = {x: order.least_stop(x, y) for x, y in new.items()}
        if (spare := sum(order.stop_seconds[x] - stops[x] for x in arrivals)) >= 0:
            # Locomotives that the trips do not need are there to let others be maintained.
            stops[max(stops, key=stops.__getitem__)] += spare
            for arrival, departure in new.items():
                order.pair(arrival, departure, stops[arrival])
            return


def _last_in_first_out(
    order: Succession, arrivals: list[int], departures: list[int]
) -> dict[int, int]:
    events = [(order.moves[x].arrival + order.stand, False, x) for x in arrivals]
    events += [(order.moves[x].departure, True, x) for x in departures]
    events.sort(key=lambda x: (x[0] % order.period, x[1], _trip_and_day(order, x[2])[0]))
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
