"""Which nodes of a pool lie on some legal route or rotation."""

import numpy as np

from ..basics.arrays import Flags, Ints
from .layers import Layers
from .pools import Pool
from .states import States, strong_components
from .stops import FRESH, Stops
from .timetable import NEVER

# A repeating pool is searched in as many layers as keep it within so many states. With too few, it
# keeps the legs that only its deadlines bar, which no bound relies on.
MOST_STATES, FEWEST_LAYERS, MOST_LAYERS = 40_000, 8, 256


def reached(pool: Pool, stops: Stops, deadlines: bool) -> Flags:
    """By node, with or without regard to deadlines."""
    deadlines &= stops.has_deadlines
    return _on_rotations(pool, stops, deadlines) if pool.period else _on_routes(pool, deadlines)


def least_deadlines(pool: Pool, end: Ints) -> list[int]:
    """By node, the deadline that it takes to run it and reach some `end` with no stay."""
    size, ways = len(pool), pool.transitions.where(~pool.transitions.rests)
    first = np.searchsorted(ways.tail, np.arange(size + 1)).tolist()
    # For each node in its line, then for each aboard, then for NONE.
    least: list[int] = [NEVER] * size + end.tolist() + [NEVER]
    heads, wait = (ways.head + size * ways.aboard).tolist(), pool.wait.tolist()
    for node in reversed(range(size)):
        riding = least[size + node]
        for head in heads[first[node] : first[node + 1]]:
            if least[head] < riding:
                riding = least[size + node] = least[head]
        least[node] = min(riding, least[wait[node]])
    return least[size:-1]


def _on_routes(pool: Pool, deadlines: bool) -> Flags:
    """From the pool's entries. The latest deadline at a place dominates the rest."""
    size, ways, end = len(pool), pool.transitions, pool.end.copy()
    end[ways.tail[ways.renews]] = pool.arrival[ways.tail[ways.renews]]
    required = least_deadlines(pool, end) if (end > pool.arrival).any() else end.tolist()
    latest = [-NEVER] * (2 * size + 1)  # laid out as in `least_deadlines`
    for node, aboard, deadline in (entry for own in pool.entries.values() for entry in own):
        place = node + size * aboard
        latest[place] = max(latest[place], deadline)
    first = np.searchsorted(ways.tail, np.arange(size + 1)).tolist()
    heads, renews = (ways.head + size * ways.aboard).tolist(), ways.renews.tolist()
    renewed = pool.renewed.tolist() if deadlines else [NEVER - 1] * size
    found = np.zeros(size, bool)
    for node, wait in enumerate(pool.wait.tolist()):
        if (here := latest[node]) > latest[wait]:
            latest[wait] = here
        if (deadline := min(max(here, latest[size + node]), renewed[node])) >= required[node]:
            found[node] = True
            for way in range(first[node], first[node + 1]):
                if renews[way]:
                    latest[heads[way]] = FRESH
                elif deadline > latest[heads[way]]:
                    latest[heads[way]] = deadline
    return found


def _on_rotations(pool: Pool, stops: Stops, deadlines: bool) -> Flags:
    part = parts(pool, len(stops.maintains))
    on_a_ring: Flags = part[pool.origin] == part[pool.destination]
    if not deadlines:
        return on_a_ring
    if (depth := min(MOST_STATES // max(len(pool), 1), MOST_LAYERS)) >= FEWEST_LAYERS:
        states = States(pool, Layers.at_most(pool, depth, up=1))
        return np.isin(np.arange(len(pool)), states.node[states.on_cycles()])
    return on_a_ring & np.isin(part[pool.origin], part[stops.maintains])


def parts(pool: Pool, stations: int) -> Ints:
    """By station: a number shared by all that the pool can reach and come back from."""
    return strong_components(pool.origin, pool.destination, stations)
