"""A Markov chain whose transitions choose a cell of the gap and size distributions."""

from functools import cached_property
from typing import Any

import numpy as np

from bridge.arrays import ArrayLike, Floats, Ints
from bridge.models import chains, checks
from bridge.models.distribution import Distribution
from bridge.models.empirical import Empirical
from bridge.models.simulated import SimulatedModel
from bridge.models.sizes import checked_kind

MAX_TRANSITIONS, MAX_CELLS, MAX_KNOTS = 32_000, 256, 32_000
COLUMNS = "state, next state, gap cell, size cell and weight"


class CellChain(SimulatedModel):
    """A sparse Markov chain that gives one arrival with each transition.

    A row of `transitions` is five whole numbers: a state, the next state, a gap cell, a size cell
    and a weight. A state takes its transitions in proportion to their weights. The cells cut
    `marginal` into consecutive slices, each as wide as its cell's share of the arrivals, and the
    gap is drawn from its cell's slice. So the gaps have exactly that marginal, whatever the chain
    is. The same holds for the sizes, which are then rounded to a multiple of `size_step`, if any.

    The marginal and the moments of the gaps are exact. Correlations are computed by simulation.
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
        pairs = np.bincount(
            self.states * self.order + self.targets, self.probabilities, self.order**2
        )
        self._matrix = pairs.reshape(self.order, self.order)
        chains.check_irreducible("transitions", self._matrix)

        self._gaps = _checked_marginal("marginal", marginal)
        self.sizes = None if sizes is None else _checked_marginal("sizes", sizes)
        self.size_step = None if size_step is None else checks.positive("size_step", size_step)
        unused = sizes is None and (size_step or size_kind or self.size_cells.any())
        checks.require(not unused, "sizes", "size cells, a step or a kind need sizes as well")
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

    def cell_edges(self, cells: Ints) -> Floats:
        """The probabilities at which the slices of `gap_cells` or `size_cells` begin and end."""
        sums = np.cumsum(np.bincount(cells, self.pi[self.states] * self.probabilities))
        return np.append(0.0, sums / sums[-1])

    @property
    def marginal(self) -> Distribution:
        return self._gaps

    @property
    def size_marginal(self) -> Distribution:
        """The distribution of a size; by simulation if sizes are rounded."""
        return super().size_marginal if self.size_step or self.sizes is None else self.sizes

    def mean_size(self) -> float:
        """The mean size before rounding, which is unbiased where the knots are on whole steps."""
        return super().mean_size() if self.sizes is None else self.sizes.mean()

    def _times(self, factor: float) -> "CellChain":
        return self._changed(marginal=self._gaps.times(factor))


def _checked_table(transitions: Any) -> Ints:
    numbers = checks.array("transitions", checks.points("transitions", transitions).ravel())
    checks.require(
        len(numbers) and len(numbers) % 5 == 0,
        "transitions",
        f"transitions has {len(numbers)} numbers; it needs rows of five: {COLUMNS}",
    )
    table = numbers.reshape(-1, 5)
    checks.at_most("transitions", len(table), MAX_TRANSITIONS, "rows")
    least, most = [0, 0, 0, 0, 1], [2**31, 2**31, MAX_CELLS - 1, MAX_CELLS - 1, 2**40]
    wrong = ((np.floor(table) != table) | (table < least) | (table > most)).any(axis=1)
    wrong[1:] |= np.diff(table[:, 0]) < 0
    message = (
        f"row {wrong.argmax() + 1} of transitions is not valid; rows are sorted by state, and "
        f"hold whole numbers: states from 0, cells from 0 to {MAX_CELLS - 1}, a positive weight"
    )
    checks.require(not wrong.any(), "transitions", message)
    return checks.frozen(table.astype(np.int64))


def _checked_marginal(name: str, value: Any) -> Empirical:
    checks.require(isinstance(value, Empirical), name, f"{name} must be an empirical distribution")
    checks.at_most(name, len(value.values), MAX_KNOTS, "points")
    checks.require(value.values[0] >= 0, name, f"{name} cannot be negative")
    return value
