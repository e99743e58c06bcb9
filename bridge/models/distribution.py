"""A distribution: the marginal of a process, or on its own a source of independent gaps."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from bridge.arrays import ArrayLike, Floats, Ints
from bridge.errors import ModelError
from bridge.models import checks, quadrature
from bridge.models.gaussian import gaussian_of, gaussian_tails
from bridge.models.hermite import Expansion
from bridge.models.model import Model
from bridge.models.observable import Observable


class Distribution(Model):
    """A subclass supplies `support`, `tails`, `_logpdf`, `_moment` and `_times`, and `_inverse`
    where that has a closed form. The samplers need nothing more."""

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value."""
        return 0.0, math.inf

    @abstractmethod
    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        """P(X ≤ x) and P(X > x), each to full relative accuracy, for a flat x in the support."""

    @abstractmethod
    def _logpdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _moment(self, k: int) -> float: ...

    def _inverse(self, below: Floats, above: Floats) -> Floats:
        """The quantile at `below` = 1 − `above`. Use the smaller: the other has lost digits."""
        low, high = (np.full(below.shape, _rank(end)) for end in self.support)
        low -= 1
        # Doubles are ordered as their ranks, so halving ends on the exact least value.
        for _ in range(64):
            middle = np.maximum((low >> 1) + (high >> 1) + (low & high & 1), low + 1)
            cdf, sf = self.tails(_of_rank(np.minimum(middle, high)))
            reached = np.where(below <= above, cdf >= below, sf <= above)
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
            low = np.minimum(low, high - 1)
        return _of_rank(high)

    def corners(self) -> Floats:
        """The values of X at which the distribution function jumps or has a kink."""
        return np.empty(0)

    @property
    def lattice(self) -> float:
        """The step, if the values are step · ceil(`before_rounding`); otherwise 0."""
        return 0.0

    def before_rounding(self, z: Floats) -> Floats:
        return self.at_gaussian(z)

    @property
    def marginal(self) -> Distribution:
        return self

    def mean(self) -> float:
        return self.moment(1)

    def var(self) -> float:
        second = self.moment(2)
        return max(second - self.mean() ** 2, 0.0) if second < math.inf else math.inf

    def _inside(self, x: Floats) -> Any:
        low, high = self.support
        return (x >= low) & (x <= high) & np.isfinite(x)

    def both_tails(self, x: ArrayLike) -> tuple[Floats, Floats]:
        """`tails` for any x."""
        points = checks.points("x", x)
        below = np.where(np.isnan(points), np.nan, points > self.support[0])
        above, inside = np.array(1 - below), self._inside(points)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            below[inside], above[inside] = self.tails(points[inside])
        return below[()], above[()]

    def cdf(self, x: ArrayLike) -> Floats:
        return self.both_tails(x)[0]

    def sf(self, x: ArrayLike) -> Floats:
        return self.both_tails(x)[1]

    def logpdf(self, x: ArrayLike) -> Floats:
        points = checks.points("x", x)
        result, inside = np.where(np.isnan(points), np.nan, -math.inf), self._inside(points)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            result[inside] = self._logpdf(points[inside])
        return result[()]

    def pdf(self, x: ArrayLike) -> Floats:
        return np.exp(self.logpdf(x))

    def at_tails(self, below: Floats, above: Floats) -> Floats:
        """The quantile at `below` = 1 − `above`, for flat arrays."""
        low, high = self.support
        result = np.where(below <= 0, low, high)
        inner = (below > 0) & (above > 0)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            result[inner] = np.clip(self._inverse(below[inner], above[inner]), low, high)
        return result

    def quantile(self, p: ArrayLike) -> Floats:
        below = checks.points("p", p)
        if not np.all((below >= 0) & (below <= 1)):
            raise ModelError("a quantile needs a probability from 0 to 1")
        return self.at_tails(below.ravel(), 1 - below.ravel()).reshape(below.shape)[()]

    def at_gaussian(self, z: Floats) -> Floats:
        """F⁻¹(Φ(z)), accurate in both tails, for a flat z."""
        return self.at_tails(*gaussian_tails(z))

    def gaussian_knots(self) -> Floats:
        """The z at which `at_gaussian` jumps or has a kink."""
        corners = self.corners()
        if not len(corners):
            return corners  # without asking `tails`, which may import scipy.special
        sides = np.append(corners, np.nextafter(corners, -math.inf))
        return np.unique(gaussian_of(*self.both_tails(sides)))

    def expect(self, f: Observable) -> float:
        """E[f(X)]."""
        if f.steps:
            return self.integrate(f)
        try:
            with np.errstate(over="ignore"):
                return float(self._moment(f.power)) if f.power else 1.0
        except OverflowError:
            return math.inf

    def integrate(self, f: Observable) -> float:
        """E[f(X)] by quadrature, where there is no closed form."""
        grid = quadrature.nodes(lambda z: f(self.at_gaussian(z)), self.gaussian_knots())
        return quadrature.expectation(grid)

    def expansion(self, f: Observable) -> Expansion:
        """The Hermite series of f(F⁻¹(Φ(z)))."""
        if f not in self.cache:
            if not math.isfinite(self.expect(f.squared())):
                raise ModelError(
                    f"this joint moment is computed only where moment {2 * f.power} is finite"
                )
            self.cache[f] = Expansion(lambda z: f(self.at_gaussian(z)), self.gaussian_knots())
        return self.cache[f]

    def covariance(self, f: Observable, g: Observable, lags: Ints) -> Floats:
        return np.zeros(len(lags))

    @abstractmethod
    def _times(self, factor: float) -> Distribution: ...

    def as_ph(self) -> Any:
        """The same distribution as a `PH`, where it is of phase type."""
        raise ModelError(f"this {type(self).__name__} distribution is not of phase type")


def log_above(below: Floats, above: Floats) -> Floats:
    """log(above), where above = 1 − below."""
    with np.errstate(divide="ignore"):
        return np.where(below <= above, np.log1p(-below), np.log(above))


def _rank(x: float) -> np.int64:
    magnitude = np.float64(min(abs(x), np.finfo(float).max)).view(np.int64)
    return -magnitude if x < 0 else magnitude


def _of_rank(rank: Ints) -> Floats:
    return np.copysign(np.abs(rank).view(np.float64), rank)
