"""What `solve` tells the exact method, apart from Pyomo so that the parent need not load it."""

from typing import NamedTuple

from locoplan.plan.certificate import Price


class Options(NamedTuple):
    seed: int = 0
    threads: int | None = None
    cost_time: float | None = None  # seconds for the running cost
    certificate: tuple[Price, ...] = ()  # the warm start's
