import copy
from dataclasses import dataclass

import numpy as np
import pytest

from locoplan.heuristics.kernels import simd
from locoplan.heuristics.kernels.bundles import Bundle
from locoplan.heuristics.kernels.compiling import _compiled


@dataclass(frozen=True, eq=False)
class Sample(Bundle):
    array: np.ndarray
    packed: np.ndarray
    table: np.ndarray
    first: int


def test_compiled_lanes_and_spans_are_their_numpy_bodies():
    def mixed(x):
        a, b = simd.load(x.array, 3), simd.unpack(x.packed, simd.WIDTH)
        result = simd.from_lane(x.first, simd.larger(a * b - 0.25, 0.0), simd.smaller(a + b, 1.0))
        simd.store(x.array, 1, result)
        simd.pack(x.packed, 0, result)
        x.table[1, 2] = len(x.table) + len(x.table[0]) * x.table[1][-1] + x.table[0][1:3][1]
        return simd.total(result) + simd.largest(result)

    random = np.random.default_rng(0)
    lanes = (
        random.random(2 * simd.WIDTH, np.float32),
        random.integers(0, simd.WHOLE, 2 * simd.WIDTH, np.int16),
    )
    plain = Sample(*lanes, random.integers(0, 9, (2, 5)), 5)
    compiled = copy.deepcopy(plain)
    assert _compiled(mixed)(compiled) == pytest.approx(mixed(plain))
    assert all(map(np.array_equal, plain.by_name().values(), compiled.by_name().values()))
