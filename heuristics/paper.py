"""Section 3 of Buyanov and Kibzun (2018): greedy route trees of limited depth.

docs/paper-method.md lists the readings chosen where the printed steps are loose.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from locoplan.instance import Leg
from locoplan.network.network import Network
from locoplan.network.pools import Pool
from locoplan.network.reach import least_deadlines
from locoplan.network.stops import FRESH
from locoplan.network.timetable import NEVER, NONE
from locoplan.runtime.run import Run
from locoplan.solution.itineraries import Outline
from locoplan.solution.solution import Solution

from .train_routing import disjoint_routes

Phi = Callable[[Leg, bool], float]
DEFAULT_DEPTH = 3


def hauled_legs(leg: Leg, hauled: bool) -> float:
    """Φ of (14), counting only the legs that are hauled."""
    return 1.0 if hauled else 0.0


class Branch(NamedTuple):
    phi: float
    deadline: int
    light: int  # seconds
    depth: int
    node: int
    hauls: bool
    parent: "Branch | None"


Seed = tuple[int, bool, int]  # a node, whether the locomotive is already aboard, and its deadline


def solve_paper(run: Run, depth: int = DEFAULT_DEPTH, phi: Phi = hauled_legs) -> None:
    network = run.network
    run.stage("route trees")
    trains = disjoint_routes(network.options)
    lacking, train_on = [0] * len(network.timetable.legs), {}
    for train, legs in zip(network.trains, trains, strict=True):
        for leg in legs:
            lacking[leg], train_on[leg] = train.locomotives, train
    growers: dict[int, _Grower] = {}
    routes = []
    idle: set[int] = set()
    for start in _in_turn(network, idle):
        pool = network.starts[start].pool
        if pool not in growers:
            kind = network.pools[pool].locomotive_class
            accepted = {
                leg
                for leg in network.pools[pool].legs.tolist()
                if leg in train_on and train_on[leg].accepts(kind)
            }
            growers[pool] = _Grower(network, network.pools[pool], accepted, lacking, depth, phi)
        if legs := growers[pool].route(network.pools[pool].entries[start]):
            routes.append(Outline(start, legs))
        else:
            idle.add(start)
        if run.stopped() or not any(lacking):
            break
    run.submit(Solution.of(network, trains, routes))


def _in_turn(network: Network, idle: set[int]) -> Iterator[int]:
    """Each locomotive's start, by name. Those like one that found no work are passed over."""
    start_of = network.fleet.start_named
    if network.instance.locomotives is None:
        turns = (i for i, start in enumerate(network.starts) for _ in _until(i, idle, start.size))
    else:
        turns = (start_of[name] for locomotive in network.fleet.rows for name in locomotive.names)
    return (start for start in turns if start not in idle)


def _until(start: int, idle: set[int], count: int) -> Iterator[int]:
    return takewhile(lambda _: start not in idle, range(count))


class _Grower:
    """Grows the trees of one pool. `lacking` is shared: the locomotives each leg still wants."""

    def __init__(
        self,
        network: Network,
        pool: Pool,
        accepted: set[int],
        lacking: list[int],
        depth: int,
        phi: Phi,
    ) -> None:
        self.lacking, self.depth = lacking, depth
        self.legs: list[int] = pool.legs.tolist()
        columns = pool.departure, pool.arrival, pool.renewed, pool.wait
        self.nodes = list(zip(*(array.tolist() for array in columns), strict=True))
        self.transitions = cache(pool.transitions.of)
        self.open = [node for node, leg in enumerate(self.legs) if leg in accepted]
        moves = [network.timetable.as_leg(pool.move(node)) for node in range(len(pool))]
        self.light_phi = [phi(move, False) for move in moves]
        self.haul_phi = {node: phi(moves[node], True) for node in self.open}
        # No branch can beat this, so the first to reach it ends the growth.
        best_leg = max(self.haul_phi.values(), default=0.0)
        unbounded = best_leg <= 0 or max(self.light_phi, default=0.0) > 0
        self.ceiling = float("inf") if unbounded else depth * best_leg
        # The deadlines needed to go on to maintenance or the timetable's end, and to end legally.
        last = pool.arrival.max(initial=0)
        self.refuge = least_deadlines(
            pool, np.where(network.stops.maintains[pool.destination], pool.arrival, last)
        )
        self.end, self.needed = pool.end.tolist(), least_deadlines(pool, pool.end)

    def route(self, seeds: Sequence[Seed]) -> tuple[int, ...]:
        """Take the best branch and go on from its end, until no train leg is in reach."""
        self.open = [node for node in self.open if self.lacking[self.legs[node]]]
        route: list[int] = []
        while self.open and (best := self._best_branch(seeds)):
            end = best
            branch, legs = end, []
            while branch.parent is not None:
                legs.append(self.legs[branch.node])
                if branch.hauls:
                    self.lacking[legs[-1]] -= 1
                branch = branch.parent
            route += reversed(legs)
            seeds = [
                (x.node, x.aboard, x.deadline(end.deadline)) for x in self.transitions(end.node)
            ]
        route += self._way_to_an_end(end.node, end.deadline) if route else ()
        return tuple(leg for leg in route if leg != NONE)

    def _way_to_an_end(self, node: int, deadline: int) -> Iterator[int]:
        """The light runs that the reserve asks for."""
        while deadline < self.end[node]:
            # Away from a depot, no way on renews the deadline.
            ways = reversed(self.transitions(node))
            node = next(x.node for x in ways if not x.aboard or self.needed[x.node] <= deadline)
            while self.needed[node] > deadline:
                *_, node = self.nodes[node]
            yield self.legs[node]

    def _best_branch(self, seeds: Sequence[Seed]) -> Branch | None:
        # By node: the branches that join its waiting line, and those already aboard its leg.
        lines: tuple[dict[int, list[Branch]], ...] = (defaultdict(list), defaultdict(list))
        for node, aboard, deadline in seeds:
            lines[aboard][node].append(Branch(0.0, deadline, 0, 0, NONE, False, None))
        arriving, aboard_of = lines
        standing: dict[int, list[Branch]] = {}
        best, best_key, enough = None, (False, -float("inf"), 0, 0), NEVER
        for node in range(min((seed[0] for seed in seeds), default=NEVER), self.open[-1] + 1):
            departure, arrival, renewed, wait = self.nodes[node]
            if departure >= enough:
                break
            here = standing.pop(node, None) or []
            for branch in arriving.pop(node, ()):
                _keep(here, branch)
            if here and wait != NONE:
                standing[wait] = here
            hauls = node in self.haul_phi and self.lacking[self.legs[node]] > 0
            gain = self.haul_phi[node] if hauls else self.light_phi[node]
            light, ways = 0 if hauls else arrival - departure, self.transitions(node)
            for parent in here + aboard_of.pop(node) if node in aboard_of else here:
                deadline = renewed if parent.deadline == FRESH else parent.deadline
                if deadline < self.needed[node]:
                    continue
                branch = Branch(
                    parent.phi + gain,
                    deadline,
                    parent.light + light,
                    parent.depth + hauls,
                    node,
                    hauls,
                    parent,
                )
                if hauls:
                    key = (deadline >= self.refuge[node], branch.phi, -arrival, -branch.light)
                    if key > best_key:
                        best, best_key = branch, key
                        enough = arrival if key >= (True, self.ceiling) else NEVER
                if branch.depth < self.depth:
                    for target, aboard, renews in ways:
                        onward = Branch(branch.phi, FRESH, *branch[2:]) if renews else branch
                        lines[aboard][target].append(onward)
        return best


def _keep(line: list[Branch], new: Branch) -> None:
    """Add a branch to those at one place, unless one of its depth is as good in Φ and deadline."""
    beaten = False
    for old in line:
        if old.depth == new.depth:
            as_good = old.phi >= new.phi and old.deadline >= new.deadline
            if as_good and (old[:2] != new[:2] or old.light <= new.light):
                return
            beaten |= new.phi >= old.phi and new.deadline >= old.deadline
    if beaten:
        line[:] = [
            x for x in line if x.depth != new.depth or x.phi > new.phi or x.deadline > new.deadline
        ]
    line.append(new)
