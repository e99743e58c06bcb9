"""The mean of a correlated series, with its standard error, in one pass and constant memory.

The series is cut into a few hundred short batches, which double in length as it grows. The
warm-up is dropped from their start, and the rest are joined into a few long ones for the error.
"""

from dataclasses import dataclass

import numpy as np

from bridge.analysis.estimate import Estimate, ratio_estimate
from bridge.arrays import ArrayLike, Floats
from bridge.errors import AnalysisError

SHORT_BATCHES = 512
MIN_VALUES = 16
# Batches are four times as long as pieces whose lag-1 correlation is below this limit. Where the
# correlation decays exponentially, the error is then too small by 5% at most.
PIECES_PER_BATCH = 4
CORRELATION_LIMIT = 0.2
BATCH_COUNTS = (32, 16)
BATCHES_IF_DEPENDENT = 8


def checked_values(values: ArrayLike, already: int = 0) -> Floats:
    try:
        series = np.atleast_1d(np.asarray(values, dtype=np.float64))
    except (TypeError, ValueError) as error:
        raise AnalysisError(f"the values are not numbers ({error})") from error
    if series.ndim != 1:
        raise AnalysisError(f"the values have shape {series.shape}; give a one-dimensional array")
    if not np.isfinite(series).all():
        first = int(np.argmin(np.isfinite(series)))
        raise AnalysisError(
            f"value {already + first + 1} is {series[first]}; remove what is not a finite number"
        )
    return series


def joined(rows: Floats, count: int) -> Floats:
    """Sums of neighbouring rows: `count` of them, or as many as there are rows."""
    count = min(count, len(rows))
    return np.add.reduceat(rows, np.arange(count) * len(rows) // count, axis=0)


def warm_up_length(means: Floats) -> int:
    """How many batches to drop from the start: at most half.

    The cut minimises the variance of the rest over its length (the MSER rule). Chance alone
    always offers a small gain, and taking it would trim real peaks, so a tenth must be gained.
    """
    backwards = (means - np.median(means))[::-1]
    kept = np.arange(1.0, len(means) + 1)
    spread = (np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / kept) / kept**2
    by_cut = spread[::-1][: len(means) // 2 + 1]
    cut = int(np.argmin(by_cut))
    return cut if by_cut[cut] < 0.9 * by_cut[0] else 0


def _lag_one(sums: Floats, weights: Floats) -> float:
    residuals = sums - weights * (sums.sum() / weights.sum())
    spread = residuals @ residuals
    return float(residuals[1:] @ residuals[:-1] / spread) if spread > 0 else 0.0


def batch_count(sums: Floats, weights: Floats) -> tuple[int, float, bool]:
    """How many long batches to make, the correlation that was checked, and whether it passed."""
    for count in BATCH_COUNTS:
        pieces = count * PIECES_PER_BATCH
        correlation = _lag_one(joined(sums, pieces), joined(weights, pieces))
        if correlation < CORRELATION_LIMIT:
            return min(count, len(sums) // 2), correlation, True
    return BATCHES_IF_DEPENDENT, correlation, False


@dataclass(frozen=True)
class BatchMeansResult:
    """If `independent` is false the series is too short for its memory, and the error too small."""

    mean: Estimate
    count: int
    warm_up: int
    batches: int
    correlation: float
    independent: bool

    @property
    def batch_size(self) -> int:
        return (self.count - self.warm_up) // self.batches


class BatchMeans:
    """Takes values block by block; `result()` may be asked for at any time."""

    def __init__(self) -> None:
        self.count = 0
        self._size = 1
        self._sums = np.zeros(SHORT_BATCHES)
        # Sums are taken from the first value, so that a large offset costs no digits.
        self._origin = 0.0

    def add(self, values: ArrayLike) -> None:
        series = checked_values(values, self.count)
        if not series.size:
            return
        if not self.count:
            self._origin = float(series[0])
        while self.count + series.size > self._size * SHORT_BATCHES:
            self._sums = np.pad(joined(self._sums, SHORT_BATCHES // 2), (0, SHORT_BATCHES // 2))
            self._size *= 2
        first, filled = divmod(self.count, self._size)
        starts = np.maximum(np.arange(-filled, series.size, self._size), 0)
        self._sums[first : first + starts.size] += np.add.reduceat(series - self._origin, starts)
        self.count += series.size

    def result(self, warm_up: bool = True) -> BatchMeansResult:
        """`warm_up=False` keeps the start of a series that is known to be stationary."""
        if self.count < MIN_VALUES:
            raise AnalysisError(
                f"{self.count} values are too few for batch means; give at least {MIN_VALUES}"
            )
        sizes = np.diff(np.r_[0 : self.count : self._size, self.count]).astype(float)
        # The unit must not matter, even where squares would overflow or underflow.
        unit = float(np.abs(self._sums).max()) or 1.0
        sums = self._sums[: sizes.size] / unit
        cut = warm_up_length(sums[:-1] / sizes[:-1]) if warm_up else 0
        sums, sizes = sums[cut:], sizes[cut:]
        batches, correlation, independent = batch_count(sums, sizes)
        offset = ratio_estimate(joined(sums, batches), joined(sizes, batches))
        mean = Estimate(self._origin + offset.value * unit, offset.error * unit, offset.freedom)
        return BatchMeansResult(
            mean, self.count, cut * self._size, batches, correlation, independent
        )


def batch_means(values: ArrayLike, warm_up: bool = True) -> BatchMeansResult:
    """The mean of a whole series, with its error."""
    batches = BatchMeans()
    batches.add(values)
    return batches.result(warm_up)
