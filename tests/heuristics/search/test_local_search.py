from uncompiled import problem_of, uncompiled

import locoplan
from locoplan.heuristics.search.local_search import LocalSearch
from locoplan.heuristics.train_routing import disjoint_routes


def test_the_local_search_is_its_uncompiled_source_and_keeps_true_counts():
    problem = problem_of(locoplan.generate("tiny", 2, window_hours=12))

    def searched():
        search = LocalSearch(problem, 0, lambda: False)
        search.load(disjoint_routes(problem.network.options))
        search.add_locomotives()
        for _ in range(3):
            search.remove_locomotive()
        assert not search.cover(120, overlap=True)
        search.reroute_all()
        return search

    search = searched()
    with uncompiled():
        assert searched().solution() == search.solution()
    trains, routes = search.solution()
    hauled, run = [x for legs in trains for x in legs], {x for route in routes for x in route.legs}
    assert len(set(hauled)) == len(hauled)
    assert sorted(search.uncovered) == sorted(set(hauled) - run)
