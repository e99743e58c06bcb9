"""Least squares on the statistics of a trace, for the fitters that match moments."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.optimize import least_squares

from bridge.analysis.statistics import autocorrelation
from bridge.arrays import Floats, Ints
from bridge.fitting.chains import stationary
from bridge.fitting.reach import effective_count
from bridge.fitting.request import Progress, silent

# From parameters of shape (batch, k) to residuals of shape (batch, m).
Residuals = Callable[[Floats], Floats]
Candidate = TypeVar("Candidate")
# A search that still creeps along at this misfit has nothing left to gain.
NEGLIGIBLE = 3e-3


@dataclass(frozen=True)
class Match:
    parameters: Floats
    misfit: float
    iterations: int
    converged: bool


def match(
    residuals: Residuals,
    starts: Iterable[Floats],
    low: Floats | float,
    high: Floats | float,
    progress: Progress = silent,
) -> Match:
    """A short descent from every start, and a long one from the best."""

    def jacobian(x: Floats) -> Floats:
        values = residuals(np.vstack([x, x + 1e-6 * np.eye(len(x))]))
        return np.nan_to_num((values[1:] - values[0]).T / 1e-6, posinf=0, neginf=0)

    def descend(start: Floats, steps: int, done: float) -> Match:
        def at(x: Floats) -> Floats:
            progress("matching statistics", done)
            return np.nan_to_num(residuals(x[None])[0], nan=1e3, posinf=1e3, neginf=-1e3)

        inside = np.clip(start, np.add(low, 1e-6), np.subtract(high, 1e-6))
        found = least_squares(at, inside, jacobian, (low, high), ftol=1e-4, max_nfev=steps)
        misfit = math.sqrt(2 * found.cost)
        return Match(found.x, misfit, found.nfev, found.status > 0 or misfit < NEGLIGIBLE)

    field = list(starts)
    tried = [descend(start, 30, i / (len(field) + 2)) for i, start in enumerate(field)]
    best = min(tried, key=lambda one: one.misfit)
    top = descend(best.parameters, 500, len(field) / (len(field) + 2))
    return Match(top.parameters, top.misfit, best.iterations + top.iterations, top.converged)


def smallest_adequate(
    orders: Sequence[int],
    fit: Callable[[int], tuple[Candidate, float]],
    gaps: Floats,
    progress: Progress,
) -> Candidate:
    """The first order whose misfit is mere sampling noise, or is near the best of all."""
    tried, noise = [], 8 / math.sqrt(effective_count(gaps))
    for i, order in enumerate(orders):
        progress(f"order {order}", i / len(orders))
        tried.append(fit(order))
        if tried[-1][1] <= noise:
            return tried[-1][0]
    best = min(misfit for _, misfit in tried)
    return next(candidate for candidate, misfit in tried if misfit <= 1.25 * best)


class MapBatch:
    """The statistics of MAPs with matrices of shape (batch, n, n), each scaled to mean 1."""

    def __init__(self, d0: Floats, d1: Floats) -> None:
        sojourns = np.linalg.inv(-d0)
        self.embedded = sojourns @ d1
        self.pi = stationary(self.embedded)[:, None, :]
        mean = self.pi @ sojourns.sum(axis=2, keepdims=True)
        self.sojourns, self.d0 = sojourns / mean, d0 * mean

    def _powers(self, count: int) -> tuple[Floats, Floats]:
        """k!·π·Mᵏ as rows and k!·Mᵏ·1 as columns, for k = 1..count and M = (−D0)⁻¹."""
        rows, columns = [self.pi], [np.ones_like(self.pi).swapaxes(1, 2)]
        for k in range(1, count + 1):
            rows.append(k * rows[-1] @ self.sojourns)
            columns.append(k * self.sojourns @ columns[-1])
        return np.concatenate(rows[1:], axis=1), np.concatenate(columns[1:], axis=2)

    def moments(self, count: int) -> Floats:
        return self._powers(count)[0].sum(axis=2)

    def joint_moments(self, count: int) -> Floats:
        """E[X₀ⁱ·X₁ʲ] for i, j = 1..count."""
        rows, columns = self._powers(count)
        return rows @ self.embedded @ columns

    def products(self, lags: Ints) -> Floats:
        """E[X₀·Xₖ] for each lag k."""
        row, column = self._powers(1)
        rows, power = np.repeat(row, len(lags), axis=1), self.embedded
        for bit in range(int(lags.max()).bit_length()):
            chosen = (lags >> bit) & 1 == 1
            rows[:, chosen] = rows[:, chosen] @ power
            power = power @ power
        return (rows @ column)[..., 0]

    def laplace(self, s: Floats) -> Floats:
        """E[exp(−s·X)]; `s` has the shape (points,) or (batch, points)."""
        shifted = s[..., None, None] * np.eye(self.d0.shape[1]) - self.d0[:, None]
        exits = -self.d0.sum(axis=2)[:, None, :, None]
        return (self.pi[:, None] @ np.linalg.solve(shifted, exits))[..., 0, 0]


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
