"""From broken routes to a plan, and to a better one by uncovering and covering parts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from math import inf
from typing import TypeVar

import numpy as np

from locoplan.network.timetable import NONE
from locoplan.runtime.run import Run
from locoplan.solution.itineraries import Outline

from .draft import Draft, Legs, Outlines, Slot
from .ejection import Ejection

Choice = TypeVar("Choice")


@dataclass(frozen=True)
class Disturbing:
    # Improving ends at whichever comes first: the steps on a small network, else the nodes grown.
    steps_a_train: int = 40
    steps: int = 1_500
    nodes: int = 8_000_000
    first_steps: int = 30  # of one ejection chain, in the first plan
    later_steps: int = 60
    steps_with_spares: int = 20
    a_spare: float = 3.0  # links
    noise: float = 1.0  # on the order of chains, in links
    route_noise: float = 10.0  # on the cost of a train's leg, where one that is new costs 1
    nearby_legs: int = 5  # in order of departure, on either side
    few_routes: int = 20  # with so few, it is cheap to compare the running cost of every equal plan
    # One draw picks the first disturbance that applies and whose chance it is below.
    deliver: float = 0.7
    take_off_in_a_repair: float = 0.3  # an added locomotive
    take_off: float = 0.7
    put_back: float = 0.9  # an old route
    # Each of these has a draw of its own.
    spares_after_taking_off: float = 0.2
    others_put_back: float = 0.7
    displace: float = 0.5  # a train on a nearby leg
    reroute_a_train: float = 0.5


class EjectionSearch:
    def __init__(self, run: Run, seed: int) -> None:
        self.run, self.network, self.random = run, run.network, np.random.default_rng(seed)
        self.tuned, self.draft = Disturbing(), Draft(run.network)
        self.ejection = Ejection(self.draft, self.random)
        self._blank = self.draft.saved()
        self._given: dict[Slot, Legs] = {}

    def aim_at(self, routes: Iterable[Outline]) -> None:
        """The routes that `improve` tries to put back."""
        numbers = defaultdict[int, Iterator[int]](count)
        self._given = {Slot(start, next(numbers[start])): legs for start, legs in routes}

    def load(self, trains: Sequence[Legs], routes: Iterable[Outline]) -> None:
        """Keep what is legal of these, and cover the rest as far as the fleet allows."""
        draft = self.draft
        draft.restore(self._blank)
        self.aim_at(routes)
        for slot, legs in self._given.items():
            draft.mend(slot, legs)
        # Trains that keep their legs come first, and then those with least choice.
        options = self.network.options.legs
        for train in sorted(
            range(len(trains)), key=lambda n: (not self._fits(n, trains[n]), len(options[n]))
        ):
            fits = self._fits(train, trains[train]) and draft.train_on.keys().isdisjoint(
                trains[train]
            )
            if not (fits and draft.set_train(train, trains[train])):
                self._route_train(train, trains[train])
        self._cover_all(self._given.values(), self.tuned.first_steps)
        self.run.submit(draft.solution())

    def load_best(self, drafts: Iterable[Outlines]) -> None:
        """Load each, and keep the one that comes out best."""
        draft, best = self.draft, None
        for given in drafts:
            self.load(*given)
            if best is None or draft.objective().beats(best):
                best, saved = draft.objective(), draft.saved()
        draft.restore(saved)

    def _fits(self, train: int, legs: Legs) -> bool:
        network = self.network
        if legs == network.options.forced[train] or not legs:
            return bool(legs)
        costs = [0.0 if leg in legs else inf for leg in network.options.legs[train]]
        return network.options.cheapest_route(train, costs)[1] == legs

    def _route_train(self, train: int, former: Legs = (), noise: float = 0) -> None:
        """On free legs that its booked locomotives can run, and by choice on ridden ones."""
        draft, network = self.draft, self.network
        pools = [network.starts[start].pool for start in network.booked_starts.get(train, ())]
        draft.set_train(train, ())

        def cost(leg: int) -> float:
            if leg in draft.train_on or not all(draft.runs_on(pool, leg) for pool in pools):
                return inf
            strange = (leg not in former) + (not draft.is_ridden(leg))
            return strange + (noise and noise * self.random.random() ** 4)

        _, legs = network.options.cheapest_route(
            train, list(map(cost, network.options.legs[train]))
        )
        draft.set_train(train, legs)

    def _cover_all(self, chains: Iterable[Legs], steps: int, spares: bool = True) -> None:
        """Pieces follow the `chains` where they can. A train that cannot be covered is given up."""
        draft = self.draft
        uncovered = {leg for leg in draft.train_on if draft.lacking(leg) > 0}
        pieces = [
            x for chain in chains if not uncovered.isdisjoint(chain) for x in draft.pieces(chain)
        ]
        for train in sorted({draft.train_on[x] for x in uncovered.difference(*pieces)}):
            pieces += draft.pieces(draft.trains[train])
        pieces.sort(
            key=lambda piece: draft.head(piece) * (1 + self.ejection.noise * self.random.random())
        )
        for given in pieces:
            while left := draft.pieces(given):
                covered = not self.run.stopped() and (
                    self.ejection.cover(left[0], steps, a_spare=None)
                    or (spares and self._cover_with_spares(left[0]))
                )
                if not covered:
                    draft.set_train(draft.train_on[draft.head(left[0])], ())

    def _cover_with_spares(self, piece: Legs) -> bool:
        """Reluctantly, then readily, and failing that only its first leg."""
        tries = (piece, self.tuned.a_spare), (piece, 0), ((self.draft.head(piece),), 0)
        return any(
            self.ejection.cover(legs, self.tuned.steps_with_spares, cost) for legs, cost in tries
        )

    def improve(self, effort: float) -> None:
        """`effort` multiplies the steps."""
        draft, ejection, self.ejection.noise = self.draft, self.ejection, self.tuned.noise
        usual_steps = min(self.tuned.steps_a_train * len(draft.trains), self.tuned.steps)
        steps = ejection.steps + effort * usual_steps
        nodes = ejection.offers.nodes_grown + effort * self.tuned.nodes
        best = draft.objective()
        while ejection.steps < steps and ejection.offers.nodes_grown < nodes:
            if self.run.proved or self.run.stopped():
                break
            ejection.steps += 1
            before = draft.saved()
            spares = self._disturb()
            chains = (self._given if draft.links else before.routes).values()
            self._cover_all([*chains, *before.routes.values()], self.tuned.later_steps, spares)
            for slot in [x for x, legs in draft.routes.items() if legs is not before.routes.get(x)]:
                draft.shorten(slot)
            if best.beats(objective := draft.objective()):
                draft.restore(before)
                continue
            if objective.beats(best) or len(draft.routes) <= self.tuned.few_routes:
                self.run.submit(draft.solution())
            best = objective
        ejection.noise = 0

    def _disturb(self) -> bool:
        """Uncover some legs. Returns whether spares may cover them."""
        draft, network = self.draft, self.network
        left = [n for n, legs in enumerate(draft.trains) if not legs and network.options.legs[n]]
        working = [slot for slot, legs in draft.routes.items() if legs]
        added = [x for x in working if not network.starts[x.start].in_service]
        changed = [x for x, legs in self._given.items() if draft.routes.get(x, ()) != legs]
        choice = self.random.random()
        if left and choice < self.tuned.deliver:
            self._deliver(self._any(left))
            return True
        take_off = self.tuned.take_off_in_a_repair if draft.links else self.tuned.take_off
        if added and choice < take_off:
            shorter = min(self._any(added), self._any(added), key=lambda x: len(draft.routes[x]))
            draft.mend(shorter, ())
            self._reroute_some_train()
            return self.random.random() < self.tuned.spares_after_taking_off
        if draft.links and changed and choice < self.tuned.put_back:
            self._put_back(self._any(changed))
        elif working:
            for slot in (self._any(working) for _ in range(2)):
                legs = draft.routes[slot]
                draft.mend(slot, legs[: self.random.integers(len(legs) + 1)])
        self._reroute_some_train()
        return not draft.links

    def _any(self, choices: Sequence[Choice]) -> Choice:
        return choices[int(self.random.integers(len(choices)))]

    def _deliver(self, train: int) -> None:
        """Often in place of one that runs at about that time, which is then tried again."""
        draft, options = self.draft, self.network.options.legs[train]
        leg = self._any(options)
        if leg not in draft.train_on and self.random.random() < self.tuned.displace:
            leg += int(self.random.integers(-self.tuned.nearby_legs, self.tuned.nearby_legs))
        other = draft.train_on.get(leg, NONE)
        if other != NONE:
            draft.set_train(other, ())
        self._route_train(train, noise=self.tuned.route_noise)
        if other != NONE:
            self._cover_all((), self.tuned.later_steps)
            self._route_train(other, noise=self.tuned.route_noise)

    def _put_back(self, slot: Slot) -> None:
        """Give it its old route, and cut those who took that over short of it."""
        draft, old = self.draft, self._given[slot]
        lost = set(old).difference(draft.routes.get(slot, ()))
        for other, legs in list(draft.routes.items()):
            if other != slot and not lost.isdisjoint(legs) and legs != self._given.get(other):
                own = (
                    self._given.get(other, ())
                    if self.random.random() < self.tuned.others_put_back
                    else None
                )
                first = next(n for n, leg in enumerate(legs) if leg in lost)
                draft.mend(other, legs[:first] if own is None else own)
        draft.mend(slot, old)

    def _reroute_some_train(self) -> None:
        """One with a choice, of those that now lack a locomotive if there are any."""
        draft, forced = self.draft, self.network.options.forced
        flexible = [n for n, legs in enumerate(draft.trains) if legs and not forced[n]]
        if flexible and self.random.random() < self.tuned.reroute_a_train:
            bare = [n for n in flexible if draft.head(draft.trains[n]) != NONE]
            self._route_train(self._any(bare or flexible), noise=self.tuned.route_noise)
