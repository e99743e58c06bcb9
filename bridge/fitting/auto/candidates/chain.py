"""Counts a CellChain from a trace, and tilts its transitions."""

from collections.abc import Sequence

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.fitting.auto.candidates.states import History, StateTree, standardised
from bridge.fitting.auto.splitting import split
from bridge.fitting.auto.traffic import Traffic
from bridge.models import CellChain, Empirical

_TILT = 0.12  # the log of a transition's factor, at one standard deviation in both its features
_RESOLUTION = 2000  # a state's weights add up to about this


def _cells(values: Floats, scores: Floats, most: int) -> Ints:
    """Consecutive ranges of the values, within which the scores vary least."""
    order = np.argsort(values[:: len(values) // 50_000 + 1]) * (len(values) // 50_000 + 1)
    ordered, sums = values[order], np.append(0.0, np.cumsum(scores[order]))

    def best(first: int, last: int) -> tuple[float, int]:
        places = first + 1 + np.flatnonzero(np.diff(ordered[first:last]))
        left, count = places - first, last - first
        excess = sums[places] - sums[first] - (sums[last] - sums[first]) * left / count
        gains = excess**2 * count / (left * (count - left))
        return (gains.max(), places[gains.argmax()]) if len(places) else (0.0, first)

    cuts = np.sort(split(len(order), best, most, 5e-4 * len(order)))
    return np.searchsorted(ordered[cuts[1:-1]], values, "right")


def _marginal(values: Floats, knots: int) -> Empirical:
    return Empirical.from_samples(values, knots) if np.ptp(values) else Empirical([values[0]] * 2)


class CountedChain:
    """The chain of a trace's `arrivals`, with at most about `rows` transitions.

    `sample` holds those arrivals; `whole` holds all that the marginals are to have. With
    `regimes`, which label the arrivals, each regime gets states of its own.
    """

    def __init__(
        self,
        sample: Traffic,
        history: History,
        arrivals: Ints,
        whole: Traffic,
        rows: int,
        knots: int,
        regimes: Ints | None = None,
    ) -> None:
        gaps, sizes = whole.gaps, whole.sizes
        self._marginals = _marginal(gaps, knots), None if sizes is None else _marginal(sizes, knots)
        self._size_step = whole.size_step or None
        self._size_kind = None if sizes is None else sample.size_kind
        gaps, work = sample.gaps[arrivals], sample.work[arrivals]
        x, y = gaps / (min(gaps.mean(), 3) + 1e-9), work / (work.mean() + 1e-9)
        finer = 1.5 if rows > 2000 or sizes is None else 1
        gap_cells = _cells(gaps, np.log(x + 0.1) + np.sqrt(x) / 2, round(7 * finer))
        size_cells = _cells(work, np.log(y + 0.3) + np.sqrt(y), round(5 * finer))
        has_regimes = regimes is not None
        regimes = np.zeros(len(arrivals), np.int64) if regimes is None else regimes
        states = self._count(history, arrivals, regimes, gap_cells, size_cells, rows)
        self.regimes = np.zeros(states.max() + 1, np.int64)
        self.regimes[states] = regimes

        def means(labels: Ints, values: Floats, column: int) -> Floats:
            each = np.bincount(labels, standardised(values)) / np.bincount(labels)
            return each[self.table[:, column]]

        before = np.sqrt(history.past[:5, arrivals])
        last_gap, last_size, *backlogs = (means(states, values, 0) for values in before)
        gap, size = means(gap_cells, np.sqrt(x), 2), means(size_cells, np.sqrt(y), 3)
        self.net_work = size - gap  # of each transition, in standard deviations
        features = [backlog * self.net_work for backlog in backlogs] + [last_gap * gap]
        if sizes is not None:
            features += [last_size * gap, size * gap, last_size * size]
        if has_regimes:
            source, target = self.regimes[self.table[:, :2].T]
            rates = np.log(np.bincount(regimes, y + 1e-9) / np.bincount(regimes, x + 1e-9))
            faster = rates[source] - rates[regimes].mean()
            features += [3.0 * (source != target), faster * self.net_work]
        self._features, self.tilts = _TILT * np.array(features).clip(-4, 4), len(features)

    def _count(
        self,
        history: History,
        arrivals: Ints,
        regimes: Ints,
        gap_cells: Ints,
        size_cells: Ints,
        rows: int,
    ) -> Ints:
        """Sets the table, with as many states as its size allows. Returns each arrival's state."""
        members = [np.flatnonzero(regimes == regime) for regime in range(regimes.max() + 1)]
        trees = [StateTree(history, arrivals[member]) for member in members]
        shares = np.sqrt([len(member) for member in members])
        leaves, count = np.empty(len(arrivals), np.int64), 0
        for tree, member, share in zip(trees, members, shares / shares.sum(), strict=True):
            tree.grow(round(min(rows / 16, 200) * share))
            leaves[member] = count + tree.labels()
            count += len(tree.pruned(1))
        shape = count, count, gap_cells.max() + 1, size_cells.max() + 1
        # Closing the trace to a circle makes each state's inflow equal to its outflow.
        codes = np.ravel_multi_index((leaves, np.roll(leaves, -1), gap_cells, size_cells), shape)
        codes, counts = np.unique(codes, return_counts=True)
        source, target, *cells = np.unravel_index(codes, shape)
        for share in 0.85 ** np.arange(30):
            parts = [tree.pruned(share) + 1000 * i for i, tree in enumerate(trees)]
            merged = np.unique(np.concatenate(parts), return_inverse=True)[1]
            # Rows are sorted by their cells, so that a small tilt is a small change of the stream.
            order = count, *shape[2:], count
            codes = np.ravel_multi_index((merged[source], *cells, merged[target]), order)
            kept, which = np.unique(codes, return_inverse=True)
            if len(kept) <= rows:
                break
        self.table = np.column_stack(np.unravel_index(kept, order))[:, [0, 3, 1, 2]]
        self._counts: Floats = np.bincount(which, counts).astype(np.float64)
        return merged[leaves]

    def model(self, tilts: Floats, log_factors: Floats | float = 0.0) -> CellChain:
        """Each tilt strengthens one dependence, such as that of the next gap on the backlog."""
        states, weights = self.table[:, 0], self._counts
        if tilts.any() or np.any(log_factors):
            weights = self._balanced(weights * np.exp(tilts @ self._features + log_factors))
            scale = np.maximum(_RESOLUTION / np.bincount(states, self._counts), 1)
            weights = np.maximum(np.rint(weights * scale[states]), 1)
        table = np.column_stack([self.table, weights])
        return CellChain(table, *self._marginals, self._size_step, self._size_kind)

    def _balanced(self, flows: Floats) -> Floats:
        """Scaled towards the counted shares of the cells and states, by Sinkhorn's method."""
        for column in (1, 2, 3, 0) * 3:
            labels = self.table[:, column]
            flows = flows * (np.bincount(labels, self._counts) / np.bincount(labels, flows))[labels]
        return flows


def row_budget(traffic: Traffic) -> int:
    """The transitions of all a model's chains: few enough for a small file, and for a short trace
    far fewer than its arrivals, so that a chain cannot learn the trace by heart."""
    return min(3200 if traffic.sizes is None else 5600, len(traffic) // 5)


def sample_of(traffic: Traffic, labels: Sequence[Ints] = (), most: int = 400_000) -> Ints:
    """The arrivals from which chains are counted: all, or stretches spread over a long trace, and
    every arrival whose label would otherwise be rare."""
    stride = -(-len(traffic) // most)
    taken = (np.arange(len(traffic), dtype=np.int32) // 4096) % stride == 0
    for label in labels if stride > 1 else ():
        seen = np.bincount(label[taken], minlength=label.max() + 1)
        for rare in np.flatnonzero(seen < 2000):
            taken[np.flatnonzero(label == rare)[:20_000]] = True
    return np.flatnonzero(taken)
