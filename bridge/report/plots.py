"""The plots of a comparison. Each draws every source on the axes it is given.

No name is drawn: the legends are HTML, so a file name is never read as a formula.
"""

from dataclasses import dataclass
from itertools import cycle, pairwise
from typing import Any

import numpy as np

from bridge.analysis.comparison import Comparison
from bridge.analysis.hurst_estimators import HurstEstimate
from bridge.analysis.queues import CellComparison
from bridge.analysis.statistics import (
    autocorrelation,
    local_correlation,
    log_spaced,
    variance_time,
)
from bridge.analysis.summary import Summary
from bridge.arrays import Floats

# Okabe and Ito's colours, which readers with any colour vision tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_DASHES = ((), (4, 2), (1, 1.5), (6, 1.5, 1, 1.5), (2, 2))
_TRACE_COLOUR = "#1c2128"
_GUIDE: dict[str, Any] = {"color": "#8a929c", "linewidth": 1, "linestyle": ":", "zorder": 1}
_HURST_AXES = {
    "rs": ("block size", "R/S"),
    "variance": ("block size", "variance of block means"),
    "periodogram": ("frequency (radians a gap)", "power"),
    "whittle": ("frequency (radians a gap)", "power"),
    "wavelet": ("scale (gaps)", "energy of the details"),
}


@dataclass(frozen=True, eq=False)
class Source:
    """The trace (`name` is None) or a model, with a run of its gaps, and sorted draws of them."""

    name: str | None
    gaps: Floats
    ordered: Floats
    summary: Summary
    colour: str
    dashes: tuple[float, ...] = ()

    @property
    def line(self) -> dict[str, Any]:
        width = 2.4 if self.name is None else 1.5
        return {"color": self.colour, "linestyle": (0, self.dashes), "linewidth": width}

    def share_up_to(self, x: Floats) -> Floats:
        return np.searchsorted(self.ordered, x, side="right") / self.ordered.size

    def quantile(self, p: Floats) -> Floats:
        return self.ordered[(p * (self.ordered.size - 1)).round().astype(np.int64)]


def sources(comparison: Comparison) -> list[Source]:
    """The trace, then the models."""
    gaps = comparison.trace.gaps
    looks = zip(cycle(_COLOURS), cycle(_DASHES), strict=False)
    return [
        Source(None, gaps, np.sort(gaps), comparison.summary, _TRACE_COLOUR),
        *(
            Source(name, candidate.sample, np.sort(candidate.draws), candidate.summary, *look)
            for (name, candidate), look in zip(comparison.candidates.items(), looks, strict=False)
        ),
    ]


def _positive(values: Any) -> Floats:
    """Leaves a hole where a logarithmic axis has no place for a value."""
    values = np.asarray(values, dtype=np.float64)
    return np.where((values > 0) & (values < np.inf), values, np.nan)


def _plain_ticks(axis: Any) -> None:
    """A short logarithmic axis is marked 1, 2, 5, 10, since it holds too few powers of ten."""
    from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

    low, high = axis.get_view_interval()
    if 0 < low < high < 300 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 5 * low else MaxNLocator(5))
        axis.set_major_formatter("{x:,g}")
    axis.set_minor_locator(NullLocator())


def _label(axes: Any, x: str, y: str, log: str = "") -> None:
    axes.set(xlabel=x, ylabel=y)
    points = np.concatenate([np.empty((0, 2)), *(line.get_xydata() for line in axes.lines)])
    if not np.isfinite(points).all(axis=1).any():
        axes.text(0.5, 0.5, "nothing to show", ha="center", transform=axes.transAxes)
        return
    for axis in log:
        axes.set(**{f"{axis}scale": "log"})
        _plain_ticks(getattr(axes, f"{axis}axis"))


def _gap_axis(everyone: list[Source], start: float) -> Floats:
    """From the trace's quantile `start`, zeros aside, to beyond its largest gap."""
    gaps = everyone[0].ordered[everyone[0].ordered > 0]
    return np.geomspace(gaps[int(start * gaps.size)] / 2, gaps[-1] * 2, 400)


def distribution(everyone: list[Source], axes: Any) -> None:
    x = _gap_axis(everyone, 0.001)
    for source in everyone:
        axes.plot(x, source.share_up_to(x), **source.line)
    _label(axes, "gap x (s)", "P(gap ≤ x)", log="x")


def tail(everyone: list[Source], axes: Any) -> None:
    x = _gap_axis(everyone, 0.5)
    for source in everyone:
        axes.plot(x, _positive(1 - source.share_up_to(x)), **source.line)
    _label(axes, "gap x (s)", "P(gap > x)", log="xy")


def quantiles(everyone: list[Source], axes: Any) -> None:
    trace, *models = everyone
    reach = np.log(max(trace.gaps.size / 5, 3))
    p = 1 / (1 + np.exp(-np.linspace(-min(reach, np.log(1000)), reach, 60)))
    x = _positive(trace.quantile(p))
    axes.plot(x, x, **_GUIDE)
    for source in models:
        axes.plot(x, _positive(source.quantile(p)), "o", color=source.colour, markersize=3)
    _label(axes, "the trace's quantile (s)", "the model's quantile (s)", log="xy")


def moments(everyone: list[Source], axes: Any) -> None:
    def of(summary: Summary) -> Floats:
        return _positive([*summary.moments.values(), *summary.joint_moments.values()])

    trace, *models = everyone
    names = [f"$X^{k}$" for k in trace.summary.moments]
    names += ["$X^{}Y^{}$".format(*ij.split(",")) for ij in trace.summary.joint_moments]
    places = np.arange(len(names))
    axes.plot([-0.5, places[-1] + 0.5], [1, 1], **trace.line)
    for index, source in enumerate(models):
        shift = 0.5 * ((index + 0.5) / len(models) - 0.5)
        ratios = of(source.summary) / of(trace.summary)
        axes.vlines(places + shift, 1, ratios, color=source.colour, linewidth=1)
        axes.plot(places + shift, ratios, "o", color=source.colour)
    axes.set_xticks(places, [name.replace("^1", "") for name in names])
    axes.update_datalim([(0, 0.5), (0, 2)])
    _label(axes, "moment (X is a gap, Y the next)", "model / trace", log="y")


def correlation(everyone: list[Source], axes: Any) -> None:
    """Means over bands of lags, since single far lags are mostly noise."""
    edges = log_spaced(1, max(everyone[0].gaps.size // 20, 10) + 1, 70)
    for source in everyone:
        acf = autocorrelation(source.gaps, int(edges[-1]))
        means = [acf[low:high].mean() for low, high in pairwise(edges)]
        axes.plot(np.sqrt(edges[:-1] * (edges[1:] - 1.0)), means, **source.line)
    axes.axhline(0, **_GUIDE)
    _label(axes, "lag", "autocorrelation", log="x")
    axes.set_ylim(top=max(axes.get_ylim()[1], 0.05))


def variance(everyone: list[Source], axes: Any) -> None:
    sizes = log_spaced(1, max(everyone[0].gaps.size // 10, 2), 40)
    axes.plot(sizes, 1 / sizes, **_GUIDE)
    for source in everyone:
        usable = sizes[sizes <= source.gaps.size // 2]
        if np.ptp(source.gaps) > 1e-9 * abs(source.gaps[0]):
            axes.plot(usable, _positive(variance_time(source.gaps, usable)), **source.line)
    _label(axes, "block size (gaps)", "variance of block means / variance", log="xy")


def local(everyone: list[Source], axes: Any) -> None:
    trace = everyone[0]
    rare = min(max(0.001, 100 / trace.gaps.size), 0.25)
    shares = np.append(np.linspace(rare**0.5, 1 - rare, 50), 1 - np.geomspace(rare, 0.25, 15))
    levels = np.unique(trace.quantile(shares))
    for source in everyone:
        axes.plot(_positive(levels), local_correlation(source.gaps, levels), **source.line)
    _label(axes, "gap x (s)", "local correlation ρ(x)", log="x")
    axes.axhline(0, **_GUIDE)
    axes.set_ylim(top=max(axes.get_ylim()[1], 0.05))


def queue_length(everyone: list[Source], cell: CellComparison, axes: Any) -> None:
    for source in everyone:
        run = cell.trace if source.name is None else cell.models.get(source.name)
        if run is not None:
            at_least = np.cumsum(run.occupancy[::-1])[::-1]
            shown = np.where(at_least > 1e-7, at_least, np.nan)
            axes.plot(np.arange(shown.size), shown, **source.line)
    _label(axes, "number in the system, k", "share of time with k or more", log="y")


def scaling(estimate: HurstEstimate, axes: Any) -> None:
    axes.plot(estimate.scales, estimate.measured, "o", color=_TRACE_COLOUR)
    axes.plot(estimate.scales, estimate.fitted, color="#8a929c", zorder=1)
    _label(axes, *_HURST_AXES[estimate.method], log="xy")
