"""A Markov chain whose transitions choose a cell of the gap and size distributions."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from bridge.arrays import ArrayLike, Floats, Ints
from bridge.models import chains, checks
from bridge.models.distribution import Distribution
from bridge.models.empirical import Discrete, Empirical
from bridge.models.model import Model
from bridge.models.observable import VALUE, Observable
from bridge.models.sizes import check_size_range, checked_kind

MAX_TRANSITIONS, MAX_CELLS, MAX_KNOTS = 32_000, 256, 32_000
MAX_WEIGHTS = 2**38  # in all, so that the sampler's fractions of their sums are exact in a double
MAX_LISTED_SIZES = 20_000
COLUMNS = "state, next state, gap cell, size cell and weight"


class CellChain(Model):
    """A sparse Markov chain that gives one arrival with each transition.

    A row of `transitions` is five whole numbers: a state, the next state, a gap cell, a size cell
    and a weight. A state takes its transitions in proportion to their weights. The cells cut
    `marginal` into consecutive slices, each as wide as its cell's share of the arrivals, and the
    gap is drawn from its cell's slice. So the gaps have exactly that marginal, whatever the chain
    is. The same holds for the sizes, which are then rounded to a multiple of `size_step`, if any.

    The statistics are exact, with two exceptions for rounded sizes: `size_marginal` leaves the
    rounding out if the sizes span over 20,000 steps, and correlations allow for it by quadrature.
    """

    def __init__(
        self,
        transitions: ArrayLike,
        marginal: Empirical,
        sizes: Empirical | None = None,
        size_step: float | None = None,
        size_kind: str | None = None,
    ) -> None:
        self.transitions = _checked_table(transitions)
        self.states, self.targets, self.gap_cells, self.size_cells, weights = self.transitions.T
        self.order = int(self.transitions[:, :2].max()) + 1
        checks.at_most("transitions", self.order, chains.MAX_STATES, "states")
        totals = np.bincount(self.states, weights, self.order)
        message = f"state {totals.argmin()} has no transition; each state needs one"
        checks.require(totals.all(), "transitions", message)
        self.probabilities = checks.frozen(weights / totals[self.states])
        pairs: Any = np.bincount(
            self.states * self.order + self.targets, self.probabilities, self.order**2
        )
        self._matrix: Floats = pairs.reshape(self.order, self.order)
        chains.check_irreducible("transitions", self._matrix)

        self._gaps = _checked_marginal("marginal", marginal)
        self.sizes = None if sizes is None else _checked_marginal("sizes", sizes)
        self.size_step = None if size_step is None else checks.positive("size_step", size_step)
        unused = sizes is None and (size_step or size_kind or self.size_cells.any())
        checks.require(not unused, "sizes", "size cells, a step or a kind need sizes as well")
        if sizes is not None:
            check_size_range("sizes", [tuple(self._rounded(np.array(sizes.support)))])
        super().__init__(
            transitions=self.transitions,
            marginal=marginal,
            sizes=sizes,
            size_step=self.size_step,
            size_kind=None if sizes is None else checked_kind(size_kind or "number"),
        )

    @cached_property
    def pi(self) -> Floats:
        """The stationary law of the state."""
        return checks.frozen(chains.stationary(self._matrix))

    @cached_property
    def _flows(self) -> Floats:
        """Each transition's share of the arrivals."""
        return self.pi[self.states] * self.probabilities

    def cell_edges(self, cells: Ints) -> Floats:
        """The probabilities at which the slices of `gap_cells` or `size_cells` begin and end."""
        sums = np.cumsum(np.bincount(cells, self._flows))
        return np.append(0.0, sums / sums[-1])

    def _rounded(self, sizes: Floats) -> Floats:
        return np.rint(sizes / self.size_step) * self.size_step if self.size_step else sizes

    @property
    def marginal(self) -> Distribution:
        return self._gaps

    @cached_property
    def size_marginal(self) -> Distribution:
        if self.sizes is None:
            return super().size_marginal
        if not self.size_step:
            return self.sizes
        first, last = np.rint(np.divide(self.sizes.support, self.size_step))
        if last - first > MAX_LISTED_SIZES:
            return self.sizes
        steps = np.arange(first, last + 1)
        ends = (steps[:-1] + 0.5) * self.size_step
        # A size exactly between two steps goes to the even one.
        below = self.sizes.cdf(np.where(steps[:-1] % 2, np.nextafter(ends, 0), ends))
        shares = np.diff(below, prepend=0.0, append=1.0)
        return Discrete(steps[shares > 0] * self.size_step, shares[shares > 0])

    def mean_size(self) -> float:
        if self.sizes is None or not self.size_step:
            return super().mean_size()
        # From a to b, round(x) − x has the integral ((round(a) − a)² − (round(b) − b)²) / 2.
        steps = self.sizes.values / self.size_step
        added, crosses = np.rint(steps) - steps, np.diff(np.rint(steps)) > 0
        across = -np.diff(added**2) / (2 * np.where(crosses, np.diff(steps), 1.0))
        each = np.where(crosses, across, (added[:-1] + added[1:]) / 2)
        return self.sizes.mean() + self.size_step * float(each @ np.diff(self.sizes.probabilities))

    def _excess(self, marginal: Empirical, cells: Ints, f: Callable[[Floats], Floats]) -> Floats:
        """For each transition, by how much the mean of f over its slice is above the average.

        The quadrature is exact for powers up to 15, since the quantile is linear between its knots.
        """
        edges = self.cell_edges(cells)
        ends = np.unique(np.concatenate([edges, marginal.probabilities, np.linspace(0, 1, 1025)]))
        widths, (nodes, weights) = np.diff(ends), np.polynomial.legendre.leggauss(8)
        points = np.minimum(ends[:-1, None] + widths[:, None] * (nodes + 1) / 2, 1.0)
        means = f(marginal.quantile(points.ravel())).reshape(points.shape) @ weights / 2
        slices = np.searchsorted(edges, ends[:-1], "right") - 1
        sums = np.bincount(slices, widths * (means - widths @ means), len(edges) - 1)
        return sums[cells] / np.maximum(np.diff(edges)[cells], checks.SMALLEST)

    def _gap_excess(self, f: Observable = VALUE) -> Floats:
        return self._excess(self._gaps, self.gap_cells, f)

    def _size_excess(self) -> Floats:
        assert self.sizes is not None
        return self._excess(self.sizes, self.size_cells, self._rounded)

    def _across(self, first: Floats, second: Floats, lags: Ints) -> Floats:
        """The covariance of two values that transitions have, so many transitions apart."""
        left: Any = np.bincount(self.targets, self._flows * first, self.order)
        right: Any = np.bincount(self.states, self.probabilities * second, self.order)
        return chains.propagate(left, chains.squares(self._matrix - self.pi), right, lags - 1)

    def covariance(self, f: Observable, g: Observable, lags: Ints) -> Floats:
        return self._across(self._gap_excess(f), self._gap_excess(g), lags)

    def _cross_covariance(self, lags: Ints) -> Floats:
        gap, size = self._gap_excess(), self._size_excess()
        result = np.full(len(lags), self._flows @ (gap * size))
        result[lags > 0] = self._across(gap, size, lags[lags > 0])
        result[lags < 0] = self._across(size, gap, -lags[lags < 0])
        return result

    def _size_covariance(self, lags: Ints) -> Floats:
        size = self._size_excess()
        return self._across(size, size, lags)

    def _times(self, factor: float) -> "CellChain":
        return self._changed(marginal=self._gaps.times(factor))


def _checked_table(transitions: Any) -> Ints:
    given = checks.points("transitions", transitions)
    numbers = checks.array("transitions", given.ravel())
    checks.require(
        len(numbers) and len(numbers) % 5 == 0 and given.shape[1:] in ((), (5,)),
        "transitions",
        f"transitions has {len(numbers)} numbers; it needs rows of five: {COLUMNS}",
    )
    table = numbers.reshape(-1, 5)
    checks.at_most("transitions", len(table), MAX_TRANSITIONS, "rows")
    least, most = [0, 0, 0, 0, 1], [2**31, 2**31, MAX_CELLS - 1, MAX_CELLS - 1, np.inf]
    wrong = ((np.floor(table) != table) | (table < least) | (table > most)).any(axis=1)
    wrong[1:] |= np.diff(table[:, 0]) < 0
    message = (
        f"row {wrong.argmax() + 1} of transitions is not valid; rows are sorted by state, and "
        f"hold whole numbers: states from 0, cells from 0 to {MAX_CELLS - 1}, a positive weight"
    )
    checks.require(not wrong.any(), "transitions", message)
    message = "the weights of transitions add up to over 2^38; divide them by a common factor"
    checks.require(table[:, 4].sum() <= MAX_WEIGHTS, "transitions", message)
    return checks.frozen(table.astype(np.int64))


def _checked_marginal(name: str, value: Any) -> Empirical:
    checks.require(isinstance(value, Empirical), name, f"{name} must be an empirical distribution")
    checks.at_most(name, len(value.values), MAX_KNOTS, "points")
    checks.require(value.values[0] >= 0, name, f"{name} cannot be negative")
    return value
