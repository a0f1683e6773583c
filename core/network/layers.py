"""Deadlines in layers, exact or rounded."""

import numpy as np

from ..basics.arrays import Ints
from .pools import Pool
from .stops import NO_INTERVAL


class Layers:
    """A pool's deadlines in numbered layers. Layer n allows the arrivals up to the n-th mark.

    Marks at all of the pool's arrivals lose nothing, and with no marks there are no deadlines. A
    deadline between two marks counts as the earlier one, which tightens rule 6. Where `thresholds`
    lie before the marks, a deadline past a threshold counts as that mark, which relaxes the rule.
    Under rule 9 the marks come again in every period, and the numbers run on.
    """

    def __init__(self, pool: Pool, marks: Ints, thresholds: Ints | None = None) -> None:
        self.period, self.marks = pool.period, marks
        self._thresholds = marks if thresholds is None else thresholds
        # By node: the least layer that may run it, that may end a route with it, and that can run
        # any node from there on; then the layer of a FRESH locomotive that runs it.
        self.running, self.ending = self.least_for(pool.arrival), self.least_for(pool.end)
        self.lowest = self.least_for(pool.departure + 1)
        self.fresh = self.of(pool.renewed)

    @classmethod
    def at_most(cls, pool: Pool, depth: int | None, up: float = 0, offset: float = 0) -> "Layers":
        """The finest of which no more than `depth` are alive at one node, or else a single mark.

        With None they are exact, and with 0 there are no deadlines. `up` is the share of each layer
        that is rounded up, and `offset` the share of a layer by which the marks shift.
        """
        if depth == 0 or (pool.renewed - pool.departure >= NO_INTERVAL).all():
            return cls(pool, np.zeros(0, np.int64))
        times = np.union1d(pool.arrival, pool.end)
        times = np.unique(pool.period.folded(times)) if pool.period else times
        layers, count = cls(pool, times), len(times)
        while depth and layers.depth > depth and count > 1:
            count = max(min(count - 1, count * (depth + 1) // layers.depth), 1)
            places = np.ceil((np.arange(1, count + 1) - offset) * len(times) / count) - 1
            marks = places.astype(np.int64)
            marks[-1] = marks[-1] if pool.period else len(times) - 1  # the last needs a layer
            between = np.diff(marks, prepend=-1)
            lifts = np.minimum(up * between, between - 1).astype(np.int64)
            layers = cls(pool, times[marks], times[marks - lifts])
        return layers

    def with_marks(self, pool: Pool, times: Ints) -> "Layers":
        """Rounded down."""
        times = self.period.folded(times) if self.period else times
        return Layers(pool, np.union1d(self.marks, times))

    @property
    def a_period(self) -> int:
        """By how many layers a deadline falls when it is seen from one period later."""
        return len(self.marks)

    def _passed(self, marks: Ints, times: Ints) -> Ints:
        if not self.period:
            return marks.searchsorted(times, "right")
        within = marks.searchsorted(self.period.folded(times), "right")
        return self.period.number(times) * len(marks) + within

    def of(self, deadlines: Ints) -> Ints:
        return self._passed(self._thresholds, deadlines)

    def least_for(self, arrivals: Ints) -> Ints:
        """The least layer that allows each."""
        return self._passed(self.marks, arrivals - 1) + bool(len(self.marks))

    def deadline(self, layers: Ints) -> Ints:
        """The last arrival that each allows."""
        if not len(self.marks):
            return np.zeros_like(layers)
        periods, place = np.divmod(layers - 1, len(self.marks))
        return np.asarray(self.marks[place] + periods * (self.period.seconds if self.period else 0))

    @property
    def depth(self) -> int:
        """The most layers that are alive at one node."""
        return int((self.fresh - self.lowest).max(initial=0)) + 1
