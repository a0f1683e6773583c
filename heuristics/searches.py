"""The driver, with the search for the kind of plan at hand."""

from collections.abc import Callable

from locoplan.runtime.run import Run

from .driver.loop import improve
from .driver.parameters import Parameters
from .driver.state import Search
from .driver.state import State as State
from .open.search import OpenSearch
from .open.similar_classes import solve_merged
from .repair.booked_search import BookedSearch
from .repair.draft import Outlines
from .repeating.search import RepeatingSearch
from .startup.first_run import Compiler
from .startup.precompile import compile_search


def drive(
    state: State, draft: Outlines | None, compiler: Compiler, solve: Callable[[Run], None]
) -> None:
    """`draft` is the plan without its bookings, and `solve` the whole method, for a side run."""
    run, kind = state.run, RepeatingSearch if state.run.network.period else OpenSearch
    search: Search = BookedSearch(state, draft) if draft else kind(state)
    guess = search.first_plan()
    if compiler.busy and not run.stopped():
        compile_search()
        compiler.wait(run.stopped)
    parameters = Parameters.of(run, state.effort)
    if isinstance(search, OpenSearch) and solve_merged(search, solve):
        parameters = parameters.without_rounds()
    improve(search, guess, parameters)
