"""Open routes from the rides of a relaxation whose flows have become nearly whole.

How the locomotives pass from ride to ride is a minimum-cost flow: each ride follows another ride,
or a new locomotive, or itself, which leaves it unused.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from locoplan.basics.arrays import Flags, Ints, joined, matches, place_among_equals
from locoplan.network.timetable import NONE
from locoplan.network.transitions import Transitions
from locoplan.solution.itineraries import Outline

from ..arrays.pools import IS_FRESH
from ..flow.min_cost_flow import Graph, cheapest_flow
from ..kernels.simd import WIDTH
from ..pricing.relaxation import Relaxation
from ..rounding.rides import Rides, rides_of


@dataclass(frozen=True)
class Connecting:
    """Costs are whole thousandths of a locomotive: the fewer their values, the quicker the flow."""

    parts: int = 1000  # of a locomotive
    prize: int = 600  # for a train leg: a locomotive is worth adding for two legs, not for one
    ride: int = 1  # this and the next only break ties
    change: int = 2
    uncertain: int = 10  # added for a locomotive that has hardly entered service
    enters: float = 0.01  # the least flow that lets a locomotive enter
    near_layers: int = 6  # below its own, in which a whole ride may go on; all triple the time

    def outlines(
        self,
        relaxation: Relaxation,
        trains: Sequence[Sequence[int]],
        stopped: Callable[[], bool] = lambda: False,
    ) -> list[Outline]:
        """For these trains' legs. They may leave some uncovered, and once `stopped` most."""
        rides = rides_of(relaxation, trains).by_pool(relaxation.problem.pools.first_node)
        pools = (_Connections(self, relaxation, *pair) for pair in rides.items())
        return [outline for pool in pools for outline in pool.outlines(stopped)]


class _Lines:
    """Waiting lines of rides, one for each key, as vertices of a graph."""

    def __init__(self, graph: Graph, keys: Ints, nodes: Ints, width: int) -> None:
        self.width = width
        self.ride = np.argsort(keys * width + nodes, kind="stable")
        self.keys, self.places = keys[self.ride], (keys * width + nodes)[self.ride]
        self.vertex = graph.vertices(len(keys))
        same = np.diff(self.keys) == 0
        graph.add(self.vertex[:-1][same], self.vertex[1:][same])

    def first(self, keys: Ints, nodes: Ints) -> Ints:
        """The vertex of the first ride of each line from a node on, or NONE."""
        place = np.searchsorted(self.places, keys * self.width + nodes)
        known = np.minimum(place, len(self.keys) - 1)
        return np.where((place == known) & (self.keys[known] == keys), self.vertex[known], NONE)


class _Connections:
    """Each ride takes one locomotive and gives one back.

    Locomotives wait for rides in lines, so the graph grows in step with the rides: at each
    station, a line for each deadline layer and one for the maintained.
    """

    def __init__(self, tuned: Connecting, relaxation: Relaxation, pool: int, rides: Rides) -> None:
        network, pools, *_ = relaxation.problem
        self.tuned, self.relaxation, self.rides, self.graph = tuned, relaxation, rides, Graph()
        self.legs = network.pools[pool].legs[rides.node]
        self.lowest = relaxation.layered.lowest[slice(*pools.first_node[pool : pool + 2])]
        self.station = network.pools[pool].unbroken_line
        self.layers = int(rides.layer.max()) + 1

        graph, here, width = self.graph, self.station[rides.node], len(self.station)
        self.source, self.sink = graph.vertices(2)
        self.takes, self.gives = graph.vertices(len(here)), graph.vertices(len(here))
        self.by_layer = _Lines(graph, here * self.layers + rides.layer, rides.node, width)
        self.maintained = _Lines(graph, here, rides.node, width)
        graph.add(self.gives, self.takes, tuned.prize * rides.prized)
        graph.add(self.gives, self.sink)
        graph.add(self.source, self.sink)
        table = network.pools[pool].transitions
        table = table.plus(relaxation.problem.staying[pool]) if relaxation.change_cost else table
        ride, ways = table.leaving(rides.node)
        cost = np.rint(ways.cost * relaxation.running_rate * tuned.parts).astype(np.int64)
        changes = rides.prized & np.isin(rides.node, ways.head[ways.aboard & rides.prized[ride]])
        boarding = tuned.ride + tuned.change * changes
        self.boarding = [
            graph.add(lines.vertex, self.takes[lines.ride], boarding[lines.ride])
            for lines in (self.by_layer, self.maintained)
        ]
        self.joining: list[slice] = []
        layers, waits = np.where(ways.renews, IS_FRESH, rides.layer[ride]), ~ways.aboard
        tails, sure = self.gives[ride[waits]], rides.whole[ride[waits]]
        self._join(tails, ways.head[waits], layers[waits], cost[waits], sure)
        self.through = self._run_through(ride[~waits], ways.where(~waits), cost[~waits], changes)
        self.start_of = self._add_starts(pool)

    def _join(
        self, tails: Ints, nodes: Ints, layers: Ints, cost: Ints, sure: Flags | bool = False
    ) -> None:
        """Let locomotives with deadlines in these layers wait for rides from these nodes on."""

        def add(chosen: Ints, lines: _Lines, keys: Ints) -> None:
            heads = lines.first(keys, nodes[chosen])
            chosen, heads = chosen[heads != NONE], heads[heads != NONE]
            # Transitions with no ride between their heads lead to one vertex, by the cheapest.
            order = np.lexsort((cost[chosen], heads, tails[chosen]))
            pairs = np.stack([tails[chosen], heads])[:, order]
            first = np.diff(pairs, prepend=NONE).any(axis=0)
            self.joining.append(
                self.graph.add(pairs[0, first], pairs[1, first], cost[chosen[order][first]])
            )

        fresh = np.flatnonzero((nodes != NONE) & (layers == IS_FRESH))
        add(fresh, self.maintained, self.station[nodes[fresh]])
        top = np.minimum(layers, self.layers - 1)
        least = np.maximum(self.lowest[nodes], np.where(sure, top - self.tuned.near_layers, 0))
        counts = np.where((nodes != NONE) & (layers != IS_FRESH), top - least + 1, 0).clip(0, WIDTH)
        chosen = np.repeat(np.arange(len(nodes)), counts)
        layer = least[chosen] + place_among_equals(chosen)
        add(chosen, self.by_layer, self.station[nodes[chosen]] * self.layers + layer)

    def _run_through(self, ride: Ints, ways: Transitions, cost: Ints, changes: Flags) -> slice:
        rides = self.rides
        way, after = matches(rides.node, ways.head)
        before = ride[way]
        lasts = rides.layer[before] >= rides.layer[after]
        cost = cost[way] + self.tuned.ride
        cost += self.tuned.change * (changes[after] & ~rides.prized[before])
        return self.graph.add(self.gives[before[lasts]], self.takes[after[lasts]], cost[lasts])

    def _add_starts(self, pool: int) -> dict[int, int]:
        """A vertex for each start at each station where it enters. Returns their starts."""
        relaxation, pools, graph = self.relaxation, self.relaxation.problem.pools, self.graph
        own = np.arange(*pools.first_entry[pools.first_start[pool : pool + 2]])
        start, node = pools.entries["start"][own], pools.entries["node"][own]
        # A start has at most two entries at a station: as it stands, and once it is maintained.
        places = self.station[node] * len(relaxation.shares.count) + start
        _, first, place = np.unique(places, return_index=True, return_inverse=True)
        use = np.bincount(place, relaxation.shares.use[own])
        numbers, number = np.unique(start[first], return_inverse=True)
        starts, entering = graph.vertices(len(numbers)), graph.vertices(len(use))
        graph.add(
            self.source,
            starts,
            capacity=np.minimum(relaxation.shares.count[numbers], len(self.takes)),
        )
        tuned, doubt = self.tuned, np.maximum(1 - use, 0)
        cost = np.rint(tuned.parts * pools.start_cost[start[first]] + tuned.uncertain * doubt)
        graph.add(starts[number], entering, cost, np.ceil(use - tuned.enters))
        layered = relaxation.layered
        layer = np.where(layered.entry_fresh[own], IS_FRESH, layered.entry_layer[own])
        self._join(
            entering[place], np.where(use[place] > tuned.enters, node, NONE), layer, 0 * layer
        )
        return dict(zip(entering.tolist(), start[first].tolist(), strict=True))

    def outlines(self, stopped: Callable[[], bool]) -> list[Outline]:
        arcs, supply = self.graph.arcs(), np.zeros(self.graph.size, np.int64)
        supply[self.gives], supply[self.takes] = 1, -1
        supply[self.source], supply[self.sink] = len(self.takes), -len(self.takes)
        if (flow := cheapest_flow(arcs, supply, stopped)) is None:
            return []

        def used(*families: slice) -> Ints:
            return joined(np.repeat(np.arange(x.start, x.stop), flow[x]) for x in families)

        # As many leave each line as join it, so first come, first served pairs them off in order.
        joining, through = used(*self.joining), used(self.through)
        joining = joining[np.argsort(arcs.head[joining], kind="stable")]
        tails = arcs.tail[joined([joining, through])].tolist()
        rides = (arcs.head[joined([used(*self.boarding), through])] - self.takes[0]).tolist()
        after, gives = dict(zip(tails, rides, strict=True)), self.gives.tolist()
        legs, routes = self.legs.tolist(), []
        for tail, ride in zip(tails, rides, strict=True):
            if tail in self.start_of:
                route = [ride]
                while gives[route[-1]] in after:
                    route.append(after[gives[route[-1]]])
                routes.append(
                    Outline(self.start_of[tail], tuple(legs[x] for x in route if legs[x] != NONE))
                )
        return routes
