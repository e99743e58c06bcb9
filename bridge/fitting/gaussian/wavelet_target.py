"""A trace's correlation on all time scales, and how far a model's is from it."""

import numpy as np

from bridge.analysis.statistics import autocorrelation, log_spaced
from bridge.arrays import Floats

FIRST_LAGS = 10


class TimeScales:
    """The first lags, and for blocks of 2, 4, 8, … gaps the variance of the difference between
    neighbouring blocks' sums (the Haar wavelet variance), scaled to be 1 for independent gaps.

    Unlike far lags or the plain variance of block means, differences are not biased by the
    trace's own mean. A model gives its autocorrelation at `lags`, and is interpolated between.
    """

    def __init__(self, gaps: Floats, longest: int | None = None) -> None:
        count = len(gaps)
        longest = max(2, min(longest or count, count // 8))
        # The slowest time constant worth having. In a long trace it stays further below the
        # length: no queue feels the difference, but every simulation would converge more slowly.
        self.slowest = min(longest / 2, max(count / 128, 8000))
        self.blocks = 2 ** np.arange(1, longest.bit_length())
        top = 2 * int(self.blocks[-1])
        self.lags = np.union1d(
            np.arange(1, min(top, 32) + 1), log_spaced(1, top, 9 * len(self.blocks))
        )
        self.first = autocorrelation(gaps, min(FIRST_LAGS, top, count - 1))[1:]
        sums = np.append(0.0, np.cumsum((gaps - gaps.mean()) / gaps.std()))
        self.wavelet = np.array([_wavelet_variance(sums, size) for size in self.blocks.tolist()])
        self._to_wavelet = np.array([self._weights(size) for size in self.blocks.tolist()])
        # Sampling error, and an allowance: no model is asked to be exact.
        self._first_error = np.hypot(0.01, 2 / np.sqrt(count))
        self._wavelet_error = np.hypot(0.05, np.sqrt(2 * self.blocks / count))

    def _weights(self, size: int) -> Floats:
        """The variance is 1 + Σ w(h) ρ(h); these are the weights of ρ at `lags`."""
        h = np.arange(1, 2 * size)
        w = np.where(h < size, 2 - 3 * h / size, h / size - 2)
        cell, part = np.divmod(np.interp(h, self.lags, np.arange(len(self.lags))), 1)
        room = len(self.lags) + 1
        before = np.bincount(cell.astype(int), w * (1 - part), room)
        return (before + np.bincount(cell.astype(int) + 1, w * part, room))[:-1].astype(np.float64)

    def misfit(self, acf: Floats) -> Floats:
        """The differences from the trace, in units of what is tolerable."""
        floor = 0.01  # below it the gaps are as good as periodic
        modelled = np.maximum(1 + self._to_wavelet @ acf, 0) + floor
        return np.append(
            (acf[: len(self.first)] - self.first)
            / self._first_error
            / np.sqrt(self.lags[: len(self.first)]),
            np.log(modelled / (self.wavelet + floor)) / self._wavelet_error,
        )


def _wavelet_variance(sums: Floats, size: int) -> float:
    step = max(1, size // 8)
    at = sums[::step]
    apart = size // step
    return float(
        np.mean((at[2 * apart :] - 2 * at[apart:-apart] + at[: -2 * apart]) ** 2) / (2 * size)
    )
