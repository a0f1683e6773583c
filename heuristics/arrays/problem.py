"""Everything fixed that the route-tree solver's parts share."""

from typing import NamedTuple

from locoplan.network.time_space import Network

from ..kernels.threads import Cores
from .pools import Pools, flatten
from .trains import Trains, flatten_trains


class Problem(NamedTuple):
    network: Network
    pools: Pools
    trains: Trains
    cores: Cores

    @classmethod
    def of(cls, network: Network, cores: Cores) -> "Problem":
        return cls(network, flatten(network), flatten_trains(network, network.train_legs), cores)

    @property
    def leg_count(self) -> int:
        return len(self.network.timetable.legs)
