"""Which models are worth building for an instance."""

from collections import defaultdict

import numpy as np

from locoplan.basics.arrays import ints
from locoplan.basics.errors import Fault, InputError
from locoplan.network.network import Network
from locoplan.network.stops import FRESH
from locoplan.runtime import memory

from .expansion import EXACT, NO_MAINTENANCE, Resolution
from .rings import estimated_arcs

LARGEST_BUILT = 1_000_000  # variables, which take about 2 GB
ALWAYS_BUILT = 20_000
LARGEST_TRIED = 20_000_000  # beyond this, the models that fit are too coarse to prove much
BYTES_A_VARIABLE = 2_000
# Pyomo and HiGHS before any model: resident, and mapped.
RESIDENT_BYTES, MAPPED_BYTES = 2**28, 2**30
TERMS_A_VARIABLE = 10  # take as much memory


def estimated_size(network: Network, resolution: Resolution = EXACT) -> int:
    """About how many variables the model has, or would weigh as much as, without building it."""
    origin = network.all_options.table.origin
    if resolution.depth != 0 and not network.complete:
        # The complete network is no smaller, and may itself be too large to make.
        pools = range(len(network.pools))
        least = sum(_arcs(network, pool, resolution) for pool in pools)
        if least > LARGEST_TRIED or network.completed is None:
            return max(least, LARGEST_TRIED + 1)
        network = resolution.network(network)
    # A train's row for a departure holds all its earlier ones from that station, and arrivals.
    terms = sum(
        int((np.bincount(origin[x]) ** 2).sum()) for x in network.options.by_train if len(x) > 9
    )
    arcs = sum(_arcs(network, pool, resolution) for pool in range(len(network.pools)))
    return arcs + sum(map(len, network.options.by_train)) + terms // TERMS_A_VARIABLE


def _arcs(network: Network, number: int, resolution: Resolution) -> int:
    """`expand` with each set of layers as the bits of an integer, counted from the lowest alive."""
    if network.period:
        return estimated_arcs(network, number, resolution)
    pool = network.pools[number]
    layers = resolution.layers(pool)
    lowest, last = layers.lowest.tolist(), int(layers.ending.max(initial=0))
    waiting, joining, fresh = defaultdict[int, int](int), defaultdict[int, int](int), set()
    entries = [(x.node, x.deadline) for own in pool.entries.values() for x in own]
    first = layers.of(ints(x[1] for x in entries)).tolist()
    for (node, deadline), layer in zip(entries, first, strict=True):
        if deadline == FRESH:
            fresh.add(node)
        elif layer >= lowest[node]:
            joining[node] |= 1 << layer - lowest[node]
    arcs = len(entries)
    table = pool.transitions
    heads = (table.first_heads(x, len(pool)) for x in (table.turns, table.rests, table.aboard))
    columns = pool.wait, *heads, layers.running, layers.fresh
    for node, row in enumerate(zip(*(x.tolist() for x in columns), strict=True)):
        wait, turn, rest, through, least, renewed = row
        base, old, new = lowest[node], waiting.pop(node, 0), joining.pop(node, 0)
        line = riding = old | new
        if node in fresh and renewed >= base:
            riding |= 1 << renewed - base
        riding = riding >> least - base << least - base
        ways = 1 + (rest >= 0 and base < last) + (through >= 0)
        arcs += (old & new).bit_count() + ways * riding.bit_count()
        for target, lines, bits in ((wait, waiting, line), (turn, joining, riding)):
            if target >= 0:
                lines[target] |= bits >> lowest[target] - base
        if through >= 0:
            joining[through] |= riding >> lowest[through] - base
        fresh.update([wait] * (node in fresh), [rest] * bool(riding))
    return arcs


def largest_built() -> int:
    """Fewer variables than the standard limit if this machine has no room for so many."""
    room = memory.free_bytes() - RESIDENT_BYTES
    if cap := memory.address_space():
        room = min(room, cap - MAPPED_BYTES)
    return min(LARGEST_BUILT, max(room // BYTES_A_VARIABLE, ALWAYS_BUILT))


def refuse_if_too_large(network: Network, whole: bool) -> None:
    """`whole`: the full model itself is needed, where a solve can make do with coarser ones."""
    if network.has_too_many_booked:
        cause = "too many booked locomotives for the exact model"
        raise InputError(Fault("", cause, "Use the heuristic, --method route-tree, or --force."))
    size, built = estimated_size(network), largest_built()
    nothing_fits = estimated_size(network, NO_MAINTENANCE) > built
    limit = built if whole or nothing_fits else LARGEST_TRIED
    # One pool is an order book's shape, where leaving maintenance out often proves the optimum.
    if nothing_fits or (size > limit and (whole or len(network.pools) > 1)):
        cause = (
            f"too large for the exact model: about {size:,} variables and "
            f"{size * BYTES_A_VARIABLE / 2**30:,.1f} GB of memory, where the limit is {limit:,}"
        )
        remedy = "Use the heuristic, --method route-tree, which also proves a bound, or --force."
        raise InputError(Fault("", cause, remedy))


def refinements(network: Network, force: bool) -> list[Resolution]:
    """Ever finer relaxations, each much smaller than the next, then the full model if it fits."""
    full = estimated_size(network)
    most = full if force else min(full, largest_built())
    resolutions, size = [], 0
    for resolution in (NO_MAINTENANCE, *(Resolution(2**power) for power in range(3, 10))):
        estimate = estimated_size(network, resolution)
        if 1.5 * size <= estimate <= min(most, full / 2.5):
            resolutions.append(resolution)
            size = estimate
    return [*resolutions, EXACT] if most == full else resolutions or [NO_MAINTENANCE]
