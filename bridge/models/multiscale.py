"""A Gaussian process with correlation on many time scales at once."""

import math
from functools import cached_property

import numpy as np

from bridge.arrays import ArrayLike, Floats, Ints
from bridge.models import checks
from bridge.models.filters import MAX_MODES, GaussianFilter, factorise
from bridge.models.linear import LinearProcess

MAX_TIME_CONSTANT, MAX_CORRECTIONS = 1e13, 24


class MultiScale(LinearProcess):
    """The autocorrelation at lag h ≥ 1 is Σ weights[k] exp(−h / time_constants[k]).

    With positive weights of sum at most 1, that is a sum of AR(1) processes and white noise.
    corrections[h − 1] is added at the first lags. Any signs are allowed that leave the spectrum
    positive. Time constants count samples.
    """

    def __init__(
        self,
        weights: ArrayLike,
        time_constants: ArrayLike,
        corrections: ArrayLike = (),
        variance: float = 1.0,
        mean: float = 0.0,
    ) -> None:
        self.weights = checks.array("weights", weights)
        self.time_constants = checks.positives("time_constants", time_constants)
        self.corrections = checks.array("corrections", corrections)
        self.variance, self.level = (
            checks.positive("variance", variance),
            checks.number("mean", mean),
        )
        checks.same_length(weights=self.weights, time_constants=self.time_constants)
        checks.at_most("weights", len(self.weights), MAX_MODES, "components")
        checks.at_most("corrections", len(self.corrections), MAX_CORRECTIONS, "lags")
        message = f"a time constant is at most {MAX_TIME_CONSTANT:g} samples"
        checks.require(np.all(self.time_constants <= MAX_TIME_CONSTANT), "time_constants", message)
        self.poles = poles_of(self.time_constants)
        super().__init__(
            weights=self.weights,
            time_constants=self.time_constants,
            corrections=self.corrections,
            variance=self.variance,
            mean=self.level,
        )
        self.filter  # noqa: B018  (checks the spectrum)

    @cached_property
    def filter(self) -> GaussianFilter:
        finite, used = np.append(1 - math.fsum(self.weights), self.corrections), self.weights != 0
        unit = factorise(self.weights[used], self.poles[used], finite)
        if unit is None:
            raise checks.ParameterError(
                "no process has this autocorrelation, since its spectrum is not positive; "
                "positive weights that sum to at most 1 are always valid",
                "weights",
            )
        return unit.times(math.sqrt(self.variance))

    def _correlation(self, lags: Ints) -> Floats:
        total = np.append(self.corrections, 0.0)[np.minimum(lags - 1, len(self.corrections))]
        for weight, pole in zip(self.weights, self.poles, strict=True):
            total += weight * pole**lags
        return total


def poles_of(time_constants: Floats) -> Floats:
    return np.array([math.exp(-1 / tau) for tau in time_constants])
