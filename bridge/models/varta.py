"""VARTA: gaps and sizes from one Gaussian base with two components."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bridge.arrays import ArrayLike, Floats, Ints
from bridge.models import checks
from bridge.models.distribution import Distribution
from bridge.models.linear import LinearProcess, as_base
from bridge.models.model import Model
from bridge.models.observable import VALUE, Observable
from bridge.models.scipy_distribution import as_distribution
from bridge.models.sizes import check_size_range, checked_kind

MAX_FACTORS, MAX_LAGS = 8, 64


class VARTA(Model):
    """The gap is F⁻¹(Φ(Y)) and the size G⁻¹(Φ(Z)), for the distributions `marginal` and `sizes`.

    Y and Z are moving averages of the same independent Gaussian processes Uₖ, the `factors`:

        Y(t) = Σ gap_weights[k, j] Uₖ(t − j)        Z(t) = Σ size_weights[k, j] Uₖ(t − j)

    Each is then scaled to variance 1. A factor that both use correlates gaps and sizes, and one
    with long memory passes it on. The weights have a row for each factor and a column for each
    lag; a flat list is read row by row. So the weights [1, 0] and [0.6, 0.8] on two factors give
    Y and Z the correlation 0.6.
    """

    def __init__(
        self,
        marginal: Any,
        sizes: Any,
        factors: Sequence[LinearProcess],
        gap_weights: ArrayLike,
        size_weights: ArrayLike,
        size_kind: str = "number",
    ) -> None:
        self._marginal, self.sizes = as_distribution(marginal), as_distribution(sizes)
        check_size_range("sizes", [self.sizes.support])
        message = "factors must be a list of Gaussian processes, with at least one"
        checks.require(isinstance(factors, Sequence) and factors, "factors", message)
        checks.at_most("factors", len(factors), MAX_FACTORS, "entries")
        self.factors = tuple(map(as_base, factors))
        given = {
            "gap_weights": _checked_weights("gap_weights", gap_weights, len(factors)),
            "size_weights": _checked_weights("size_weights", size_weights, len(factors)),
        }
        lags = max(rows.shape[1] for rows in given.values())
        scaled = []
        for name, rows in given.items():
            rows = np.pad(rows / np.abs(rows).max(), ((0, 0), (0, lags - rows.shape[1])))
            variance = self._base_covariance(rows, rows, np.zeros(1, np.int64))[0]
            checks.require(variance > 1e-9, name, f"{name} cancel out; they must leave a variance")
            scaled.append(rows / math.sqrt(variance))
        # Of shape (2, factors, lags): the weights of Y and of Z, for a variance of 1.
        self.weights: Floats = checks.frozen(np.array(scaled))
        super().__init__(
            marginal=self._marginal,
            sizes=self.sizes,
            factors=self.factors,
            **{name: rows.ravel() for name, rows in given.items()},
            size_kind=checked_kind(size_kind),
        )

    @property
    def marginal(self) -> Distribution:
        return self._marginal

    @property
    def size_marginal(self) -> Distribution:
        return self.sizes

    def _base_covariance(self, first: Floats, second: Floats, lags: Ints) -> Floats:
        """Of the moving average with the first weights now, and the second `lags` later."""
        width = first.shape[1]
        apart = lags[:, None] + np.arange(1 - width, width)
        terms = (
            (factor.acf(apart) * np.convolve(a, b[::-1])).sum(axis=1)
            for factor, a, b in zip(self.factors, first, second, strict=True)
        )
        return sum(terms, np.zeros(len(lags)))

    def _covariance_of(self, i: int, j: int, f: Observable, g: Observable, lags: Ints) -> Floats:
        """Between component i now and component j later; 0 is the gap, and 1 the size."""
        marginals = self._marginal, self.sizes
        rho = self._base_covariance(self.weights[i], self.weights[j], lags)
        return marginals[i].expansion(f).covariance(marginals[j].expansion(g), rho)

    def covariance(self, f: Observable, g: Observable, lags: Ints) -> Floats:
        return self._covariance_of(0, 0, f, g, lags)

    def _cross_covariance(self, lags: Ints) -> Floats:
        return self._covariance_of(0, 1, VALUE, VALUE, lags)

    def _size_covariance(self, lags: Ints) -> Floats:
        return self._covariance_of(1, 1, VALUE, VALUE, lags)

    def _times(self, factor: float) -> VARTA:
        return self._changed(marginal=self._marginal.times(factor))


def _checked_weights(name: str, value: ArrayLike, factors: int) -> Floats:
    """With a row for each factor."""
    given = checks.points(name, value)
    flat = checks.array(name, given.ravel())
    fits = len(given) == factors if given.ndim == 2 else given.ndim < 2 and not len(flat) % factors
    message = f"{name} must have a row for each of the {factors} factors, all of one length"
    checks.require(fits, name, message)
    checks.require(flat.any(), name, f"{name} are all 0; at least one must not be")
    checks.at_most(name, len(flat) // factors, MAX_LAGS, "lags")
    return flat.reshape(factors, -1)
