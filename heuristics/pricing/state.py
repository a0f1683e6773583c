"""What the kernels of the flows read and write."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from locoplan.basics.arrays import Floats, Ints, Singles

from ..arrays.problem import Problem
from ..kernels import simd
from ..kernels.bundles import Bundle
from .layers import Layered

ZERO, HALF, ONE = np.float32(0), np.float32(0.5), np.float32(1)
FIRST_BOARDING = 1 / 3  # of a train at each option, which spreads it over its first few routes


class Rates(NamedTuple):
    share: np.float32  # how fast shares follow a difference in value
    entry: np.float32  # how fast locomotives enter and leave service
    reward: np.float32  # for keeping to the recent flow, which makes flows whole
    by_layer: np.float32  # the share of that which goes to its layers, and not to the whole node
    memory: np.float32  # the weight of this step in the recent flow
    price: np.float32  # how fast prices follow an excess
    averaging: np.float32  # the weight of this step in the mean prices
    locomotive: np.float32  # the cost of one
    forfeit: np.float32  # the cost of leaving a train behind; 0 forbids it


@dataclass(frozen=True, eq=False)
class Shares(Bundle):
    """The fractional plan, as the part of the flow that takes one side of each fork."""

    board: simd.Packed  # lanes by node
    take: simd.Packed  # lanes by fork among the ways on from a node
    recent: simd.Packed  # lanes by node: a running mean of the flow on its leg, as it is rewarded
    board_fresh: Singles  # by node
    recent_total: Singles
    flow: Singles  # by node: on its leg
    use: Floats  # by entry: locomotives
    count: Floats  # by start: the most that may be used
    port_value: Singles  # lanes by port; the rested have only the first
    port_flow: Singles
    port_excess: Singles  # of the flow that left over that which came back
    best_port: Singles  # by part of a pool
    train_board: Singles  # by option
    train_recent: Singles
    train_flow: Singles
    runs: Singles  # by train: the share that is not left behind

    @classmethod
    def of(cls, problem: Problem, layered: Layered) -> "Shares":
        network, pools, trains, *_ = problem
        nodes, options, ports = len(pools.nodes), len(trains.options), len(layered.ports)
        return cls(
            board=simd.rows(nodes, np.int16),
            take=simd.rows(layered.fork_count + 1, np.int16),
            recent=simd.rows(nodes, np.int16),
            board_fresh=np.zeros(nodes, np.float32),
            recent_total=np.zeros(nodes, np.float32),
            flow=np.zeros(nodes, np.float32),
            use=np.zeros(len(pools.entries)),
            count=np.array([start.size for start in network.starts], np.float64),
            port_value=simd.rows(ports),
            port_flow=simd.rows(ports),
            port_excess=simd.rows(ports),
            best_port=np.zeros(ports, np.float32),
            train_board=np.full(options, FIRST_BOARDING, np.float32),
            train_recent=np.zeros(options, np.float32),
            train_flow=np.zeros(options, np.float32),
            runs=np.ones(len(trains.locomotives), np.float32),
        )

    def copy(self) -> "Shares":
        return Shares(**{name: simd.aligned(x) for name, x in self.by_name().items()})

    def clear(self, nodes: Ints) -> None:
        """Send no flow over them."""
        for lanes in (self.board, self.recent):
            lanes.reshape(-1, simd.WIDTH)[nodes] = 0
        for values in (self.board_fresh, self.recent_total, self.flow):
            values[nodes] = 0


@dataclass(frozen=True, eq=False)
class Scratch(Bundle):
    """One thread's work, and its room: for values on the way back, and flows on the way forward."""

    pools: Ints
    trains: Ints
    lanes: Singles  # `standing` and `aboard` as one array
    standing: Singles  # lanes by node and exit of one pool
    aboard: Singles
    fresh: Singles  # by node and exit of one pool
    at_option: Singles  # by option of one train

    @classmethod
    def of(cls, problem: Problem, trains: Ints) -> "Scratch":
        """As yet for no pool. Each array has a spare place for NONE."""
        rows = problem.pools.most_rows
        options = int(np.diff(problem.trains.first_option).max(initial=0)) + 1
        standing, aboard = np.split(lanes := simd.rows(2 * rows), 2)
        fresh, at_option = np.zeros(rows, np.float32), np.zeros(options, np.float32)
        return cls(np.zeros(0, np.int64), trains, lanes, standing, aboard, fresh, at_option)
