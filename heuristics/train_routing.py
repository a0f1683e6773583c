"""Disjoint routes for the trains, by negotiation: a leg grows dearer while it is contended."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from random import Random

from locoplan.network.train_options import TrainOptions

Costs = Callable[[int], Sequence[float]]


@dataclass(frozen=True)
class Negotiation:
    """In the cost of a leg of mean length. Both charges rise, so that the trains settle."""

    rounds: int = 60
    first_penalty: float = 1.0  # for each other train on a leg
    penalty_rise: float = 0.5  # in each round
    first_contention: float = 0.5  # added for good to a leg that is still contended after a round
    contention_rise: float = 0.1


def disjoint_routes(
    trains: TrainOptions, costs: Costs | None = None, wanted: Iterable[int] | None = None
) -> list[tuple[int, ...]]:
    """A route for each train, or each `wanted` one; empty where none was found.

    `costs(train)` prices that train's legs, at about 1 each; by default in proportion to time.
    """
    options, legs = trains.legs, int(trains.leg_of_option.max(initial=0)) + 1
    if wanted is None and len({leg for own in trains.forced for leg in own}) == sum(
        map(len, options)
    ):
        return list(trains.forced)
    duration = trains.table.duration
    hours = (duration / max(duration.mean(), 1)).tolist() if len(duration) else []
    costs = costs or (lambda train: [hours[option] for option in trains.by_train[train]])
    routes: list[tuple[int, ...]] = [()] * len(options)
    load, contention = [0] * legs, [0.0] * legs

    def reroute(train: int, penalty: float) -> None:
        for leg in routes[train]:
            load[leg] -= 1
        priced = zip(options[train], costs(train), strict=True)
        dearer = [cost + contention[x] + (load[x] and penalty * load[x]) for x, cost in priced]
        _, routes[train] = trains.cheapest_route(train, dearer)
        for leg in routes[train]:
            load[leg] += 1

    def contending() -> list[int]:
        return [train for train in by_choice if any(load[leg] > 1 for leg in routes[train])]

    by_choice = sorted(
        range(len(options)) if wanted is None else wanted, key=lambda train: len(options[train])
    )
    waiting, random = by_choice, Random(0)
    tuned = Negotiation()
    for round_ in range(tuned.rounds):
        for train in waiting:
            if round_ == 0 or any(load[leg] > 1 for leg in routes[train]):
                reroute(train, tuned.first_penalty + round_ * tuned.penalty_rise)
        # In a fixed order, a train that comes late would never be the one to give way.
        random.shuffle(waiting := contending())
        if not waiting:
            break
        for leg in {leg for train in waiting for leg in routes[train] if load[leg] > 1}:
            contention[leg] += tuned.first_contention + round_ * tuned.contention_rise
    # Those with the most clashes give way first.
    waiting.sort(key=lambda train: -sum(load[leg] - 1 for leg in routes[train]))
    for train in waiting * 2:
        if not routes[train] or any(load[leg] > 1 for leg in routes[train]):
            reroute(train, math.inf)
    return routes
