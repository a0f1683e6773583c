"""Everything fixed that the route-tree solver's parts share."""

from typing import NamedTuple

import numpy as np

from locoplan.basics.arrays import Ints
from locoplan.network.network import Network
from locoplan.network.pools import Pool
from locoplan.network.timetable import NONE
from locoplan.network.transitions import Transitions

from ..kernels.threads import Threads
from .pools import Pools, flatten
from .trains import Trains, flatten_trains, legs_gone_on_from


class Problem(NamedTuple):
    network: Network
    pools: Pools
    trains: Trains
    threads: Threads
    staying: list[Transitions]  # by pool: those that stay with a train over a longer stop

    @classmethod
    def of(cls, network: Network, threads: Threads) -> "Problem":
        trains = flatten_trains(network)
        following, legs = np.full(len(network.timetable.legs) + 1, NONE), legs_gone_on_from(trains)
        following[legs] = network.timetable.next_of_path[legs]
        staying = [_staying(network, pool, following) for pool in network.pools]
        return cls(network, flatten(network, staying), trains, threads, staying)

    @property
    def leg_count(self) -> int:
        """With one for all free runs."""
        return self.pools.free_run + 1


def _staying(network: Network, pool: Pool, following: Ints) -> Transitions:
    heads = pool.nodes_of(following[pool.legs])
    heads[pool.transitions.tail[pool.transitions.aboard]] = NONE
    leaves = pool.arrival + network.stops.through_stop[pool.legs]
    periods = (leaves - pool.departure[heads]) // pool.period.seconds if pool.period else 0 * heads
    return Transitions.to(heads, periods, aboard=True, renews=False)
