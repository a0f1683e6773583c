"""The production solver. What needs no compiled kernel comes first, and is often enough."""

from locoplan.runtime.run import Run

from .flow.minimum_flow import MinimumFlow
from .paper import solve_paper
from .train_routing import disjoint_routes

QUICK_PAPER = 5_000  # nodes up to which the paper method takes well under a second


def solve_route_tree(
    run: Run, seed: int, threads: int | None = None, effort: float | None = None
) -> None:
    """`effort` scales the number of steps; by default it is 1, or more under a time limit."""
    network = run.network
    if not any(network.train_legs):
        return
    run.stage("minimum flow")
    flow = MinimumFlow(network)
    cut = flow.cut()
    run.prove(cut.fleet)
    if cut.fleet > sum(start.count for start in network.starts):
        run.prove_infeasible()
    if flow.pools_alike and (roster := flow.plan(disjoint_routes(network), run.stopped)):
        run.offer(roster)
        choiceless = list(map(list, network.forced_legs)) == network.train_legs
        if choiceless and run.cost[:2] == (network.train_legs.count([]), cut.fleet):
            return  # with the least light running, or all but
    # Plain Python gives a plan even if the time runs out while the kernels are first compiled.
    if run.fleet is None and sum(len(pool.legs) for pool in network.pools) <= QUICK_PAPER:
        solve_paper(run, depth=1)
    if not run.stopped():
        from .steps import search

        search(run, seed, threads, effort)
