"""Delivering as many trains as the fleet allows."""

import numpy as np

from .local_search import Repair

STEPS_A_TRAIN = 60
HEAVIEST = 10_000
FEW = 0.05  # gaps a locomotive; with more, the fleet is likely too small


def complete(repair: Repair, rounds: int, steps: int) -> None:
    """Leave no gap, giving up the trains hardest to haul if need be.

    A gap that no idle locomotive can reach is made heavier, until a working one takes it and
    leaves another gap. After a few such exchanges an idle one can usually take what is left.
    """
    repair.add_locomotives()
    best = len(repair.gaps), repair.saved() if len(repair.gaps) else None
    for _ in range(rounds if len(repair.gaps) <= FEW * repair.slots + 5 else rounds // 10):
        if not len(repair.gaps) or repair.stopped():
            break
        weight = repair.board.weight
        weight[repair.gaps] = np.minimum(weight[repair.gaps] * 32, HEAVIEST)
        repair.search(steps)
        repair.add_locomotives()
        if len(repair.gaps) < best[0]:
            best = len(repair.gaps), repair.saved()
    if best[1] and len(repair.gaps) > best[0]:
        repair.restore(best[1])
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
        repair.add_locomotives()
        repair.search(STEPS_A_TRAIN, overlap=repair.slots < 50)
        complete(repair, rounds=0, steps=0)
        if np.count_nonzero(routable & (repair.board.train_length == 0)) > len(left):
            repair.restore(before)
