"""Delivering as many trains as the fleet allows."""

from dataclasses import dataclass

import numpy as np

from .local_search import LocalSearch


@dataclass(frozen=True)
class Delivery:
    rounds: int = 80
    steps_a_round: int = 30  # few, so that an idle locomotive is tried after each exchange
    heavier: int = 32  # times, in each round, up to the heaviest weight
    heaviest: int = 10_000
    # With more uncovered legs than these, for each locomotive and in all, the fleet is likely too
    # small, and there are fewer rounds.
    few_a_locomotive: float = 0.05
    few: int = 5
    hopeless_rounds: int = 8
    steps_a_train: int = 60  # that is tried again
    overlap_up_to: int = 50  # locomotives; with more, letting routes overlap is too slow

    def complete(self, search: LocalSearch, quickly: bool = False) -> None:
        """Cover every leg, giving up the trains hardest to haul if need be.

        A leg that no idle locomotive can reach is made heavier, until a working one takes it and
        leaves another. After a few such exchanges an idle one can usually take what is left.
        """
        search.add_locomotives()
        if not len(search.uncovered):
            return
        best = search.saved()
        few = len(search.uncovered) <= self.few_a_locomotive * search.slots + self.few
        for _ in range(0 if quickly else self.rounds if few else self.hopeless_rounds):
            if not len(search.uncovered) or search.stopped():
                break
            weight, legs = search.coverage.weight, search.uncovered
            weight[legs] = np.minimum(weight[legs] * self.heavier, self.heaviest)
            search.cover(self.steps_a_round)
            search.add_locomotives()
            if len(search.uncovered) < best.uncovered_count[0]:
                best = search.saved()
        if len(search.uncovered) > best.uncovered_count[0]:
            search.restore(best)
        while len(legs := search.uncovered):
            weights = np.bincount(search.coverage.train_on[legs], search.coverage.weight[legs])
            search.leave_train(int(weights.argmax()))

    def deliver_more(self, search: LocalSearch, tries: int) -> None:
        """Try left trains again, each at the price of at most one other. No leg is uncovered."""
        options = search.network.options.legs
        routable = np.array([bool(legs) for legs in options], bool)
        queue: list[int] = []
        for _ in range(tries):
            left = np.flatnonzero(routable & (search.coverage.train_length == 0))
            if not len(left) or search.stopped():
                return
            queue = [x for x in queue if x in left] or search.random.permutation(left).tolist()
            train, before = queue.pop(), search.saved()
            displaced = []
            for leg in search.random.permutation(options[train]):
                if search.route_train(train):
                    break
                if (other := int(search.coverage.train_on[leg])) >= 0:
                    search.leave_train(other)
                    displaced.append(other)
            else:
                search.route_train(train)
            for other in displaced:
                search.route_train(other)
            search.add_locomotives()
            search.cover(self.steps_a_train, overlap=search.slots < self.overlap_up_to)
            self.complete(search, quickly=True)
            if np.count_nonzero(routable & (search.coverage.train_length == 0)) > len(left):
                search.restore(before)
