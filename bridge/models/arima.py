"""Autoregressive and moving-average processes, with whole or fractional differencing."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from bridge.arrays import ArrayLike, Floats
from bridge.models import checks
from bridge.models.filters import MAX_ORDER, GaussianFilter
from bridge.models.fractional import fractional_noise
from bridge.models.linear import LinearProcess

MAX_DIFFERENCES = 4


class ARIMA(LinearProcess):
    """(1 − B)ᵈ Z = W, where W(t) = Σ ar[i] W(t − 1 − i) + e(t) + Σ ma[j] e(t − 1 − j).

    `variance` is that of the innovations e. For −0.5 < d < 0.5 the process is stationary with
    this `mean`, and has the Hurst exponent d + 0.5. For a whole d ≥ 1 it starts from 0, and
    `mean` is the mean of W.
    """

    def __init__(
        self,
        ar: ArrayLike = (),
        d: float = 0.0,
        ma: ArrayLike = (),
        variance: float = 1.0,
        mean: float = 0.0,
    ) -> None:
        self.ar, self.ma = checks.array("ar", ar), checks.array("ma", ma)
        checks.at_most("ar", len(self.ar), MAX_ORDER, "coefficients")
        checks.at_most("ma", len(self.ma), MAX_ORDER, "coefficients")
        self.d, self.level = checks.number("d", d), checks.number("mean", mean)
        self.variance = checks.positive("variance", variance)
        checks.require(
            abs(self.d) < 0.5 or self.d in range(MAX_DIFFERENCES + 1),
            "d",
            f"d is {self.d:g}; it must lie between -0.5 and 0.5, where the process is stationary, "
            f"or be a whole number up to {MAX_DIFFERENCES}",
        )
        checks.require(
            _is_stable(self.ar),
            "ar",
            "the AR coefficients are not stationary: "
            "every root of 1 - ar1 z - ar2 z^2 - ... must lie outside the unit circle",
        )
        super().__init__(**{name: self._all()[name] for name in self._names()})

    def _names(self) -> tuple[str, ...]:
        return "ar", "d", "ma", "variance", "mean"

    def _all(self) -> dict[str, Any]:
        shape = {"ar": self.ar, "d": self.d, "ma": self.ma}
        return shape | {"variance": self.variance, "mean": self.level}

    def _identity(self) -> tuple[type, Mapping[str, Any]]:
        return ARIMA, self._all()

    @property
    def differences(self) -> int:
        return round(self.d)

    @cached_property
    def filter(self) -> GaussianFilter:
        fraction = self.d - self.differences
        noise = fractional_noise(fraction).filter if fraction else GaussianFilter(np.ones(1))
        return noise.then_arma(self.ar, self.ma).times(math.sqrt(self.variance))


class ARMA(ARIMA):
    """ARIMA with d = 0."""

    def __init__(
        self, ar: ArrayLike = (), ma: ArrayLike = (), variance: float = 1.0, mean: float = 0.0
    ) -> None:
        super().__init__(ar, 0.0, ma, variance, mean)

    def _names(self) -> tuple[str, ...]:
        return "ar", "ma", "variance", "mean"


class AR(ARMA):
    """ARMA without a moving average."""

    def __init__(self, ar: ArrayLike, variance: float = 1.0, mean: float = 0.0) -> None:
        super().__init__(ar, (), variance, mean)

    def _names(self) -> tuple[str, ...]:
        return "ar", "variance", "mean"


class MA(ARMA):
    """ARMA without an autoregression. The polynomial need not be invertible."""

    def __init__(self, ma: ArrayLike, variance: float = 1.0, mean: float = 0.0) -> None:
        super().__init__((), ma, variance, mean)

    def _names(self) -> tuple[str, ...]:
        return "ma", "variance", "mean"


def _is_stable(ar: Floats) -> bool:
    """Whether every partial autocorrelation is inside (−1, 1).

    The margin makes a unit root that was typed in decimals, such as (0.3, 0.7), count as one.
    """
    coefficients = ar.astype(np.longdouble)
    while len(coefficients):
        last, rest = coefficients[-1], coefficients[:-1]
        if not abs(last) < 1 - 1e-12:
            return False
        coefficients = (rest + last * rest[::-1]) / (1 - last * last)
    return True


WHITE = ARMA()
