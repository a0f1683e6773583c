"""The network expanded by maintenance deadline: the graph on which the model's locomotives flow.

Each pool has a copy of its waiting lines for each deadline layer, and one for FRESH locomotives.
Only what some locomotive can reach is built.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal, NamedTuple

from locoplan.basics.arrays import ints
from locoplan.basics.errors import InputError
from locoplan.network.layers import Layers
from locoplan.network.network import Network
from locoplan.network.old_plan import Link
from locoplan.network.pools import Pool
from locoplan.network.stops import FRESH
from locoplan.network.timetable import NEVER, NONE
from locoplan.network.transitions import Transition

Line = Literal["start", "standing", "aboard", "coupled", "linked", "fresh"]


class Connection(NamedTuple):
    """Two legs that a train may take one after the other."""

    train: int
    before: int
    after: int


class Vertex(NamedTuple):
    line: Line
    pool: int
    layer: int
    node: int  # of the pool; for a start, its number


class Arc(NamedTuple):
    kind: str
    tail: Vertex
    head: Vertex | None  # None: the route ends
    leg: int = NONE  # also for a free run
    node: int = NONE  # of the pool, for a leg or a free run
    seconds: int = 0  # of running
    hauls: bool = False  # told apart only on the legs of connections
    periods: int = 0  # in a repeating plan, how many later its head is
    keeps: Link | None = None  # of a plan under repair

    @property
    def couples(self) -> bool:
        """Whether it stays with its train for the next leg."""
        return self.head is not None and self.head.line == "coupled"

    @property
    def locomotives(self) -> int:
        """What each unit of its flow adds to the fleet."""
        return 1 if self.kind == "enter" else self.periods


@dataclass(frozen=True)
class Resolution:
    """How finely deadlines are held: exactly, in `depth` layers at a time, or with 0 not at all.

    Coarse deadlines are rounded up, which gives a relaxation, or else down, a restriction.
    """

    depth: int | None = None
    up: bool = True

    def __str__(self) -> str:
        return {None: "exact deadlines", 0: "no maintenance"}.get(
            self.depth, f"{self.depth} layers"
        )

    def network(self, network: Network) -> Network:
        """Only a relaxation with deadlines needs every free run."""
        if network.complete or not self.up or self.depth == 0:
            return network
        if network.completed is None:
            raise InputError("too many free runs and depots for the exact model")
        return network.completed

    def layers(self, pool: Pool) -> Layers:
        return Layers.at_most(pool, self.depth, self.up)


EXACT, NO_MAINTENANCE = Resolution(), Resolution(0)


def may_end(network: Network, vertex: Vertex | None) -> bool:
    if vertex is None or vertex.line == "start":
        return True
    pool = network.pools[vertex.pool]
    if vertex.line in ("coupled", "linked") or network.period or pool.booked:
        return False
    return bool(network.ends.anyhow[pool.origin[vertex.node]])


def expand(
    network: Network, resolution: Resolution = EXACT, connections: Sequence[Connection] = ()
) -> list[Arc]:
    """At `connections`, a locomotive that hauls may stay coupled to its train."""
    onward: dict[int, set[int]] = {leg: set() for x in connections for leg in x[1:]}
    for _, before, after in connections:
        onward[before].add(after)
    expansions = (_Expansion(network, x, resolution, onward) for x in range(len(network.pools)))
    return [arc for expansion in expansions for arc in expansion.arcs()]


class _Expansion:
    def __init__(
        self, network: Network, number: int, resolution: Resolution, onward: dict[int, set[int]]
    ) -> None:
        self.network, self.number, self.pool = network, number, network.pools[number]
        self.onward, self.node_of = onward, self.pool.node_of
        self.coupled: dict[int, set[int]] = defaultdict(set)
        self.layers = resolution.layers(self.pool)
        self.ignores_deadlines = resolution.depth == 0
        self.lowest, self.fresh = self.layers.lowest.tolist(), self.layers.fresh.tolist()
        self.last_layer = int(self.layers.ending.max(initial=0))
        # By node, the layers in which some arc ends there. The FRESH line is layer NONE.
        self.entered: dict[int, set[int]] = defaultdict(set)
        self.boarded: dict[int, set[int]] = defaultdict(set)

    def vertex(self, layer: int, node: int) -> Vertex:
        return Vertex("fresh" if layer == NONE else "standing", self.number, layer, node)

    def join(self, layer: int, node: int) -> Vertex | None:
        """The place in a waiting line that an arc leads to, if any leg can be run from there."""
        if node == NONE or NONE < layer < self.lowest[node]:
            return None
        if layer == NONE and self.fresh[node] == self.last_layer:
            layer = self.last_layer  # no deadline from here on can bind
        self.entered[node].add(layer)
        return self.vertex(layer, node)

    def arcs(self) -> Iterator[Arc]:
        for start in self.network.groups[self.number].starts:
            heads = []
            for node, aboard, deadline in self.pool.entries[start]:
                fresh = deadline == FRESH or self.ignores_deadlines
                layer = NONE if fresh else int(self.layers.of(ints([deadline]))[0])
                if aboard:
                    heads.append(self.board("aboard", layer, Transition(node, True, fresh)))
                else:
                    heads.append(self.join(layer, node))
            tail = Vertex("start", self.number, NONE, start)
            yield from (Arc("enter", tail, head) for head in dict.fromkeys(heads) if head)

        # By node, the vertex that stands for each layer's line there. A line needs a new vertex
        # only where locomotives join it: until then, its departures all leave from the last one.
        lines: dict[int, dict[int, Vertex]] = defaultdict(dict)
        for node, wait in enumerate(self.pool.wait.tolist()):
            line = {
                k: x for k, x in lines.pop(node, {}).items() if not NONE < k < self.lowest[node]
            }
            for layer in sorted(self.entered.pop(node, ())):
                if layer in line:
                    yield Arc("wait", line[layer], self.vertex(layer, node))
                line[layer] = self.vertex(layer, node)
            yield from self.departures(node, line)
            lines[wait] = line

    def departures(self, node: int, line: dict[int, Vertex]) -> Iterator[Arc]:
        sources: dict[int, list[Vertex]] = defaultdict(list)
        for layer, vertex in line.items():
            sources[self.fresh[node] if layer == NONE else layer].append(vertex)
        for layer in sorted(self.boarded.pop(node, ())):
            sources[layer].append(Vertex("aboard", self.number, layer, node))
        least, leg = int(self.layers.running[node]), int(self.pool.legs[node])
        seconds = int(self.pool.arrival[node] - self.pool.departure[node])
        coupled = self.coupled.pop(node, set())
        for layer in sorted(x for x in {*sources, *coupled} if x >= least):
            tails, ways = sources[layer], self.ways_on(node, layer)
            for tail, (kind, head) in product(tails, ways):
                yield Arc(kind if leg != NONE else f"free_{kind}", tail, head, leg, node, seconds)
            if leg in self.onward:
                tails += [Vertex("coupled", self.number, layer, node)] * (layer in coupled)
                for tail, (kind, head) in product(tails, [*ways, *self.with_train(node, layer)]):
                    yield Arc(kind.replace("run", "haul"), tail, head, leg, node, seconds, True)

    def board(self, line: Line, layer: int, way: Transition) -> Vertex | None:
        """The place on the next leg that an arc leads to, if that leg can be run."""
        onward = self.fresh[way.node] if way.renews else layer
        if onward < self.layers.running[way.node]:
            return None
        (self.coupled if line == "coupled" else self.boarded)[way.node].add(onward)
        return Vertex(line, self.number, onward, way.node)

    def with_train(self, node: int, layer: int) -> Iterator[tuple[str, Vertex]]:
        pool, before = self.pool, int(self.pool.legs[node])
        for leg in sorted(self.onward[before] & self.node_of.keys()):
            stop = pool.departure[after := self.node_of[leg]] - pool.arrival[node]
            if pool.booked and pool.departure[after] >= pool.booked.leave_before(
                pool.destination[node], pool.arrival[node]
            ):
                continue
            renews = self.network.stops.between(pool.destination[node], stop, before, leg)
            if renews is not None and (
                head := self.board("coupled", layer, Transition(after, True, renews))
            ):
                yield "haul_on", head

    def ways_on(self, node: int, layer: int) -> list[tuple[str, Vertex | None]]:
        """Where a locomotive can be after a leg: in the waiting line, maintained, or aboard."""
        ways: list[tuple[str, Vertex | None]] = []
        for way in self.pool.transitions.of(node):
            if way.aboard:
                ways.append(("run_through", self.board("aboard", layer, way)))
            elif not way.renews:
                ways.append(("run", self.join(layer, way.node)))
            elif layer < self.last_layer:
                ways.append(("run_and_maintain", self.join(NONE, way.node)))
        ways = [(kind, head) for kind, head in ways if head]
        # Where any route may end, it does so in the waiting line, and needs no arc for that.
        anyhow = self.network.ends.anyhow[self.pool.destination[node]] and not self.pool.booked
        lasts = layer >= self.layers.ending[node] and self.pool.end[node] < NEVER
        if lasts and not (ways and anyhow):
            ways.append(("run", None))
        return ways
