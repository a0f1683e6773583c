"""Everything fixed that the route-tree solver's parts share."""

from typing import NamedTuple

from locoplan.network.time_space import Network

from ..kernels.threads import Threads
from .pools import Pools, flatten
from .trains import Trains, flatten_trains


class Problem(NamedTuple):
    network: Network
    pools: Pools
    trains: Trains
    threads: Threads

    @classmethod
    def of(cls, network: Network, threads: Threads) -> "Problem":
        return cls(network, flatten(network), flatten_trains(network, network.train_legs), threads)

    @property
    def leg_count(self) -> int:
        """With one for all free runs."""
        return self.pools.free_run + 1
