"""What the exact method's process is asked to do. Importing this does not import Pyomo."""

from dataclasses import dataclass

from locoplan.models.expansion import Grain
from locoplan.network import Network
from locoplan.roster import Roster


@dataclass(frozen=True)
class Task:
    network: Network
    grains: list[Grain]
    start: Roster
    infeasible: bool  # known beforehand
    deadline: float  # of `time.time`, which processes share
    seed: int
