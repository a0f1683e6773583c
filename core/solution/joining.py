"""Few, long rotations: they wear locomotives evenly.

Two rotations of one pool that stand at a station together become one if each takes the other's
departure. The fleet and the running stay the same.
"""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from ..network.network import Network
from .solution import Solution
from .succession import Succession

MOST_TRIES = 20  # for one stop: the stops of other rotations that begin nearest to it


def joined(network: Network, plan: Solution, kept: Iterable[int] = ()) -> Solution:
    """With no more changes of locomotive. Each leg of `kept` stays behind the move before it."""
    if len({route.start for route in plan.routes}) == len(plan.routes):
        return plan
    staying = set(kept)
    if network.costs.change:
        for before, after in (pair for legs in plan.haulers(network) for pair in pairwise(legs)):
            places = (after[locomotive] for locomotive in before.keys() & after.keys())
            staying.update(plan.routes[route].moves[place].leg for route, place in places)
    order = Succession(network, plan)
    rotation = np.repeat(np.arange(len(plan.routes)), [len(x.moves) for x in plan.routes])
    free = [x for x in order.changeable if order.moves[order.following[x]].leg not in staying]
    for arrivals in order.by_station(free):
        in_turn = np.array(sorted(arrivals, key=lambda x: order.moves[x].arrival % order.period))
        for place, a in enumerate(in_turn.tolist()):
            if not (apart := np.roll(rotation[in_turn] != rotation[a], -place)).any():
                break
            for b in np.roll(in_turn, -place)[apart][:MOST_TRIES].tolist():
                if rotation[b] != rotation[a] and order.exchange(a, b):
                    rotation[rotation == rotation[b]] = rotation[a]
    return Solution(plan.trains, order.rotations())
