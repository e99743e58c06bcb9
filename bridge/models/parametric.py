"""Distributions whose quantile functions are elementary."""

import math

import numpy as np
import scipy

from bridge.arrays import Floats
from bridge.models import checks
from bridge.models.distribution import Distribution, log_above


def _check_range(low: float, high: float) -> None:
    checks.require(low < high, "high", f"high is {high:g}; it must be above low, {low:g}")


class Uniform(Distribution):
    """Uniform on [low, high]."""

    def __init__(self, low: float, high: float) -> None:
        self.low, self.high = checks.number("low", low), checks.number("high", high)
        _check_range(self.low, self.high)
        super().__init__(low=self.low, high=self.high)

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        width = self.high - self.low
        return (x - self.low) / width, (self.high - x) / width

    def _logpdf(self, x: Floats) -> Floats:
        return np.full(x.shape, -math.log(self.high - self.low))

    def _inverse(self, below: Floats, above: Floats) -> Floats:
        return above * self.low + below * self.high

    def _moment(self, k: int) -> float:
        return sum(self.low**i * self.high ** (k - i) for i in range(k + 1)) / (k + 1)

    def var(self) -> float:
        return (self.high - self.low) ** 2 / 12

    def _times(self, factor: float) -> "Uniform":
        return Uniform(self.low * factor, self.high * factor)


class Triangular(Distribution):
    """A density that rises in a line from low to mode, and falls in a line to high."""

    def __init__(self, low: float, mode: float, high: float) -> None:
        self.low, self.high = checks.number("low", low), checks.number("high", high)
        self.mode = checks.number("mode", mode)
        _check_range(self.low, self.high)
        message = f"mode is {self.mode:g}; it must lie from low to high"
        checks.require(self.low <= self.mode <= self.high, "mode", message)
        self._rise, self._fall = self.mode - self.low, self.high - self.mode
        self._width = self.high - self.low
        super().__init__(low=self.low, mode=self.mode, high=self.high)

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def corners(self) -> Floats:
        return np.array([self.mode])

    def _heights(self, x: Floats) -> tuple[Floats, Floats]:
        """The two sides' heights at x as shares of the peak, each 1 beyond the mode."""
        return (
            np.where(x < self.mode, (x - self.low) / (self._rise or 1), 1.0),
            np.where(x > self.mode, (self.high - x) / (self._fall or 1), 1.0),
        )

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        up, down = self._heights(x)
        before, after = np.maximum(self.mode - x, 0), np.maximum(x - self.mode, 0)
        return (
            (self._rise * up**2 + after * (1 + down)) / self._width,
            (self._fall * down**2 + before * (1 + up)) / self._width,
        )

    def _logpdf(self, x: Floats) -> Floats:
        return np.log(2 * np.minimum(*self._heights(x)) / self._width)

    def _inverse(self, below: Floats, above: Floats) -> Floats:
        rise, fall, width = self._rise, self._fall, self._width
        rising = self.low + np.sqrt(below * width * rise)
        # high − sqrt(above · width · fall), written so that it keeps its digits near `low`
        falling = self.low + width * (below * fall + rise) / (width + np.sqrt(above * width * fall))
        return np.where(below * fall <= above * rise, rising, falling)

    def _moment(self, k: int) -> float:
        terms = (
            self.low**i * self.mode**j * self.high ** (k - i - j)
            for i in range(k + 1)
            for j in range(k + 1 - i)
        )
        return 2 * sum(terms) / ((k + 1) * (k + 2))

    def var(self) -> float:
        return (self._rise**2 + self._rise * self._fall + self._fall**2) / 18

    def _times(self, factor: float) -> "Triangular":
        return Triangular(self.low * factor, self.mode * factor, self.high * factor)


class Weibull(Distribution):
    """P(X > x) = exp(−(x / scale)^shape)."""

    def __init__(self, shape: float, scale: float) -> None:
        self.shape, self.scale = checks.positive("shape", shape), checks.positive("scale", scale)
        super().__init__(shape=self.shape, scale=self.scale)

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        hazard = (x / self.scale) ** self.shape
        return -np.expm1(-hazard), np.exp(-hazard)

    def _logpdf(self, x: Floats) -> Floats:
        y = x / self.scale
        power = scipy.special.xlogy(self.shape - 1, y)
        return math.log(self.shape / self.scale) + power - y**self.shape

    def _inverse(self, below: Floats, above: Floats) -> Floats:
        return self.scale * (-log_above(below, above)) ** (1 / self.shape)

    def _moment(self, k: int) -> float:
        return self.scale**k * math.gamma(1 + k / self.shape)

    def _times(self, factor: float) -> "Weibull":
        return Weibull(self.shape, self.scale * factor)


class Pareto(Distribution):
    """P(X > x) = (minimum / x)^shape for x ≥ minimum. Moments from `shape` on are infinite."""

    def __init__(self, shape: float, minimum: float) -> None:
        self.shape = checks.positive("shape", shape)
        self.minimum = checks.positive("minimum", minimum)
        super().__init__(shape=self.shape, minimum=self.minimum)

    @property
    def support(self) -> tuple[float, float]:
        return self.minimum, math.inf

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        hazard = self.shape * np.log(x / self.minimum)
        return -np.expm1(-hazard), np.exp(-hazard)

    def _logpdf(self, x: Floats) -> Floats:
        return np.log(self.shape / x) - self.shape * np.log(x / self.minimum)

    def _inverse(self, below: Floats, above: Floats) -> Floats:
        return self.minimum * np.exp(-log_above(below, above) / self.shape)

    def _moment(self, k: int) -> float:
        return self.minimum**k * self.shape / (self.shape - k) if k < self.shape else math.inf

    def var(self) -> float:
        if self.shape <= 2:
            return math.inf
        return (self.minimum / (self.shape - 1)) ** 2 * self.shape / (self.shape - 2)

    def _times(self, factor: float) -> "Pareto":
        return Pareto(self.shape, self.minimum * factor)
