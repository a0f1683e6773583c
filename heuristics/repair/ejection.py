"""Covering a piece of a route by an ejection chain, found by a best-first search.

A locomotive leaves its own route to take the piece. What it leaves is a piece in turn, until one is
taken by a locomotive that has nothing more to do.
"""

from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from locoplan.basics.times import HOUR
from locoplan.network.timetable import NONE

from .draft import Draft, Legs, Slot
from .offers import Offer, Offers


@dataclass(frozen=True)
class Ordering:
    """Of the chains in the search, in broken links."""

    a_piece: float = 1.5  # that is still open: it takes at least one more, and often two
    a_step: float = 0.25  # so that chains stay short where there are no links
    an_hour_later: float = 0.1  # a later piece is within reach of more locomotives
    most_for_later: float = 1.2
    a_light_leg: float = 0.02
    most_pieces: int = 3  # open at once


class _Chain(NamedTuple):
    changes: tuple[tuple[Slot, Legs], ...]
    pieces: tuple[Legs, ...]
    cost: float


class Ejection:
    def __init__(self, draft: Draft, random: np.random.Generator) -> None:
        self.draft, self.offers, self.random = draft, Offers(draft), random
        self.tuned, self.noise = Ordering(), 0.0  # the noise is in links too
        self.steps, self._a_spare = 0, 0.0

    def cover(self, piece: Legs, steps: int, a_spare: float | None) -> bool:
        """Within so many steps, each of which asks for offers. If it fails, nothing is changed.

        `a_spare` is the cost of one in the order of the search, or None to take none.
        """
        draft, order, self._a_spare = self.draft, count(), a_spare or 0
        began, seen = self._departure(piece), set[tuple[int, ...]]()
        queue: list[tuple[float, int, _Chain, Offer | None]] = []
        queue.append((0.0, next(order), _Chain((), (piece,), 0.0), None))
        while queue and steps > 0:
            _, _, chain, offer = heappop(queue)
            undo = self._apply(chain)
            if longer := self._extended(chain, offer, undo) if offer else chain:
                if not longer.pieces:
                    return True
                heads = tuple(map(draft.head, longer.pieces))
                state = *heads, *(map(len, longer.pieces))
                if state not in seen and len(heads) <= self.tuned.most_pieces:
                    seen.add(state)
                    steps, self.steps = steps - 1, self.steps + 1
                    for offer in self.offers.of(longer.pieces[0], a_spare is not None):
                        rank = self._rank(longer, offer, began)
                        heappush(queue, (rank, next(order), longer, offer))
            for slot, legs in reversed(undo):
                draft.set_route(slot, legs)
        return False

    def _departure(self, piece: Legs) -> int:
        return int(self.draft.network.timetable.departure.item(self.draft.head(piece)))

    def _apply(self, chain: _Chain) -> list[tuple[Slot, Legs]]:
        undo = []
        for slot, legs in chain.changes:
            undo.append((slot, self.draft.routes.get(slot, ())))
            self.draft.set_route(slot, legs)
        return undo

    def _extended(
        self, chain: _Chain, offer: Offer, undo: list[tuple[Slot, Legs]]
    ) -> _Chain | None:
        draft, (slot, kept, onward) = self.draft, offer
        old = draft.routes.get(slot, ())
        if not draft.is_legal(slot, legs := old[:kept] + onward):
            return None
        cost = chain.cost + self.tuned.a_step + self._a_spare * draft.adds_to_fleet(slot)
        cost -= draft.broken_links
        undo.append((slot, old))
        draft.set_route(slot, legs)
        pieces = [x for left in (*chain.pieces, old[kept:]) for x in draft.pieces(left)]
        changes = (*chain.changes, (slot, legs))
        return _Chain(changes, tuple(sorted(pieces, key=draft.head)), cost + draft.broken_links)

    def _rank(self, chain: _Chain, offer: Offer, began: int) -> float:
        """A quick estimate of the chain's cost to its end."""
        draft, (slot, kept, onward) = self.draft, offer
        piece, given_up, taken = chain.pieces[0], draft.routes.get(slot, ())[kept:], set(onward)
        needed = (
            x for x in given_up if x in draft.train_on and x not in taken and draft.lacking(x) >= 0
        )
        left = (x for x in piece if x not in taken and draft.lacking(x) > 0)
        heads = [x for x in (next(needed, NONE), next(left, NONE)) if x != NONE]
        tuned, broken = self.tuned, 0
        if draft.links and given_up:
            goes_on = heads and heads[0] in given_up
            broken = given_up.index(heads[0]) + 1 if goes_on else len(given_up)
        rank = chain.cost + broken + tuned.a_piece * (len(chain.pieces) - 1 + len(heads))
        light_legs = len(taken.difference(piece))
        rank += self._a_spare * draft.adds_to_fleet(slot) + tuned.a_light_leg * light_legs
        if heads:
            later = (draft.network.timetable.departure.item(min(heads)) - began) / HOUR
            rank += tuned.most_for_later - min(tuned.an_hour_later * later, tuned.most_for_later)
        return rank + (self.noise and self.noise * self.random.random())
