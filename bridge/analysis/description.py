"""`bridge.stats`: all that is said of one trace or model."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bridge.analysis.batch_means import checked_values
from bridge.analysis.periods import find_periods
from bridge.analysis.queues.core.runs import long_run_sample
from bridge.analysis.statistics import autocorrelation
from bridge.analysis.summary import LAGS, PROBABILITIES, Summary, summarise_model, summarise_values
from bridge.arrays import Floats
from bridge.errors import AnalysisError
from bridge.models import Model
from bridge.traces import Trace, is_model_file, read_trace, read_values
from bridge.viewable import Viewable

MAX_LAGS = 1_000_000
BYTE_KINDS = ("frame", "ip", "payload")
# Peak rates are given for those of these windows, in seconds, that suit the trace.
WINDOWS = (1e-6, 1e-3, 0.1, 1.0, 60.0, 3600.0, 86400.0)
SIZE_SAMPLE = 1_000_000
COMMON_SHARE, MAX_COMMON = 0.05, 5


@dataclass(frozen=True)
class SizeSummary:
    """A model's `mean` is exact, and the rest comes from a million arrivals.

    common           the sizes that at least 5% of the arrivals have, with their shares
    acf_lag_1        the correlation of a size with the next
    gap_correlation  the correlation of a size with the gap that ends at it
    """

    kind: str
    mean: float
    deviation: float
    minimum: float
    median: float
    maximum: float
    common: dict[float, float]
    acf_lag_1: float | None
    gap_correlation: float | None


def summarise_sizes(
    gaps: Floats, sizes: Floats, kind: str, mean: float | None = None
) -> SizeSummary:
    values, counts = np.unique(sizes, return_counts=True)
    common = [k for k in np.argsort(-counts)[:MAX_COMMON] if counts[k] > COMMON_SHARE * sizes.size]
    varies = values.size > 1
    return SizeSummary(
        kind,
        float(sizes.mean()) if mean is None else mean,
        float(sizes.std()),
        float(values[0]),
        float(np.median(sizes)),
        float(values[-1]),
        {float(values[k]): float(counts[k] / sizes.size) for k in common if counts[k] > 1},
        float(autocorrelation(sizes, 1)[1]) if varies else None,
        float(np.corrcoef(gaps, sizes)[0, 1]) if varies and np.ptp(gaps) else None,
    )


def sizes_of(source: Trace | Model) -> SizeSummary | None:
    if isinstance(source, Trace):
        own = source.gap_sizes
        return (
            None
            if own is None
            else summarise_sizes(source.gaps, own.astype(np.float64), source.size_kind)
        )
    gaps, sizes = (
        long_run_sample(source, SIZE_SAMPLE, 0, True) if source.has_sizes else (None, None)
    )
    if gaps is None or sizes is None:
        return None
    return summarise_sizes(gaps, sizes, source.size_kind or "number", source.mean_size())


@dataclass(frozen=True, repr=False)
class Description(Viewable, Summary):
    """The statistics of the gaps, and what else is known. What does not apply is None or empty.

    count, minimum, maximum, duration  of a trace
    type, stationary, clock_period     of a model
    rate, bit_rate, erlangs            the means: arrivals and bits a second, and service time
                                       over gap where the sizes are service times
    size_rate                          the mean sum of the sizes a second
    peak_rates                         a trace's most arrivals a second, by the window's length
    periods                            a trace's periods in seconds, the most important first
    """

    count: int | None = None
    minimum: float | None = None
    maximum: float | None = None
    duration: float | None = None
    type: str | None = None
    stationary: bool | None = None
    clock_period: float | None = None
    rate: float | None = None
    bit_rate: float | None = None
    size_rate: float | None = None
    erlangs: float | None = None
    peak_rates: dict[float, float] = field(default_factory=dict)
    periods: list[float] = field(default_factory=list)
    sizes: SizeSummary | None = None

    def as_dict(self) -> dict[str, Any]:
        of_traces = ("count", "minimum", "maximum", "duration", "peak_rates", "periods")
        absent = ("type", "stationary", "clock_period") if self.type is None else of_traces
        entries = {**super().as_dict(), "sizes": self.sizes and vars(self.sizes)}
        return {name: value for name, value in entries.items() if name not in absent}


def _rates(mean_gap: float | None, sizes: SizeSummary | None) -> dict[str, Any]:
    if mean_gap is None or not 0 < mean_gap < math.inf:
        return {"sizes": sizes}
    return {
        "sizes": sizes,
        "rate": 1 / mean_gap,
        "size_rate": sizes and sizes.mean / mean_gap,
        "bit_rate": 8 * sizes.mean / mean_gap if sizes and sizes.kind in BYTE_KINDS else None,
        "erlangs": sizes.mean / mean_gap if sizes and sizes.kind == "seconds" else None,
    }


def _peak_rates(times: Floats) -> dict[float, float]:
    """For windows side by side that hold at least one arrival on average, and fit four times."""
    duration = times[-1]
    return {
        window: float(np.bincount((times / window + 1e-9).astype(np.int64)).max() / window)
        for window in WINDOWS
        if 0 < duration / times.size <= window <= duration / 4
    }


def periods_of(trace: Trace) -> list[float]:
    return [float(found.period) for found in find_periods(np.cumsum(np.r_[0.0, trace.gaps]))]


def stats(
    source: Any,
    lags: int | Sequence[int] | None = None,
    quantiles: Sequence[float] = PROBABILITIES,
    at: Sequence[float] = (),
    values: bool = False,
) -> Description:
    """Describes a model, a trace, or a file of either.

    lags       the lags of the autocorrelation; a number N stands for 1 to N
    quantiles  the probabilities whose quantiles are wanted
    at         the points at which the distribution function and the density are wanted
    values     the source holds numbers of any sign, to be taken as they stand, and not arrivals
    """
    if not all(0 <= p <= 1 for p in quantiles):
        raise AnalysisError("--quantile is not a probability; give a number from 0 to 1")
    if not all(map(math.isfinite, at)):
        raise AnalysisError("--at is not finite; give a number")
    if isinstance(lags, int | np.integer):
        lags = range(1, lags + 1) if lags <= MAX_LAGS else ()
    lags = LAGS if lags is None else lags
    if not (len(lags) and all(isinstance(lag, int | np.integer) and lag >= 0 for lag in lags)):
        raise AnalysisError(f"the lags must be whole numbers, from 1 to {MAX_LAGS:,} of them")
    is_file = isinstance(source, str | os.PathLike)
    if is_file and is_model_file(source):
        from bridge.profido import load

        source = load(source)
    if isinstance(source, Model):
        summary = summarise_model(source, lags, quantiles, at)
        return Description(
            **vars(summary),
            **_rates(summary.mean, sizes_of(source)),
            type=type(source).__name__,
            stationary=source.stationary,
            clock_period=source.clock_period,
        )

    facts: dict[str, Any] = {}
    if values:
        series = read_values(source) if is_file else checked_values(source)
        if not series.size:
            raise AnalysisError("there are no values; give at least one")
    else:
        trace = read_trace(source)
        series, times = trace.gaps, np.cumsum(np.r_[0.0, trace.gaps])
        facts = _rates(float(series.mean()), sizes_of(trace))
        facts |= {"duration": float(times[-1]), "peak_rates": _peak_rates(times)}
        facts["periods"] = periods_of(trace)
    return Description(
        **vars(summarise_values(series, lags, quantiles, at)),
        **facts,
        count=series.size,
        minimum=float(series.min()),
        maximum=float(series.max()),
    )
