"""Gaussian linear processes: sources in their own right, and the bases of ARTA, CHEP and CAPP."""

from __future__ import annotations

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any

from bridge.arrays import Floats, Ints
from bridge.errors import ModelError
from bridge.models import checks
from bridge.models.filters import GaussianFilter
from bridge.models.model import Model
from bridge.models.normal_family import Normal
from bridge.models.observable import VALUE, Observable

# A base whose variance is this close to 1 is a rounded standard one.
BASE_ROUNDING = 0.02


class LinearProcess(Model):
    """`level` plus the output of `filter`, summed `differences` times."""

    level: float

    @property
    def differences(self) -> int:
        return 0

    @property
    @abstractmethod
    def filter(self) -> GaussianFilter: ...

    @property
    def stationary(self) -> bool:
        return self.differences == 0

    @cached_property
    def marginal(self) -> Normal:
        if not self.stationary:
            raise ModelError(
                f"an ARIMA process with d = {self.differences} is not stationary, "
                "so it has no mean, variance or autocorrelation"
            )
        return Normal(self.level, math.sqrt(self.filter.variance))

    def _correlation(self, lags: Ints) -> Floats:
        return self.filter.autocovariance(lags) / self.filter.variance

    def covariance(self, f: Observable, g: Observable, lags: Ints) -> Floats:
        if f == g == VALUE:
            return self.var() * self._correlation(lags)
        first, second = self.marginal.expansion(f), self.marginal.expansion(g)
        return first.covariance(second, self._correlation(lags))

    def _with(self, variance_factor: float, mean: float) -> LinearProcess:
        return self._changed(variance=self.parameters["variance"] * variance_factor, mean=mean)

    def _times(self, factor: float) -> LinearProcess:
        return self._with(factor**2, self.level * factor)

    def standardised(self) -> LinearProcess:
        """The process with this autocorrelation, mean 0 and variance 1."""
        return self._with(1 / self.var(), 0.0)

    @property
    def is_standard(self) -> bool:
        return self.level == 0 and abs(self.var() - 1) <= BASE_ROUNDING

    @cached_property
    def unit_filter(self) -> GaussianFilter:
        """The filter whose output has a variance of exactly 1."""
        return self.filter.times(1 / math.sqrt(self.var()))


def as_base(given: Any) -> LinearProcess:
    """Only a base's autocorrelation counts, so any stationary linear process serves."""
    message = "the base must be a Gaussian process: ARMA, MultiScale, FGN or fractional ARIMA"
    checks.require(isinstance(given, LinearProcess), "base", message)
    checks.require(given.stationary, "base", "the base is not stationary; its d must be below 0.5")
    return given if given.is_standard else given.standardised()
