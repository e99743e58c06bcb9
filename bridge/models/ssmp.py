"""The special semi-Markov process: a Markov chain that picks each gap's distribution."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from bridge.arrays import ArrayLike, Floats, Ints
from bridge.models import chains, checks
from bridge.models.discrete import Geometric
from bridge.models.linear import LinearProcess, as_base
from bridge.models.mixture import Mixture
from bridge.models.model import Model
from bridge.models.observable import Observable
from bridge.models.scipy_distribution import as_distributions

HERMITE_TERMS = 512


class SSMP(Model):
    """In state i a gap has distributions[i]; state j follows with probability transitions[i, j].

    With a Gaussian `base` Z, the gap is that distribution's quantile at Φ(Z): the chain then
    gives the short-range pattern, and the base a slow drift within each state.
    """

    def __init__(
        self,
        transitions: ArrayLike,
        distributions: Sequence[Any],
        base: LinearProcess | None = None,
    ) -> None:
        given = checks.square("transitions", transitions, chains.MAX_STATES)
        chains.check_rates("transitions", "the transitions", given)
        chains.check_row_sums("transitions", "the transitions", given.sum(axis=1), 1)
        chains.check_irreducible("transitions", given)
        self.distributions = as_distributions("distributions", distributions)
        checks.same_length(transitions=given, distributions=self.distributions)
        self.transitions, self.order = checks.normalised(given), len(given)
        self.base = None if base is None else as_base(base)
        super().__init__(transitions=given, distributions=self.distributions, base=self.base)

    @classmethod
    def geo_geo(cls, rate: float, kappa: float, q0: float, q1: float) -> SSMP:
        """SSMP(Geo,Geo): gaps of whole slots, P(X = i) = (1 − q) q^(i − 1) in each of two states.

        `rate` is λ, the arrivals a slot, and `kappa` is the lag-1 correlation of the state.
        """
        states = [Geometric(1 - checks.number(name, q)) for name, q in (("q0", q0), ("q1", q1))]
        mean, (mean0, mean1) = 1 / checks.positive("rate", rate), (s.mean() for s in states)
        checks.require(
            min(mean0, mean1) < mean < max(mean0, mean1),
            "rate",
            f"the mean gap {mean:g} must lie between the states' means, {mean0:g} and {mean1:g}",
        )
        share0 = (mean - mean1) / (mean0 - mean1)
        kappa, least = checks.number("kappa", kappa), 1 - 1 / max(share0, 1 - share0)
        message = f"kappa is {kappa:g}; it must be at least {least:g} and below 1"
        checks.require(least <= kappa < 1, "kappa", message)
        leave0, leave1 = min((1 - kappa) * (1 - share0), 1), min((1 - kappa) * share0, 1)
        return cls([[1 - leave0, leave0], [leave1, 1 - leave1]], states)

    @cached_property
    def pi(self) -> Floats:
        """The stationary law of the state."""
        return checks.frozen(chains.stationary(self.transitions))

    @cached_property
    def marginal(self) -> Mixture:
        return Mixture(self.pi, self.distributions)

    def covariance(self, f: Observable, g: Observable, lags: Ints) -> Floats:
        first, second = (np.array([d.expect(h) for d in self.distributions]) for h in (f, g))
        fading = chains.squares(self.transitions - self.pi)
        between = chains.propagate(self.pi * first, fading, second - self.pi @ second, lags)
        return between if self.base is None else between + self._within(f, g, lags, self.base)

    def _within(self, f: Observable, g: Observable, lags: Ints, base: LinearProcess) -> Floats:
        """What the base adds: Mehler's formula for each pair of states, weighted by Pʰ."""
        rho = base.acf(lags)
        a, b = (
            np.array([d.expansion(h).coefficients(HERMITE_TERMS) for d in self.distributions]).T
            for h in (f, g)
        )
        powers = list(islice(chains.squares(self.transitions), int(lags.max()).bit_length()))
        total, power = np.zeros(len(lags)), np.ones(len(lags))
        for left, right in zip(a, b, strict=True):
            power *= rho
            live = np.abs(power) > 1e-12
            if not live.any():
                break
            pairs = chains.propagate(self.pi * left, iter(powers), right, lags[live])
            total[live] += power[live] * pairs
        return total

    def _times(self, factor: float) -> SSMP:
        return SSMP(self.transitions, [d.times(factor) for d in self.distributions], self.base)
