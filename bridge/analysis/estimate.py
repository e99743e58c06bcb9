"""A simulated figure with its error."""

import math
from dataclasses import dataclass

import numpy as np

from bridge.arrays import Floats
from bridge.errors import AnalysisError


@dataclass(frozen=True)
class Estimate:
    """`error` is the standard error, itself estimated with `freedom` degrees of freedom.

    It is 0 for an exact value, and NaN where the run says nothing about it.
    """

    value: float
    error: float
    freedom: float = math.inf

    @property
    def relative_error(self) -> float:
        return self.error / abs(self.value) if self.value else math.nan

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Student's confidence interval."""
        from scipy.special import stdtrit

        if not 0 < confidence < 1:
            raise AnalysisError(f"a confidence of {confidence:g} is not between 0 and 1; try 0.95")
        half = float(stdtrit(min(self.freedom, 1e9), (1 + confidence) / 2)) * self.error
        return self.value - half, self.value + half


def checked_error(error: float) -> float:
    if not 0 < error < 1:
        raise AnalysisError(
            f"a relative error of {error:g} is not between 0 and 1; write 5% as 0.05"
        )
    return float(error)


def ratio_with_error(sums: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Σ sums / Σ weights over independent rows, and its standard error by the delta method.

    `sums` has shape (rows,) or (rows, columns), `weights` (rows,).
    """
    rows, total = len(weights), weights.sum()
    with np.errstate(invalid="ignore", divide="ignore"):
        ratio = sums.sum(axis=0) / total
        residuals = (sums - np.multiply.outer(weights, ratio)) / total
        # The squares of probabilities below 1e-154 would underflow.
        size = np.maximum(np.abs(residuals).max(axis=0), np.finfo(float).tiny)
        return ratio, size * np.sqrt(np.square(residuals / size).sum(axis=0) * rows / (rows - 1))


def ratio_estimate(sums: Floats, weights: Floats) -> Estimate:
    ratio, error = ratio_with_error(sums, weights)
    return Estimate(float(ratio), float(error), len(weights) - 1)
