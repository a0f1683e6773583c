import numpy as np
import pytest
from enumerator import can_run, chains, random_instance
from uncompiled import problem_of

import locoplan
from locoplan.heuristics.tree.labelling import BestRoutes
from locoplan.network.roster import Route


@pytest.mark.parametrize("seed", range(60))
def test_the_tree_finds_the_best_of_all_routes(seed):
    instance = random_instance(seed)
    network, pools, *_ = problem_of(instance)
    legs = network.timetable.legs
    prize = np.random.default_rng(seed).integers(-3, 10, len(legs) + 1)
    finder = BestRoutes(pools)
    named = {name: x for x in instance.locomotives for name in x.names}
    for pool, starts in enumerate(network.starts_by_pool):
        for place, value in enumerate(finder.values(pool, prize)):
            locomotive = named[network.starts[starts[place]].names[0]]
            routes = list(chains(legs, lambda chain, x=locomotive: can_run(instance, x, chain)))
            assert value == max(
                [0, *(sum(prize[legs.index(x)] for x in route) for route in routes)]
            )
            found = finder.legs(place)
            assert prize[list(found)].sum() == value
            assert not found or tuple(legs[x] for x in found) in routes


def test_a_tree_that_outgrows_its_store_keeps_routes_legal_and_bounds_true():
    network, pools, *_ = problem_of(locoplan.generate("district", 1, turnaround_minutes=30))
    prize = np.random.default_rng(0).integers(0, 1000, pools.free_run + 1)
    exact, coarse, relaxed = BestRoutes(pools), BestRoutes(pools), BestRoutes(pools, True)
    for finder in (coarse, relaxed):
        finder.tree = finder.tree._replace(branches=finder.tree.branches[: 4 * len(exact.tree[1])])
    below = above = 0
    for pool, starts in enumerate(network.starts_by_pool):
        best, less, more = (x.values(pool, prize) for x in (exact, coarse, relaxed))
        assert (less <= best).all() and (best <= more).all()
        below, above = below + (less < best).sum(), above + (best < more).sum()
        for place in np.flatnonzero(less):
            assert Route(starts[place], coarse.legs(place)).moves(network)
            assert prize[list(coarse.legs(place))].sum() == less[place]
    assert below and above and not exact.tree.grain.any()
