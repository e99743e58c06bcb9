"""A random choice among distributions."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import scipy

from bridge.arrays import ArrayLike, Floats
from bridge.models import chains, checks
from bridge.models.distribution import Distribution
from bridge.models.observable import Observable
from bridge.models.phase_type import PH
from bridge.models.scipy_distribution import as_distributions

MAX_COMPONENTS = 512


class Mixture(Distribution):
    """components[i] with probability weights[i]."""

    def __init__(self, weights: ArrayLike, components: Sequence[Any]) -> None:
        given = checks.probabilities("weights", weights)
        checks.at_most("weights", len(given), MAX_COMPONENTS, "entries")
        self.weights = checks.normalised(given)
        self.components = as_distributions("components", components)
        checks.same_length(weights=given, components=self.components)
        self._parts = [(w, c) for w, c in zip(self.weights, self.components, strict=True) if w > 0]
        super().__init__(weights=given, components=self.components)

    @property
    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(part.support for _, part in self._parts), strict=True)
        return min(lows), max(highs)

    def corners(self) -> Floats:
        lists = [np.append(part.corners(), part.support) for _, part in self._parts]
        corners = np.unique(np.concatenate(lists))
        return corners[np.isfinite(corners)]

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        below, above = reduce(np.add, (w * np.array(c.both_tails(x)) for w, c in self._parts))
        return np.minimum(below, 1.0), np.minimum(above, 1.0)

    def _logpdf(self, x: Floats) -> Floats:
        terms = [np.log(weight) + part.logpdf(x) for weight, part in self._parts]
        return scipy.special.logsumexp(terms, axis=0)

    def _moment(self, k: int) -> float:
        return self.expect(Observable(k))

    def expect(self, f: Observable) -> float:
        return float(sum(weight * part.expect(f) for weight, part in self._parts))

    def var(self) -> float:
        mean = self.mean()
        if not np.isfinite(mean):
            return np.inf
        return float(sum(w * (part.var() + (part.mean() - mean) ** 2) for w, part in self._parts))

    def as_ph(self) -> PH:
        parts = [part.as_ph() for _, part in self._parts]
        pi = np.concatenate([w * ph.pi for (w, _), ph in zip(self._parts, parts, strict=True)])
        checks.at_most("components", len(pi), chains.MAX_STATES, "phases in all")
        return PH(pi, scipy.linalg.block_diag(*(ph.d0 for ph in parts)))

    def _times(self, factor: float) -> "Mixture":
        return Mixture(self.weights, [part.times(factor) for part in self.components])
