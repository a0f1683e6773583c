"""One step of a pool's fractional locomotive flow towards the routes that prices favour.

The flow is held as a share at every fork of the route tree: what part boards the leg, what part
goes to maintenance on arrival, what part runs through. A backward pass values the forks and moves
each share a little towards its better side; a forward pass then sends the locomotives down them.
Nothing is exponentiated, so no horizon or price can overflow.
"""

from typing import NamedTuple

import numpy as np

from locoplan.arrays import Floats, Ints, Singles

from ..arrays.pools import Pools, Records
from ..kernels.compiling import inlined, kernel
from ..kernels.simd import (
    WIDTH,
    Lanes,
    Packed,
    from_lane,
    larger,
    load,
    pack,
    smaller,
    store,
    total,
    unpack,
)
from .layers import EXPIRED, FRESH_LANE

ZERO, HALF, ONE = np.float32(0), np.float32(0.5), np.float32(1)
BARRED = np.float32(-1000)  # the value of a leg that the deadline forbids
STRANDED = np.float32(-1)  # of ending without the reserve: enough to forgo any train leg
STIFF = np.float32(0.1)  # keeps a share of 0 or 1 able to move
ENTRY_REWARD = 2.0  # an entry is a single choice, where a route is many
# The reward rises steeply up to one locomotive and gently beyond, to 1 at a crowd.
FIRST, FURTHER, CROWD = np.float32(0.6), np.float32(0.1), np.float32(4)
TRACE = np.float32(1e-3)  # less flow than this is none


class Shares(NamedTuple):
    board: Packed  # lanes by node
    board_fresh: Singles  # by node
    rest: Packed  # lanes by rest_row
    through: Packed  # lanes by through_row
    recent: Packed  # lanes by node: a running mean of the flow on its leg
    recent_total: Singles  # by node
    cost: Singles  # by node: of running its leg
    flow: Singles  # by node: the flow on its leg


class Scratch(NamedTuple):
    """Values on the way back, flows on the way forward."""

    standing: Singles
    aboard: Singles
    fresh: Singles


class Rates(NamedTuple):
    share: np.float32  # how fast shares follow a difference in value
    entry: np.float32  # how fast locomotives enter and leave service
    reward: np.float32  # the reward for keeping to the recent flow, which makes flows whole
    memory: np.float32  # the weight of this step in the recent flow


@inlined
def choose(shares: Packed, at: int, take: Lanes, leave: Lanes, rate: np.float32) -> Lanes:
    """A proximal step of the share that takes one side of a fork. Returns the fork's value."""
    old, gain = unpack(shares, at), take - leave
    new = smaller(larger(old + gain * (old * (ONE - old) + STIFF) * rate, ZERO), ONE)
    pack(shares, at, new)
    return leave + (old + new) * HALF * gain  # type: ignore[no-any-return]


@inlined
def choose_one(
    shares: Singles, at: int, take: np.float32, leave: np.float32, rate: np.float32
) -> np.float32:
    """`choose` for a fork without lanes."""
    old, gain = shares[at], take - leave
    new = min(max(old + gain * (old * (ONE - old) + STIFF) * rate, ZERO), ONE)
    shares[at] = new
    return leave + (old + new) * HALF * gain  # type: ignore[no-any-return]


@kernel
def value_forks(
    nodes: Records, first: int, prize: Singles, shares: Shares, scratch: Scratch, rates: Rates
) -> None:
    standing, aboard, fresh = scratch
    fresh[-1] = ZERO
    for index in range(len(nodes) - 1, -1, -1):
        node, row, at = nodes[index], (index + 1) * WIDTH, (first + index) * WIDTH
        stuck = STRANDED if node.must_go_on else ZERO
        onward = from_lane(node.turn_from, load(standing, node.turn_at), stuck)
        if node.rests:
            rested = from_lane(node.ending, fresh[node.rest], STRANDED)
            onward = choose(shares.rest, node.rest_row * WIDTH, rested, onward, rates.share)
        if node.runs_through:
            running = from_lane(node.through_from, load(aboard, node.through_at), BARRED)
            onward = choose(shares.through, node.through_row * WIDTH, running, onward, rates.share)
        ride = onward + (
            prize[node.leg] - shares.cost[first + index] - rates.reward * (FIRST + FURTHER)
        )
        if shares.recent_total[first + index] > ZERO:
            ride = ride + unpack(shares.recent, at) * rates.reward
        ride = from_lane(node.needed, ride, BARRED)
        ride_row = row if node.boarded else 0
        store(aboard, ride_row, ride)
        stuck = STRANDED if node.must_leave else ZERO
        waiting = from_lane(node.wait_from, load(standing, node.wait_at), stuck)
        store(standing, row, choose(shares.board, at, ride, waiting, rates.share))
        take, leave = aboard[ride_row + node.fresh], fresh[node.wait]
        fresh[index] = choose_one(shares.board_fresh, first + index, take, leave, rates.share)


@kernel
def enter(
    entries: Records, lanes: Ints, use: Floats, count: float, scratch: Scratch, rates: Rates
) -> None:
    """Move the use of one start's entries by their value less a locomotive, up to its count."""
    for index in range(len(entries)):
        node, lane = entries[index].node, lanes[index]
        if lane != EXPIRED:
            value = (
                scratch.fresh[node]
                if lane == FRESH_LANE
                else scratch.standing[(node + 1) * WIDTH + lane]
            )
            recent = min(use[index], ONE) * FIRST + min(use[index], CROWD) * FURTHER
            use[index] += rates.entry * (value - 1.0 + ENTRY_REWARD * rates.reward * (recent - 1.0))
    cut = 0.0
    while True:
        above, excess = 0, -count
        for amount in use:
            if amount > cut:
                above, excess = above + 1, excess + amount
        if above == 0 or excess / above <= cut:
            break
        cut = excess / above
    for index in range(len(use)):
        use[index] = max(use[index] - cut, 0.0)


@inlined
def add(array: Singles, at: int, first: int, lanes: Lanes) -> None:
    store(array, at, load(array, at) + from_lane(first, lanes, ZERO))


@kernel
def send_flow(nodes: Records, first: int, shares: Shares, scratch: Scratch, rates: Rates) -> None:
    standing, aboard, fresh = scratch
    for index in range(len(nodes)):
        node, row, at = nodes[index], (index + 1) * WIDTH, (first + index) * WIDTH
        here = load(standing, row)
        riding = here * unpack(shares.board, at)
        add(standing, node.wait_at, node.wait_from, here - riding)
        leaving = fresh[index] * shares.board_fresh[first + index]
        fresh[node.wait] += fresh[index] - leaving
        riding = riding + from_lane(node.fresh, from_lane(node.fresh + 1, ZERO, leaving), ZERO)
        if node.boarded:
            riding = riding + load(aboard, row)
        flow = total(riding)
        shares.flow[first + index] = flow
        recent = shares.recent_total[first + index]
        if flow < TRACE and recent == ZERO:
            continue
        recent += (flow - recent) * rates.memory
        kept = ONE if max(flow, recent) >= TRACE else ZERO
        shares.recent_total[first + index] = recent * kept
        old = unpack(shares.recent, at)
        crowd = smaller(riding, ONE) * FIRST + smaller(riding, CROWD) * FURTHER
        pack(shares.recent, at, (old + (crowd - old) * rates.memory) * kept)
        if node.runs_through:
            running = riding * unpack(shares.through, node.through_row * WIDTH)
            add(aboard, node.through_at, node.through_from, running)
            riding = riding - running
        if node.rests:
            resting = riding * unpack(shares.rest, node.rest_row * WIDTH)
            fresh[node.rest] += total(resting)
            riding = riding - resting
        add(standing, node.turn_at, node.turn_from, riding)


@kernel
def place_entries(
    nodes: Records, entries: Records, lanes: Ints, use: Floats, scratch: Scratch
) -> None:
    """Clear the scratch of its values, and put the entering locomotives in it."""
    for index in range(len(nodes)):
        store(scratch.standing, (index + 1) * WIDTH, ZERO)
        scratch.fresh[index] = ZERO
        if nodes[index].boarded:
            store(scratch.aboard, (index + 1) * WIDTH, ZERO)
    for index in range(len(entries)):
        if lanes[index] == FRESH_LANE:
            scratch.fresh[entries[index].node] += use[index]
        elif lanes[index] != EXPIRED:
            scratch.standing[(entries[index].node + 1) * WIDTH + lanes[index]] += use[index]


@kernel
def step_pools(
    chosen: Ints,
    pools: Pools,
    nodes: Records,
    lanes: Ints,
    count: Floats,
    use: Floats,
    prizes: Singles,
    shares: Shares,
    scratch: Scratch,
    rates: Rates,
) -> None:
    for pool in chosen:
        first = pools.first_node[pool]
        own = nodes[first : pools.first_node[pool + 1]]
        value_forks(own, first, prizes[pools.kind[pool]], shares, scratch, rates)
        starts = pools.first_start[pool], pools.first_start[pool + 1]
        for start in range(starts[0], starts[1]):
            a, b = pools.first_entry[start], pools.first_entry[start + 1]
            enter(pools.entries[a:b], lanes[a:b], use[a:b], count[start], scratch, rates)
        a, b = pools.first_entry[starts[0]], pools.first_entry[starts[1]]
        place_entries(own, pools.entries[a:b], lanes[a:b], use[a:b], scratch)
        send_flow(own, first, shares, scratch, rates)
