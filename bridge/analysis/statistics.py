"""Descriptive statistics of a series of gaps."""

from typing import Any

import numpy as np

from bridge.arrays import ArrayLike, Floats


def log_spaced(low: int, high: int, count: int) -> np.ndarray:
    """At most `count` distinct integers from `low` to `high`, even on a logarithmic axis."""
    return np.unique(np.rint(np.geomspace(low, max(low, high), count)).astype(np.int64))


def autocorrelation(x: ArrayLike, max_lag: int) -> Floats:
    """ρ(0), ..., ρ(max_lag), where ρ(k) = Σ (xₜ − x̄)(xₜ₊ₖ − x̄) / Σ (xₜ − x̄)².

    It is 0 at lags that the series is too short for, and after lag 0 for a constant series.
    """
    from scipy import fft

    values = np.asarray(x, dtype=np.float64)
    result = np.zeros(max_lag + 1)
    result[0] = 1.0
    if values.size < 2 or np.ptp(values) == 0:
        return result
    reach = min(max_lag, values.size - 1)
    # Dividing by the range keeps the squares from overflowing or vanishing in any unit.
    mean, span = values.mean(), np.ptp(values)
    # Block by block, so that for few lags the time is linear and the memory constant.
    size = fft.next_fast_len(min(values.size, max(32 * reach, 1 << 15)) + reach, real=True)
    block, spectrum = size - reach, np.zeros(size // 2 + 1, np.complex128)
    for start in range(0, values.size, block):
        part = (values[start : start + size] - mean) / span
        ahead = fft.rfft(part, size)
        spectrum += ahead * (ahead if part.size <= block else fft.rfft(part[:block], size)).conj()
    sums = fft.irfft(spectrum, size, overwrite_x=True)[: reach + 1]
    result[: reach + 1] = sums / sums[0]
    return result


def joint_moment(x: Floats, i: int, j: int, lag: int = 1) -> float:
    """The mean of x[t]^i · x[t + lag]^j; NaN if the series has no such pair."""
    if x.size <= lag:
        return float("nan")
    return float(np.mean(x[: x.size - lag] ** i * x[lag:] ** j))


def local_correlation(x: Floats, levels: Floats) -> Floats:
    """For each level, the correlation between "a value is above it" and "the next one is".

    It is NaN at a level with all values on one side.
    """
    result = np.full(levels.size, np.nan)
    for index, level in enumerate(levels + tie_width(levels)):
        above = x > level
        highs, lows = np.count_nonzero(above[:-1]), np.count_nonzero(~above[:-1])
        if highs and lows:
            falls = np.count_nonzero(above[:-1] > above[1:])
            rises = np.count_nonzero(above[:-1] < above[1:])
            result[index] = 1 - falls / highs - rises / lows
    return result


def variance_time(x: Floats, sizes: ArrayLike) -> Floats:
    """The variance of the means of blocks of each size, over the variance of the series.

    It is 1/size for independent values, and size^(2H − 2) for fractional Gaussian noise.
    """
    sums = np.concatenate([[0.0], np.cumsum((x - x.mean()) / x.std())])
    return np.array([np.var(np.diff(sums[::size]) / size, ddof=1) for size in np.asarray(sizes)])


def tie_width(values: Floats) -> Floats:
    """Values this close count as equal, so that rounded gaps still match a model's atom."""
    return np.maximum(np.abs(values) * 1e-8, np.finfo(np.float64).tiny)


def ks_distance(gaps: ArrayLike, model: Any) -> float:
    """The largest difference between the gaps' distribution function and `model.cdf`.

    Both functions are monotone, so their values at two gaps bound the difference at all gaps
    between. Only stretches that could hold a larger difference are looked into, and a million
    gaps cost a few thousand evaluations of the model.
    """
    values, counts = np.unique(np.asarray(gaps, dtype=np.float64), return_counts=True)
    upper = np.cumsum(counts) / counts.sum()
    lower = upper - counts / counts.sum()
    slack = tie_width(values)
    at, before = np.full(values.size, np.nan), np.full(values.size, np.nan)
    distance = 0.0
    fresh = np.unique(np.linspace(0, values.size - 1, 256).astype(np.int64))
    known = fresh
    while fresh.size:
        at[fresh] = model.cdf(values[fresh] + slack[fresh])
        before[fresh] = model.cdf(values[fresh] - slack[fresh])
        differences = [upper[fresh] - at[fresh], before[fresh] - lower[fresh]]
        distance = max(distance, float(np.max(differences)))
        left, right = known[:-1], known[1:]
        bound = np.maximum(lower[right] - at[left], before[right] - upper[left])
        fresh = ((left + right) // 2)[(bound > distance) & (right - left > 1)]
        known = np.union1d(known, fresh)
    return distance
