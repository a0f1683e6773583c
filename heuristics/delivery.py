"""Delivering as many trains as the fleet allows."""

import numpy as np

from locoplan.heuristics.repair import Repair

STEPS_A_TRAIN = 60


def complete(repair: Repair, steps: int) -> None:
    """Leave no gap: add locomotives, then search, then give up the trains hardest to haul."""
    repair.add_locomotives()
    if len(repair.gaps):
        before, gaps = repair.saved(), len(repair.gaps)
        repair.search(steps)
        repair.add_locomotives()
        if len(repair.gaps) > gaps:
            repair.restore(before)
    while len(repair.gaps):
        trains = repair.board.train_on[repair.gaps]
        repair.leave_train(int(np.bincount(trains, repair.board.weight[repair.gaps]).argmax()))


def deliver_more(repair: Repair, tries: int) -> None:
    """Try left trains again, each at the price of at most one other. The board has no gaps."""
    options = repair.network.train_legs
    routable = np.array([bool(legs) for legs in options], bool)
    queue: list[int] = []
    for _ in range(tries):
        left = np.flatnonzero(routable & (repair.board.train_length == 0))
        if not len(left) or repair.stopped():
            return
        queue = [x for x in queue if x in left] or repair.random.permutation(left).tolist()
        train, before = queue.pop(), repair.saved()
        displaced = []
        for leg in repair.random.permutation(options[train]):
            if repair.route_train(train):
                break
            if (other := int(repair.board.train_on[leg])) >= 0:
                repair.leave_train(other)
                displaced.append(other)
        else:
            repair.route_train(train)
        for other in displaced:
            repair.route_train(other)
        complete(repair, STEPS_A_TRAIN)
        if np.count_nonzero(routable & (repair.board.train_length == 0)) > len(left):
            repair.restore(before)
