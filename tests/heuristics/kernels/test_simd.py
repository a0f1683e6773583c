import copy

import numpy as np
import pytest

from locoplan.heuristics.kernels import simd as lanes
from locoplan.heuristics.kernels.compiling import kernel


def test_lanes_are_their_numpy_bodies():
    def mixed(array, packed):
        a, b = lanes.load(array, 3), lanes.unpack(packed, lanes.WIDTH)
        result = lanes.from_lane(5, lanes.larger(a * b - 0.25, 0.0), lanes.smaller(a + b, 1.0))
        lanes.store(array, 1, result)
        lanes.pack(packed, 0, result)
        return lanes.total(result)

    random = np.random.default_rng(0)
    plain = (
        random.random(2 * lanes.WIDTH, np.float32),
        random.integers(0, lanes.WHOLE, 2 * lanes.WIDTH, np.int16),
    )
    compiled = copy.deepcopy(plain)
    assert kernel(mixed)(*compiled) == pytest.approx(mixed(*plain))
    assert np.array_equal(plain[0], compiled[0]) and np.array_equal(plain[1], compiled[1])
