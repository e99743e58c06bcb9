"""The distribution of a trace's sizes. Whole sizes stay whole, and common ones stay exact."""

from collections.abc import Sequence

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.models import Discrete, Empirical

# A longer tail than this is too thin to need classes of its own.
_TAIL_EDGES = (0.97, 0.99, 0.997)


def _are_whole(sizes: Floats | Ints) -> bool:
    return sizes.dtype.kind in "iu"


def _groups(counts: Ints, common: int, edges: Ints) -> Ints:
    """The group of each distinct value. The `common` most frequent ones are alone in theirs, if
    they are frequent enough; the others are split in front of the values with the given indices."""
    frequent = np.argsort(-counts, kind="stable")[:common]
    frequent = frequent[counts[frequent] >= max(2, counts.sum() / (8 * common))]
    starts = np.unique(np.concatenate([[0], edges, frequent, frequent + 1]))
    return np.searchsorted(starts, np.arange(len(counts)), "right") - 1


def _at_shares(counts: Ints, shares: Floats) -> Ints:
    return np.searchsorted(np.cumsum(counts), shares * counts.sum(), "right")


def _short(weights: Floats) -> Floats:
    """Seven digits, which keep a model file small."""
    return np.array([float(f"{weight:.7g}") for weight in weights / weights.sum()])


def fit_sizes(sizes: Floats | Ints, knots: int = 256) -> Empirical:
    """The sizes' own distribution, with about `knots` points at most.

    Integers give a Discrete distribution. If they take too many values, the frequent ones are kept,
    and each run of rare ones becomes its mean, rounded. The runs are short both in their share of
    the arrivals and in the ratio of their ends, so that a heavy tail keeps its variance.
    """
    values, counts = np.unique(sizes, return_counts=True)
    if len(values) <= knots:
        return Discrete(values, _short(counts.astype(np.float64)))
    if not _are_whole(sizes):
        return Empirical.from_samples(sizes, knots)
    each = knots // 4
    by_share = _at_shares(counts, np.arange(1, each) / each)
    least = max(1, values[by_share[0]])
    by_ratio = np.searchsorted(values, np.geomspace(least, max(least, values[-1]), each))
    groups = _groups(counts, each, np.append(by_share, by_ratio))
    totals = np.bincount(groups, counts).astype(np.float64)
    means = np.bincount(groups, counts * values.astype(np.float64)) / totals
    return Discrete(np.rint(means), _short(totals))


class SizeClasses:
    """The sizes in about 20 rising classes, for a model that only chooses among those.

    labels  the class of each size
    shares  each class's share of the sizes
    """

    def __init__(self, sizes: Floats | Ints) -> None:
        values, counts = np.unique(sizes, return_counts=True)
        groups = np.arange(len(values))
        if len(values) > 16:
            edges = _at_shares(counts, np.append(np.arange(1, 10) / 10, _TAIL_EDGES))
            groups = _groups(counts, 5, edges)
        firsts = values[np.diff(groups, prepend=-1) > 0]
        self.labels = np.searchsorted(firsts, sizes, "right") - 1
        self.shares = np.bincount(self.labels) / len(sizes)
        knots = max(16, 256 // len(firsts))
        self._parts = [fit_sizes(sizes[self.labels == c], knots) for c in range(len(firsts))]

    def distribution(self, weights: Floats) -> Empirical:
        """That of the trace's sizes, if the classes had these shares."""
        kept = [(w, part) for w, part in zip(weights, self._parts, strict=True) if w > 1e-9]
        shares, parts = np.array([w for w, _ in kept]), [part for _, part in kept]
        if all(isinstance(part, Discrete) for part in parts):
            values, inner = ([p.parameters[key] for p in parts] for key in ("values", "weights"))
            return Discrete(np.concatenate(values), _short(_scaled(shares, inner)))
        # From one class to the next the quantile function jumps, so that piece has no mass.
        masses = _scaled(shares, [np.diff(part.probabilities, prepend=0) for part in parts])
        levels = np.cumsum(masses)
        return Empirical(np.concatenate([p.values for p in parts]), (levels / levels[-1]).round(10))


def _scaled(factors: Floats, lists: Sequence[Floats]) -> Floats:
    return np.concatenate([factor * own for factor, own in zip(factors, lists, strict=True)])
