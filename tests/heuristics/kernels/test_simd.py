import copy

import numpy as np
import pytest

from locoplan.heuristics.kernels import simd
from locoplan.heuristics.kernels.compiling import kernel


def test_lanes_are_their_numpy_bodies():
    def mixed(array, packed):
        a, b = simd.load(array, 3), simd.unpack(packed, simd.WIDTH)
        result = simd.from_lane(5, simd.larger(a * b - 0.25, 0.0), simd.smaller(a + b, 1.0))
        simd.store(array, 1, result)
        simd.pack(packed, 0, result)
        return simd.total(result)

    random = np.random.default_rng(0)
    plain = (
        random.random(2 * simd.WIDTH, np.float32),
        random.integers(0, simd.WHOLE, 2 * simd.WIDTH, np.int16),
    )
    compiled = copy.deepcopy(plain)
    assert kernel(mixed)(*compiled) == pytest.approx(mixed(*plain))
    assert np.array_equal(plain[0], compiled[0]) and np.array_equal(plain[1], compiled[1])
