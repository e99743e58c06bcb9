"""Cuts a trace into segments of nearly constant rate, and sorts them into classes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.fitting.auto.splitting import classes, split
from bridge.fitting.auto.traffic import Traffic

_MAX_PLACES = 300_000  # at which a cut is looked for
_TYPICAL_SPEED = 1.5  # of a link, over the mean rate


def best_cuts(traffic: Traffic, most: int) -> Ints:
    """The arrivals at which segments end, the most important first.

    The curve of cumulative work is split where it lies furthest from its chord (Douglas-Peucker).
    The distance is perpendicular, since an error of work matters little during an overload, and
    one of time matters little during a pause.
    """
    stride = len(traffic) // _MAX_PLACES + 1
    places = np.arange(len(traffic) + 1)
    if stride > 1:  # both ends of a pause remain possible
        pauses = np.flatnonzero(traffic.gaps > 4 * stride)
        places = np.unique(np.concatenate([places[::stride], pauses, pauses + 1, places[-1:]]))
    time = traffic.times[places] * _TYPICAL_SPEED
    work = np.append(0.0, np.cumsum(traffic.work))[places]

    def best(first: int, last: int) -> tuple[float, int]:
        across, up = time[last] - time[first], work[last] - work[first]
        offsets = work[first:last] * across - time[first:last] * up
        distances = np.abs(offsets[1:] - offsets[0])
        place, count = int(distances.argmax()), places[last] - places[first]
        return distances[place] / (np.hypot(across, up) + 1e-12) * count**0.1, first + 1 + place

    return places[split(len(places) - 1, best, most, 1e-6)]


@dataclass(frozen=True, eq=False)
class Segments:
    traffic: Traffic
    cuts: Ints  # rising, from 0 to the number of gaps

    @cached_property
    def counts(self) -> Ints:
        return np.diff(self.cuts)

    def sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.cuts[:-1])

    def each_arrival(self, values: np.ndarray) -> np.ndarray:
        return np.repeat(values, self.counts)

    @cached_property
    def durations(self) -> Floats:
        return self.sums(self.traffic.gaps)

    @cached_property
    def work(self) -> Floats:
        return self.sums(self.traffic.work)

    @cached_property
    def rates(self) -> Floats:
        """Work in a unit of time, kept away from zero and from infinity."""
        return (self.work + 0.1) / (self.durations + 0.01 * self.counts)

    @cached_property
    def levels(self) -> Floats:
        """The log rate, flattened where links are idle or overloaded anyway."""
        return np.log((self.rates + 0.4) / (1 + self.rates / 8))

    def classes(self, most: int, rate_weight: float = 3.0) -> Ints:
        """By rate, mean gap, mean size, largest sizes and burstiness, in the order of rate."""
        mean_gaps = self.durations / self.counts
        busy = self.sums(np.minimum(self.traffic.gaps, self.each_arrival(mean_gaps)))
        points = np.column_stack(
            [
                rate_weight * self.levels,
                np.log(mean_gaps + 0.03),
                1.5 * np.log(self.work / self.counts + 0.05),
                1.5 * np.log(self.sums(self.traffic.work**2) / (self.work + 1e-9) + 1),
                2 * busy / (self.durations + 1e-9),
            ]
        )
        labels = classes(points, self.counts**0.7, most)
        means = np.bincount(labels, self.levels * self.counts) / np.bincount(labels, self.counts)
        return np.argsort(np.argsort(means))[labels]
