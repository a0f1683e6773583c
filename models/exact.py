"""The exact method, in a process of its own.

Neither Pyomo's building nor HiGHS's presolve can be interrupted, and HiGHS may overrun its limit.
A process can be ended at any moment, and has by then sent every plan and bound that it found.
"""

from collections.abc import Callable

from locoplan.runtime.remote import Remote
from locoplan.runtime.run import Run
from locoplan.solution.proofs import certificate

from .options import Options
from .size import refinements, refuse_if_too_large

LAST_WORD = 0.3  # seconds for HiGHS to report what it has when its own limit comes


def solve_exact(run: Run, options: Options, force: bool, warm_start: Callable[[], None]) -> None:
    """`warm_start` offers plans and prices to the run while the process is loading Pyomo."""
    if not force:
        refuse_if_too_large(run.network, whole=False)
    with Remote("locoplan.models.stages", "solve_in_stages") as model:
        warm_start()
        if run.proof:
            options = options._replace(certificate=certificate(run.network.unbooked, run.proof))
        model.solve(run, refinements(run.network, force), options, last_word=LAST_WORD)
