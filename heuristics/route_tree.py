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
    network, draft = run.network, None
    solve = partial(solve_route_tree, seed=seed, threads=threads, effort=effort)
    if network.old:
        Repairing().repair(run, network.old, seed, effort)
        return
    if not any(network.unbooked.options.legs):
        return
    if network.instance.bookings:
        settled = (draft := BookedOpening().draft(run, solve)) is None
    elif network.period:
        from .repeating.opening import settles

        settled = settles(run, seed)
    else:
        settled = Opening().settles(run)
    if settled or run.stopped():
        return
    if cache_folder() is None:
        run.note(NO_CACHE)
    with closing(Compiler(threads)) as compiler, closing(Threads(threads)) as cores:
        from .searches import State, drive  # they need numba, which takes a second to import

        drive(State(run, seed, cores, effort), draft, compiler, solve)


def prepare() -> None:
    """Load the kernels, in a process that would otherwise wait for the instance."""
    if worth_loading():
        from .startup.precompile import compile_pricing, compile_search

        compile_pricing()
        compile_search()
