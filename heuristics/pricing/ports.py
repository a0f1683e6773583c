"""How the flow of a repeating plan comes round: what an exit takes, its node gives back.

A port is an end with a price, and a start with a flow. That as much flows in as out is one more
priced constraint: the price follows the excess, and the flow grows as far as a turn from there
earns more than the price and its locomotives. Both also drift towards what the last pass found,
which damps their swing. An open plan has no ports, and these steps then do nothing.
"""

from typing import Any

import numpy as np

from ..kernels.compiling import inlined
from ..kernels.simd import WIDTH, Lanes, from_lane, larger, largest, load, smaller, store, total
from .layers import Core
from .state import HALF, ZERO, Rates, Scratch, Shares
from .ways import ABOARD, RESTED, STRANDED

LEVEL = np.float32(4)  # of the best port's value in each part: far above that of a dead end
# From a grid on a district's day. Following faster, flows go round long rotations for ever.
FOLLOWING = np.float32(0.03)  # of the way to the last pass's value and flow
GROWTH, PRICING = np.float32(3), np.float32(2)  # of the steps of entries, and of other prices
NOTHING = np.float32(2**-20)  # less flow is none; some processors crawl on tiny floats


@inlined
def read(scratch: Scratch, line: int, row: int, otherwise: np.float32) -> Lanes:
    if line == RESTED:
        lanes: Lanes = from_lane(1, otherwise, scratch.fresh[row])
    else:
        lanes = load(scratch.aboard if line == ABOARD else scratch.standing, (row + 1) * WIDTH)
    return lanes


@inlined
def write(scratch: Scratch, line: int, row: int, lanes: Lanes) -> None:
    if line == RESTED:
        scratch.fresh[row] = total(from_lane(1, ZERO, lanes))
    else:
        store(scratch.aboard if line == ABOARD else scratch.standing, (row + 1) * WIDTH, lanes)


@inlined
def price_ahead(shares: Shares, place: int, rates: Rates) -> Lanes:
    """As it will be if the excess stays. Answering to that, the flows settle."""
    at = place * WIDTH
    rise = load(shares.port_excess, at) * (rates.price * PRICING)
    return load(shares.port_value, at) + rise  # type: ignore[no-any-return]


@inlined
def price_exits(core: Core, pool: int, shares: Shares, scratch: Scratch, rates: Rates) -> None:
    for place in range(core.first_port[pool], core.first_port[pool + 1]):
        port = core.ports[place]
        write(scratch, port.line, port.row, price_ahead(shares, place, rates))


@inlined
def earned_from(port: Any, cost: np.float32, scratch: Scratch) -> Lanes:
    """By a turn that begins there, less its locomotives."""
    ahead = read(scratch, port.line, port.node, STRANDED)
    return ahead - cost * np.float32(port.periods)


@inlined
def value_ports(
    core: Core, pool: int, cost: np.float32, shares: Shares, scratch: Scratch, rates: Rates
) -> None:
    first, end, best = core.first_port[pool], core.first_port[pool + 1], shares.best_port
    for place in range(first, end):
        best[core.ports[place].part] = STRANDED
    for place in range(first, end):
        port, at = core.ports[place], place * WIDTH
        old, flow = load(shares.port_value, at), load(shares.port_flow, at)
        gain = earned_from(port, cost, scratch) - price_ahead(shares, place, rates)
        new = larger(old + gain * FOLLOWING, STRANDED)
        store(shares.port_value, at, new)
        best[port.part] = max(best[port.part], largest(new))
        growth = smaller(larger(gain * (rates.entry * GROWTH), -HALF), HALF)
        grown = flow + growth * (flow + from_lane(1, ZERO, port.seed))
        store(shares.port_flow, at, larger(grown, ZERO))
    # Only differences of value matter, and all rise or fall together while prices are off.
    for place in range(first, end):
        lift = LEVEL - best[core.ports[place].part]
        store(shares.port_value, place * WIDTH, load(shares.port_value, place * WIDTH) + lift)


@inlined
def send_from_ports(core: Core, pool: int, shares: Shares, scratch: Scratch) -> np.float32:
    """Returns the locomotives that this takes."""
    fleet = ZERO
    for place in range(core.first_port[pool], core.first_port[pool + 1]):
        port, flow = core.ports[place], load(shares.port_flow, place * WIDTH)
        write(scratch, port.line, port.row, from_lane(0, ZERO, ZERO))
        write(scratch, port.line, port.node, read(scratch, port.line, port.node, ZERO) + flow)
        fleet += total(flow) * np.float32(port.periods)
    return fleet


@inlined
def balance_ports(core: Core, pool: int, shares: Shares, scratch: Scratch, rates: Rates) -> None:
    for place in range(core.first_port[pool], core.first_port[pool + 1]):
        port, at = core.ports[place], place * WIDTH
        old = load(shares.port_flow, at)
        excess = old - read(scratch, port.line, port.row, ZERO)
        store(shares.port_excess, at, excess)
        store(shares.port_value, at, price_ahead(shares, place, rates))
        store(shares.port_flow, at, larger(old - excess * FOLLOWING - NOTHING, ZERO))
