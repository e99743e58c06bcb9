"""Phase-type distributions: the time until a Markov chain is absorbed."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from bridge.arrays import ArrayLike, Floats
from bridge.errors import ModelError
from bridge.models import chains, checks, conversions
from bridge.models.distribution import Distribution
from bridge.models.gaussian import gaussian_of

MAX_STIFFNESS = 1e15


class PH(Distribution):
    """P(X > x) = π exp(D0 x) 1, for π of shape (n,) and rates D0 of shape (n, n).

    `pi` and `d0` are free of the input's rounding; `exits` = −D0 1 are the rates of absorption.
    """

    def __init__(self, pi: ArrayLike, d0: ArrayLike) -> None:
        given_pi = checks.probabilities("pi", pi)
        given = checks.square("d0", d0, chains.MAX_STATES)
        checks.same_length(d0=given, pi=given_pi)
        links, rates, sums = chains.off_diagonal(given), -np.diag(given), given.sum(axis=1)
        chains.check_rates("d0", "D0", links)
        row = int((sums - checks.ROUNDING * rates).argmax())
        message = f"row {row + 1} of D0 sums to {sums[row]:g}; no row may sum to more than 0"
        checks.require(sums[row] <= checks.ROUNDING * rates[row], "d0", message, row)
        self.exits: Floats = checks.frozen(np.where(-sums > 1e-15 * rates, -sums, 0.0))
        trapped = ~chains.reached_from(self.exits > 0, links.T)
        row = int(trapped.argmax())
        message = f"state {row + 1} is never absorbed; it must lead to a row that sums to below 0"
        checks.require(not trapped.any(), "d0", message, row)
        self.rates: Floats = checks.frozen(np.where(self.exits > 0, rates, links.sum(axis=1)))
        checks.positives("d0", self.rates)
        self.pi, self.order = checks.normalised(given_pi), len(given)
        self.d0: Floats = checks.frozen(links - np.diag(self.rates))
        self._given = {"pi": given_pi, "d0": given}
        super().__init__(**self._arguments())

    def _arguments(self) -> dict[str, Any]:
        return self._given

    @cached_property
    def sojourns(self) -> Floats:
        """(−D0)⁻¹."""
        return chains.sojourns(self.d0, self.exits)

    def topological_order(self) -> list[int] | None:
        """The states, each before all that it leads to; None if there is a cycle."""
        links, left = self.d0 > 0, np.ones(self.order, dtype=bool)
        order: list[int] = []
        while left.any():
            free = left & ~links[left].any(axis=0)
            if not free.any():
                return None
            order += np.flatnonzero(free).tolist()
            left &= ~free
        return order

    @property
    def is_acyclic(self) -> bool:
        return self.topological_order() is not None

    def as_ph(self) -> PH:
        return self

    def as_aph(self) -> Any:
        """The same distribution as an `APH`, if its chain has no cycle."""
        return conversions.to_aph(self)

    def reachable(self) -> PH:
        """The same distribution, without the states that are never entered."""
        used = chains.reached_from(self.pi > 0, self.d0)
        return self if used.all() else PH(self.pi[used], self.d0[np.ix_(used, used)])

    def _moment(self, k: int) -> float:
        vector = np.ones(self.order)
        for i in range(1, k + 1):
            vector = i * (self.sojourns * vector).sum(axis=1)
        return float((self.pi * vector)[self.pi > 0].sum())

    @cached_property
    def _jumps(self) -> tuple[float, Floats, list[Floats]]:
        """The uniformised chain with its absorbing state: its rate, its matrix, and the
        transition matrices over 1, 2, 4, … mean steps, until nothing is left unabsorbed."""
        rate, n = float(self.rates.max()), self.order
        if rate * self.sojourns.sum(axis=1).max() > MAX_STIFFNESS:
            raise ModelError(f"D0's time scales are over {MAX_STIFFNESS:g} apart; rescale it")
        step = np.eye(n + 1)
        step[:n] += np.column_stack([self.d0, self.exits]) / rate
        step = np.maximum(step, 0.0)
        ladder = [_poisson_mix(np.eye(n + 1), step, np.ones(n + 1))]
        while ladder[-1][:n, :n].max() > 0:
            # Keeping the rows stochastic stops the squaring from doubling the rounding error.
            ladder.append(checks.normalised(ladder[-1] @ ladder[-1]))
        return rate, step, ladder

    def _occupancy(self, x: Floats) -> Floats:
        """The law of the state at each time x, absorption last. Nothing is subtracted."""
        rate, step, ladder = self._jumps
        steps = np.minimum(x * rate, 2.0 ** (len(ladder) - 1))
        count = np.floor(steps)
        law = _poisson_mix(np.tile(np.append(self.pi, 0.0), (len(x), 1)), step, steps - count)
        for matrix in ladder:
            odd = count % 2 == 1
            law[odd] = law[odd] @ matrix
            count //= 2
            if not count.any():
                break
        return law

    def _functions(self, x: Floats) -> Floats:
        """The distribution function, its complement and the density, in shape (3, len(x))."""
        n = self.order
        columns = np.zeros((n + 1, 3))
        columns[n, 0], columns[:n, 1], columns[:n, 2] = 1, 1, self.exits
        parts = np.array_split(x, 1 + len(x) * n // 2**17)
        return np.concatenate([self._occupancy(part) @ columns for part in parts]).T

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        below, above, _ = np.minimum(self._functions(x), 1.0)
        return below, above

    def _logpdf(self, x: Floats) -> Floats:
        return np.log(self._functions(x)[2])

    @cached_property
    def _landmarks(self) -> tuple[Floats, Floats]:
        """Gaussian values and the log x at which they are reached, to start the root search."""
        centre = math.log(self.mean())
        distances = np.geomspace(1e-3, 760, 160)
        log_x = np.clip(centre + np.concatenate([-distances[::-1], distances]), -745, 700)
        return np.clip(gaussian_of(*self.tails(np.exp(log_x))), -40, 40), log_x

    def _inverse(self, below: Floats, above: Floats) -> Floats:
        """Newton's method on the log of the smaller tail against log x, kept within a bracket."""
        z, (marks, logs) = gaussian_of(below, above), self._landmarks
        i = np.clip(np.searchsorted(marks, z), 1, len(marks) - 1)
        low, high, log_x = logs[i - 1], logs[i], np.interp(z, marks, logs)
        lower, target = below <= above, np.log(np.minimum(below, above))
        todo = np.arange(len(z))
        for _ in range(80):
            now = log_x[todo]
            cdf, sf, density = self._functions(np.exp(now))
            tail = np.where(lower[todo], cdf, sf)
            excess = (np.log(tail) - target[todo]) * np.where(lower[todo], 1, -1)
            low[todo] = np.where(excess < 0, now, low[todo])
            high[todo] = np.where(excess > 0, now, high[todo])
            better = now - excess * tail / (density * np.exp(now))
            inside = (better >= low[todo]) & (better <= high[todo])
            log_x[todo] = np.where(inside, better, (low[todo] + high[todo]) / 2)
            todo = todo[np.abs(log_x[todo] - now) > np.where(inside, 1e-8, 1e-14)]
            if not len(todo):
                break
        return np.exp(log_x)

    def _times(self, factor: float) -> PH:
        return PH(self.pi, self.d0 / factor)


def _poisson_mix(rows: Floats, step: Floats, means: Floats) -> Floats:
    """Each row after a Poisson number of steps, with a mean of at most 1."""
    total, term = rows.copy(), rows
    # Absorption may need a step for every state before its first term appears.
    for k in range(1, 20 + min(len(step), 40)):
        term = (term @ step) * (means / k)[:, None]
        total += term
    return total * np.exp(-means)[:, None]
