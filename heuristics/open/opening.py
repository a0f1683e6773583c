"""The first bound and plans of an open instance. They need no compiled kernel."""

from dataclasses import dataclass
from functools import cache, partial

from locoplan.basics.times import HOUR
from locoplan.runtime.run import Run

from ..flow.first_come import first_come
from ..flow.minimum_flow import MinimumFlow
from ..paper import solve_paper
from ..train_routing import disjoint_routes


@dataclass(frozen=True)
class Opening:
    # Beyond so many nodes a least-cost flow or a tree for each locomotive takes long, so rough
    # plans come first. With many pools each has few locomotives and small trees.
    many_nodes: int = 150_000
    few_pools: int = 12
    coarse_cost: int = 4 * HOUR
    quick_paper: int = 5_000  # nodes up to which the paper's method takes well under a second

    def settles(self, run: Run) -> bool:
        """Whether it leaves nothing to gain."""
        if self._minimum_flow(run):
            return True
        # Plain Python gives a plan even if the time runs out while the kernels are first compiled.
        if run.fleet is None and run.network.nodes <= self.quick_paper:
            solve_paper(run, depth=1)
        return False

    def _minimum_flow(self, run: Run) -> bool:
        network, options = run.network, run.network.options
        large = network.nodes > self.many_nodes
        train_routes = cache(partial(disjoint_routes, options))
        if large and len(network.pools) <= self.few_pools:
            run.stage("first plan")
            run.submit(first_come(network, train_routes()))
        run.stage("minimum flow")
        flow = MinimumFlow(network)
        cut = flow.cut()
        run.prove(max(cut.fleet, network.fleet_anyway))
        run.certify(flow.proof(cut))
        if not flow.pools_alike:
            return False

        def give_up() -> bool:  # the first plan is worth the grace after a time limit
            return run.stopped() and bool(run.best.routes)

        for plan in flow.plans(train_routes(), give_up, self.coarse_cost) if large else ():
            run.submit(plan)
        has_least_running = False
        for plan in () if give_up() else flow.plans(train_routes(), give_up):
            run.submit(plan)
            has_least_running = True
        return (
            has_least_running
            and options.leave_no_choice
            and not (network.costs.change and run.best.changes(network))
            and run.objective.fleet == cut.fleet
            and run.objective.undelivered == options.legs.count([])
        )
