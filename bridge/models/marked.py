"""Marked processes: a MAP or an SSMP whose hidden state also picks each size's distribution."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.models import chains, checks
from bridge.models.discrete import Deterministic
from bridge.models.distribution import Distribution
from bridge.models.linear import LinearProcess, as_base
from bridge.models.markov import MAP
from bridge.models.mixture import MAX_COMPONENTS, Mixture
from bridge.models.observable import VALUE
from bridge.models.phase_type import PH
from bridge.models.scipy_distribution import as_distributions
from bridge.models.sizes import check_size_range, checked_kind
from bridge.models.ssmp import HERMITE_TERMS, SSMP
from bridge.models.wrapper import Wrapper


class Marked(Wrapper):
    """The gaps of a MAP, an MMPP or an SSMP of order n, with sizes that depend on its state.

    With n `sizes`, an arrival in state i has a size from sizes[i]. With n rows of n, or those n² in
    one list, an arrival that leads from state i to state j has one from sizes[i][j]. A number
    stands for a constant size.

    With a Gaussian `size_base` Z, the size is that distribution's quantile at Φ(Z), so sizes are
    correlated within a state too.
    """

    model: MAP | SSMP

    def __init__(
        self,
        model: MAP | SSMP,
        sizes: Sequence[Any],
        size_base: LinearProcess | None = None,
        size_kind: str = "number",
    ) -> None:
        message = "only a MAP, an MMPP or an SSMP has states to mark; for others, see Sized"
        checks.require(isinstance(model, MAP | SSMP), "model", message)
        order = model.order
        self.sizes = _checked_sizes(sizes, order)
        self.size_base = None if size_base is None else as_base(size_base)
        # The weight of each step that has an arrival: its rate, or its probability.
        self._arriving = model.d1 if isinstance(model, MAP) else model.transitions
        place: dict[Distribution, int] = {}
        marks = np.zeros((order, order), np.int64)
        for i, j in np.argwhere(self._arriving).tolist():
            own = self.sizes[i if len(self.sizes) == order else i * order + j]
            marks[i, j] = place.setdefault(own, len(place))
        checks.at_most("sizes", len(place), MAX_COMPONENTS, "different distributions")
        check_size_range("sizes", [each.support for each in place])
        # The step from i to j has its size from distributions[marks[i, j]].
        self.distributions, self.marks = tuple(place), checks.frozen(marks)
        super().__init__(
            model, sizes=self.sizes, size_base=self.size_base, size_kind=checked_kind(size_kind)
        )

    @property
    def size_kind(self) -> str:
        return self._parameters["size_kind"]

    @cached_property
    def _before_arrival(self) -> tuple[Floats, Floats]:
        """Two matrices that, times `_arriving`, lead from the state at a gap's start to that after
        its arrival. The first gives the probability, and the second weights it with the gap."""
        if isinstance(self.model, SSMP):
            return np.eye(self.model.order), np.diag([d.mean() for d in self.model.distributions])
        sojourns = chains.sojourns(chains.off_diagonal(self.model.d0), self._arriving.sum(axis=1))
        return sojourns, sojourns @ sojourns

    @cached_property
    def size_marginal(self) -> Mixture:
        flows = (self.model.pi @ self._before_arrival[0])[:, None] * self._arriving
        shares = np.bincount(self.marks.ravel(), flows.ravel(), len(self.distributions))
        return Mixture(shares / shares.sum(), self.distributions)

    def mean_size(self) -> float:
        return self.size_marginal.mean()

    def _steps_times(self, values: Floats) -> Floats:
        """The arriving steps, each multiplied by the value that its size distribution has."""
        return self._arriving * values[self.marks]

    @cached_property
    def _excess(self) -> Floats:
        """The arriving steps, each multiplied by how far its mean size is above the average."""
        means = np.array([d.mean() for d in self.distributions])
        return self._steps_times(means - self.mean_size())

    def _across(self, first: Floats, second: Floats, lags: Ints, fade: bool = True) -> Floats:
        """π · first · Pʰ⁻¹ · second · 1. With `fade`, less its limit, which must be zero."""
        pi, embedded = self.model.pi, self._before_arrival[0] @ self._arriving
        squares = chains.squares(embedded - pi if fade else embedded)
        powers = islice(squares, int(lags.max(initial=0)).bit_length())
        return chains.propagate(pi @ first, powers, second.sum(axis=1), lags - 1)

    def _cross_covariance(self, lags: Ints) -> Floats:
        plain, timed = self._before_arrival
        gap, size = timed @ self._arriving, plain @ self._excess
        result = np.full(len(lags), (self.model.pi @ timed @ self._excess).sum())
        result[lags > 0] = self._across(gap, size, lags[lags > 0])
        result[lags < 0] = self._across(size, gap, -lags[lags < 0])
        return result

    def _size_covariance(self, lags: Ints) -> Floats:
        plain = self._before_arrival[0]
        total = self._across(plain @ self._excess, plain @ self._excess, lags)
        if self.size_base is None:
            return total
        # Mehler's formula, term by term, as in an SSMP with a base.
        rho, power = self.size_base.acf(lags), np.ones(len(lags))
        series = [d.expansion(VALUE).coefficients(HERMITE_TERMS) for d in self.distributions]
        for coefficients in np.transpose(series):
            power *= rho
            if not (live := np.abs(power) > 1e-12).any():
                break
            step = plain @ self._steps_times(coefficients)
            total[live] += power[live] * self._across(step, step, lags[live], fade=False)
        return total

    def without_hidden_steps(self) -> Marked:
        """The same process as a marked SSMP. For a MAP, each of its states is made of the MAP's
        state before a gap, the mark of the arrival, and the state after it."""
        process = self.model
        if isinstance(process, SSMP):
            return self
        starts, ends, chances, gaps, sizes = [], [], [], [], []
        steps = np.argwhere(process.d1).tolist()
        for end, mark in sorted({(j, int(self.marks[i, j])) for i, j in steps}):
            chance = self._before_arrival[0] @ (process.d1[:, end] * (self.marks[:, end] == mark))
            used = np.flatnonzero(chance > 0)
            # The hidden steps, given that this is how the gap ends.
            d0 = process.d0[np.ix_(used, used)] * chance[used] / chance[used, None]
            for start in used[process.pi[used] > 0]:
                starts.append(start)
                ends.append(end)
                chances.append(chance[start])
                gaps.append(PH(1.0 * (used == start), d0).reachable())
                sizes.append(self.distributions[mark])
        transitions = np.equal.outer(ends, starts) * chances
        return self._changed(model=SSMP(transitions, gaps), sizes=sizes)


def _checked_sizes(sizes: Any, order: int) -> tuple[Distribution, ...]:
    """One flat list, of `order` entries or of its square."""
    message = (
        f"sizes must hold {order} distributions, one for each state, "
        f"or {order} rows of {order}, one for each transition"
    )
    checks.require(isinstance(sizes, Sequence | np.ndarray), "sizes", message)
    if len(sizes) and all(isinstance(row, Sequence | np.ndarray) for row in sizes):
        checks.require({len(sizes), *map(len, sizes)} == {order}, "sizes", message)
        sizes = [each for row in sizes for each in row]
    checks.require(len(sizes) in (order, order**2), "sizes", message)
    return as_distributions(
        "sizes", [Deterministic(float(s)) if isinstance(s, numbers.Real) else s for s in sizes]
    )
