"""Processes that join the correlation of a Gaussian base Z to a marginal of any shape."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from bridge.arrays import ArrayLike, Floats, Ints
from bridge.errors import ModelError
from bridge.models import checks
from bridge.models.acyclic import HyperErlang, HypoExponential, Series
from bridge.models.distribution import Distribution
from bridge.models.gamma_family import Erlang
from bridge.models.gaussian import gaussian_of
from bridge.models.hermite import Expansion
from bridge.models.linear import LinearProcess, as_base
from bridge.models.model import Model
from bridge.models.observable import VALUE, Observable
from bridge.models.scipy_distribution import as_distribution


class GaussianBased(Model):
    """Given the base, the gaps are independent, and E[f(X) | Z] is a function of Z alone."""

    def __init__(self, marginal: Distribution, base: LinearProcess) -> None:
        self._marginal, self.base = marginal, as_base(base)
        super().__init__(**self._arguments())

    def _arguments(self) -> dict[str, Any]:
        return {"marginal": self._marginal, "base": self.base}

    @property
    def marginal(self) -> Distribution:
        return self._marginal

    @abstractmethod
    def _given_base(self, f: Observable) -> Expansion:
        """The Hermite series of E[f(X) | Z]."""

    def _covariance_at(self, f: Observable, g: Observable, rho: Floats) -> Floats:
        for h in (f, g):
            if h not in self.cache:
                self.cache[h] = self._given_base(h)
        return self.cache[f].covariance(self.cache[g], rho)

    def covariance(self, f: Observable, g: Observable, lags: Ints) -> Floats:
        return self._covariance_at(f, g, self.base.acf(lags))

    def correlation(self, rho: ArrayLike) -> Floats:
        """The correlation of two gaps whose base values have the correlation rho."""
        self.acf(0)  # refuses a variance of zero or infinity
        return (self._covariance_at(VALUE, VALUE, checks.points("rho", rho)) / self.var())[()]

    def _times(self, factor: float) -> GaussianBased:
        return self._changed(marginal=self.marginal.times(factor))


class ARTA(GaussianBased):
    """X = F⁻¹(Φ(Z)), for any marginal F. On a base with a moving average it is extended ARTA."""

    def __init__(self, marginal: Any, base: LinearProcess) -> None:
        super().__init__(as_distribution(marginal), base)

    def _given_base(self, f: Observable) -> Expansion:
        return self.marginal.expansion(f)


class CAPP(GaussianBased):
    """Φ(Z) picks an elementary series of an acyclic PH marginal, in the order of their means,
    and the gap is the sum of that series' exponential phases."""

    def __init__(self, marginal: Any, base: LinearProcess) -> None:
        marginal = as_distribution(marginal)
        try:
            ph = marginal.as_ph()
        except ModelError as error:
            raise checks.ParameterError(f"{error}; use ARTA for it", "marginal") from None
        self.series: list[Series] = ph.as_aph().series()
        super().__init__(marginal, base)

    @cached_property
    def thresholds(self) -> Floats:
        """Series i is picked where thresholds[i − 1] ≤ Z < thresholds[i]."""
        shares = np.array([share for share, _ in self.series])
        return gaussian_of(np.cumsum(shares)[:-1], np.cumsum(shares[::-1])[::-1][1:])

    def _given_base(self, f: Observable) -> Expansion:
        means = np.array([HypoExponential(rates).expect(f) for _, rates in self.series])
        return Expansion(lambda z: means[np.searchsorted(self.thresholds, z)], self.thresholds)


class CHEP(CAPP):
    """A hyper-Erlang marginal. Of kind 1, Φ(Z) picks the branch, as in a CAPP. Of kind 2, the
    branch is picked independently, and the gap is its Erlang quantile at Φ(Z)."""

    def __init__(self, marginal: HyperErlang, base: LinearProcess, kind: int = 1) -> None:
        message = "the marginal of a CHEP must be hyper-Erlang; use CAPP or ARTA for others"
        checks.require(isinstance(marginal, HyperErlang), "marginal", message)
        self.kind = checks.whole("kind", kind, 1, 2)
        super().__init__(marginal, base)

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {"kind": self.kind}

    @cached_property
    def branches(self) -> list[tuple[float, Erlang]]:
        return [(share, Erlang(len(rates), rates[0])) for share, rates in self.series]

    def _given_base(self, f: Observable) -> Expansion:
        if self.kind == 1:
            return super()._given_base(f)
        return Expansion(
            lambda z: np.sum([share * f(b.at_gaussian(z)) for share, b in self.branches], axis=0),
            np.empty(0),
        )
