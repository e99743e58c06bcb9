"""TES processes: a random walk on the unit circle, mapped to any marginal."""

from typing import Any

import numpy as np
import scipy

from bridge.arrays import Floats, Ints
from bridge.models import checks, quadrature
from bridge.models.distribution import Distribution
from bridge.models.model import Model
from bridge.models.observable import Observable
from bridge.models.scipy_distribution import as_distribution

GRID, HARMONICS = 2**17, 2**13


class TES(Model):
    """X = F⁻¹(S(U)), where U moves by a step uniform on [low, high), modulo 1.

    With `sign` −1 (TES⁻), every other U is replaced by 1 − U. The stitching S rises from 0 to 1
    on [0, stitching) and falls back to 0, which removes the jump where the circle closes.
    """

    def __init__(
        self, marginal: Any, low: float, high: float, sign: int = 1, stitching: float = 1.0
    ) -> None:
        self._marginal = as_distribution(marginal)
        self.low, self.high = checks.number("low", low), checks.number("high", high)
        message = "the step needs -1 <= low < high <= 1, and a width of at most 1"
        valid = -1 <= self.low < self.high <= min(1, self.low + 1 + 1e-15)
        checks.require(valid, "high", message)
        checks.require(checks.number("sign", sign) in (1, -1), "sign", "sign must be 1 or -1")
        self.sign, self.stitching = int(sign), checks.number("stitching", stitching)
        checks.require(0 <= self.stitching <= 1, "stitching", "stitching must be from 0 to 1")
        super().__init__(
            marginal=self._marginal,
            low=self.low,
            high=self.high,
            sign=self.sign,
            stitching=self.stitching,
        )

    @property
    def marginal(self) -> Distribution:
        return self._marginal

    def _harmonics(self, f: Observable) -> Any:
        """E[f(X) exp(−2πiνU)] for ν = 1, 2, …, from quadrature weights spread on an even grid."""
        if f not in self.cache:
            even = scipy.special.ndtri(np.arange(1, GRID // 8) / (GRID // 8))
            knots = np.append(even, self.marginal.gaussian_knots())
            z, weights, values = quadrature.nodes(lambda z: f(self.marginal.at_gaussian(z)), knots)
            s, xi = scipy.special.ndtr(z), self.stitching
            masses = weights * (values - weights @ values)
            cells, parts = np.divmod(np.append(xi * s, 1 - (1 - xi) * s) * GRID, 1)
            masses, cells = np.append(xi * masses, (1 - xi) * masses), cells.astype(np.int64)
            grid = np.bincount(cells % GRID, masses * (1 - parts), GRID)
            grid += np.bincount((cells + 1) % GRID, masses * parts, GRID)
            blur = np.sinc(np.arange(1, HARMONICS + 1) / GRID) ** 2
            self.cache[f] = np.fft.rfft(grid)[1 : HARMONICS + 1] / blur
        return self.cache[f]

    def covariance(self, f: Observable, g: Observable, lags: Ints) -> Floats:
        first, second = np.conj(self._harmonics(f)), self._harmonics(g)
        even = odd = first * second
        if self.sign < 0:  # the first sample is as likely to be a mirrored one as not
            even, odd = even.real, (first * np.conj(second)).real
        nu = np.arange(1, HARMONICS + 1)
        size, angle = np.sinc(nu * (self.high - self.low)), np.pi * nu * (self.high + self.low)
        order = np.argsort(-np.abs(size))
        result = np.empty(len(lags))
        alive = np.searchsorted(-np.abs(size[order]), -(1e-14 ** (1 / lags)))
        for i, (lag, count) in enumerate(zip(lags.tolist(), alive, strict=True)):
            used = order[:count]
            steps = size[used] ** lag * np.exp(1j * lag * angle[used])
            result[i] = 2 * ((odd if lag % 2 else even)[used] @ steps).real
        return result

    def _times(self, factor: float) -> "TES":
        return self._changed(marginal=self.marginal.times(factor))
