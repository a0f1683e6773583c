"""How far each node is from lying on a best route, so that steps can pass over the hopeless.

The passes are those of `step_pools`, with the better side of every fork in place of shares.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from locoplan.basics.arrays import Flags, Ints, Singles

from ..arrays.pools import Pools, Records
from ..arrays.problem import Problem
from ..kernels.bundles import Bundle
from ..kernels.compiling import inlined, kernel
from ..kernels.simd import WIDTH, Lanes, from_lane, larger, largest, load, rows, store
from .layers import EXPIRED, FRESH_LANE, Core
from .locomotive_flow import TRACE, ahead, entry_value, gain, start_cost
from .ports import earned_from, price_ahead, price_exits, read, write
from .quantities import Quantities
from .state import ZERO, Rates, Scratch, Shares
from .ways import ABOARD, BARRED, RESTED, STRANDED

IDLE = 4 * TRACE  # of recent flow


@dataclass(frozen=True, eq=False)
class Losses(Bundle):
    ride: Singles  # lanes by node of one pool: the value of the best way on from its leg
    best: Singles  # by start: the value of its best route, or its cost
    port_best: Singles  # lanes by port: the same, for a turn that begins there
    loss: Singles  # by node of all pools: what the best route through it loses on the best of all


@inlined
def lift(array: Singles, at: int, first: int, lanes: Lanes) -> None:
    store(array, at, larger(load(array, at), from_lane(first, lanes, BARRED)))


@inlined
def best_ways_on(
    nodes: Records,
    ways: Records,
    prize: Singles,
    bonus: Singles,
    shares: Shares,
    scratch: Scratch,
    rides: Singles,
    rates: Rates,
) -> None:
    standing, fresh = scratch.standing, scratch.fresh
    fresh[-1] = ZERO
    for index in range(len(nodes) - 1, -1, -1):
        node, row = nodes[index], (index + 1) * WIDTH
        onward = from_lane(0, BARRED, BARRED)
        for place in range(node.first_way, node.end_way):
            onward = larger(onward, ahead(ways[place], bonus[node.leg], scratch))
        ride = from_lane(node.running, onward + gain(node, prize, shares, rates), BARRED)
        store(rides, row, ride)
        store(scratch.aboard, row * node.boarded, ride)
        waiting = from_lane(node.wait_from, load(standing, node.wait_at), STRANDED)
        store(standing, row, larger(ride, waiting))
        fresh[index] = max(rides[row + node.fresh], fresh[node.wait])


@inlined
def best_ways_there(
    nodes: Records,
    ways: Records,
    prize: Singles,
    bonus: Singles,
    shares: Shares,
    scratch: Scratch,
    losses: Losses,
    rates: Rates,
) -> None:
    standing, aboard, fresh = scratch.standing, scratch.aboard, scratch.fresh
    for index in range(len(nodes)):
        node, row = nodes[index], (index + 1) * WIDTH
        here = load(standing, row)
        lift(standing, node.wait_at, node.wait_from, here)
        fresh[node.wait] = max(fresh[node.wait], fresh[index])
        leaving = from_lane(node.fresh, from_lane(node.fresh + 1, BARRED, fresh[index]), BARRED)
        here = larger(larger(here, leaving), load(aboard, row))
        losses.loss[node.number] = -largest(here + load(losses.ride, row))
        here = from_lane(node.running, here + gain(node, prize, shares, rates), BARRED)
        for place in range(node.first_way, node.end_way):
            way = ways[place]
            if way.line == RESTED:
                fresh[way.at] = max(fresh[way.at], largest(here) - way.cost)
            else:
                earned = (bonus[node.leg] if way.line == ABOARD else ZERO) - way.cost
                lift(scratch.lanes, way.at, way.first_lane, here + earned)


@kernel
def find_losses(
    pools: Pools,
    core: Core,
    worth: Quantities,
    shares: Shares,
    scratch: Scratch,
    losses: Losses,
    rates: Rates,
) -> None:
    standing, fresh, entries = scratch.standing, scratch.fresh, pools.first_entry
    for place in range(len(scratch.pools)):
        pool = scratch.pools[place]
        nodes = core.nodes[core.first_node[pool] : core.first_node[pool + 1]]
        first, end = pools.first_start[pool], pools.first_start[pool + 1]
        prize = worth.running[pools.kind[pool]]
        price_exits(core, pool, shares, scratch, rates)
        best_ways_on(nodes, core.ways, prize, worth.staying, shares, scratch, losses.ride, rates)
        for start in range(first, end):
            losses.best[start] = start_cost(pools, start, worth, rates)
            for entry in range(entries[start], entries[start + 1]):
                losses.best[start] = max(losses.best[start], entry_value(core, scratch, entry))
        cost = start_cost(pools, first, worth, rates)
        for number in range(core.first_port[pool], core.first_port[pool + 1]):
            port = core.ports[number]
            best = larger(earned_from(port, cost, scratch), price_ahead(shares, number, rates))
            store(losses.port_best, number * WIDTH, best + cost * np.float32(port.periods))

        for index in range(len(nodes)):
            store(standing, (index + 1) * WIDTH, BARRED)
            store(scratch.aboard, (index + 1) * WIDTH, BARRED)
            fresh[index] = BARRED
        for entry in range(entries[first], entries[end]):
            at, lane = core.entry_node[entry], core.entry_lane[entry]
            value = -losses.best[pools.entries[entry].start]
            if lane == FRESH_LANE:
                fresh[at] = max(fresh[at], value)
            elif lane != EXPIRED:
                standing[(at + 1) * WIDTH + lane] = max(standing[(at + 1) * WIDTH + lane], value)
        for number in range(core.first_port[pool], core.first_port[pool + 1]):
            port, begun = core.ports[number], ZERO - load(losses.port_best, number * WIDTH)
            known = read(scratch, port.line, port.node, BARRED)
            write(scratch, port.line, port.node, larger(known, begun))
        best_ways_there(nodes, core.ways, prize, worth.staying, shares, scratch, losses, rates)


def promising(
    problem: Problem,
    whole: Core,
    worth: Quantities,
    shares: Shares,
    parts: list[Scratch],
    rates: Rates,
    more: int,
) -> Flags:
    """The nodes that have flow, and so many `more` that lose least."""
    pools, jobs = problem.pools, []
    best, loss = np.zeros(len(pools.pool_of), np.float32), np.zeros(len(pools.nodes), np.float32)
    port_best = rows(len(whole.ports))
    for scratch in parts:
        losses = Losses(rows(len(scratch.fresh)), best, port_best, loss)
        jobs.append(partial(find_losses, pools, whole, worth, shares, scratch, losses, rates))
    problem.threads.run(jobs)
    kept = shares.recent_total >= IDLE
    kept[least(np.where(kept, np.inf, loss), min(more, len(loss) - 1))] = True
    return kept


def least(values: Singles, count: int) -> Ints:
    """As np.argpartition, whose choice among equal values depends on the processor."""
    limit = np.partition(values, count)[count]
    return np.concatenate([np.flatnonzero(values < limit), np.flatnonzero(values == limit)])[:count]
