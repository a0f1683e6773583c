"""One locomotive's legal route over given legs with the least running, by labelling its pool."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ..basics.arrays import ints
from .pools import Pool
from .stops import FRESH
from .timetable import NONE


class _Label(NamedTuple):
    running: int
    deadline: int
    node: int
    before: "_Label | None"


def cheapest_way(pool: Pool, start: int, legs: Sequence[int]) -> list[int] | None:
    """The nodes of a route of one move or more, which may run light on any others of the pool."""
    wanted = set(pool.nodes_of(ints(legs)).tolist())
    if NONE in wanted:
        return None
    waiting, aboard = lines = [defaultdict[int, list[_Label]](list) for _ in range(2)]
    for entry in pool.entries[start]:
        lines[entry.aboard][entry.node].append(_Label(0, entry.deadline, NONE, None))
    columns = pool.departure, pool.arrival, pool.renewed, pool.end, pool.wait
    best, last = None, max(wanted, default=0)
    for node, row in enumerate(zip(*(x.tolist() for x in columns), strict=True)):
        departure, arrival, renewed, end, wait = row
        here = _undominated(waiting.pop(node, []), departure)
        boarding = _undominated(here + aboard.pop(node), departure) if node in aboard else here
        if node in wanted:  # every other label has missed it
            waiting.clear()
            aboard.clear()
        elif here and wait != NONE:
            waiting[wait] += here
        for before in boarding:
            deadline = renewed if before.deadline == FRESH else before.deadline
            label = _Label(before.running + arrival - departure, deadline, node, before)
            if deadline < arrival or (best and label.running >= best.running):
                continue
            if node >= last and deadline >= end:
                best = label
            for way in pool.transitions.of(node):
                lines[way.aboard][way.node].append(label._replace(deadline=way.deadline(deadline)))
        if not (waiting or aboard):
            break
    nodes = []
    while best and best.before:
        nodes.append(best.node)
        best = best.before
    return nodes[::-1] or None


def _undominated(labels: list[_Label], time: int) -> list[_Label]:
    kept, latest = [], time
    for label in sorted(labels, key=lambda x: (x.running, -x.deadline)):
        if label.deadline > latest:
            kept.append(label)
            latest = label.deadline
    return kept
