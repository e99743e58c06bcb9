"""A measured trace as a source."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.models import checks
from bridge.models.distribution import Distribution
from bridge.models.empirical import Empirical
from bridge.models.model import Model
from bridge.models.observable import Observable
from bridge.models.sizes import checked_kind, checked_sizes, circular_covariance


class Replay(Model):
    """The gaps as given: "once", in a "loop", or in a loop from a seeded "offset".

    The statistics are averages over the loop. Only "offset" makes different streams differ.
    sizes[i] belongs to the arrival that ends gaps[i]. A trace gives its gaps alone; for its sizes
    too, pass `sizes=trace.gap_sizes`.
    """

    def __init__(
        self, gaps: Any, mode: str = "once", sizes: Any = None, size_kind: str | None = None
    ) -> None:
        self.gaps, self.mode = checks.array("gaps", getattr(gaps, "gaps", gaps)), str(mode)
        checks.require(len(self.gaps), "gaps", "gaps is empty")
        where = int(self.gaps.argmin())
        message = f"gap {where + 1} is {self.gaps[where]:g}; a gap cannot be negative"
        checks.require(self.gaps[where] >= 0, "gaps", message)
        message = f"mode is {mode!r}; it must be once, loop or offset"
        checks.require(self.mode in ("once", "loop", "offset"), "mode", message)
        self.sizes = None if sizes is None else checked_sizes("sizes", sizes)
        if self.sizes is None:
            checks.require(size_kind is None, "size_kind", "size_kind is given, but no sizes")
            super().__init__(gaps=self.gaps, mode=self.mode)
            return
        checks.same_length(gaps=self.gaps, sizes=self.sizes)
        kind = checked_kind(size_kind or getattr(gaps, "size_kind", None) or "number")
        super().__init__(gaps=self.gaps, mode=self.mode, sizes=self.sizes, size_kind=kind)

    @property
    def length(self) -> int | None:
        return len(self.gaps) if self.mode == "once" else None

    @cached_property
    def marginal(self) -> Empirical:
        return _Steps(self.gaps)

    @cached_property
    def size_marginal(self) -> Distribution:
        return super().size_marginal if self.sizes is None else _Steps(self.sizes)

    def covariance(self, f: Observable, g: Observable, lags: Ints) -> Floats:
        return circular_covariance(f(self.gaps), g(self.gaps), lags)

    def _sized_run(self) -> tuple[Floats, Floats]:
        assert self.sizes is not None
        return self.gaps, self.sizes

    def _times(self, factor: float) -> "Replay":
        return self._changed(gaps=self.gaps * factor)


class _Steps(Empirical):
    """The distribution of the gaps themselves, with plain averages as expectations."""

    _most_points = math.inf

    def __init__(self, gaps: Floats) -> None:
        self._gaps = gaps
        distinct, counts = np.unique(gaps, return_counts=True)
        edges = np.append(0, np.cumsum(counts)) / len(gaps)
        super().__init__(np.repeat(distinct, 2), np.repeat(edges, 2)[1:-1])

    def expect(self, f: Observable) -> float:
        return float(f(self._gaps).mean())

    def _identity(self) -> tuple[type, dict[str, Any]]:
        return Empirical, self.parameters

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._gaps,)


class Sampled(_Steps):
    """A distribution that is known by many samples. Its density is their histogram, with bins of
    equal counts that narrow towards both ends."""

    @cached_property
    def _histogram(self) -> Empirical:
        tail = np.geomspace(2**-13, 2**-9, 5)
        levels = np.concatenate([[0], tail, np.arange(1, 256) / 256, 1 - tail[::-1], [1]])
        return Empirical(self.quantile(levels), levels)

    def _logpdf(self, x: Floats) -> Floats:
        return self._histogram.logpdf(x)
