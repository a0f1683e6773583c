from dataclasses import replace

import numpy as np
import pytest
from enumerator import far_apart, random_instance, routes_of, with_free_runs
from uncompiled import problem_of

import locoplan
from locoplan.heuristics.tree.labelling import best_values, new_tree, trace
from locoplan.solution.itineraries import Outline


def traced(tree, pools, start):
    legs = np.zeros(pools.free_run, np.int64)
    tree = replace(tree, branches=tree.branches.view(np.recarray))
    return legs[: trace.py_func(tree, pools, start, legs)].tolist()


@pytest.mark.parametrize("make", [random_instance, with_free_runs, far_apart])
def test_the_tree_finds_the_best_of_all_routes(make):
    for seed in range(40):
        network, pools, *_ = problem_of(instance := make(seed))
        legs, tree = network.timetable.legs, new_tree(pools)
        named = {name: x for x in instance.locomotives for name in x.names}
        for pool, starts in enumerate(group.starts for group in network.groups):
            pairs = zip(network.trains, network.all_options.legs, strict=True)
            kind, tree.prize[:] = network.pools[pool].locomotive_class, 0
            wanted = [leg for train, own in pairs if train.accepts(kind) for leg in own]
            tree.prize[wanted] = np.random.default_rng(seed).integers(0, 10, len(wanted))
            for start, value in zip(starts, best_values(tree, pools, pool), strict=True):
                routes = routes_of(instance, named[network.starts[start].names[0]])
                assert value == max(
                    [0, *(sum(tree.prize[legs.index(x)] for x in route) for route in routes)]
                )
                found = traced(tree, pools, start)
                assert tree.prize[found].sum() == value
                assert not found or frozenset(legs[x] for x in found) in routes


def test_a_tree_that_outgrows_its_store_keeps_routes_legal_and_bounds_true():
    network, pools, *_ = problem_of(locoplan.generate("district", 1, turnaround_minutes=30))
    exact = new_tree(pools)
    exact.prize[:] = np.random.default_rng(0).integers(0, 1000, len(exact.prize))
    coarse, relaxed = (
        replace(x, prize=exact.prize, branches=x.branches[: 4 * len(exact.forks)])
        for x in (new_tree(pools), new_tree(pools, relaxed=True))
    )
    below = above = 0
    for pool, starts in enumerate(group.starts for group in network.groups):
        best, less, more = (best_values(x, pools, pool) for x in (exact, coarse, relaxed))
        assert (less <= best).all() and (best <= more).all()
        below, above = below + (less < best).sum(), above + (best < more).sum()
        for place in np.flatnonzero(less):
            legs = traced(coarse, pools, starts[place])
            assert Outline(starts[place], tuple(legs)).timed(network)
            assert exact.prize[legs].sum() == less[place]
    assert below and above and not exact.merged_bits.any()
