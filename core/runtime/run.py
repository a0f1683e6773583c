"""What a solver shares with `solve` while it works: the clock, the best solution and the bound."""

import math
import threading
import time
from collections import deque
from queue import SimpleQueue
from typing import Any

from ..network.network import Network
from ..plan.objective import Objective
from ..plan.result import Progress
from ..solution.proofs import Proof
from ..solution.solution import Solution
from .process import Send


class Run:
    def __init__(self, network: Network, began: float, deadline: float = math.inf) -> None:
        """Times are those of `time.monotonic`."""
        self.network, self.began, self.deadline = network, began, deadline
        self.best, self.objective = Solution(((),) * len(network.trains), ()).judged(network)
        self.earlier: deque[Solution] = deque(maxlen=3)  # in case the best fails the check
        self.bound: int | None = None
        self.infeasible = False
        self.proof: Proof | None = None
        self.cost_bound: int | None = None  # seconds of running cost, at the proved fleet
        self.least_repair = 0, 0  # no complete one has fewer added locomotives, then broken links
        self.cut_short = False
        self.tell: Send = lambda method, arguments: None  # for another run to `hear`
        self.notes: list[str] = []
        self.events: SimpleQueue[Progress | None] = SimpleQueue()
        self.interrupted = threading.Event()
        self._stage = "starting"
        self._lock = threading.Lock()

    def remaining(self) -> float:
        return 0.0 if self.interrupted.is_set() else max(self.deadline - time.monotonic(), 0.0)

    def stopped(self) -> bool:
        return self.remaining() == 0

    def beside(self, network: Network, share: float) -> "Run":
        """One with a best plan of its own, and a share of the time left. It stops with this one."""
        other = Run(network, self.began, time.monotonic() + self.remaining() * share)
        other.interrupted = self.interrupted
        return other

    @property
    def fleet(self) -> int | None:
        """That of the best complete plan."""
        return None if self.objective.undelivered else self.objective.fleet

    @property
    def proved(self) -> bool:
        if self.network.old:
            return (self.fleet, self.objective.broken_links) == self.least_repair
        return self.fleet is not None and self.fleet == self.bound

    def submit(self, solution: Solution) -> Objective:
        """Keep the hauled part of a solution of legal routes, if it is the best."""
        solution, objective = solution.judged(self.network)
        self.keep(solution, objective)
        return objective

    def keep(self, solution: Solution, objective: Objective) -> None:
        with self._lock:
            if objective.beats(self.objective):
                self.earlier.append(self.best)
                self.best, self.objective = solution, objective
                self.tell("keep", (solution, objective))
                self._report()

    def prove(self, bound: int) -> None:
        if self.bound is None or bound > self.bound:
            self.bound = bound
            self.tell("prove", (bound,))
            self._report()

    def certify(self, proof: Proof, prove: bool = True) -> None:
        """Keep the best prices. Without `prove`, they do not count towards the bound."""
        if self.proof is None or proof.strength > self.proof.strength:
            self.proof = proof
            self.tell("certify", (proof, False))
        if prove and proof.fleet is None:
            self.prove_infeasible()
        elif prove and proof.fleet is not None:
            self.prove(proof.fleet)

    def prove_cost(self, seconds: int) -> None:
        if self.cost_bound is None or seconds > self.cost_bound:
            self.cost_bound = seconds
            self.tell("prove_cost", (seconds,))

    def prove_repair(self, added: int, broken_links: int) -> None:
        if (added, broken_links) > self.least_repair:
            self.least_repair = added, broken_links
            self.tell("prove_repair", self.least_repair)
            self.prove(added)

    def prove_infeasible(self) -> None:
        self.infeasible = True
        self.tell("prove_infeasible", ())

    def note(self, text: str) -> None:
        self.notes.append(text)
        self.tell("note", (text,))

    def stage(self, name: str) -> None:
        if name != self._stage:
            self._stage = name
            self.tell("stage", (name,))
            self._report()

    def hear(self, method: str, arguments: tuple[Any, ...]) -> None:
        """Do what another run has done."""
        getattr(self, method)(*arguments)

    def _report(self) -> None:
        seconds = time.monotonic() - self.began
        self.events.put(Progress(seconds, self._stage, self.fleet, self.bound))
