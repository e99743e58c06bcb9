"""The statistics of a trace that a fit by matching aims at, and a model's distance from them."""

import math

import numpy as np

from bridge.analysis.statistics import autocorrelation
from bridge.arrays import Floats


class MarginalTarget:
    """The trace's first moments, and its Laplace transform at a few points.

    Moments describe the tail alone. The transform holds the body of the distribution in place.
    """

    def __init__(self, gaps: Floats, moments: int, shape_weight: float) -> None:
        self.count, self._shape_weight = moments, shape_weight
        self.points = 1 / np.quantile(gaps, [0.05, 0.25, 0.5, 0.75, 0.95])
        self._laplace = np.array([np.exp(-s * gaps).mean() for s in self.points])
        self._moments = np.array([np.mean(gaps**k) for k in range(1, moments + 1)])
        # The higher a moment, the less a trace says about it.
        self._weights = 3.0 ** (1 - np.arange(moments))

    def residuals(self, moments: Floats, laplace: Floats) -> Floats:
        return np.hstack(
            [
                self._weights * np.log(moments / self._moments),
                self._shape_weight * (laplace - self._laplace),
            ]
        )

    def errors(self, moments: Floats) -> dict[str, float]:
        relative = moments / self._moments - 1
        return {f"moment_{k}": float(relative[k - 1]) for k in range(3, self.count + 1)}


class CorrelationTarget:
    """The trace's autocorrelation: at every lag up to 100, or else in about 60 bands of lags."""

    def __init__(self, gaps: Floats, lags: int) -> None:
        acf = autocorrelation(gaps, lags)
        edges = np.arange(1, lags + 2) if lags <= 100 else np.geomspace(1, lags + 1, 70).round()
        edges = np.unique(edges.astype(np.int64))
        self.lags = (edges[:-1] + edges[1:] - 1) // 2
        self.acf = np.add.reduceat(acf, edges[:-1]) / np.diff(edges)

    def residuals(self, products: Floats, second_moments: Floats) -> Floats:
        acf = (products - 1) / (second_moments[:, None] - 1)
        return (acf - self.acf) * 8 / math.sqrt(len(self.lags))


def default_lags(count: int) -> int:
    return min(100, max(1, count // 10))
