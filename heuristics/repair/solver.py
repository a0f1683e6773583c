"""The steps of a repair, after a disruption."""

from collections.abc import Iterator
from dataclasses import dataclass

from locoplan.network.network import Network
from locoplan.network.old_plan import OldRoutes
from locoplan.runtime.run import Run
from locoplan.solution.itineraries import Outline
from locoplan.solution.solution import Solution

from ..quick.first_plan import trains_as_before
from .draft import Draft, Outlines, Slot
from .flow import RepairFlow


@dataclass(frozen=True)
class Repairing:
    # Above so many nodes, a flow that merges unlike pools is slow and far from any repair, and the
    # search gains so seldom that it gets a small share of its effort.
    few_nodes: int = 25_000
    share_if_large: float = 0.08
    # Where deadlines rule out the least flow, the repair with a spare is often far from it.
    links_a_spare: int = 2

    def repair(self, run: Run, old: OldRoutes, seed: int, effort: float | None) -> None:
        if run.network.has_too_many_booked:
            return  # the quick plan stands
        network, old_routes = run.network, [Outline(*route) for route in old.legs.items()]
        drafts, small = [Outlines(old.trains, old_routes)], network.nodes <= self.few_nodes
        if small or len({group[:2] for group in network.groups}) == 1:
            run.stage("minimum-cost flow")
            for draft in self._flows(run, old):
                drafts.append(draft)
                if _is_legal(network, draft):
                    run.submit(Solution.of(network, *draft))
                if run.proved:
                    return
        from .ejection_search import EjectionSearch  # it loads numba, which the flow does without

        run.stage("ejection chains")
        search = EjectionSearch(run, seed)
        search.load_best(drafts)
        search.aim_at(old_routes)
        search.improve((1 if effort is None else effort) * (1 if small else self.share_if_large))

    def _flows(self, run: Run, old: OldRoutes) -> Iterator[Outlines]:
        """Proves the bound, from the trains that have no choice. Then the least flow for all
        trains, and one that takes spares more readily.
        """
        network = run.network
        flow = RepairFlow(network, old, run.stopped)
        if least := flow.least(network.options.forced, running=False):
            run.prove_repair(least.added + network.fleet_anyway, least.broken_links)
        elif not run.stopped():
            run.prove_infeasible()
        trains = trains_as_before(network.options, old)
        for links in (None, self.links_a_spare):
            if found := flow.least(trains, running=True, forfeits=True, links_a_locomotive=links):
                yield found.draft


def _is_legal(network: Network, given: Outlines) -> bool:
    draft = Draft(network)
    return all(
        draft.mend(Slot(start), legs) and draft.routes[Slot(start)] == legs
        for start, legs in given.routes
    )
