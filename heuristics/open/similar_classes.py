"""Where many classes differ only a little: a solve with each group of them as one class.

A train accepts a group if it accepts any member, so that instance is a far smaller relaxation.
Its prices bound this one too, and its routes go to the members that can haul most of them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from locoplan.basics.arrays import Flags, ints
from locoplan.instance import Instance
from locoplan.network.network import Network
from locoplan.runtime.run import Run
from locoplan.solution.itineraries import Outline
from locoplan.solution.proofs import Proof
from locoplan.solution.solution import Solution

from ..driver.state import State
from ..pricing.bound import LagrangianBound
from .search import OpenSearch


@dataclass(frozen=True)
class Merging:
    many_classes: int = 16  # with fewer, the instance itself is solved about as quickly
    similar: float = 0.7  # of the trains that accept a class or a group, those that accept both
    shrinks_to: float = 1 / 4  # of the classes, or the smaller instance is not worth its time
    time_share: float = 0.6  # of what is left under a limit


def solve_merged(search: OpenSearch, solve: Callable[[Run], None]) -> bool:
    """Whether the plan is then as good as that of the relaxation, and so hard to better."""
    state, run, network = search.state, search.run, search.network
    tuned = Merging()
    if state.finished or not (leaders := _leaders(network, tuned)):
        return False
    run.stage("similar classes")
    merged = Network(_merged(network.instance, leaders))
    relaxed = run.beside(merged, tuned.time_share)
    solve(relaxed)
    if relaxed.proof and network.complete:
        _prove(state, relaxed.proof)
    if relaxed.fleet and merged.options.legs == network.options.legs:
        search.local.load(relaxed.best.trains, _assigned(network, merged, relaxed.best, leaders))
        search.local.reroute_all()
        search.submit()
    return relaxed.fleet is not None and run.fleet is not None and run.fleet <= relaxed.fleet


def _leaders(network: Network, tuned: Merging) -> dict[str, str]:
    """For each class the first of its group. Empty if too few are similar."""
    classes = sorted({pool.locomotive_class for pool in network.pools if pool.locomotive_class})
    if len(classes) < tuned.many_classes:
        return {}
    named = [set(train.classes) for train in network.trains if train.classes]
    groups: dict[str, Flags] = {}  # by leader: the trains that accept any member
    leaders = {}
    for name in classes:
        own = np.array([name in accepted for accepted in named])
        shared = ((x, (own & by).sum(), (own | by).sum()) for x, by in groups.items())
        similar = (x for x, both, either in shared if both >= tuned.similar * either)
        leader = leaders[name] = next(similar, name)
        groups[leader] = groups.get(leader, own) | own
        if len(groups) > tuned.shrinks_to * len(classes):
            return {}
    return leaders


def _merged(instance: Instance, leaders: Mapping[str, str]) -> Instance:
    trains = (
        replace(x, classes=tuple(sorted({leaders.get(name, name) for name in x.classes})))
        for x in instance.trains
    )
    fleet = instance.locomotives and tuple(
        replace(x, locomotive_class=leaders.get(x.locomotive_class or "", x.locomotive_class))
        for x in instance.locomotives
    )
    return replace(instance, trains=tuple(trains), locomotives=fleet)


def _prove(state: State, proof: Proof) -> None:
    """Any prices give a true bound, so each leg simply keeps its own."""
    problem, unit = state.problem, max(proof.prices.max(initial=0), 1)
    by_leg = np.bincount(proof.legs, proof.prices, problem.leg_count)
    prices, tolls = by_leg[problem.trains.demand_leg] / unit, np.append(proof.tolls, 0) / unit
    state.prove(LagrangianBound(problem).proof(prices.astype(np.float32), tolls.astype(np.float32)))


def _assigned(
    network: Network, merged: Network, plan: Solution, leaders: Mapping[str, str]
) -> list[Outline]:
    """Each route to a locomotive that starts alike, so that the fewest legs are lost."""
    from scipy.optimize import linear_sum_assignment

    def outset(within: Network, start: int) -> tuple[object, ...]:
        kind, sections, *_ = within.fleet.group_of(start)
        return leaders.get(kind or "", kind), sections, within.starts[start].ready

    trains = {leg: x for x, legs in zip(network.trains, plan.trains, strict=True) for leg in legs}
    outsets, routes = [outset(network, start) for start in range(len(network.starts))], []
    for number in sorted({route.start for route in plan.routes}):
        own, wanted = [x.legs for x in plan.routes if x.start == number], outset(merged, number)
        alike = ints(start for start, x in enumerate(outsets) if x == wanted)
        starts = np.repeat(alike, [min(network.starts[x].size, len(own)) for x in alike]).tolist()
        pools = [network.pools[network.starts[start].pool] for start in starts]
        lost = [
            [
                sum(not trains[x].accepts(pool.locomotive_class) for x in legs if x in trains)
                for pool in pools
            ]
            for legs in own
        ]
        for row, column in zip(*linear_sum_assignment(lost), strict=True):
            legs = ints(own[row])
            routes.append(
                Outline(starts[column], tuple(legs[np.isin(legs, pools[column].legs)].tolist()))
            )
    return routes
