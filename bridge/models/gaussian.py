"""The standard normal distribution function and its inverse, accurate far into both tails.

They come from the standard library because importing `scipy.special` would take a third of a
private server's start, which every simulation run pays.
"""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from bridge.arrays import Floats


def _each(f: Callable[[float], float], x: Floats) -> Floats:
    return np.fromiter(map(f, np.ravel(x).tolist()), np.float64, np.size(x)).reshape(np.shape(x))


def gaussian_tails(z: Floats) -> tuple[Floats, Floats]:
    """Φ(z) and 1 − Φ(z)."""
    small = _each(math.erfc, np.abs(z) * math.sqrt(0.5)) / 2
    return np.where(z < 0, small, 1 - small), np.where(z < 0, 1 - small, small)


def gaussian_of(below: Floats, above: Floats) -> Floats:
    """Φ⁻¹(below), where below = 1 − above."""
    small = np.minimum(below, above)
    lower = _each(NormalDist().inv_cdf, np.where(small > 0, small, 0.5))
    lower[small <= 0], lower[np.isnan(small)] = -math.inf, math.nan
    return np.where(below <= above, lower, -lower)
