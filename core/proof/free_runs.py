"""What free runs let a locomotive earn, for the verifier."""

from typing import Any

import numpy as np

from ..instance import Leg
from ..rules.ways import Ways
from .fronts import Front

SPAN = 2**42  # seconds: more than lies between any two times


class FreeRuns:
    """What a locomotive with a new deadline can earn, from each source and each time on."""

    def __init__(self, ways: Ways, legs: list[Leg], dtype: Any) -> None:
        self.ways, self._width = ways, len(legs)
        self._joined, leaves, stay_ends = ways.to_legs(legs)
        self._deadlines = leaves + ways.rules.maintenance_interval
        # Each source ranks the legs by those times. `_keys` holds them all as one sorted array.
        self._sources = np.arange(len(ways.sources))
        self._rank = stay_ends.argsort(axis=1).argsort(axis=1)
        self._keys = (np.sort(stay_ends) + self._sources[:, None] * SPAN).ravel()
        self._best = np.zeros((len(ways.sources), len(legs) + 1), dtype)  # from each rank on
        self._known_from = len(legs)  # no leg added so far has a lower rank

    def add_leg(self, place: int, ride: Front) -> None:
        if len(self._sources):
            rank = self._rank[:, place]
            values = ride.best(self._deadlines[:, place]) * self._joined[:, place]
            self._best[self._sources, rank] = np.maximum(self._best[self._sources, rank], values)
            end = max(rank.max(), self._known_from) + 1
            self._known_from = min(rank.min(), self._known_from)
            changed = self._best[:, self._known_from : end][:, ::-1]
            np.maximum.accumulate(changed, axis=1, out=changed)

    def leaving(self, source: Any, time: Any) -> Any:
        rank = self._keys.searchsorted(source * SPAN + time) - source * self._width
        return self._best[source, np.clip(rank, self._known_from, self._width)]
