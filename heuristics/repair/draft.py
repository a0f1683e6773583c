"""Legal routes that may leave some trains' legs uncovered, with their objective kept up to date."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from locoplan.network.network import Network
from locoplan.network.old_plan import Link, links_of
from locoplan.network.starts import Readiness
from locoplan.network.timetable import NONE
from locoplan.plan.objective import Objective
from locoplan.solution.itineraries import Outline, joins
from locoplan.solution.solution import Solution

Legs = tuple[int, ...]


class Outlines(NamedTuple):
    """The legs of each train, and routes that need not be legal."""

    trains: Sequence[Legs]
    routes: Sequence[Outline]


class Slot(NamedTuple):
    """One locomotive."""

    start: int
    number: int = 0  # among those of its start


class Saved(NamedTuple):
    trains: list[Legs]
    routes: dict[Slot, Legs]


class Draft:
    """A booked locomotive always runs the legs of its trains."""

    def __init__(self, network: Network) -> None:
        self.network, self.links = network, network.old.links if network.old else Counter[Link]()
        self.trains: list[Legs] = [()] * len(network.trains)
        self.train_on: dict[int, int] = {}
        self.routes: dict[Slot, Legs] = {}
        self.broken_links = self.links.total()
        self._riders = defaultdict[int, list[str | None]](list)  # their classes, by leg
        self._kept = Counter[Link]()
        self._booked_trains = defaultdict(list)
        for train, starts in network.booked_starts.items():
            for number in starts:
                self._booked_trains[number].append(train)
        for number, start in enumerate(network.starts):
            for place in range(start.size if start.must_move else 0):
                self.mend(Slot(number, place), ())

    def pool_of(self, slot: Slot) -> int:
        return self.network.starts[slot.start].pool

    def runs_on(self, pool: int, leg: int) -> bool:
        return leg in self.network.pools[pool].node_of

    def may_haul(self, pool: int, leg: int) -> bool:
        train = self.network.trains[self.train_on[leg]]
        return self.runs_on(pool, leg) and train.accepts(self.network.pools[pool].locomotive_class)

    def lacking(self, leg: int) -> int:
        """Locomotives; below 0 where more ride than its train needs."""
        if leg not in self.train_on:
            return -len(self._riders[leg])
        train, riders = self.network.trains[self.train_on[leg]], self._riders[leg]
        return train.locomotives - (
            sum(map(train.accepts, riders)) if train.classes else len(riders)
        )

    def is_ridden(self, leg: int) -> bool:
        return bool(self._riders[leg])

    def adds_to_fleet(self, slot: Slot) -> bool:
        """Whether giving it work would."""
        start = self.network.starts[slot.start]
        return bool(self.network.costs.of_start(start)) and not self.routes.get(slot)

    def booked_legs(self, slot: Slot) -> list[int]:
        return [
            leg for train in self._booked_trains.get(slot.start, ()) for leg in self.trains[train]
        ]

    def is_legal(self, slot: Slot, legs: Legs) -> bool:
        """Of legs that are known to join."""
        keeps_trains = all(leg in legs for leg in self.booked_legs(slot))
        return keeps_trains and Outline(slot.start, legs).timed(self.network) is not None

    def set_route(self, slot: Slot, legs: Legs) -> None:
        old = self.routes.get(slot, ())
        kind = self.network.pools[self.pool_of(slot)].locomotive_class
        pairs = enumerate(zip(old, legs, strict=False))
        same = next((n for n, (a, b) in pairs if a != b), min(len(old), len(legs)))
        before = old[same - 1] if same else ~slot.start
        for link in pairwise((before, *old[same:])):
            self._riders[link[1]].remove(kind)
            if link in self.links:
                self._kept[link] -= 1
                self.broken_links += self._kept[link] < self.links[link]
        for link in pairwise((before, *legs[same:])):
            self._riders[link[1]].append(kind)
            if link in self.links:
                self.broken_links -= self._kept[link] < self.links[link]
                self._kept[link] += 1
        self.routes[slot] = legs

    def mend(self, slot: Slot, legs: Legs) -> bool:
        """Give it as many of these legs, from the first, as a legal route can have. False if not
        even its bookings can be kept, and nothing is then changed.
        """
        network, start = self.network, self.network.starts[slot.start]
        before: int | Readiness = start.ready
        longest, times, booked = 0, network.pools[start.pool].times, self.booked_legs(slot)
        for leg in legs:
            if not (self.runs_on(start.pool, leg) and joins(network, times, before, leg)):
                break
            longest, before = longest + 1, leg
        ends_anywhere = network.ends.anywhere and not (booked or network.pools[start.pool].booked)

        def beginning_with(length: int) -> Legs | None:
            if self.is_legal(slot, legs[:length]):
                return legs[:length]
            wanted = tuple(sorted({*legs[:length], *booked}))
            route = None if ends_anywhere else Outline(slot.start, wanted).completed(network)
            return route.legs if route else None

        if (found := beginning_with(longest)) is None:
            too_long = bisect_left(range(longest), True, key=lambda n: beginning_with(n) is None)
            if not too_long or (found := beginning_with(too_long - 1)) is None:
                return False
        self.set_route(slot, found)
        return True

    def set_train(self, train: int, legs: Legs) -> bool:
        """Its booked locomotives give up other work for it. If they cannot, it gets no route."""
        for leg in self.trains[train]:
            del self.train_on[leg]
        self.trains[train] = legs
        self.train_on.update(dict.fromkeys(legs, train))
        slots = map(Slot, self.network.booked_starts.get(train, ()) if legs else ())
        if all(self.mend(slot, self.routes.get(slot, ())) for slot in slots):
            return True
        self.set_train(train, ())
        return False

    def pieces(self, legs: Iterable[int]) -> list[Legs]:
        """The stretches of these legs that no one runs as needed, and that hold a train's leg."""
        stretches = groupby(legs, lambda leg: self.lacking(leg) > 0 or not self._riders[leg])
        open_ones = (tuple(stretch) for is_open, stretch in stretches if is_open)
        return [piece for piece in open_ones if self.head(piece) != NONE]

    def head(self, piece: Legs) -> int:
        """Its first leg that lacks a locomotive, or NONE."""
        return next((leg for leg in piece if self.lacking(leg) > 0), NONE)

    def slots(self, start: int) -> Iterator[Slot]:
        """Those at work, and one that is not if there is any."""
        spare = False
        for number in range(self.network.starts[start].size):
            slot = Slot(start, number)
            if self.routes.get(slot) or not spare:
                spare |= not self.routes.get(slot)
                yield slot
            if slot not in self.routes:
                return

    def solution(self) -> Solution:
        outlines = (Outline(slot.start, legs) for slot, legs in self.routes.items())
        return Solution.of(self.network, self.trains, outlines)

    def objective(self) -> Objective:
        """With every leg covered. The running cost is left out, as it takes long to work out."""
        counted = (x for x in self.routes if not self.network.starts[x.start].in_service)
        return Objective(
            undelivered=self.trains.count(()),
            fleet=sum(not self.adds_to_fleet(slot) for slot in counted),
            broken_links=self.broken_links,
            running_cost=0,
        )

    def shorten(self, slot: Slot) -> None:
        """Take off the last legs, where no train and no link needs them."""
        legs = self.routes[slot]
        links = reversed(list(enumerate(links_of(slot.start, legs), 1)))
        needed = (
            n
            for n, link in links
            if (link[1] in self.train_on and self.lacking(link[1]) >= 0)
            or self._kept[link] <= self.links[link] > 0
        )
        for length in range(next(needed, 0), len(legs)):
            if self.is_legal(slot, legs[:length]):
                self.set_route(slot, legs[:length])
                break

    def saved(self) -> Saved:
        return Saved(list(self.trains), dict(self.routes))

    def restore(self, saved: Saved) -> None:
        if self.trains != saved.trains:
            self.trains = list(saved.trains)
            self.train_on = {leg: n for n, legs in enumerate(self.trains) for leg in legs}
        for slot in {*self.routes, *saved.routes}:
            if self.routes.get(slot) is not (legs := saved.routes.get(slot, ())):
                self.set_route(slot, legs)
