"""A distribution given by points of its quantile function."""

import heapq
import math

import numpy as np

from bridge.arrays import ArrayLike, Floats, Ints
from bridge.errors import ModelError
from bridge.models import checks
from bridge.models.distribution import Distribution
from bridge.models.gaussian import gaussian_of

MAX_POINTS = 100_000
_FOR_RAW_DATA = " (for raw data, see Empirical.from_samples)"


class Empirical(Distribution):
    """The quantile function is the broken line through (probabilities[i], values[i]).

    Neither list may fall, and the probabilities run from 0 to 1; without them the values are
    evenly spaced quantiles. A repeated value is an atom, which `pdf` leaves out, and a repeated
    probability is a hole in the support.
    """

    _most_points: float = MAX_POINTS

    def __init__(self, values: ArrayLike, probabilities: ArrayLike | None = None) -> None:
        self.values = checks.array("values", values)
        checks.require(len(self.values) >= 2, "values", "values needs at least two entries")
        message = f"values has {len(self.values):,} entries; the limit is {MAX_POINTS:,}"
        checks.require(len(self.values) <= self._most_points, "values", message + _FOR_RAW_DATA)
        if probabilities is None:
            probabilities = np.linspace(0, 1, len(self.values))
        self.probabilities = checks.array("probabilities", probabilities)
        checks.same_length(values=self.values, probabilities=self.probabilities)
        for name, numbers in (("values", self.values), ("probabilities", self.probabilities)):
            falls = np.diff(numbers) < 0
            message = f"{name} falls at entry {falls.argmax() + 2}; it must be in rising order"
            checks.require(not falls.any(), name, message + _FOR_RAW_DATA)
        ends = self.probabilities[0], self.probabilities[-1]
        checks.require(ends == (0, 1), "probabilities", "probabilities must run from 0 to 1")
        super().__init__(values=self.values, probabilities=self.probabilities)

    @classmethod
    def from_samples(cls, samples: ArrayLike, knots: int = 512) -> "Empirical":
        """The samples' own quantile function, thinned to about `knots` points.

        Each point goes where the distribution function or the first two moments are furthest
        off, so frequent values stay atoms. The mean is the samples' own.
        """
        data = checks.array("samples", samples)
        checks.require(len(data), "samples", "samples is empty")
        knots = checks.whole("knots", knots, 8, 20_000)
        distinct, counts = np.unique(data, return_counts=True)
        after = np.cumsum(counts)
        spread = np.where(counts > 1, 0.0, 0.5)
        ranks = np.column_stack([after - counts + spread, after - spread]).ravel()
        ranks[[0, -1]] = 0, len(data)
        p, values = ranks / len(data), np.repeat(distinct, 2)
        chosen = _thin(p, values, knots)
        points = np.unique(np.column_stack([values[chosen], p[chosen]]), axis=0)
        return cls(points[:, 0], _with_mean(points[:, 1], points[:, 0], float(data.mean())))

    @property
    def support(self) -> tuple[float, float]:
        return float(self.values[0]), float(self.values[-1])

    def corners(self) -> Floats:
        return self.values

    def gaussian_knots(self) -> Floats:
        return np.unique(gaussian_of(self.probabilities, 1 - self.probabilities))

    def _piece(self, x: Floats) -> Ints:
        return np.minimum(np.searchsorted(self.values, x, "right"), len(self.values) - 1)

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        i, p, v = self._piece(x), self.probabilities, self.values
        share = np.where(x >= v[i], 1.0, (x - v[i - 1]) / (v[i] - v[i - 1]))
        mass = p[i] - p[i - 1]
        return p[i - 1] + share * mass, (1 - p[i]) + (1 - share) * mass

    def _logpdf(self, x: Floats) -> Floats:
        i, p, v = self._piece(x), self.probabilities, self.values
        return np.where(v[i] > v[i - 1], np.log((p[i] - p[i - 1]) / (v[i] - v[i - 1])), -math.inf)

    def _inverse(self, below: Floats, above: Floats) -> Floats:
        p, v = self.probabilities, self.values
        i = np.searchsorted(p, below, "left")
        gone = np.where(below <= above, below - p[i - 1], (1 - p[i - 1]) - above)
        return v[i - 1] + (v[i] - v[i - 1]) * np.clip(gone / (p[i] - p[i - 1]), 0, 1)

    def _about(self, centre: float, k: int) -> float:
        low, high = self.values[:-1] - centre, self.values[1:] - centre
        pieces = sum(low**i * high ** (k - i) for i in range(k + 1))
        return float((np.diff(self.probabilities) * pieces).sum()) / (k + 1)

    def _moment(self, k: int) -> float:
        return self._about(0.0, k)

    def mean(self) -> float:
        return float(np.clip(self._about(0.0, 1), *self.support))

    def var(self) -> float:
        return self._about(self.mean(), 2)

    def _times(self, factor: float) -> "Empirical":
        return Empirical(self.values * factor, self.probabilities)


class Discrete(Empirical):
    """values[i] with probability weights[i], such as the few sizes that most packets have."""

    def __init__(self, values: ArrayLike, weights: ArrayLike | None = None) -> None:
        points = checks.array("values", values)
        checks.require(len(points), "values", "values is empty")
        checks.at_most("values", len(points), MAX_POINTS // 2, "entries")
        even = np.full(len(points), 1 / len(points))
        shares = checks.probabilities("weights", even if weights is None else weights)
        checks.same_length(values=points, weights=shares)
        order = np.argsort(points, kind="stable")
        order = order[shares[order] > 0]
        edges = np.append(0, np.cumsum(shares[order]))
        super().__init__(np.repeat(points[order], 2), np.repeat(edges / edges[-1], 2)[1:-1])
        self._parameters.clear()
        self._parameters.update(values=points, weights=shares)

    @classmethod
    def from_samples(cls, samples: ArrayLike, knots: int = MAX_POINTS // 2) -> "Discrete":
        """Each distinct value with its share of the samples. There may be `knots` at most."""
        values, counts = np.unique(checks.array("samples", samples), return_counts=True)
        checks.at_most("samples", len(values), knots, "distinct values")
        return cls(values, counts / counts.sum())

    def _logpdf(self, x: Floats) -> Floats:
        raise ModelError("a Discrete distribution has no density; use cdf")

    def _times(self, factor: float) -> "Discrete":
        return self._changed(values=self._parameters["values"] * factor)


def _thin(p: Floats, values: Floats, knots: int) -> Ints:
    """Indices of the points to keep, by splitting the worst piece again and again."""
    typical = np.trapezoid(np.abs(values), p) or 1.0

    def worst(first: int, last: int) -> tuple[float, int, int, int]:
        span, ends = slice(first, last + 1), [first, last]
        sideways = np.abs(p[span] - np.interp(values[span], values[ends], p[ends]))
        off = np.abs(values[span] - np.interp(p[span], p[ends], values[ends])) / typical
        area = np.trapezoid(off * (1 + np.abs(values[span]) / typical), p[span])
        if values[first] == values[last]:
            return 0.0, first, first, last
        at = sideways if sideways.max() > area else off
        return -float(max(sideways.max(), area)), first, first + int(at.argmax()), last

    kept, pieces = {0, len(p) - 1}, [worst(0, len(p) - 1)]
    while len(kept) < knots and pieces and pieces[0][0] < 0:
        _, first, middle, last = heapq.heappop(pieces)
        if first < middle < last:
            kept.add(middle)
            heapq.heappush(pieces, worst(first, middle))
            heapq.heappush(pieces, worst(middle, last))
    return np.array(sorted(kept))


def _with_mean(p: Floats, values: Floats, mean: float) -> Floats:
    """Moves each probability by a small share of its neighbouring pieces. Moving the values
    instead would take the atoms off their places."""
    masses = np.diff(p)
    room = np.concatenate([[0.0], np.minimum(masses[:-1], masses[1:]), [0.0]])
    leverage = (room * np.gradient(values)).sum()
    share = (np.trapezoid(values, p) - mean) / leverage if leverage > 0 else 0.0
    return np.round(p + np.clip(share, -0.4, 0.4) * room, 10)
