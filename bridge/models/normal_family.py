"""Distributions that are a smooth function of one normal variable."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy

from bridge.arrays import Floats
from bridge.models import checks
from bridge.models.distribution import Distribution
from bridge.models.gaussian import gaussian_of
from bridge.models.observable import Observable

_Map = Callable[[Floats], Floats]


class _Link(NamedTuple):
    to_normal: _Map
    from_normal: _Map
    log_slope: _Map
    support: tuple[float, float]


_LINKS = {
    "SN": _Link(np.positive, np.positive, np.zeros_like, (-math.inf, math.inf)),
    "SL": _Link(np.log, np.exp, lambda y: -np.log(y), (0.0, math.inf)),
    "SU": _Link(np.arcsinh, np.sinh, lambda y: -np.log(np.hypot(1, y)), (-math.inf, math.inf)),
    "SB": _Link(
        lambda y: scipy.special.logit(np.clip(y, 0, 1)),
        lambda w: scipy.special.expit(w),
        lambda y: -np.log(y * (1 - y)),
        (0.0, 1.0),
    ),
}


class Johnson(Distribution):
    """P(X ≤ x) = Φ(gamma + delta · f((x − xi) / lam)).

    f is log for the family "SL", asinh for "SU", logit for "SB" and the identity for "SN".
    """

    def __init__(self, family: str, gamma: float, delta: float, xi: float, lam: float) -> None:
        self.family = str(family).upper()
        message = f"family is {family!r}; it must be SL, SU, SB or SN"
        checks.require(self.family in _LINKS, "family", message)
        self.gamma, self.delta = checks.number("gamma", gamma), checks.positive("delta", delta)
        self.xi, self.lam = checks.number("xi", xi), checks.positive("lam", lam)
        self._link = _LINKS[self.family]
        super().__init__(**self._arguments())

    def _arguments(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("family", "gamma", "delta", "xi", "lam")}

    @property
    def support(self) -> tuple[float, float]:
        low, high = self._link.support
        return self.xi + self.lam * low, self.xi + self.lam * high

    def _gaussian(self, x: Floats) -> Floats:
        return self.gamma + self.delta * self._link.to_normal((x - self.xi) / self.lam)

    def at_gaussian(self, z: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self.xi + self.lam * self._link.from_normal((z - self.gamma) / self.delta)

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        z = self._gaussian(x)
        return scipy.special.ndtr(z), scipy.special.ndtr(-z)

    def _logpdf(self, x: Floats) -> Floats:
        z = self._gaussian(x)
        constant = math.log(self.delta / self.lam / math.sqrt(2 * math.pi))
        inside = constant + self._link.log_slope((x - self.xi) / self.lam) - z * z / 2
        return np.where(np.isfinite(z), inside, -math.inf)

    def _inverse(self, below: Floats, above: Floats) -> Floats:
        return self.at_gaussian(gaussian_of(below, above))

    def _moment(self, k: int) -> float:
        if self.family == "SL":
            return sum(
                math.comb(k, i)
                * self.xi ** (k - i)
                * self.lam**i
                * math.exp(i / self.delta * (i / self.delta / 2 - self.gamma))
                for i in range(0 if self.xi else k, k + 1)
            )
        return self.integrate(Observable(k))

    def var(self) -> float:
        if not self.xi:
            return super().var()
        return Johnson(self.family, self.gamma, self.delta, 0.0, self.lam).var()

    def _times(self, factor: float) -> "Johnson":
        return Johnson(self.family, self.gamma, self.delta, self.xi * factor, self.lam * factor)


class Normal(Johnson):
    """Normal with this mean and standard deviation. As gaps, it needs a transform."""

    def __init__(self, mean: float = 0.0, sd: float = 1.0) -> None:
        self.sd = checks.positive("sd", sd)
        super().__init__("SN", 0.0, 1.0, checks.number("mean", mean), self.sd)

    def _arguments(self) -> dict[str, Any]:
        return {"mean": self.xi, "sd": self.sd}

    def _moment(self, k: int) -> float:
        before, now = 1.0, self.xi
        for i in range(1, k):
            before, now = now, self.xi * now + i * self.sd**2 * before
        return now

    def var(self) -> float:
        return self.sd**2

    def _times(self, factor: float) -> "Normal":
        return Normal(self.xi * factor, self.sd * factor)


class Lognormal(Johnson):
    """exp(N), where N is normal with mean mu and standard deviation sigma."""

    def __init__(self, mu: float, sigma: float) -> None:
        self.mu, self.sigma = checks.number("mu", mu), checks.positive("sigma", sigma)
        checks.require(abs(self.mu) < 300, "mu", f"mu is {self.mu:g}; it must be within ±300")
        super().__init__("SL", 0.0, 1 / self.sigma, 0.0, math.exp(self.mu))

    def _arguments(self) -> dict[str, Any]:
        return {"mu": self.mu, "sigma": self.sigma}

    def var(self) -> float:
        return -self.moment(2) * math.expm1(-(self.sigma**2))

    def _times(self, factor: float) -> "Lognormal":
        return Lognormal(self.mu + math.log(factor), self.sigma)
