"""The fleet as a minimum flow, which it is where classes, hauls and maintenance do not bind.

Every locomotive that leaves with a train has either come on from an earlier train or entered
service. So the fleet is at least the trains' demand less the most that can come on, a maximum flow.
Its minimum cut gives train legs of which no locomotive can run two. More rules allow no more
routes, so that bound holds for every instance.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from locoplan.basics.arrays import Ints, ints, joined
from locoplan.basics.times import DAY
from locoplan.network.network import Network
from locoplan.network.timetable import NONE
from locoplan.solution.proofs import Proof
from locoplan.solution.solution import Solution

from .decomposition import Decomposition, Entries, Flow, entries_of
from .graph import PoolGraph
from .min_cost_flow import CheapestFlow, supply_side

Routes = list[tuple[int, ...]]


@dataclass(frozen=True)
class Penalties:
    """For going on without a stay, on a route that then overruns its deadline."""

    first: int = 600  # seconds of light running
    growth: int = 4  # in each round
    highest: int = 600 * 4**15  # floats still add it up exactly
    progress: float = (
        0.8  # of the fewest overruns so far: a round that leaves no more has made some
    )
    patience: int = 5  # rounds without progress; by then a penalty outweighs days of running
    more_locomotives: int = 2  # in the flow, each with patience of its own
    most_overruns: float = 0.5  # a locomotive and week; with more, maintenance decides the fleet


class Cut(NamedTuple):
    """Train legs of which no locomotive can run two, and the locomotives that they take."""

    legs: Ints
    fleet: int


class MinimumFlow:
    """All pools as one, with no deadlines."""

    def __init__(self, network: Network) -> None:
        self.network, self.pool, self.tuned = network, network.merged_pool(), Penalties()
        self.entries = entries_of(self.pool)

    @property
    def pools_alike(self) -> bool:
        """Whether every locomotive may run every leg and haul every train."""
        network, legs = self.network, self.pool.timetabled
        return all(
            np.isin(legs, network.timetable.on_sections(sections)).all()
            and network.builder.times_within(sections) is self.pool.times
            and all(train.accepts(kind) for train in network.trains)
            for kind, sections, *_ in network.groups
        )

    def cut(self) -> Cut:
        """From the trains that have no choice of route."""
        return self._cut(self._demand(self.network.options.forced))

    def proof(self, cut: Cut) -> Proof:
        """A price of 1 on each leg of the cut."""
        proof = Proof.for_all_classes(self.network, cut.fleet, cut.legs, np.ones_like(cut.legs))
        return proof._replace(exact=True, if_hauled=True)

    def plans(
        self, trains: Routes, stopped: Callable[[], bool], unit: int = 1
    ) -> Iterator[Solution]:
        """For alike pools: flows with the least light running, if the starts allow any.

        Where its routes overrun a deadline, going on from those legs without a stay gets a penalty,
        which grows until the flow makes room for one. Overruns that remain cost locomotives.
        Costs are rounded up to a `unit` of seconds: the fewer their values, the quicker the flow.
        """
        if not self.network.ends.anywhere:  # a flow cannot see where routes end
            return
        network, pool, demand = self.network, self.pool, self._demand(trains)
        graph = self._graph(stays=network.stops.has_deadlines)
        tuned, may_rest = self.tuned, pool.transitions.tail[pool.transitions.rests]
        flows = _Flows(graph, network, self.entries, demand, least := self._cut(demand).fleet)
        follow, onward = partial(Decomposition, network, pool, self.entries), self._onward(trains)
        weeks = (pool.departure.max(initial=0) - network.instance.start) / (7 * DAY)
        penalty, fewest, best, waited = np.zeros(len(demand), np.int64), np.inf, np.inf, 0

        while flow := flows.at(penalty, unit, onward, stopped):
            followed = follow(flow, spares=False)
            if not followed.overruns:
                yield Solution.of(network, trains, followed.outlines())
                return
            waited += 1
            if len(followed.overruns) <= tuned.progress * fewest:
                fewest, waited = len(followed.overruns), 0
                if len(routes := follow(flow, spares=True).outlines()) < best:
                    best = len(routes)
                    yield Solution.of(network, trains, routes)
            nodes = np.unique(joined(map(ints, followed.overruns)))
            nodes = nodes[np.isin(nodes, may_rest) & (pool.legs[nodes] != NONE)]
            if (
                stopped()
                or not len(nodes)
                or fewest > tuned.most_overruns * flows.fleet * max(weeks, 1)
            ):
                return
            penalty[nodes] = np.clip(
                tuned.growth * penalty[nodes], max(tuned.first, unit), tuned.highest
            )
            if waited == tuned.patience:
                # One more in the flow can relieve overruns that lie days apart, where a spare
                # relieves one.
                if flows.fleet + 1 >= best or flows.fleet == least + tuned.more_locomotives:
                    return
                flows.add_locomotive()
                waited = 0

    def _onward(self, trains: Routes) -> Ints:
        """By node, that of its train's next leg, if it pays to stay with the train."""
        pool, pairs = self.pool, [pair for legs in trains for pair in pairwise(legs)]
        onward = np.full(len(pool), NONE)
        if self.network.costs.change:
            before, after = (pool.nodes_of(ints(x[side] for x in pairs)) for side in (0, 1))
            turn = pool.transitions.first_heads(pool.transitions.turns, len(pool))[before]
            turns = (turn != NONE) & (turn <= after)
            onward[before[turns]] = after[turns]
        return onward

    def _demand(self, trains: Routes) -> Ints:
        return self.network.demand(trains)[self.pool.legs]

    def _graph(self, stays: bool = False) -> PoolGraph:
        return PoolGraph(
            self.pool, self.network.costs, ints(x[0][0] for x in self.entries.values()), stays
        )

    def _cut(self, demand: Ints) -> Cut:
        graph = self._graph()
        # No arc leads out of this side, so a route can enter it only once.
        side = supply_side(graph.arcs(), graph.supply(demand))
        hauled = np.flatnonzero(demand)
        enters = hauled[side[graph.arriving[hauled]] & ~side[graph.leaving[hauled]]]
        return Cut(self.pool.legs[enters], int(demand[enters].sum()))


class _Flows:
    """The cheapest flow of a fleet, again and again, as penalties and the fleet grow."""

    def __init__(
        self, graph: PoolGraph, network: Network, entries: Entries, demand: Ints, fleet: int
    ) -> None:
        self.graph, self.entries, self.demand, self.fleet = graph, entries, demand, fleet
        (source, sink), starts = graph.vertices(2), graph.vertices(len(network.starts))
        graph.add(source, starts, capacity=ints(min(x.size, 2 * fleet) for x in network.starts))
        first = ints(ways[0][0] for ways in entries.values())
        self._enter = graph.add(starts[ints(start for start, _ in entries)], graph.standing[first])
        graph.add(graph.arriving[demand > 0], sink)
        supply = graph.supply(demand)
        supply[source], supply[sink] = fleet, -fleet
        self._cheapest, self._ends = CheapestFlow(graph.arcs(), supply), (source, sink)

    def add_locomotive(self) -> None:
        self._cheapest.add_supply(*self._ends)
        self.fleet += 1

    def at(
        self, penalty: Ints, unit: int, onward: Ints, stopped: Callable[[], bool]
    ) -> Flow | None:
        graph, demand = self.graph, self.demand
        cost = -(-graph.penalised(self._cheapest.arcs.cost, penalty) // unit)
        if (flow := self._cheapest.at(cost, stopped)) is None:
            return None
        amounts = zip(self.entries, flow[self._enter].tolist(), strict=True)
        entering = [(*key, n) for key, n in amounts if n]
        resting = graph.resting(flow) * (penalty > 0)
        return Flow(demand, demand + graph.light(flow), resting, onward, entering)
