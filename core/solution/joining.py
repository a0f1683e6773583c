"""Few, long rotations: they wear locomotives evenly.

Two rotations of one pool that stand at a station together become one if each takes the other's
departure. The fleet and the running stay the same.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from ..network.network import Network
from .routes import Route
from .solution import Solution

MOST_TRIES = 20  # for a pair of rotations; each follows the whole of both


def joined(network: Network, plan: Solution, kept: Iterable[int] = ()) -> Solution:
    """With no more changes of locomotive. Each leg of `kept` stays behind the move before it."""
    staying = set(kept)
    if network.costs.change:
        for before, after in (pair for legs in plan.haulers(network) for pair in pairwise(legs)):
            places = (after[locomotive] for locomotive in before.keys() & after.keys())
            staying.update(plan.routes[route].moves[place].leg for route, place in places)
    by_pool = defaultdict(list)
    for rotation in sorted(plan.routes, key=lambda x: -x.periods):
        by_pool[rotation.start].append(rotation)
    found = []
    for left in by_pool.values():
        while left:
            longest, tried = left.pop(0), 0
            while tried != len(left):
                tried = len(left)
                for other in list(left):
                    if both := _join(network, longest, other, staying):
                        longest = both
                        left.remove(other)
            found.append(longest)
    return Solution(plan.trains, tuple(found))


def _join(network: Network, a: Route, b: Route, staying: set[int]) -> Route | None:
    for _, (i, j, shift) in zip(range(MOST_TRIES), _meetings(network, a, b, staying), strict=False):
        # After a's move i - 1 come all of b's from j, and then the rest of a's, that much later.
        length = b.length(network)
        moves = (
            *a.moves[:i],
            *(x.later(shift) for x in b.moves[j:]),
            *(x.later(shift + length) for x in b.moves[:j]),
            *(x.later(length) for x in a.moves[i:]),
        )
        if both := Route.of(network, a.start, moves, a.periods + b.periods):
            return both
    return None


def _meetings(
    network: Network, a: Route, b: Route, staying: set[int]
) -> Iterator[tuple[int, int, int]]:
    """A move of each that either could take, and the seconds to add to b's times for that. Those
    with the most stays come first.
    """
    period = a.length(network) // a.periods
    stand, stay, stands = network.stops.stand(), network.stops.stay(), defaultdict(list)
    for j, (move, since) in enumerate(zip(b.moves, b.standing_since(network), strict=True)):
        if move.leg not in staying:
            stands[move.origin].append((j, since, move.departure))
    found = []
    for i, (move, since) in enumerate(zip(a.moves, a.standing_since(network), strict=True)):
        for j, arrival, departure in stands[move.origin] if move.leg not in staying else ():
            shift = (move.departure - stand - arrival) // period * period
            stops = departure + shift - since, move.departure - arrival - shift
            if stops[0] >= stand:
                found.append((-sum(x >= stay for x in stops), i, j, shift))
    return (meeting[1:] for meeting in sorted(found))
