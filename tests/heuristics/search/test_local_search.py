from uncompiled import problem_of, uncompiled

import locoplan
from locoplan.heuristics.search.local_search import Repair
from locoplan.heuristics.train_routing import disjoint_routes


def test_the_repair_search_is_its_uncompiled_source_and_keeps_true_counts():
    problem = problem_of(locoplan.generate("tiny", 2, window_hours=12))

    def searched():
        repair = Repair(problem, 0, lambda: False)
        repair.load(disjoint_routes(problem.network))
        repair.add_locomotives()
        for _ in range(3):
            repair.remove_locomotive()
        assert not repair.search(120, overlap=True)
        repair.straighten()
        return repair

    repair = searched()
    with uncompiled():
        assert searched().roster() == repair.roster()
    trains, routes = repair.roster()
    hauled, run = [x for legs in trains for x in legs], {x for route in routes for x in route.legs}
    assert len(set(hauled)) == len(hauled)
    assert sorted(repair.gaps) == sorted(set(hauled) - run)
