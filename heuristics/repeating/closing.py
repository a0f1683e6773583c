"""From tasks to a legal repeating plan, and from one plan to a better."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise

import numpy as np

from locoplan.basics.arrays import Ints, ints
from locoplan.network.layers import Layers
from locoplan.network.network import Network
from locoplan.network.pools import Pool
from locoplan.network.states import States
from locoplan.network.timetable import NONE
from locoplan.solution.routes import Route, rotation_of
from locoplan.solution.solution import Solution

from ..kernels.simd import WIDTH
from ..kernels.threads import Threads
from .circulation import Circulation, Task

Trains = Sequence[tuple[int, ...]]
Tasks = dict[int, list[Task]]  # by pool


@dataclass(frozen=True)
class Closing:
    if_free: float = 2**-12  # locomotives for a task: days of running, but a sliver of one
    less_worth: tuple[float, ...] = (4, 2, 1, 0.5, 0.25, 0.1, 0)  # where a pool is too small
    deadlines_tried: int = 6  # in each pool, for a leg that lacks a locomotive
    tries: int = 6  # to find it one
    coarse: int = 24  # layers beside those that a plan needs, which keeps a search quick
    patience: int = 3  # closings in a row that save no locomotive
    offers: int = 300  # legs that a closing offers to other pools; each adds tasks to all of them


def tasks_of(trains: Trains) -> list[Task]:
    """One for each leg of each train, as yet with no deadline."""
    return [
        Task(leg, 0, train, before)
        for train, legs in enumerate(trains)
        for before, leg in pairwise((NONE, *legs))
    ]


class Closer:
    def __init__(
        self,
        network: Network,
        pools: list[Pool],
        threads: Threads,
        random: np.random.Generator,
        stopped: Callable[[], bool],
    ) -> None:
        """`pools` are the network's, or keep only some of their free runs."""
        self.network, self.pools, self.threads, self.random = network, pools, threads, random
        self.tuned, self.stopped = Closing(), stopped
        self._possible = cache(self._possible_deadlines)

    def plan(
        self, trains: Trains, tasks: Tasks, marks: Sequence[Ints], fleet_to_beat: int | None = None
    ) -> Solution:
        """Of the tasks, which may leave some of the trains' legs short of locomotives. Their
        deadlines lie at each pool's `marks`.
        """
        layers = {number: Layers(self.pools[number], marks[number]) for number in tasks}
        plan = self._closed(Solution(tuple(trains), ()), tasks, layers)
        for turn in range(self.tuned.tries):
            hopeless = (
                turn > 1 and fleet_to_beat is not None and _fleet(plan.routes) > fleet_to_beat
            )
            if hopeless or not (lacking := self._lacking(plan)) or self.stopped():
                break
            # First wherever it costs no locomotive, and then in one pool at any cost.
            more = self._anywhere(lacking) if turn == 0 else self._somewhere(lacking, plan)
            plan = self._again(plan, more, list(more), may_grow=turn > 0)
        return plan

    def improved(self, plan: Solution, offers: int) -> Solution:
        """With other deadlines for its duties, and some legs offered to other pools.

        A leg that two pools then run may go to either, which can set a locomotive free next time.
        """
        plan = Solution(
            plan.trains, tuple(plan.routes[n] for n in self.random.permutation(len(plan.routes)))
        )
        legs = tasks_of(plan.trains)
        chosen = [
            legs[n] for n in self.random.permutation(len(legs))[: offers * (len(self.pools) > 1)]
        ]
        return self._again(plan, self._anywhere(chosen), sorted({x.start for x in plan.routes}))

    def _lacking(self, plan: Solution) -> list[Task]:
        hauled = Counter(
            plan.routes[n].moves[place].leg for n, place in plan.hauled(self.network, whole=False)
        )
        return [
            task
            for task in tasks_of(plan.trains)
            for _ in range(self.network.trains[task.train].locomotives - hauled[task.leg])
        ]

    def _able(self, task: Task) -> list[int]:
        train = self.network.trains[task.train]
        return [
            n
            for n, x in enumerate(self.pools)
            if task.leg in x.node_of and train.accepts(x.locomotive_class)
        ]

    def _anywhere(self, tasks: list[Task]) -> Tasks:
        more, table = defaultdict[int, list[Task]](list), self.network.timetable
        interval = self.network.stops.interval * self.network.stops.has_deadlines
        for task in tasks:
            spread = (
                np.arange(self.tuned.deadlines_tried if interval else 1) + self.random.random()
            ) / self.tuned.deadlines_tried
            deadlines = table.arrival[task.leg] + (
                spread * (interval - table.duration[task.leg])
            ).astype(int)
            for pool in self._able(task):
                more[pool] += (
                    task._replace(deadline=x, worth=self.tuned.if_free) for x in deadlines.tolist()
                )
        return more

    def _somewhere(self, tasks: list[Task], plan: Solution) -> Tasks:
        """If it can be, in a pool with locomotives to spare, and in one for a whole train."""
        spare, more = [start.size for start in self.network.starts], defaultdict(list)
        for rotation in plan.routes:
            spare[rotation.start] -= rotation.periods
        rank = self.random.permutation(len(self.pools)).tolist()
        for task in tasks:
            for pool in sorted(self._able(task), key=lambda n: (spare[n] <= 0, rank[n])):
                if len(deadlines := self._possible(pool)(task.leg)):
                    more[pool].append(task._replace(deadline=int(self.random.choice(deadlines))))
                    break
        return more

    def _possible_deadlines(self, number: int) -> Callable[[int], Ints]:
        """Those with which some rotation runs a leg."""
        pool = self.pools[number]
        states = States(pool, Layers.at_most(pool, WIDTH))
        on_cycles = np.flatnonzero(states.on_cycles())

        def of_leg(leg: int) -> Ints:
            own = on_cycles[pool.legs[states.node[on_cycles]] == leg]
            return states.layers.deadline(states.layer[own])

        return of_leg

    def _again(
        self, plan: Solution, more: Tasks, numbers: list[int], may_grow: bool = False
    ) -> Solution:
        """Close these pools anew. Their layers are cut so that the plan itself stays possible."""
        tasks, layers, hauled = {}, {}, plan.hauled(self.network, whole=False)
        before = {task.leg: task.before for task in tasks_of(plan.trains)}
        for number in numbers:
            pool = self.pools[number]
            own = [n for n, x in enumerate(plan.routes) if x.start == number]
            duties = [(n, *duty) for n in own for duty in self._duties(plan.routes[n])]
            offset = 0 if may_grow else self.random.random()
            grid = Layers.at_most(pool, WIDTH if may_grow else self.tuned.coarse, offset=offset)
            arrivals, deadlines = ints(x[2] for x in duties), ints(x[3] for x in duties)
            layers[number] = grid = grid.with_marks(
                pool, arrivals[grid.least_for(arrivals) > grid.of(deadlines)]
            )
            least, most = grid.least_for(arrivals), grid.of(deadlines)
            # An early deadline lets a duty begin sooner, and a late one lets it end later.
            shares = self.random.choice((0, 0.5, 1), len(duties))
            chosen = grid.deadline(least + np.rint(shares * (most - least)).astype(np.int64))
            tasks[number] = list(more.get(number, ()))
            for (n, moves, *_), deadline in zip(duties, chosen.tolist(), strict=True):
                rotation = plan.routes[n]
                for turn, place in (divmod(x, len(rotation.moves)) for x in moves):
                    if (train := hauled.get((n, place))) is not None:
                        leg = rotation.moves[place].leg
                        later = (
                            rotation.moves[place].departure
                            - self.network.timetable.legs[leg].departure
                        )
                        later += turn * rotation.length(self.network)
                        tasks[number].append(Task(leg, deadline - later, train, before[leg]))
        return self._closed(plan, tasks, layers, may_grow)

    def _duties(self, rotation: Route) -> list[tuple[range, int, int]]:
        return [duty[:3] for duty in rotation.duties(self.network)] or [
            (range(len(rotation.moves)), 0, 0)
        ]

    def _closed(
        self, plan: Solution, tasks: Tasks, layers: dict[int, Layers], may_grow: bool = True
    ) -> Solution:
        jobs = [partial(self._rotations, number, tasks[number], layers[number]) for number in tasks]
        routes = [x for x in plan.routes if x.start not in tasks]
        for number, new in zip(tasks, self.threads.each(jobs), strict=True):
            old = [x for x in plan.routes if x.start == number]
            # Where a pool has lost some of its free runs, the old rotations may be out of its
            # reach.
            routes += new if may_grow or _fleet(new) <= _fleet(old) else old
        return Solution(plan.trains, tuple(routes))

    def _rotations(self, number: int, tasks: list[Task], layers: Layers) -> list[Route]:
        pool, size = self.pools[number], self.network.starts[number].size

        @cache
        def at(worth: float) -> Circulation:
            cheaper = [task._replace(worth=min(task.worth, worth)) for task in tasks]
            return Circulation(self.network, pool, layers, cheaper)

        if (found := at(math.inf)).fleet > size:
            worths = self.tuned.less_worth
            place = bisect_left(worths, True, key=lambda x: self.stopped() or at(x).fleet <= size)
            if self.stopped():
                return []
            found = at(worths[place])
        return list(
            filter(None, (rotation_of(self.network, number, pool, *x) for x in found.walks()))
        )


def _fleet(rotations: Sequence[Route]) -> int:
    return sum(rotation.periods for rotation in rotations)
