"""Few, long rotations: they wear locomotives evenly.

Two rotations of one pool that stand at a station together become one if each takes the other's
departure. The fleet and the running stay the same.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from .repeating import RepeatingNetwork
from .rotations import Rotation, Rotations

MOST_TRIES = 20  # for a pair of rotations; each follows the whole of both


def joined(network: RepeatingNetwork, plan: Rotations, kept: Iterable[int] = ()) -> Rotations:
    """With no more changes of locomotive. Each leg of `kept` stays behind the move before it."""
    staying = set(kept)
    if network.instance.settings.change_cost:
        for before, after in (pair for legs in plan.haulers(network) for pair in pairwise(legs)):
            staying.update(
                plan.routes[after[x][0]].legs[after[x][1]] for x in before.keys() & after.keys()
            )
    by_pool = defaultdict(list)
    for rotation in sorted(plan.routes, key=lambda x: -x.periods):
        by_pool[rotation.pool].append(rotation)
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
    return Rotations(plan.trains, tuple(found))


def _join(
    network: RepeatingNetwork, a: Rotation, b: Rotation, staying: set[int]
) -> Rotation | None:
    period = network.period.seconds
    for _, (i, j, shift) in zip(range(MOST_TRIES), _meetings(network, a, b, staying), strict=False):
        # After a's move i - 1 come all of b's from j, and then the rest of a's, that much later.
        length = b.periods * period
        moves = (
            *a.moves[:i],
            *(x.later(shift) for x in b.moves[j:]),
            *(x.later(shift + length) for x in b.moves[:j]),
            *(x.later(length) for x in a.moves[i:]),
        )
        legs = (*a.legs[:i], *b.legs[j:], *b.legs[:j], *a.legs[i:])
        if (both := Rotation(a.pool, a.periods + b.periods, moves, legs)).keeps_deadlines(network):
            return both
    return None


def _meetings(
    network: RepeatingNetwork, a: Rotation, b: Rotation, staying: set[int]
) -> Iterator[tuple[int, int, int]]:
    """A move of each that either could take, and the seconds to add to b's times for that. Those
    with the most stays come first.
    """
    period = network.period.seconds
    stand = network.transitions.stand()
    stay = network.transitions.stay()
    stands = defaultdict(list)
    for j, (move, stop) in enumerate(zip(b.moves, b.stops(network), strict=True)):
        if b.legs[j] not in staying:
            stands[move.origin].append((j, move.departure - stop, move.departure))
    found = []
    for i, (move, stop) in enumerate(zip(a.moves, a.stops(network), strict=True)):
        for j, arrival, departure in stands[move.origin] if a.legs[i] not in staying else ():
            shift = (move.departure - stand - arrival) // period * period
            stops = departure + shift - (move.departure - stop), move.departure - arrival - shift
            if stops[0] >= stand:
                found.append((-sum(x >= stay for x in stops), i, j, shift))
    return (meeting[1:] for meeting in sorted(found))
