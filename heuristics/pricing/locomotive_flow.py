"""One step of a pool's fractional locomotive flow towards the routes that prices favour.

The flow is held as a share at every fork of the route tree: what part boards the leg, and what
part takes each transition on arrival. A backward pass values the forks and moves
each share a little towards its better side; a forward pass then sends the locomotives down them.
Nothing is exponentiated, so no horizon or price can overflow.
"""

from typing import Any

import numpy as np

from locoplan.basics.arrays import Singles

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
    prefetch,
    smaller,
    store,
    total,
    unpack,
)
from .layers import EXPIRED, FRESH_LANE, Core
from .ports import balance_ports, price_exits, send_from_ports, value_ports
from .quantities import Quantities, in_units
from .state import HALF, ONE, ZERO, Rates, Scratch, Shares
from .ways import ABOARD, BARRED, RESTED, STRANDED

STIFF = np.float32(0.1)  # keeps a share of 0 or 1 able to move
ENTRY_REWARD = 2.0  # an entry is a single choice, where a route is many
# The reward rises steeply up to one locomotive and gently beyond, to 1 at the most rewarded.
FIRST, FURTHER, MOST_REWARDED = np.float32(0.6), np.float32(0.1), np.float32(4)
AHEAD = 6  # nodes; the rows of a core are scattered, and the passes would wait for memory
TRACE = np.float32(1e-3)  # less flow than this is none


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


@inlined
def rewarded(flow: np.float32) -> np.float32:
    return min(flow, ONE) * FIRST + min(flow, MOST_REWARDED) * FURTHER


@inlined
def gain(node: Any, prize: Singles, shares: Shares, rates: Rates) -> Lanes:
    """Of running the node's leg: its prize and the reward, less its cost."""
    flow, reward = shares.recent_total[node.number], rates.reward
    in_any_layer = reward * (rewarded(flow) * (ONE - rates.by_layer) - (FIRST + FURTHER))
    lanes = from_lane(0, prize[node.leg] - node.cost + in_any_layer, ZERO)
    if reward * flow > ZERO:
        lanes = lanes + unpack(shares.recent, node.number * WIDTH) * (reward * rates.by_layer)
    return lanes  # type: ignore[no-any-return]


@inlined
def ahead(way: Any, bonus: np.float32, scratch: Scratch) -> Lanes:
    """The value of a way on. One that stays aboard earns the `bonus`."""
    if way.line == RESTED:
        lanes = from_lane(0, scratch.fresh[way.at] - way.cost, ZERO)
    else:
        lanes = load(scratch.lanes, way.at) + ((bonus if way.line == ABOARD else ZERO) - way.cost)
    return from_lane(way.first_lane, lanes, way.otherwise)  # type: ignore[no-any-return]


@inlined
def value_forks(
    nodes: Records,
    ways: Records,
    prize: Singles,
    bonus: Singles,
    shares: Shares,
    scratch: Scratch,
    rates: Rates,
) -> None:
    standing, aboard, fresh = scratch.standing, scratch.aboard, scratch.fresh
    rate, reward = rates.share, rates.reward
    fresh[-1] = ZERO
    for index in range(len(nodes) - 1, -1, -1):
        node, row = nodes[index], (index + 1) * WIDTH
        at, soon = node.number * WIDTH, nodes[max(index - AHEAD, 0)]
        prefetch(shares.board, soon.number * WIDTH)
        prefetch(shares.recent, soon.number * WIDTH * (reward > ZERO))
        for place in range(soon.first_way + 1, soon.end_way):
            prefetch(shares.take, ways[place].share * WIDTH)
        way = ways[node.first_way]
        onward = from_lane(way.first_lane, load(standing, way.at) - way.cost, way.otherwise)
        for place in range(node.first_way + 1, node.end_way):
            taken = ahead(ways[place], bonus[node.leg], scratch)
            onward = choose(shares.take, ways[place].share * WIDTH, taken, onward, rate)
        ride = onward + gain(node, prize, shares, rates)
        ride, ride_row = from_lane(node.running, ride, BARRED), row * node.boarded
        store(aboard, ride_row, ride)
        stuck = STRANDED * np.float32(node.must_leave)
        waiting = from_lane(node.wait_from, load(standing, node.wait_at), stuck)
        store(standing, row, choose(shares.board, at, ride, waiting, rate))
        take, leave = aboard[ride_row + node.fresh], fresh[node.wait]
        fresh[index] = choose_one(shares.board_fresh, node.number, take, leave, rate)


@inlined
def entry_value(core: Core, scratch: Scratch, entry: int) -> np.float32:
    node, lane = core.entry_node[entry], core.entry_lane[entry]
    if lane == FRESH_LANE:
        return np.float32(scratch.fresh[node])
    return BARRED if lane == EXPIRED else np.float32(scratch.standing[(node + 1) * WIDTH + lane])


@inlined
def enter(
    pools: Pools,
    core: Core,
    start: int,
    cost: np.float32,
    shares: Shares,
    scratch: Scratch,
    rates: Rates,
) -> np.float32:
    """Move the use of a start's entries by their value less the cost. Returns their total."""
    first = pools.first_entry[start]
    use = shares.use[first : pools.first_entry[start + 1]]
    for place in range(len(use)):
        reward = ENTRY_REWARD * rates.reward * (rewarded(use[place]) - 1.0)
        use[place] += rates.entry * (entry_value(core, scratch, first + place) - cost + reward)
    # The nearest point within the start's count takes the same amount off all that stay above 0.
    cut, used = 0.0, 0.0
    while True:
        above, excess = 0, -shares.count[start]
        for place in range(len(use)):
            if use[place] > cut:
                above, excess = above + 1, excess + use[place]
        if above == 0 or excess / above <= cut:
            break
        cut = excess / above
    for place in range(len(use)):
        use[place] = max(use[place] - cut, 0.0)
        used += use[place]
    return np.float32(used)


@inlined
def add(array: Singles, at: int, first: int, lanes: Lanes) -> None:
    store(array, at, load(array, at) + from_lane(first, lanes, ZERO))


@inlined
def send_flow(
    nodes: Records,
    ways: Records,
    kind: int,
    shares: Shares,
    scratch: Scratch,
    totals: Quantities,
    rates: Rates,
) -> None:
    standing, aboard, fresh = scratch.standing, scratch.aboard, scratch.fresh
    for index in range(len(nodes)):
        node, row = nodes[index], (index + 1) * WIDTH
        number, at, here = node.number, node.number * WIDTH, load(standing, row)
        riding = here * unpack(shares.board, at)
        add(standing, node.wait_at, node.wait_from, here - riding)
        leaving = fresh[index] * shares.board_fresh[number]
        fresh[node.wait] += fresh[index] - leaving
        riding = riding + from_lane(node.fresh, from_lane(node.fresh + 1, ZERO, leaving), ZERO)
        if node.boarded:
            riding = riding + load(aboard, row)
        flow, recent = total(riding), shares.recent_total[number]
        shares.flow[number] = flow
        if flow < TRACE and recent == ZERO:
            continue
        totals.running[kind, node.leg] += in_units(flow)
        recent += (flow - recent) * rates.memory
        kept = ONE if max(flow, recent) >= TRACE else ZERO
        shares.recent_total[number] = recent * kept
        if rates.reward > ZERO:
            old = unpack(shares.recent, at)
            by_lane = smaller(riding, ONE) * FIRST + smaller(riding, MOST_REWARDED) * FURTHER
            pack(shares.recent, at, (old + (by_lane - old) * rates.memory) * kept)
        for place in range(node.end_way - 1, node.first_way, -1):
            way = ways[place]
            taking = riding * unpack(shares.take, way.share * WIDTH)
            riding = riding - taking
            if way.line == RESTED:
                fresh[way.at] += total(taking)
            else:
                add(scratch.lanes, way.at, way.first_lane, taking)
            if way.line == ABOARD:
                totals.staying[node.leg] += in_units(total(taking))
        add(standing, ways[node.first_way].at, ways[node.first_way].first_lane, riding)


@inlined
def start_cost(pools: Pools, start: int, worth: Quantities, rates: Rates) -> np.float32:
    return np.float32(rates.locomotive * pools.start_cost[start] - worth.entering[start])


@kernel
def step_pools(
    pools: Pools,
    core: Core,
    worth: Quantities,
    shares: Shares,
    scratch: Scratch,
    totals: Quantities,
    rates: Rates,
) -> None:
    for place in range(len(scratch.pools)):
        pool = scratch.pools[place]
        nodes = core.nodes[core.first_node[pool] : core.first_node[pool + 1]]
        first, end = pools.first_start[pool], pools.first_start[pool + 1]
        price_exits(core, pool, shares, scratch, rates)
        prize = worth.running[pools.kind[pool]]
        value_forks(nodes, core.ways, prize, worth.staying, shares, scratch, rates)
        value_ports(core, pool, start_cost(pools, first, worth, rates), shares, scratch, rates)
        for start in range(first, end):
            cost = start_cost(pools, start, worth, rates)
            totals.entering[start] = in_units(
                enter(pools, core, start, cost, shares, scratch, rates)
            )

        for index in range(len(nodes)):
            store(scratch.standing, (index + 1) * WIDTH, ZERO)
            store(scratch.aboard, (index + 1) * WIDTH * nodes[index].boarded, ZERO)
            scratch.fresh[index] = ZERO
        for entry in range(pools.first_entry[first], pools.first_entry[end]):
            node, lane = core.entry_node[entry], core.entry_lane[entry]
            if lane == FRESH_LANE:
                scratch.fresh[node] += shares.use[entry]
            elif lane != EXPIRED:
                scratch.standing[(node + 1) * WIDTH + lane] += shares.use[entry]
        totals.entering[first] += in_units(send_from_ports(core, pool, shares, scratch))
        send_flow(nodes, core.ways, pools.kind[pool], shares, scratch, totals, rates)
        balance_ports(core, pool, shares, scratch, rates)
