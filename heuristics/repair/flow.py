"""The least repair as a minimum-cost flow, which it is where classes, hauls, bookings and
maintenance do not bind. More rules allow no more routes, so its cost is a bound for every repair.

Each link of the old plan carries its locomotives from the outset, and an arc against it takes them
back at the cost of breaking it. So the work is in proportion to the disruption.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from locoplan.basics.arrays import Ints, ints, joined
from locoplan.basics.times import MINUTE
from locoplan.network.network import Network
from locoplan.network.old_plan import OldRoutes
from locoplan.network.stops import FRESH
from locoplan.network.timetable import NONE
from locoplan.solution.itineraries import Outline, joins

from ..flow.graph import PoolGraph
from ..flow.min_cost_flow import cheapest_flow
from .draft import Outlines


class Repair(NamedTuple):
    added: int  # beside those that are in the fleet anyway
    broken_links: int
    draft: Outlines  # its routes may break any rule that the flow leaves out


class RepairFlow:
    def __init__(self, network: Network, old: OldRoutes, stopped: Callable[[], bool]) -> None:
        self.network, self.pool, self.stopped = network, network.merged_pool(), stopped
        self.links, able = old.links, [len(pool.timetabled) > 0 for pool in network.pools]
        self.starts = {n: start for n, start in enumerate(network.starts) if able[start.pool]}
        fresh = {n: start.ready._replace(deadline=FRESH) for n, start in self.starts.items()}
        self.entries = network.builder.lines.entries(self.pool, fresh)

    def least(
        self,
        trains: Sequence[Sequence[int]],
        running: bool,
        forfeits: bool = False,
        links_a_locomotive: int | None = None,
    ) -> Repair | None:
        """For trains on these legs. None if it is stopped or, without `forfeits`, impossible.

        By default an added locomotive costs more than all links.
        """
        network, pool, costs = self.network, self.pool, self.network.costs
        forfeit = np.zeros(len(network.timetable.legs) + 1, np.int64)
        for train, legs in zip(network.trains, trains, strict=True):
            forfeit[list(legs)] = costs.undelivered // max(len(legs) * train.locomotives, 1)
        demand, forfeit = network.demand(trains)[pool.legs], forfeit[pool.legs]

        entries = ints(x.node for own in self.entries.values() for x in own if not x.aboard)
        graph = PoolGraph(pool, costs, entries)
        (sink,), vertex = graph.vertices(1), self._add_starts(graph)
        graph.add(graph.arriving[graph.legs], sink)
        spare = ints(costs.of_start(start) > 0 for start in self.starts.values())
        counts = ints(min(x.size, max(int(demand.sum()), 1)) for x in self.starts.values())
        entering = ints(vertex.values())
        waiting = graph.vertices(len(entering))
        a_spare = links_a_locomotive * costs.broken_link if links_a_locomotive else costs.locomotive
        entered = graph.add(waiting, entering, spare * a_spare)
        graph.add(waiting, sink)
        graph.add(entering, sink)
        tails, heads, amounts = self._possible_links(graph, vertex)
        breaking = _two_arcs(graph, heads, tails, costs.broken_link, amounts)
        hauled = np.flatnonzero(demand * forfeits)
        given_up = _two_arcs(
            graph, graph.arriving[hauled], graph.leaving[hauled], forfeit[hauled], demand[hauled]
        )

        supply = graph.supply(demand)
        supply[waiting], supply[sink] = counts, -counts.sum()
        np.add.at(supply, heads, amounts)
        np.subtract.at(supply, tails, amounts)
        arcs = graph.arcs()
        coarse = -(-arcs.cost // MINUTE) if running else arcs.cost // costs.broken_link
        if (flow := cheapest_flow(arcs._replace(cost=coarse), supply, self.stopped)) is None:
            return None

        demand[hauled] -= flow[given_up]
        kept, forward = amounts - flow[breaking], slice(breaking.start)
        nodes = graph.legs
        routes = self._followed(
            joined([arcs.tail[forward], tails, graph.leaving[nodes]]),
            joined([arcs.head[forward], heads, graph.arriving[nodes]]),
            joined([flow[forward], kept, demand[nodes]]),
            dict(zip(graph.leaving[nodes].tolist(), pool.legs[nodes].tolist(), strict=True)),
            vertex,
        )
        short = set(pool.legs[hauled[flow[given_up] > 0]].tolist())
        delivered = tuple(tuple(x) if short.isdisjoint(x) else () for x in trains)
        broken = self.links.total() - int(kept.sum())
        return Repair(int(flow[entered] @ spare), broken, Outlines(delivered, routes))

    def _add_starts(self, graph: PoolGraph) -> dict[int, int]:
        """A vertex for each, by its number."""
        vertex = dict(zip(self.starts, graph.vertices(len(self.starts)).tolist(), strict=True))
        ways = {
            (vertex[number], (graph.leaving if way.aboard else graph.standing).item(way.node))
            for number, own in self.entries.items()
            for way in own
        }
        graph.add(*np.array(sorted(ways), np.int64).reshape(-1, 2).T)
        return vertex

    def _possible_links(self, graph: PoolGraph, vertex: dict[int, int]) -> tuple[Ints, Ints, Ints]:
        """Their tails, heads and locomotives."""
        network, times, rows = self.network, self.pool.times, []
        node = self.pool.node_of
        for (before, after), amount in self.links.items():
            if after not in node or (before not in node if before >= 0 else ~before not in vertex):
                continue
            if before >= 0 and joins(network, times, before, after):
                rows.append((graph.arriving[node[before]], graph.leaving[node[after]], amount))
            elif before < 0 and joins(network, times, network.starts[~before].ready, after):
                rows.append((vertex[~before], graph.leaving[node[after]], amount))
        tails, heads, amounts = np.array(rows, np.int64).reshape(-1, 3).T
        return tails, heads, amounts

    def _followed(
        self, tails: Ints, heads: Ints, flow: Ints, leg_at: dict[int, int], vertex: dict[int, int]
    ) -> tuple[Outline, ...]:
        onward, routes = defaultdict(list), []
        for tail, head in zip(*(np.repeat(x, flow).tolist() for x in (tails, heads)), strict=True):
            onward[tail].append(head)
        for start, first in vertex.items():
            while onward[first]:
                legs, here = [], first
                while onward[here]:
                    legs.append(leg_at.get(here := onward[here].pop(), NONE))
                routes.append(Outline(start, tuple(leg for leg in legs if leg != NONE)))
        return tuple(routes)


def _two_arcs(
    graph: PoolGraph, tails: Ints, heads: Ints, cost: Ints | int, capacity: Ints
) -> slice:
    """By way of a new vertex, as another arc may join the same two. Returns the first arcs."""
    middle = graph.vertices(len(tails))
    first = graph.add(tails, middle, cost, capacity)
    graph.add(middle, heads)
    return first
