"""Long memory in constant space: fractional Gaussian noise, and fractionally summed noise.

Both autocorrelations are Laplace transforms, ρ(h) = ∫ m(s) exp(−h s) ds, with s m(s) ~ sᵅ for small
s and α = 2 − 2H. The trapezoid rule in log s converges geometrically, and each of its nodes is one
component of a multi-scale process. The first lags, where faster nodes count, are set exactly.
"""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from bridge.arrays import Floats
from bridge.models import checks
from bridge.models.filters import GaussianFilter
from bridge.models.linear import LinearProcess
from bridge.models.multiscale import MAX_TIME_CONSTANT, MultiScale, poles_of

FASTEST_RATE, NODES, EXACT_LAGS = 0.6, 23, 8


def _power_law(
    hurst: float, density: Callable[[float], float], first_lags: Floats, variance: float
) -> MultiScale:
    """`density` is s m(s); `first_lags` is ρ(1) to ρ(EXACT_LAGS)."""
    alpha = 2 - 2 * hurst
    rates = [FASTEST_RATE * math.exp(-k) for k in range(NODES + 1)]
    weights = np.array([density(rate) for rate in rates])
    # The last node stands for all slower ones: a geometric series, at their mean rate.
    next_weight, next_rate = weights[-1], rates[-1]
    weights[-1] /= -math.expm1(-alpha)
    rates[-1] *= math.expm1(-alpha) / math.expm1(-alpha - 1)
    time_constants = np.minimum(1 / np.array(rates), MAX_TIME_CONSTANT)
    poles = poles_of(time_constants)
    corrections = first_lags - [math.fsum(weights * poles**h) for h in range(1, EXACT_LAGS + 1)]
    if hurst < 0.5:
        # The correlations sum to −1/2, and the rule's small error must not spoil that: it would
        # make the spectrum negative near zero, or hide the power law there.
        slower = next_weight / next_rate / -math.expm1(1 - alpha)
        kept = math.fsum((weights * poles / (1 - poles))[:-1])
        corrections[0] -= 0.5 + math.fsum(corrections) + kept + slower
    return MultiScale(weights, time_constants, corrections, variance)


@lru_cache(maxsize=64)
def fractional_noise(d: float) -> MultiScale:
    """(1 − B)⁻ᵈ applied to unit white noise, for −0.5 < d < 0.5."""
    constant = d * math.gamma(1 - d) / (math.gamma(1 + d) * math.gamma(1 - 2 * d))
    lags = np.arange(1.0, EXACT_LAGS + 1)
    return _power_law(
        d + 0.5,
        lambda s: constant * s * math.exp(-s * d) * (-math.expm1(-s)) ** (-2 * d),
        np.cumprod((lags - 1 + d) / (lags - d), dtype=np.float64),
        math.gamma(1 - 2 * d) / math.gamma(1 - d) ** 2,
    )


class FGN(LinearProcess):
    """Fractional Gaussian noise: ρ(h) = (|h + 1|²ᴴ − 2 |h|²ᴴ + |h − 1|²ᴴ) / 2.

    It streams for ever, and is fGn out to lag 10⁸. `acf` gives what the stream really has.
    """

    def __init__(self, hurst: float, variance: float = 1.0, mean: float = 0.0) -> None:
        self.hurst, self.level = checks.number("hurst", hurst), checks.number("mean", mean)
        self.variance = checks.positive("variance", variance)
        message = f"hurst is {self.hurst:g}; it must lie strictly between 0 and 1"
        checks.require(0 < self.hurst < 1, "hurst", message)
        super().__init__(hurst=self.hurst, variance=self.variance, mean=self.level)

    @cached_property
    def filter(self) -> GaussianFilter:
        power = 2 * self.hurst
        constant = 2 * power * (power - 1) / math.gamma(2 - power)
        spreads = [h**power for h in range(EXACT_LAGS + 2)]
        return _power_law(
            self.hurst,
            lambda s: constant * math.sinh(s / 2) ** 2 * s**-power,
            np.diff(spreads, 2) / 2,
            self.variance,
        ).filter
