"""Names for the array types in use."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Flags = NDArray[np.bool_]


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def joined(parts: Iterable[Ints]) -> Ints:
    return np.concatenate([np.empty(0, np.int64), *parts])


def offsets(lengths: Iterable[int]) -> Ints:
    """Where each part of `joined` begins, then where the last one ends."""
    return np.cumsum(ints([0, *lengths]))


def place_among_equals(ordered: Ints) -> Ints:
    """For each of some sorted values, how many like it come before it."""
    return np.arange(len(ordered)) - np.searchsorted(ordered, ordered)


def matches(ordered: Ints, values: Ints) -> tuple[Ints, Ints]:
    """Every pair of the place of a value, and of one like it among some that are sorted."""
    first, end = np.searchsorted(ordered, values), np.searchsorted(ordered, values, "right")
    place = np.repeat(np.arange(len(values)), end - first)
    return place, first[place] + place_among_equals(place)
