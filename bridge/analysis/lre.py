"""The LRE algorithm (limited relative error): P(X > x), with its error under correlation.

At a level x the series is taken for a Markov chain with two states, above and not above. If v of
n values are above x, and c of those are followed by one that is not, then

    G = v/n,    ρ = 1 − (c/v) / (1 − G),    d² = (1 − G)/v · (1 + ρ)/(1 − ρ),

where ρ is the local correlation and d the relative error of G. omnetpp/LreRecorder.cc counts and
stops in the same way; a change here must be made there too.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bridge.analysis.batch_means import checked_values, joined
from bridge.analysis.estimate import checked_error, ratio_with_error
from bridge.arrays import ArrayLike, Floats, Ints
from bridge.errors import AnalysisError

BINS = 1024
CHECK_EVERY = 1000
DEFAULT_TAIL = 0.01
BATCHES = 64
_BLOCK = 1 << 16


def checked_tail(tail: float) -> float:
    if not 0 <= tail < 1:
        raise AnalysisError(f"a tail of {tail:g} is not a probability below 1; try 0.001")
    return float(tail)


@dataclass(frozen=True)
class LreResult:
    """One entry for each level x.

    `well_counted` holds with 1,000 values, 100 on each side of x, and 10 crossings; without it
    the error means little. `large_sample` adds 10 stays on each side (Görg 1997, eq. 5.20).

    `batch_error` is the relative error of G(x) by batch means. It does not assume first-order
    dependence, so where it is well above `relative_error`, LRE is too optimistic.
    """

    count: int
    levels: Floats
    ccdf: Floats
    local_correlation: Floats
    relative_error: Floats
    well_counted: NDArray[np.bool_]
    large_sample: NDArray[np.bool_]
    batch_error: Floats

    def reached(self, error: float, tail: float = DEFAULT_TAIL) -> bool:
        """Whether the lowest level, and every level with G(x) ≥ `tail`, has at most that error.

        The last of them, and all with G(x) ≤ 1/2, must be well counted. To ask more could take for
        ever: few values are as low as the lowest, and a queue's length never stays at its maximum.
        """
        if not self.levels.size:
            return False
        deciding = max(1, int(np.count_nonzero(self.ccdf >= tail)))
        trusted = self.well_counted | (self.ccdf > 0.5)
        met = trusted & (self.relative_error <= error)
        return bool(met[:deciding].all() and self.well_counted[deciding - 1])

    def optimism(self) -> float:
        """The median of `batch_error` over `relative_error`, at levels with a large sample."""
        ratios = self.batch_error[self.large_sample] / self.relative_error[self.large_sample]
        return float(np.median(ratios)) if ratios.size else math.nan


def _width_for(low: float, high: float) -> float:
    """The smallest power of two for which BINS bins ((k − 1)·width, k·width] cover the range."""
    size = max(abs(low), abs(high), 2.0**-900)
    width = math.ldexp(1.0, math.frexp(max(size * 2.0**-52, high / BINS - low / BINS))[1] - 1)
    while math.ceil(high / width) - math.ceil(low / width) >= BINS:
        width *= 2
    return width


class Lre:
    """Takes values block by block, in constant memory; `result()` may be asked for at any time.

    Without `levels`, they are the multiples of a power of two that doubles when the values outgrow
    1,024 of them. Every second level is then dropped, and the counts at the others stay exact.
    """

    def __init__(self, levels: ArrayLike | None = None) -> None:
        self.count = 0
        self._levels = None if levels is None else np.unique(checked_values(levels))
        bins = BINS if self._levels is None else self._levels.size + 1
        self._histograms = np.zeros((BATCHES, bins))
        self._batch_size = 1
        # A fall from bin a to bin b adds 1 at b and takes 1 at a: the running sum counts crossings.
        self._falls = np.zeros(bins)
        self._last = np.empty(0)
        self._low, self._high = math.inf, -math.inf
        self._width, self._first_bin = 0.0, 0

    def add(self, values: ArrayLike) -> None:
        series = checked_values(values, self.count)
        for start in range(0, series.size, _BLOCK):
            self._add_block(series[start : start + _BLOCK])

    def _add_block(self, block: Floats) -> None:
        low, high = min(self._low, float(block.min())), max(self._high, float(block.max()))
        if self._levels is None and (low, high) != (self._low, self._high):
            self._cover(low, high)
        size = self._falls.size
        bins = self._bins(np.concatenate([self._last, block]))
        fell = np.flatnonzero(bins[1:] < bins[:-1])
        self._falls += np.bincount(bins[fell + 1], minlength=size)
        self._falls -= np.bincount(bins[fell], minlength=size)

        while self.count + block.size > self._batch_size * BATCHES:
            halved = joined(self._histograms, BATCHES // 2)
            self._histograms = np.vstack([halved, np.zeros_like(halved)])
            self._batch_size *= 2
        first, filled = divmod(self.count, self._batch_size)
        ends = range(self._batch_size - filled, block.size, self._batch_size)
        for batch, piece in enumerate(np.split(bins[self._last.size :], ends), first):
            self._histograms[batch] += np.bincount(piece, minlength=size)
        self.count += block.size
        self._last = block[-1:].copy()

    def _bins(self, values: Floats) -> Ints:
        if self._levels is not None:
            return np.searchsorted(self._levels, values)
        return np.ceil(values / self._width).astype(np.int64) - self._first_bin

    def _cover(self, low: float, high: float) -> None:
        self._low, self._high = low, high
        used = np.flatnonzero(self._histograms.any(axis=0))
        edges = (self._first_bin + used).astype(np.float64) * self._width
        self._width = max(self._width, _width_for(low, high))
        self._first_bin = math.ceil(low / self._width)
        target = self._bins(edges)
        for counts in (*self._histograms, self._falls):
            counts[:] = np.bincount(target, counts[used], minlength=BINS)

    def result(self, batch_errors: bool = True) -> LreResult:
        """`batch_errors=False` leaves them NaN, which is many times faster."""
        histograms = self._histograms[: -(-self.count // self._batch_size)]
        counts, n = histograms.sum(axis=0), self.count
        above = n - np.cumsum(counts)
        if self._levels is None:
            kept = np.flatnonzero((counts > 0) & (above > 0))
            levels = (self._first_bin + kept).astype(np.float64) * self._width
        else:
            kept, levels = np.arange(self._levels.size), self._levels
        v, c = above[kept], np.cumsum(self._falls)[kept]
        batch_error = np.full(kept.size, np.nan)
        with np.errstate(divide="ignore", invalid="ignore"):
            ccdf = v / n
            correlation = np.maximum(1 - c / v / (1 - ccdf), -1)
            error = np.sqrt((1 - ccdf) / v * (1 + correlation) / (1 - correlation))
            if batch_errors and n > 1:
                sizes = histograms.sum(axis=1)
                by_batch = (sizes[:, None] - np.cumsum(histograms, axis=1))[:, kept]
                batch_error = ratio_with_error(by_batch, sizes)[1] / ccdf
        fewer = np.minimum(v, n - v)
        counted = (n >= 1000) & (fewer >= 100) & (c >= 10)
        large = counted & (fewer - c >= 10)
        return LreResult(n, levels, ccdf, correlation, error, counted, large, batch_error)


def lre(values: ArrayLike, levels: ArrayLike | None = None) -> LreResult:
    """LRE on a whole series."""
    counter = Lre(levels)
    counter.add(values)
    return counter.result()


def lre_until(
    blocks: Iterable[ArrayLike],
    error: float,
    tail: float = DEFAULT_TAIL,
    levels: ArrayLike | None = None,
    budget: int = 100_000_000,
) -> LreResult:
    """Takes values until the error is reached, which is checked after every thousand.

    It also ends with the blocks or at `budget` values: ask the result's `reached`.
    """
    error, tail = checked_error(error), checked_tail(tail)
    counter = Lre(levels)
    for block in blocks:
        series = checked_values(block, counter.count)[: budget - counter.count]
        while series.size:
            due = CHECK_EVERY - counter.count % CHECK_EVERY
            counter.add(series[:due])
            series = series[due:]
            if counter.count % CHECK_EVERY:
                break
            if counter.result(batch_errors=False).reached(error, tail):
                return counter.result()
        if counter.count >= budget:
            break
    return counter.result()


def spread_over_decades(ccdf: Floats, most: int) -> Ints:
    """Up to `most` rows of a falling series for a table: its body evenly, its tail by decades."""
    if ccdf.size <= most:
        return np.arange(ccdf.size)
    least = ccdf[ccdf > 0].min(initial=1.0)
    marks = np.r_[np.linspace(1, 0.1, most // 4), np.geomspace(0.1, least, most - most // 4)]
    return np.unique(np.minimum(np.searchsorted(-ccdf, -marks), ccdf.size - 1))
