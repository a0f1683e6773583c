"""What a solver shares with `solve` while it works: the clock, the best roster and the bound."""

import math
import threading
import time
from collections.abc import Callable
from queue import SimpleQueue

from locoplan.network import Network
from locoplan.result import Progress
from locoplan.roster import Roster


class Run:
    def __init__(self, network: Network, began: float, deadline: float = math.inf) -> None:
        """Times are those of `time.monotonic`."""
        self.network, self.began, self.deadline = network, began, deadline
        self.best = Roster(((),) * len(network.trains), ())
        self.cost = self.best.cost(network)
        self.bound: int | None = None
        self.infeasible = False
        self.cut_short = False
        self.on_better: Callable[[Roster], None] = lambda roster: None
        self.notes: list[str] = []
        self.events: SimpleQueue[Progress | None] = SimpleQueue()
        self.interrupted = threading.Event()
        self._stage = "starting"
        self._lock = threading.Lock()

    def remaining(self) -> float:
        return 0.0 if self.interrupted.is_set() else max(self.deadline - time.monotonic(), 0.0)

    def stopped(self) -> bool:
        return self.remaining() == 0

    @property
    def fleet(self) -> int | None:
        """That of the best complete plan."""
        left, fleet, _ = self.cost
        return None if left else fleet

    @property
    def proved(self) -> bool:
        return self.fleet is not None and self.fleet == self.bound

    def offer(self, roster: Roster) -> None:
        """Keep the hauled part of a roster of legal routes, if it is the best so far."""
        roster = roster.trimmed(self.network)
        cost = roster.cost(self.network)
        with self._lock:
            if cost < self.cost:
                self.best, self.cost = roster, cost
                self.on_better(roster)
                self._report()

    def prove(self, bound: int) -> None:
        if self.bound is None or bound > self.bound:
            self.bound = bound
            self._report()

    def stage(self, name: str) -> None:
        if name != self._stage:
            self._stage = name
            self._report()

    def _report(self) -> None:
        seconds = time.monotonic() - self.began
        self.events.put(Progress(seconds, self._stage, self.fleet, self.bound))
