"""The production solver: an opening for the kind of plan, and then the driver with its search."""

from contextlib import closing
from functools import partial

from locoplan.runtime.run import Run

from .kernels.cache import NO_CACHE, cache_folder
from .kernels.threads import Threads
from .open.opening import Opening
from .repair.booked_opening import BookedOpening
from .repair.solver import Repairing
from .startup.first_run import Compiler, worth_loading


def solve_route_tree(
    run: Run, seed: int, threads: int | None = None, effort: float | None = None
) -> None:
    """`effort` multiplies the steps; by default it is 1, or more under a time limit.

    With 0 there is one round, and none for the running cost.
    """
    network = run.network
    solve = partial(solve_route_tree, seed=seed, threads=threads, effort=effort)
    if network.old and network.has_too_many_booked:
        return None  # the quick plan stands
    if network.old:
        return Repairing().repair(run, network.old, seed, effort)
    if not any(network.unbooked.options.legs):
        return None
    draft = None
    if network.instance.bookings:
        settled = (draft := BookedOpening().draft(run, solve)) is None
    elif network.period:
        from .repeating.opening import settles

        settled = settles(run, seed)
    else:
        settled = Opening().settles(run)
    if settled or run.stopped():
        return None
    if cache_folder() is None:
        run.note(NO_CACHE)
    # All that follows needs numba, which takes a second to import.
    with closing(Compiler(threads)) as compiler, closing(Threads(threads)) as cores:
        from .driver.loop import improve
        from .driver.parameters import Parameters
        from .driver.state import Search, State
        from .open.search import OpenSearch
        from .open.similar_classes import solve_merged
        from .repair.booked_search import BookedSearch
        from .repeating.search import RepeatingSearch
        from .startup.precompile import compile_search

        state = State(run, seed, cores)
        search: Search
        if draft:
            search = BookedSearch(state, draft, effort)
        else:
            search = RepeatingSearch(state) if network.period else OpenSearch(state)
        guess = search.first_plan()
        if compiler.busy and not run.stopped():
            compile_search()
            compiler.wait(run.stopped)
        parameters = Parameters.of(run, effort)
        if isinstance(search, OpenSearch) and solve_merged(search, solve):
            parameters = parameters.without_rounds()
        return improve(search, guess, parameters)


def prepare() -> None:
    """Load the kernels, in a process that would otherwise wait for the instance."""
    if worth_loading():
        from .startup.precompile import compile_pricing, compile_search

        compile_pricing()
        compile_search()
