"""Arrivals in bursts: video frames, batches, packet trains."""

import math
from functools import cached_property

from bridge.models import checks, parts
from bridge.models.distribution import Distribution
from bridge.models.model import Model
from bridge.models.simulated import SimulatedModel

MAX_OVERLAP, MAX_LEAD_ARRIVALS, MAX_MEAN_COUNT = 1000, 2**16, 1e7


class Bursts(SimulatedModel):
    """At each arrival of `starts`, a burst of `counts` arrivals with gaps from `inner`.

    Each of the three is a model or a number. A burst's first arrival comes at its start, and an
    `inner` of 0 gives batches. A count may be 0, and a fraction is carried over to the next burst.

    Bursts that overlap are interleaved, so every start keeps its time. If more than `max_active`
    are in progress, the one whose next arrival is furthest off hands its remaining arrivals to the
    new one.

    Sizes come from `inner`. If `starts` has sizes, a burst's first arrival has that size instead,
    and so have all its arrivals if `inner` has none.

    `mean` is exact, and `size_marginal` is that of `inner` if all sizes come from there. The other
    statistics are long-run averages, by simulation.
    """

    def __init__(
        self, starts: Model | float, counts: Model | float, inner: Model | float = 0.0
    ) -> None:
        self.starts = parts.arrival_process("starts", starts)
        self.counts = parts.without_clock("counts", parts.never_negative("counts", counts))
        self.inner = parts.without_clock("inner", parts.never_negative("inner", inner))
        count = self.counts.mean()
        message = f"a burst has {count:g} arrivals on average; it must be from 1e-3 to 1e7"
        checks.require(1e-3 <= count <= MAX_MEAN_COUNT, "counts", message)
        overlap = max(count - 1, 0.0) * self.inner.mean() / self.starts.mean()
        message = (
            f"{overlap:,.0f} bursts would be in progress at once, and the limit is "
            f"{MAX_OVERLAP:,}; shorten the inner gaps, which are in seconds"
        )
        checks.require(overlap <= MAX_OVERLAP, "inner", message)
        self.max_active = 16 + 4 * math.ceil(overlap - 1e-6)
        self._size_kind = parts.common_size_kind("inner", [self.starts, self.inner])
        super().__init__(starts=self.starts, counts=self.counts, inner=self.inner)

    @cached_property
    def lead(self) -> float:
        """A stream begins so many seconds early, to meet the bursts in progress at its start."""
        longest = math.ceil(min(float(self.counts.quantile(0.999)), 1e15) - 1e-6)
        return min(2 * longest * self.inner.mean(), MAX_LEAD_ARRIVALS * self.mean())

    @property
    def has_clock(self) -> bool:
        return self.starts.has_clock

    @property
    def clock_period(self) -> float | None:
        return self.starts.clock_period

    @property
    def starts_at_arrival(self) -> bool:
        return False

    @property
    def size_kind(self) -> str | None:
        return self._size_kind

    @property
    def size_marginal(self) -> Distribution:
        return super().size_marginal if self.starts.has_sizes else self.inner.size_marginal

    def mean(self) -> float:
        return self.starts.mean() / self.counts.mean()

    def _times(self, factor: float) -> "Bursts":
        return Bursts(self.starts.times(factor), self.counts, self.inner.times(factor))

    def _busier(self, factor: float) -> "Bursts":
        return Bursts(self.starts._busier(factor), self.counts, self.inner)
