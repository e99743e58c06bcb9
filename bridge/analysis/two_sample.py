"""Tests that two samples have one distribution. Their p-values assume independent values."""

from dataclasses import dataclass

import numpy as np

from bridge.analysis.statistics import tie_width
from bridge.arrays import Floats

INDEPENDENCE_NOTE = (
    "The p-values assume independent gaps. Correlation makes them too small, and in a long trace "
    "a difference too slight to matter is significant, so judge by the distance and the queues."
)
_MAX_BINS = 50
_MIN_IN_A_BIN = 10


@dataclass(frozen=True)
class TwoSampleTests:
    ks_statistic: float
    ks_p_value: float
    chi_square: float
    degrees_of_freedom: int
    chi_square_p_value: float


def _up_to(ordered: Floats, x: Floats) -> np.ndarray:
    return np.searchsorted(ordered, x + tie_width(x), side="right")


def _lead(first: Floats, second: Floats) -> float:
    """How far the first sample's distribution function gets above the second's."""
    shares = np.arange(1, first.size + 1) / first.size
    return float(np.max(shares - _up_to(second, first) / second.size))


def two_sample_tests(first: Floats, second: Floats) -> TwoSampleTests:
    """Kolmogorov-Smirnov, and χ² over bins that hold equal shares of the pooled values."""
    from scipy.special import chdtrc, kolmogorov

    samples = np.sort(first), np.sort(second)
    pooled = np.sort(np.concatenate(samples), kind="stable")
    distance = max(_lead(*samples), _lead(*samples[::-1]))
    ks_p_value = float(kolmogorov(distance * np.sqrt(first.size * second.size / pooled.size)))

    bins = int(np.clip(min(first.size, second.size) // _MIN_IN_A_BIN, 2, _MAX_BINS))
    edges = np.unique(pooled[np.arange(1, bins + 1) * pooled.size // bins - 1])
    observed = np.diff([_up_to(sample, edges) for sample in samples], prepend=0)
    observed = observed[:, observed.any(axis=0)]
    expected = np.outer(observed.sum(axis=1), observed.sum(axis=0)) / pooled.size
    chi_square, free = float(((observed - expected) ** 2 / expected).sum()), observed.shape[1] - 1
    p_value = float(chdtrc(free, chi_square)) if free else 1.0
    return TwoSampleTests(distance, ks_p_value, chi_square, free, p_value)
