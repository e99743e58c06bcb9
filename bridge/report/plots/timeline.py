"""Plots against time: the rate, a close-up of single arrivals, and the cycle."""

from typing import Any

import numpy as np

from bridge.analysis.time_units import time_text, time_unit
from bridge.arrays import Floats
from bridge.report.plots.axes import label
from bridge.report.plots.series import Source

_BINS, _CYCLE_BINS, _CLOSE_UP = 400, 48, 150


def _rates(source: Source, span: float, bins: int, sized: bool, period: float | None) -> Floats:
    """Arrivals, or sizes, a second in equal bins of the span, or of the period that it repeats."""
    totals, reached = np.zeros(bins), 0.0
    for times, sizes in source.timed(span):
        reached, inside = times[-1], times <= span
        shares = times[inside] / period % 1 if period else times[inside] / span
        weights = sizes[inside] if sized and sizes is not None else None
        totals += np.bincount(np.minimum(shares * bins, bins - 1).astype(np.int64), weights, bins)
    if not period:
        totals[np.arange(bins) * span / bins > reached] = np.nan
    return totals * bins / span


def _steps(axes: Any, source: Source, rates: Floats, span: float, **look: Any) -> None:
    edges = np.linspace(0, span / time_unit(span)[0], rates.size + 1)
    axes.plot(edges, np.r_[rates, rates[-1]], drawstyle="steps-post", **source.line | look)


def _against_time(everyone: list[Source], axes: Any, only: Source | None, sized: bool) -> None:
    first = everyone[0]
    span, bins = first.duration, int(np.clip(first.gaps.size // 10, 1, _BINS))
    kind, top = first.origin.size_kind, 0.0
    factor = 8e-6 if sized and kind not in ("seconds", "number") else 1
    for source in everyone:
        if sized and source.sizes is None:
            continue
        rates = factor * _rates(source, span, bins, sized, None)
        top = max(top, np.nan_to_num(rates, posinf=0).max())
        if only in (None, source):
            alpha = 0.75 if only is None and everyone[1:] else 1
            _steps(axes, source, rates, span, linewidth=0.9, linestyle="-", alpha=alpha)
    volume = {"seconds": "offered traffic (Erlang)", "number": "size a second"}
    what = volume.get(str(kind), "Mbit/s") if sized else "arrivals a second"
    label(axes, f"time ({time_unit(span)[1]})", what)
    axes.set(xlim=(0, span / time_unit(span)[0]), ylim=(0, 1.05 * top or 1))


def arrivals(everyone: list[Source], axes: Any, only: Source | None = None) -> None:
    """With `only`, that source is drawn alone, on the scale of all."""
    _against_time(everyone, axes, only, sized=False)


def volume(everyone: list[Source], axes: Any, only: Source | None = None) -> None:
    _against_time(everyone, axes, only, sized=True)


def close_up(everyone: list[Source], axes: Any) -> None:
    """A row of single arrivals for each source, from the first one after the same moment."""
    first = everyone[0]
    times = np.cumsum(np.abs(first.gaps[: 100_000 if first.name else None]))
    start = times[times.size // 2]
    spans = times[_CLOSE_UP:] - times[:-_CLOSE_UP]
    span = (float(np.median(spans)) if spans.size else 0) or first.duration / 2
    unit, name = time_unit(span)
    largest = 1 if first.sizes is None else np.quantile(first.sizes, 0.99) or 1
    for row, source in enumerate(everyone):
        at, heights = np.empty(0), np.empty(0)
        for times, sizes in source.timed(start + first.duration / 2):
            later = times >= start
            equal = sizes is None or first.sizes is None
            tall = np.ones(times.size) if equal or sizes is None else sizes / largest
            at, heights = np.r_[at, times[later]], np.r_[heights, tall[later]]
            if at.size and at[-1] > at[0] + span:
                break
        shown = np.flatnonzero(at <= at[:1] + span)[: 20 * _CLOSE_UP]
        tops = 0.8 * np.clip(heights[shown], 0.03, 1) - row
        axes.vlines((at[shown] - at[:1]) / unit, -row, tops, color=source.colour, linewidth=0.8)
        axes.axhline(-row, color=source.colour, linewidth=0.5)
    axes.set(xlabel=f"time ({name})", yticks=[])
    axes.grid(False)


def cycle_period(everyone: list[Source]) -> float | None:
    """The first source's period, or else a model's, if it repeats within the time shown."""
    periods = (source.period for source in everyone)
    return next((p for p in periods if p and 2 * p <= everyone[0].duration), None)


def cycle(everyone: list[Source], axes: Any) -> None:
    period = cycle_period(everyone)
    if not period:
        label(axes, "time in the cycle", "arrivals a second")
        return
    span = period * (everyone[0].duration // period)
    for source in everyone:
        _steps(axes, source, _rates(source, span, _CYCLE_BINS, False, period), period)
    within = f"time in the cycle of {time_text(period, 5)} ({time_unit(period)[1]})"
    label(axes, within, "arrivals a second")
    axes.set_ylim(bottom=0)
