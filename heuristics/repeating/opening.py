"""The fleet as one circulation, which it is where classes, hauls and maintenance do not bind."""

import numpy as np

from locoplan.basics.arrays import ints
from locoplan.network.layers import Layers
from locoplan.network.network import Network
from locoplan.network.timetable import NONE
from locoplan.runtime.run import Run
from locoplan.solution.proofs import Proof

from ..kernels.threads import Threads
from ..train_routing import disjoint_routes
from .circulation import Circulation, Task
from .closing import Closer, tasks_of


def settles(run: Run, seed: int) -> bool:
    """Whether the circulation leaves nothing to gain."""
    network, options = run.network, run.network.options
    run.stage("circulation")
    run.certify(proof := first_proof(network))
    if len(network.pools) > 1 or network.stops.has_deadlines or run.stopped():
        return False
    trains = disjoint_routes(options)
    tasks = [x for x in tasks_of(trains) for _ in range(network.trains[x.train].locomotives)]
    closer = Closer(network, network.pools, Threads(1), np.random.default_rng(seed), run.stopped)
    best = run.submit(closer.plan(trains, {0: tasks}, [ints([])]))
    at_the_bound = (best.undelivered, best.fleet) == (options.legs.count([]), proof.fleet)
    return at_the_bound and options.leave_no_choice


def first_proof(network: Network) -> Proof:
    """All pools as one with no deadlines, and the trains that have no choice of route.

    The circulation's dual prices are the certificate: no rotation earns more than its time, and the
    legs' prices add up to the time of the whole fleet.
    """
    pool, demand = network.merged_pool(), network.demand(network.options.forced)
    legs = np.repeat(np.arange(len(demand)), demand)
    tasks = [Task(leg, 0, NONE, NONE) for leg in legs.tolist()]
    found = Circulation(network, pool, Layers.at_most(pool, 0), tasks, running=False)
    legs, first = np.unique(legs, return_index=True)
    return Proof.for_all_classes(network, found.fleet, legs, found.prices()[first])
