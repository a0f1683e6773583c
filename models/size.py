"""Which models are worth building for an instance."""

from locoplan.errors import Fault, InputError
from locoplan.models.expansion import EXACT, NO_MAINTENANCE, Grain, estimated_size
from locoplan.network import Network

LARGEST_BUILT = 1_000_000  # variables, which take about 2 GB
LARGEST_TRIED = 20_000_000  # beyond this, the models that fit are too coarse to prove much
BYTES_A_VARIABLE = 2_000


def refuse_if_too_large(network: Network, whole: bool) -> None:
    """`whole`: the full model itself is needed, where a solve can make do with coarser ones."""
    size, limit = estimated_size(network), LARGEST_BUILT if whole else LARGEST_TRIED
    if size > limit or estimated_size(network, NO_MAINTENANCE) > LARGEST_BUILT:
        cause = (
            f"too large for the exact model: about {size:,} variables and "
            f"{size * BYTES_A_VARIABLE / 2**30:,.0f} GB of memory, where the limit is {limit:,}"
        )
        remedy = "Use the heuristic, --method route-tree, which also proves a bound, or --force."
        raise InputError(Fault("", cause, remedy))


def ladder(network: Network, force: bool) -> list[Grain]:
    """Ever finer relaxations, each much smaller than the next, then the full model if it fits."""
    full = estimated_size(network)
    most = full if force else min(full, LARGEST_BUILT)
    grains, size = [], 0
    for grain in (NO_MAINTENANCE, *(Grain(2**power) for power in range(3, 10))):
        estimate = estimated_size(network, grain)
        if 1.5 * size <= estimate <= min(most, full / 2.5):
            grains.append(grain)
            size = estimate
    return [*grains, EXACT] if most == full else grains or [NO_MAINTENANCE]
