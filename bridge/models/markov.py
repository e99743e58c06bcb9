"""Markovian arrival processes."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from bridge.arrays import ArrayLike, Floats, Ints
from bridge.models import chains, checks, conversions
from bridge.models.distribution import Distribution
from bridge.models.model import Model
from bridge.models.observable import Observable
from bridge.models.phase_type import PH
from bridge.models.ssmp import SSMP

# A walk takes every hidden step. Past MANY_STEPS an arrival, a MAP with few enough pairs of
# states is sampled as the SSMP that it equals, whose cost does not depend on those steps.
MANY_STEPS, FEW_PAIRS, MAX_STEPS = 50, 64, 1e6


class MAP(Model):
    """A Markov chain with rates D0 (hidden steps) and D1 (steps with an arrival), both (n, n).

    `d0` is free of the input's rounding: its diagonal makes each row of D0 + D1 sum to 0.
    """

    def __init__(self, d0: ArrayLike, d1: ArrayLike) -> None:
        given = checks.square("d0", d0, chains.MAX_STATES)
        self.d1, self.order = checks.square("d1", d1, chains.MAX_STATES), len(given)
        checks.same_length(d0=given, d1=self.d1)
        links = chains.off_diagonal(given)
        chains.check_rates("d0", "D0", links)
        chains.check_rates("d1", "D1", self.d1)
        chains.check_row_sums("d0", "D0 + D1", (given + self.d1).sum(axis=1), 0, -np.diag(given))
        checks.require(self.d1.any(), "d1", "D1 is all zero, so nothing ever arrives")
        chains.check_irreducible("d0", links + self.d1)
        self.rates = checks.positives("d0", (links + self.d1).sum(axis=1))
        self.d0: Floats = checks.frozen(links - np.diag(self.rates))
        self._sojourns = chains.sojourns(links, self.d1.sum(axis=1))
        self._steps = (self._sojourns * self.rates).sum(axis=1)
        checks.require(
            self.skips_hidden_steps or self._steps.max() <= MAX_STEPS,
            "d0",
            f"an arrival takes up to {self._steps.max():.3g} hidden steps; "
            f"for a MAP of over 8 states the limit is {MAX_STEPS:g}",
        )
        self._given_d0 = given
        super().__init__(**self._arguments())

    def _arguments(self) -> dict[str, Any]:
        return {"d0": self._given_d0, "d1": self.d1}

    @cached_property
    def pi(self) -> Floats:
        """The stationary law of the state just after an arrival."""
        in_time = chains.stationary(self.d0 + self.d1)
        return checks.normalised((in_time[:, None] * self.d1).sum(axis=0))

    @cached_property
    def embedded(self) -> Floats:
        """P = (−D0)⁻¹ D1, the transitions from one arrival to the next."""
        return checks.normalised(self._sojourns @ self.d1)

    @property
    def skips_hidden_steps(self) -> bool:
        """Whether the samplers use `as_ssmp` instead of a walk."""
        steps = (self.pi * self._steps).sum()
        slow = steps > MANY_STEPS or self._steps.max() > MAX_STEPS
        return bool(slow and np.count_nonzero(self.embedded[self.pi > 0]) <= FEW_PAIRS)

    @cached_property
    def marginal(self) -> PH:
        return PH(self.pi, self.d0)

    def _gap(self, start: Floats, end: int) -> PH:
        """The law of a gap from a state of law `start`, given that its arrival leads to `end`."""
        chance = self.embedded[:, end]
        used = np.flatnonzero(chance > 0)
        d0 = self.d0[np.ix_(used, used)] * chance[used] / chance[used, None]
        return PH(checks.normalised((start * chance)[used]), d0).reachable()

    def as_ssmp(self) -> SSMP:
        """The same process, with the states before and after a gap as one state."""
        if "ssmp" not in self.cache:
            starts, ends = np.nonzero(self.embedded * (self.pi > 0)[:, None])
            transitions = (ends[:, None] == starts) * self.embedded[starts, ends]
            self.cache["ssmp"] = SSMP(
                transitions, list(map(self._gap, np.eye(self.order)[starts], ends.tolist()))
            )
        return self.cache["ssmp"]

    def as_map(self) -> MAP:
        return self

    def covariance(self, f: Observable, g: Observable, lags: Ints) -> Floats:
        fading = chains.squares(self.embedded - self.pi)
        if f.steps or g.steps:
            # Given the state between them, the first gap and the later ones are independent.
            left, right = np.zeros((2, self.order))
            for state in np.flatnonzero(self.pi).tolist():
                left[state] = self.pi[state] * self._gap(self.pi, state).expect(f)
                right[state] = PH(np.eye(self.order)[state], self.d0).expect(g)
            return chains.propagate(left, fading, right - self.pi @ right, lags - 1)
        left, right = self.pi, np.ones(self.order)
        for k in range(1, f.power + 1):
            left = k * left @ self._sojourns
        for k in range(1, g.power + 1):
            right = k * self._sojourns @ right
        return chains.propagate(left, fading, right - self.pi @ right, lags)

    def _times(self, factor: float) -> MAP:
        return MAP(self.d0 / factor, self.d1 / factor)


@conversions.to_map.register
def _renewal(distribution: Distribution) -> MAP:
    ph = distribution.as_ph().reachable()
    return MAP(ph.d0, np.outer(ph.exits, ph.pi))


class MMPP(MAP):
    """Poisson arrivals at rates[i] while a chain with this generator is in state i."""

    def __init__(self, generator: ArrayLike, rates: ArrayLike) -> None:
        self.generator = checks.square("generator", generator, chains.MAX_STATES)
        self.arrival_rates = checks.array("rates", rates)
        checks.same_length(generator=self.generator, rates=self.arrival_rates)
        links, sums = chains.off_diagonal(self.generator), self.generator.sum(axis=1)
        chains.check_rates("generator", "the generator", links)
        chains.check_row_sums("generator", "the generator", sums, 0, links.sum(axis=1))
        chains.check_irreducible("generator", links)
        message = "rates must not be negative, and one must be positive"
        checks.require(self.arrival_rates.min() >= 0 < self.arrival_rates.max(), "rates", message)
        d0 = links - np.diag(links.sum(axis=1) + self.arrival_rates)
        d1 = np.diag(self.arrival_rates)
        super().__init__(d0, d1)

    def _arguments(self) -> dict[str, Any]:
        return {"generator": self.generator, "rates": self.arrival_rates}

    def _times(self, factor: float) -> MMPP:
        return MMPP(self.generator / factor, self.arrival_rates / factor)
