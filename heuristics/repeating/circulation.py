"""The cheapest rotations of one pool that haul some legs, each with a given deadline.

A task takes a locomotive from a state aboard its leg, and gives one back in the same layer. With
the layers fixed so, closing the tasks into rotations is a minimum-cost circulation on the pool's
states. A locomotive's time is its cost, and all time adds up to the fleet times the period.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from locoplan.basics.arrays import Ints, ints, joined
from locoplan.network.layers import Layers
from locoplan.network.network import Network
from locoplan.network.pools import Pool
from locoplan.network.states import States, Steps, closed_walks
from locoplan.network.timetable import NONE

from .shortest_paths import cheapest_flow

AT_ANY_PRICE = 2**12  # locomotives for a task, more than any way round takes


class Task(NamedTuple):
    """One locomotive's work on one leg of a train."""

    leg: int
    deadline: int  # as of the leg's run in the first period
    train: int
    before: int  # the train's previous leg, or NONE
    worth: float = AT_ANY_PRICE  # locomotives: it is left undone if it takes more


Walk = tuple[int, list[tuple[int, int]]]  # its periods, and each node that it runs with its period


class Circulation:
    def __init__(
        self,
        network: Network,
        pool: Pool,
        layers: Layers,
        tasks: list[Task],
        running: bool = True,
    ) -> None:
        """Without `running`, only the fleet counts."""
        assert network.period
        self.network, self.period = network, network.period.seconds
        self.pool = pool
        self.tasks = tasks
        self.states = States(pool, layers)
        self.nodes = nodes = pool.nodes_of(ints(task.leg for task in tasks))
        self.layer = layers.of(ints(task.deadline for task in tasks)).clip(
            layers.running[nodes], layers.fresh[nodes]
        )
        self.takes = self.states.size + np.arange(len(tasks))
        self.gives = self.takes + len(tasks)
        self.node_at = joined([self.states.node, nodes, nodes])

        steps, costs = zip(*self._arcs(), strict=True)
        self.tail, self.head = joined(x.tail for x in steps), joined(x.head for x in steps)
        self.periods, departure = joined(x.periods for x in steps), pool.departure[self.node_at]
        self.runs = np.repeat([x.runs for x in steps], [len(x.tail) for x in steps])
        time = departure[self.head] + self.periods * self.period - departure[self.tail]
        a_second = network.costs.locomotive // self.period if running else 1
        cost = time * a_second + joined(costs) * running
        undone = ints(int(task.worth * a_second * self.period) for task in tasks)

        supply = np.zeros(len(self.node_at), np.int64)
        supply[self.gives], supply[self.takes] = 1, -1
        ends = joined([self.tail, self.gives]), joined([self.head, self.takes])
        flow, self.potential = cheapest_flow(*ends, joined([cost, undone]), supply)
        self.flow, self.done = flow[: len(self.tail)], flow[len(self.tail) :] == 0
        self.fleet = int(self.flow @ self.periods)

    def _arcs(self) -> list[tuple[Steps, Ints]]:
        """With their running costs."""
        states, running = self.states, self.network.costs.of_nodes(self.pool)
        arcs = [
            (x, running[states.node[x.tail]] * x.runs + x.cost)
            for x in (*states.steps, states.earlier_deadlines())
        ]
        able = np.flatnonzero(self.layer >= states.layers.running[self.nodes])
        nodes, layer = self.nodes[able], self.layer[able]
        later = ints(task.before != NONE for task in self.tasks)[able]
        boarding = Steps("board", states.aboard(nodes, layer), self.takes[able], 0 * able)
        arcs.append((boarding, later * self.network.costs.change))
        ways_on = states.ways_on(self.gives[able], nodes, layer)
        return arcs + [(x, 0 * x.tail + x.cost) for x in (*ways_on, self._staying(able))]

    def _staying(self, able: Ints) -> Steps:
        """From a task to one on its train's next leg, which spares a change."""
        pool, rules, period = self.pool, self.network.stops, self.period
        on_leg, found = defaultdict(list), []
        for task in able.tolist():
            on_leg[self.tasks[task].leg].append(task)
        for second in able.tolist():
            leg, before = self.tasks[second].leg, self.tasks[second].before
            for first in on_leg.get(before, ()):
                a, b = self.nodes[first], self.nodes[second]
                periods = -((pool.departure[b] - pool.arrival[a]) // period)
                stop = pool.departure[b] + periods * period - pool.arrival[a]
                renews = rules.between(pool.destination[a], stop, before, leg)
                lasts = (
                    self.layer[first] - periods * self.states.layers.a_period >= self.layer[second]
                )
                if renews or (renews is not None and lasts):
                    found.append((self.gives[first], self.takes[second], periods))
        return Steps("run", *np.array(found, np.int64).reshape(-1, 3).T)

    def prices(self) -> Ints:
        """By task, where only the fleet counts: no rotation earns more seconds than it takes."""
        return np.asarray(self.potential[self.takes] - self.potential[self.gives]).clip(0)

    def walks(self) -> Iterator[Walk]:
        used, tasks = np.repeat(np.arange(len(self.flow)), self.flow), int(self.done.sum())
        tails = joined([self.tail[used], self.takes[self.done]])
        heads = joined([self.head[used], self.gives[self.done]])
        periods, runs = np.pad(self.periods[used], (0, tasks)), np.pad(self.runs[used], (0, tasks))
        for walk in map(ints, closed_walks(tails.tolist(), heads.tolist())):
            later, moves = periods[walk].cumsum() - periods[walk], runs[walk]
            if moves.any():
                nodes = self.node_at[tails[walk[moves]]].tolist()
                yield int(periods[walk].sum()), list(zip(nodes, later[moves].tolist(), strict=True))
