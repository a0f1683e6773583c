"""The network's pools and starts as flat record arrays, which kernels can walk."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from locoplan.basics.arrays import Ints, Singles, ints, joined, offsets
from locoplan.network.network import Network
from locoplan.network.pools import Pool
from locoplan.network.stops import FRESH
from locoplan.network.timetable import NEVER, NONE
from locoplan.network.transitions import Transitions

from ..kernels.bundles import Bundle

Records = NDArray[Any]

# Nodes count from the pool's first, and times from `origin_of_time`. A node's transitions are the
# ways from `first_way` up to `end_way`. It is `boarded` if one of them or a start leads onto its
# leg. Where a route `must_go_on` to keep a booking, `end` is the deadline for a stay there.
NODE = np.dtype(
    [(name, np.int32) for name in ("leg", "cost", "renewed", "end", "wait", "first_way", "end_way")]
    + [("boarded", np.int16), ("must_go_on", np.int16)]
)
# An `optional` way follows its node's others, and only tells staying with a train from turning.
WAY = np.dtype(
    [(name, np.int32) for name in ("tail", "head", "cost")]
    + [("aboard", np.int8), ("renews", np.int8), ("optional", np.int16)]
)
# What leads into a later period ends at an exit, which stands for a node so many periods on. A
# pool's exits are numbered after its nodes. An open plan has none, and a repeating one no entries.
EXIT = np.dtype([("node", np.int32), ("periods", np.int32)])
ENTRY = np.dtype([("start", np.int32), ("node", np.int32), ("deadline", np.int32)])
LATE = 2**29  # later than any time within the limit on the horizon
IS_FRESH = LATE + 2


@dataclass(frozen=True, eq=False)
class Pools(Bundle):
    nodes: Records
    first_node: Ints  # by pool
    ways: Records
    exits: Records
    first_exit: Ints  # by pool
    entries: Records
    first_entry: Ints  # by start
    first_start: Ints  # by pool
    pool_of: Ints  # by start
    start_cost: Singles  # by start, in locomotives
    kind: Ints  # by pool: the number of its Kind
    free_run: int  # the `leg` of every free run: one more than the timetable has
    ends_anywhere: bool

    @property
    def most_rows(self) -> int:
        """Of one pool: its nodes, its exits, and one for NONE."""
        return int(np.diff(self.first_node + self.first_exit).max(initial=0)) + 1


class Kind(NamedTuple):
    """Locomotives that the same trains accept."""

    locomotive_class: str | None
    booked_start: int | None  # of the only one, if it is booked for trains


def kinds_by_pool(network: Network) -> list[Kind]:
    booked = {network.starts[x].pool: x for own in network.booked_starts.values() for x in own}
    return [Kind(pool.locomotive_class, booked.get(n)) for n, pool in enumerate(network.groups)]


def kinds_of(network: Network) -> list[Kind]:
    return list(dict.fromkeys(kinds_by_pool(network)))


def flatten(network: Network, optional: Sequence[Transitions] = ()) -> Pools:
    """`optional` has more transitions for each pool."""
    pools, zero = network.pools, origin_of_time(network)
    extras = optional or [pool.transitions.where(ints([])) for pool in pools]
    parts = [_flat(network, *pair, zero) for pair in zip(pools, extras, strict=True)]
    for (nodes, *_), first_way in zip(parts, offsets(len(x[1]) for x in parts), strict=False):
        nodes["first_way"] += first_way
        nodes["end_way"] += first_way
    nodes, ways, exits = (
        np.concatenate([np.zeros(0, kind), *(part[place] for part in parts)])
        for place, kind in enumerate((NODE, WAY, EXIT))
    )
    entries = [
        [x for x in pools[start.pool].entries.get(number, ()) if not x.aboard]
        for number, start in enumerate(network.starts)
    ]
    rows = (
        (n, x.node, flat_deadline(x.deadline, zero)) for n, own in enumerate(entries) for x in own
    )
    kinds, costs = {kind: number for number, kind in enumerate(kinds_of(network))}, network.costs
    return Pools(
        nodes,
        offsets(map(len, pools)),
        ways,
        exits,
        offsets(len(part[2]) for part in parts),
        np.array(list(rows), ENTRY),
        offsets(map(len, entries)),
        offsets(len(group.starts) for group in network.groups),
        ints(start.pool for start in network.starts),
        np.array([costs.of_start(x) / costs.locomotive for x in network.starts], np.float32),
        ints(kinds[kind] for kind in kinds_by_pool(network)),
        len(network.timetable.legs),
        network.ends.anywhere and not nodes["must_go_on"].any(),
    )


def _flat(
    network: Network, pool: Pool, optional: Transitions, zero: int
) -> tuple[Records, Records, Records]:
    """Its nodes, ways and exits."""
    table = pool.transitions.plus(optional) if len(optional) else pool.transitions
    nodes, ways = np.zeros(len(pool), NODE), np.zeros(len(table), WAY)
    nodes["leg"] = np.where(pool.legs == NONE, len(network.timetable.legs), pool.legs)
    nodes["cost"] = network.costs.of_nodes(pool).clip(max=LATE)
    nodes["renewed"] = np.minimum(pool.renewed - zero, LATE)
    nodes["must_go_on"] = pool.end == NEVER
    if network.stops.has_deadlines:
        end = np.where(nodes["must_go_on"], pool.arrival, pool.end)
        nodes["end"] = np.minimum(end - zero, LATE + 1)
    first = np.searchsorted(table.tail, np.arange(len(pool)))
    nodes["first_way"] = first
    nodes["end_way"] = first + np.bincount(pool.transitions.tail, minlength=len(pool))
    nodes["boarded"][pool.transitions.head[pool.transitions.aboard]] = True
    nodes["boarded"][[x.node for own in pool.entries.values() for x in own if x.aboard]] = True
    for name in ("tail", "cost", "aboard", "renews"):
        ways[name] = getattr(table, name)
    ways["optional"] = np.arange(len(table)) >= nodes["end_way"][table.tail]

    heads = joined([pool.wait, table.head])
    periods = joined([pool.wait_periods, table.periods.astype(np.int64)])
    later = np.flatnonzero(periods)
    # A node has an exit for each number of periods up to the most that any way takes to it.
    most = np.zeros(len(pool), np.int64)
    np.maximum.at(most, heads[later], periods[later])
    exits, first_exit = np.zeros(most.sum(), EXIT), most.cumsum() - most
    exits["node"] = np.repeat(np.arange(len(pool)), most)
    exits["periods"] = np.arange(len(exits)) - first_exit[exits["node"]] + 1
    heads[later] = len(pool) + first_exit[heads[later]] + periods[later] - 1
    nodes["wait"], ways["head"] = heads[: len(pool)], heads[len(pool) :]
    return nodes, ways, exits


def flat_deadline(deadline: int, zero: int) -> int:
    return IS_FRESH if deadline == FRESH else max(min(deadline - zero, LATE), -LATE)


def origin_of_time(network: Network) -> int:
    return int(network.timetable.departure[0]) if network.timetable.legs else 0
