"""The Park-Miller generator: small, and the same everywhere."""

import numpy as np

from locoplan.basics.arrays import Ints

from .compiling import inlined

MODULUS = 2**31 - 1


def first_state(random: np.random.Generator) -> Ints:
    return random.integers(1, MODULUS, 1)


@inlined
def random_below(state: Ints, limit: int) -> int:
    state[0] = state[0] * 48271 % MODULUS
    return state[0] % limit  # type: ignore[no-any-return]
