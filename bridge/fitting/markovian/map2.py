"""The MAP of order 2 in closed form, from three moments and the autocorrelation.

The canonical forms are those of Bodrog, Heindl, Horváth and Telek (2008). Two phases with means
u₁ ≥ u₂ lie in a row, and the first is the last with probability a. The autocorrelation at lag k
is γᵏ·(c² − 1)/(2c²), where c is the coefficient of variation and γ = ±a·b.
"""

import math

import numpy as np

from bridge.arrays import Floats

LARGEST_DECAY = 0.999


def feasible_moments(second: float, third: float) -> tuple[float, float]:
    """The nearest moments that two phases with mean 1 can have, kept just inside the bounds."""
    variance = max(second - 1, 0.5 + 1e-6)
    if abs(variance - 1) < 1e-4:
        variance = 1 + 1e-4
    if variance > 1:
        # At this bound the second phase would take no time at all.
        bound = 1.5 * (variance + 1) ** 2
        inside = bound * (1 + 1e-2 * min(variance - 1, 1))
        return variance + 1, third if third > bound * (1 + 1e-9) else inside
    low, high = 3 * (3 * variance - 1 + math.sqrt(2) * (1 - variance) ** 1.5), 6 * variance
    margin = 1e-6 * (high - low)
    return variance + 1, min(max(third, low + margin), high - margin)


def _phase_means(second: float, third: float) -> tuple[float, float]:
    """The reduced moments mₖ/k! obey a recurrence whose two roots are the phases' means."""
    total = (third / 6 - second / 2) / (second / 2 - 1)
    product = total - second / 2
    slow = (total + math.sqrt(max(total**2 - 4 * product, 0))) / 2
    return slow, product / slow


def _canonical(slow: float, fast: float, decay: float) -> Floats | None:
    """`rates` as in `map_algebra.map_matrices`, or None if no MAP has this γ."""
    excess = (1 - fast) * (1 - decay)
    if decay >= 0:
        # The mean is 1 where u₂·a² − middle·a + γ·u₁ = 0.
        middle = slow + decay * fast - excess
        square = middle**2 - 4 * fast * decay * slow
        if square < 0 or middle <= 0:
            return None
        root = (middle + math.sqrt(square)) / 2
        a, b = root / fast, decay * fast / root
        if a > 1:
            a, b = decay * slow / root, root / slow
        d1 = [[a / slow, 0], [(1 - b) / fast, b / fast]]
    else:
        b = (excess - decay * fast) / slow
        a = -decay / b
        d1 = [[0, a / slow], [b / fast, (1 - b) / fast]]
    if not (0 <= a <= 1 and 0 <= b <= 1):
        return None
    return np.array([[[0, (1 - a) / slow], [0, 0]], d1])


def closed_form(second: float, third: float, acf: Floats) -> Floats:
    """The nearest MAP(2) of mean 1. `acf` starts at lag 1; if that is all, it is met exactly."""
    second, third = feasible_moments(second, third)
    slow, fast = _phase_means(second, third)
    height = (second - 2) / (2 * (second - 1))
    if len(acf) == 1:
        decay = float(np.clip(acf[0] / height, -LARGEST_DECAY, LARGEST_DECAY))
    else:
        decays = LARGEST_DECAY * np.sin(np.linspace(-np.pi / 2, np.pi / 2, 2001))
        lags = np.arange(1, len(acf) + 1)
        decay = min(decays, key=lambda one: np.sum((height * one**lags - acf) ** 2))
    # γ = 0 is always feasible, and the feasible values form an interval.
    while (rates := _canonical(slow, fast, decay)) is None:
        decay = 0.998 * decay if abs(decay) > 1e-9 else 0.0
    return rates
