"""Which of the locomotives that run a train's legs haul it: rules 3 and 10."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ..network.network import Network
from .routes import Route

Place = tuple[int, int]  # of a move: the number of its route, and its own in that
Haulers = dict[
    int, Place
]  # of one leg, by the locomotive that makes the move on one run of a train


def haulers(
    network: Network, trains: Sequence[Sequence[int]], routes: Sequence[Route], whole: bool = True
) -> Iterator[list[Haulers]]:
    """For each train, those of each of its legs. With `whole`, none unless all are hauled."""
    riders = _Riders(network, routes)
    for number, (train, legs) in enumerate(zip(network.trains, trains, strict=True)):
        able = riders.of(number, legs)
        booked = [riders.first_of_start.get(x) for x in network.booked_starts.get(number, ())]
        if not all(len(own) >= train.locomotives for own in able) or not all(
            locomotive in own for own in able for locomotive in booked
        ):
            yield [] if whole else [dict(list(own.items())[: train.locomotives]) for own in able]
        elif sum(map(len, able)) == train.locomotives * len(able):
            yield able
        else:
            others = [[x for x in own if x not in booked] for own in able]
            chosen = _fewest_changes(others, train.locomotives - len(booked))
            yield [
                {x: place for x, place in own.items() if x in booked or x in picked}
                for own, picked in zip(able, chosen, strict=True)
            ]


class _Riders:
    """Locomotives are numbered route by route, and those of a rotation by its periods."""

    def __init__(self, network: Network, routes: Sequence[Route]) -> None:
        self.network, self.routes = network, routes
        self.first_of_start: dict[int, int] = {}
        self._classes = [network.fleet.group_of(x.start).locomotive_class for x in routes]
        self._places, self._first, count = defaultdict[int, list[Place]](list), list[int](), 0
        for number, route in enumerate(routes):
            self.first_of_start[route.start] = count
            self._first.append(count)
            count += route.locomotives
            for place, move in enumerate(route.moves):
                self._places[move.leg].append((number, place))

    def of(self, number: int, legs: Sequence[int]) -> list[Haulers]:
        """For each leg of a train, all that run it and are of a class that the train accepts."""
        train, period = self.network.trains[number], self.network.period
        places = [self._places[leg] for leg in legs]
        if train.classes:
            places = [[x for x in own if self._classes[x[0]] in train.classes] for own in places]
        if not period:
            return [{place[0]: place for place in own} for own in places]
        able: list[Haulers] = []
        for move, own in zip(self.network.runs_taken(number, legs), places, strict=True):
            able.append({})
            for index, place in own:
                route = self.routes[index]
                ahead = (route.moves[place].departure - move.departure) // period.seconds
                able[-1][self._first[index] + ahead % route.periods] = index, place
        return able


def _fewest_changes(able: list[list[int]], locomotives: int) -> list[list[int]]:
    """Those that haul go on while they can, and are then relieved by those that go furthest."""
    chosen: list[list[int]] = []

    def rank(index: int) -> tuple[bool, int]:
        stops = (place for place in range(len(chosen), len(able)) if index not in able[place])
        return bool(chosen) and index not in chosen[-1], -next(stops, len(able))

    for riders in able:
        chosen.append(sorted(riders, key=rank)[:locomotives] if riders[locomotives:] else riders)
    return chosen
