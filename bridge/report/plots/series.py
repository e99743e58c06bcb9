"""What is drawn: a trace and its models, each with its colour and with samples made on demand."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle
from typing import Any

import numpy as np

from bridge.analysis.comparison import SAMPLE, marginal_draws
from bridge.analysis.description import periods_of
from bridge.analysis.queues.core.runs import Block, long_run_sample
from bridge.analysis.summary import Summary, summarise_model, summarise_values
from bridge.arrays import Floats
from bridge.errors import AnalysisError
from bridge.models import Model
from bridge.traces import Trace

# Okabe and Ito's colours, which readers with any colour vision tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_DASHES = ((), (4, 2), (1, 1.5), (6, 1.5, 1, 1.5), (2, 2))
TRACE_COLOUR = "#1c2128"
# A model in the wrong time unit could otherwise take hours to fill the trace's duration.
_MAX_ARRIVALS, _BLOCK = 30_000_000, 1 << 16


@dataclass(eq=False)
class Source:
    """The trace (`name` is None) or a model."""

    name: str | None
    origin: Trace | Model
    colour: str
    dashes: tuple[float, ...] = ()

    @cached_property
    def _sample(self) -> Block:
        if isinstance(self.origin, Model):
            return long_run_sample(self.origin, SAMPLE, 0, self.origin.has_sizes)
        sizes = self.origin.gap_sizes
        return self.origin.gaps, None if sizes is None else sizes.astype(np.float64)

    @property
    def gaps(self) -> Floats:
        """The trace's gaps, or about a million of the model's, in their order."""
        return self._sample[0]

    @property
    def sizes(self) -> Floats | None:
        return self._sample[1]

    @cached_property
    def ordered(self) -> Floats:
        """Sorted gaps. A model's are independent draws from its marginal."""
        model = self.origin
        return np.sort(
            marginal_draws(model, self.gaps, 0) if isinstance(model, Model) else self.gaps
        )

    @cached_property
    def summary(self) -> Summary:
        model = self.origin
        return summarise_model(model) if isinstance(model, Model) else summarise_values(self.gaps)

    @cached_property
    def duration(self) -> float:
        """The time that is shown: a whole trace, or two periods of a clock, or 100,000 gaps."""
        if isinstance(self.origin, Trace):
            return float(self.gaps.sum())
        return 2 * (self.period or 0) or float(np.abs(self.gaps[:100_000]).sum())

    @cached_property
    def period(self) -> float | None:
        if isinstance(self.origin, Model):
            return self.origin.clock_period
        return next(iter(periods_of(self.origin)), None)

    def timed(self, until: float) -> Iterator[Block]:
        """Blocks of arrival times and sizes, from time 0 to `until` or a little beyond."""
        if isinstance(self.origin, Trace):
            yield np.cumsum(self.gaps), self.sizes
            return
        stream, now = self.origin.stream(), 0.0
        while now < until and stream.position < _MAX_ARRIVALS:
            sized = self.origin.has_sizes
            gaps, sizes = stream.take_sized(_BLOCK) if sized else (stream.take(_BLOCK), None)
            if not gaps.size:
                return
            times = now + np.cumsum(np.maximum(gaps, 0))
            now = times[-1]
            yield times, sizes

    @property
    def size_label(self) -> str:
        kind = self.origin.size_kind
        return {"seconds": "service time (s)", "number": "size"}.get(str(kind), f"{kind} size (B)")

    @property
    def line(self) -> dict[str, Any]:
        width = 2.4 if self.name is None else 1.5
        return {"color": self.colour, "linestyle": (0, self.dashes), "linewidth": width}

    def share_up_to(self, x: Floats) -> Floats:
        return np.searchsorted(self.ordered, x, side="right") / self.ordered.size

    def quantile(self, p: Floats) -> Floats:
        return self.ordered[(p * (self.ordered.size - 1)).round().astype(np.int64)]


def sources(trace: Trace | None, models: Mapping[str, Model] | None = None) -> list[Source]:
    """The trace, if there is one, then the models. The first sets the range of each plot."""
    looks = zip((models or {}).items(), cycle(_COLOURS), cycle(_DASHES), strict=False)
    everyone = [Source(name, model, *look) for (name, model), *look in looks]  # type: ignore[arg-type]
    if trace is not None:
        everyone.insert(0, Source(None, trace, TRACE_COLOUR))
    if not everyone or not (everyone[0].gaps > 0).any():
        raise AnalysisError("there is nothing to plot; give a trace or a model with a gap above 0")
    return everyone
