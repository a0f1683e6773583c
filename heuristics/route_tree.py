"""The production solver: the steps of docs/route-tree.md, in order."""

from contextlib import closing
from functools import cache, partial

from locoplan.network.repair import RepairNetwork
from locoplan.network.repeating import RepeatingNetwork
from locoplan.runtime.run import Run
from locoplan.times import HOUR

from .first_run import Compiler, worth_loading
from .flow.first_come import first_come
from .flow.minimum_flow import MinimumFlow
from .kernels.cache import NO_CACHE, cache_folder
from .kernels.threads import Threads
from .paper import solve_paper
from .repair.solver import repair
from .train_routing import disjoint_routes

QUICK_PAPER = 5_000  # nodes up to which the paper method takes well under a second
# Beyond so many nodes a least-cost flow or a tree for each locomotive takes long, so rough plans
# come first. With many pools each has few locomotives and small trees.
MANY_NODES, FEW_POOLS, COARSE_COST = 150_000, 12, 4 * HOUR


def solve_route_tree(
    run: Run, seed: int, threads: int | None = None, scale: float | None = None
) -> None:
    """`scale` multiplies the effort; by default it is 1, or more under a time limit.

    With 0 there is one round, and none for the running cost.
    """
    if isinstance(run.network, RepairNetwork):
        repair(run, run.network, seed, scale)
    elif not any(run.network.train_legs):
        return
    elif run.network.unbooked is not run.network:
        from .repair.bookings import solve_booked

        unbooked = partial(solve_route_tree, seed=seed, threads=threads, scale=scale)
        solve_booked(run, unbooked, seed, threads, scale)
    elif isinstance(run.network, RepeatingNetwork):
        from .repeating.solver import solve_repeating

        if cache_folder() is None:
            run.note(NO_CACHE)
        solve_repeating(run, run.network, seed, threads, scale)
    elif not _minimum_flow(run):
        _solve_open(run, seed, threads, scale)


def _solve_open(run: Run, seed: int, threads: int | None, scale: float | None) -> None:
    nodes = sum(len(pool.legs) for pool in run.network.pools)
    # Plain Python gives a plan even if the time runs out while the kernels are first compiled.
    if run.fleet is None and nodes <= QUICK_PAPER:
        solve_paper(run, depth=1)
    if run.stopped():
        return
    if cache_folder() is None:
        run.note(NO_CACHE)
    with closing(Compiler(threads)) as compiler, closing(Threads(threads)) as cores:
        from .precompile import compile_search
        from .steps.first_plan import first_plan
        from .steps.loop import Parameters, improve
        from .steps.similar_classes import solve_merged
        from .steps.state import State

        state = State(run, seed, cores)
        first_fleet = first_plan(state)
        if compiler.busy and not run.stopped():
            compile_search()
            compiler.wait(run.stopped)
        parameters = Parameters.of(run, scale)
        if solve_merged(state, partial(solve_route_tree, seed=seed, threads=threads, scale=scale)):
            parameters = parameters.without_rounds()
        improve(state, first_fleet, parameters)


def prepare() -> None:
    """Load the kernels, in a process that would otherwise wait for the instance."""
    if worth_loading():
        from .precompile import compile_pricing, compile_search

        compile_pricing()
        compile_search()


def _minimum_flow(run: Run) -> bool:
    """Whether that leaves nothing to gain."""
    network = run.network
    large = sum(len(x.legs) for x in network.pools) > MANY_NODES
    train_routes = cache(partial(disjoint_routes, network))
    if large and len(network.pools) <= FEW_POOLS:
        run.stage("first plan")
        run.submit(first_come(network, train_routes()))
    run.stage("minimum flow")
    flow = MinimumFlow(network)
    cut = flow.cut()
    run.prove(cut.fleet)
    run.certify(flow.proof(cut))
    if not flow.pools_alike:
        return False

    def give_up() -> bool:  # the first plan is worth the grace after a time limit
        return run.stopped() and bool(run.best.routes)

    trains = train_routes()
    for roster in flow.plans(trains, give_up, COARSE_COST) if large else ():
        run.submit(roster)
    if give_up() or not [run.submit(roster) for roster in flow.plans(trains, give_up)]:
        return False
    choiceless = list(map(list, network.forced_legs)) == network.train_legs
    cheapest = not (network.instance.settings.change_cost and run.best.changes(network))
    return (
        choiceless
        and cheapest
        and run.objective.fleet == cut.fleet
        and run.objective.undelivered == network.train_legs.count([])
    )
