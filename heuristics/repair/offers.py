"""Who could take over a piece of a route: one route tree for each pool tells for all its
locomotives, wherever each leaves its own route.
"""

from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from locoplan.basics.arrays import Ints
from locoplan.network.timetable import NEVER, NONE
from locoplan.solution.itineraries import Outline

from ..arrays.pools import IS_FRESH, flat_deadline, flatten, origin_of_time
from ..tree.labelling import DEAD_END, STOP, grow, new_tree
from .draft import Draft, Legs, Slot

# Prizes in seconds of running, each above any sum of those below it: for a leg that the locomotive
# is booked for, the piece's first uncovered leg, its others, and its light legs, for their links.
BOOKED, HEAD, UNCOVERED, LIGHT = 2**52, 2**46, 2**32, 2**19
STRANGE = -1  # for any other leg
LEAVES_WITHIN = 36 * 3600  # seconds before the piece: time for a maintenance stay and the way there
# The columns of a table of the places where a locomotive can leave its route.
KEPT, NODE, ABOARD, DEADLINE, FROM, UNTIL = range(6)


class Offer(NamedTuple):
    slot: Slot
    kept: int  # legs of its route
    onward: Legs


class Offers:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.network = draft, draft.network
        self.pools = flatten(self.network)
        self.tree, self.zero = new_tree(self.pools), origin_of_time(self.network)
        self.nodes_grown = 0  # the measure of work
        self._turn_offs: dict[tuple[int, Legs], Ints] = {}

    def of(self, piece: Legs, spares: bool) -> Iterator[Offer]:
        """For each locomotive the latest way to the piece, and earlier ones that cover more."""
        draft, head = self.draft, self.draft.head(piece)
        for pool, group in enumerate(self.network.groups):
            if draft.may_haul(pool, head):
                slots = [slot for start in group.starts for slot in draft.slots(start)]
                slots = [x for x in slots if spares or not draft.adds_to_fleet(x)]
                if slots := [x for x in slots if head not in draft.routes.get(x, ())]:
                    self._grow(pool, piece, draft.booked_legs(slots[0]))
                    yield from self._from_pool(slots, self.network.timetable.departure.item(head))

    def _grow(self, pool: int, piece: Legs, booked: list[int]) -> None:
        draft, prize = self.draft, self.tree.prize
        prize[:], prize[self.pools.free_run] = STRANGE, 0
        for leg in takewhile(lambda x: draft.lacking(x) <= 0 or draft.may_haul(pool, x), piece):
            prize[leg] = UNCOVERED if draft.lacking(leg) > 0 else LIGHT
        prize[booked], prize[draft.head(piece)] = BOOKED, HEAD
        grow(self.tree, self.pools, pool, 1, HEAD // 2)
        self.nodes_grown += len(self.network.pools[pool].legs)

    def _from_pool(self, slots: list[Slot], departure: int) -> Iterator[Offer]:
        tables = [self.turn_offs(slot) for slot in slots]
        turn_offs = np.concatenate(tables)
        owner = np.repeat(np.arange(len(slots)), list(map(len, tables)))
        near = (turn_offs[:, FROM] <= departure) & (
            turn_offs[:, UNTIL] >= departure - LEAVES_WITHIN
        )
        turn_offs, owner = turn_offs[near], owner[near]
        branch = self._best_branches(turn_offs)
        value = self.tree.branches["value"][branch]
        order = np.lexsort((-value, -turn_offs[:, KEPT], owner))
        order = order[value[order] >= HEAD // 2]
        covered = (value + UNCOVERED // 2) // UNCOVERED
        most, traced = dict[int, int](), {STOP: tuple[int, ...]()}
        for number, kept, first, amount in zip(
            *(x[order].tolist() for x in (owner, turn_offs[:, KEPT], branch, covered)), strict=True
        ):
            if amount > most.get(number, 0):
                most[number] = amount
                yield Offer(slots[number], kept, self._legs_from(first, traced))

    def _best_branches(self, turn_offs: Ints) -> Ints:
        """`best_branch` for many at once, by bisection."""
        forks, deadlines = self.tree.forks[turn_offs[:, NODE]], self.tree.branches["deadline"]
        first = np.where(turn_offs[:, ABOARD], forks["ride_first"], forks["first"])
        low, high = first, np.where(turn_offs[:, ABOARD], forks["ride_end"], forks["end"])
        while (unsettled := low < high).any():
            middle = (low + high) // 2
            lasts = deadlines[middle * unsettled] <= turn_offs[:, DEADLINE]
            low = np.where(unsettled & lasts, middle + 1, low)
            high = np.where(unsettled & ~lasts, middle, high)
        fresh = np.where(turn_offs[:, ABOARD], forks["ride_fresh"], forks["fresh"])
        dated = np.where(low > first, low - 1, DEAD_END)
        return np.where(turn_offs[:, DEADLINE] == IS_FRESH, fresh, dated)

    def _legs_from(self, first: int, traced: dict[int, Legs]) -> Legs:
        branches, legs, place = self.tree.branches, [], first
        while place not in traced:
            *_, leg, place = branches.item(place)
            legs += [leg] if leg != self.pools.free_run else []
        traced[first] = (*legs, *traced[place])
        return traced[first]

    def turn_offs(self, slot: Slot) -> Ints:
        """A row for each way on from its start, and from each of its legs."""
        key = slot.start, self.draft.routes.get(slot, ())
        if key not in self._turn_offs:
            self._turn_offs[key] = np.array(list(self._ways_on(Outline(*key))), np.int64).reshape(
                -1, 6
            )
        return self._turn_offs[key]

    def _ways_on(self, outline: Outline) -> Iterator[tuple[int, ...]]:
        network, number = self.network, self.network.starts[outline.start].pool
        pool = network.pools[number]
        until = network.timetable.departure[list(outline.legs)].tolist()
        until, kept = [*until, NEVER], 0
        for node, aboard, deadline in pool.entries[outline.start]:
            yield 0, node, aboard, flat_deadline(deadline, self.zero), -NEVER, until[0]
        if not (outline.legs and (route := outline.timed(network))):
            return
        for duty in route.duties(network):
            for move in (route.moves[n] for n in duty.places if route.moves[n].leg != NONE):
                kept += 1
                for way in pool.transitions.of(pool.node_of[move.leg]):
                    onward = flat_deadline(way.deadline(duty.deadline), self.zero)
                    yield kept, way.node, way.aboard, onward, move.arrival, until[kept]
