"""Distributions without a density."""

import math

import numpy as np

from bridge.arrays import Floats
from bridge.errors import ModelError
from bridge.models import checks
from bridge.models.distribution import Distribution, log_above
from bridge.models.gaussian import gaussian_tails


class _Discrete(Distribution):
    def _logpdf(self, x: Floats) -> Floats:
        raise ModelError(f"a {type(self).__name__} distribution has no density; use cdf")


class Deterministic(_Discrete):
    """Always the same value."""

    def __init__(self, value: float) -> None:
        self.value = checks.number("value", value)
        super().__init__(value=self.value)

    @property
    def support(self) -> tuple[float, float]:
        return self.value, self.value

    def corners(self) -> Floats:
        return np.array([self.value])

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        return np.ones(x.shape), np.zeros(x.shape)

    def _inverse(self, below: Floats, above: Floats) -> Floats:
        return np.full(below.shape, self.value)

    def _moment(self, k: int) -> float:
        return self.value**k

    def var(self) -> float:
        return 0.0

    def _times(self, factor: float) -> "Deterministic":
        return Deterministic(self.value * factor)


class Geometric(_Discrete):
    """P(X = i · step) = p (1 − p)^(i − 1) for i = 1, 2, …: the slots up to a first success."""

    def __init__(self, p: float, step: float = 1.0) -> None:
        self.p, self.step = checks.number("p", p), checks.positive("step", step)
        checks.require(1e-6 <= self.p <= 1, "p", f"p is {self.p:g}; it must be from 1e-6 to 1")
        self._decay = -math.log1p(-self.p) if self.p < 1 else 1e300
        super().__init__(p=self.p, step=self.step)

    @property
    def support(self) -> tuple[float, float]:
        return self.step, math.inf if self.p < 1 else self.step

    @property
    def lattice(self) -> float:
        return self.step

    def before_rounding(self, z: Floats) -> Floats:
        return -log_above(*gaussian_tails(z)) / self._decay

    def corners(self) -> Floats:
        """Out to a tail of 10⁻²⁰, but at most 20,000, since later steps are tiny beside X."""
        return self.step * np.arange(1, min(46 / self._decay, 20_000) + 1)

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        nearest = np.rint(x / self.step)
        hazard = self._decay * (nearest - (nearest * self.step > x))
        return -np.expm1(-hazard), np.exp(-hazard)

    def _inverse(self, below: Floats, above: Floats) -> Floats:
        # The allowance keeps quantile(cdf(x)) at x in spite of rounding.
        return self.step * np.ceil(-log_above(below, above) / self._decay * (1 - 2e-15))

    def _moment(self, k: int) -> float:
        # X is 1, plus with probability 1 − p a copy of itself.
        moments = [1.0]
        for n in range(1, k + 1):
            lower = sum(math.comb(n, i) * moments[i] for i in range(n))
            moments.append(1 + lower * (1 - self.p) / self.p)
        return moments[k] * self.step**k

    def var(self) -> float:
        return (1 - self.p) * (self.step / self.p) ** 2

    def _times(self, factor: float) -> "Geometric":
        return Geometric(self.p, self.step * factor)
