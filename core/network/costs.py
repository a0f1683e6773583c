"""The one account of what each choice costs. Every step asks it.

The unit is a second of light running. The objective's levels lie so far apart on that scale that
no sum of a lower level outweighs one of a higher. A step that needs smaller numbers divides by
`locomotive`, and one that stresses the running cost to guide its search says so in its parameters.
"""

import numpy as np

from ..basics.arrays import Ints
from ..instance import Instance
from .pools import Pool
from .starts import Start
from .timetable import Time

BROKEN_LINK = 2**23  # three months of running: more than breaking any one link can save
LEAST_LOCOMOTIVE = 2**30  # more than all the light running of a plan
UNDELIVERED_TRAIN = 8  # locomotives: it steers only where not all can run, and proves nothing


class Costs:
    def __init__(self, instance: Instance, links: int | None = None) -> None:
        """`links` is how many the plan under repair has."""
        self.change = int(instance.settings.change_cost)
        self.broken_link = BROKEN_LINK
        self.locomotive = LEAST_LOCOMOTIVE if links is None else (links + 1) * BROKEN_LINK
        self.undelivered = UNDELIVERED_TRAIN * self.locomotive

    def of_start(self, start: Start) -> int:
        """Of giving one of its locomotives work. Some are in the fleet whatever they haul."""
        return 0 if start.in_service or start.must_move else self.locomotive

    def of_running(self, seconds: Time) -> Time:
        """Of moves of this length, run light."""
        return seconds

    def saved_by_hauling(self, seconds: Time) -> Time:
        """How much less they cost when they haul a train."""
        return seconds

    def of_nodes(self, pool: Pool) -> Ints:
        return self.of_running(pool.arrival - pool.departure)

    def of_transitions(self, pool: Pool) -> Ints:
        """Standing costs nothing, however it is spent. The route tree's steps charge what is put
        here. The exact model, the paper's method and a Solution's objective do not.
        """
        return np.zeros(len(pool.transitions), np.int64)
