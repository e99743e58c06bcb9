"""Plots of the gaps. Each draws every source on the axes it is given."""

from itertools import pairwise
from typing import Any

import numpy as np

from bridge.analysis.statistics import (
    autocorrelation,
    local_correlation,
    log_spaced,
    variance_time,
)
from bridge.analysis.summary import Summary
from bridge.arrays import Floats
from bridge.report.plots.axes import GUIDE, label, positive
from bridge.report.plots.series import Source


def _gap_axis(everyone: list[Source], start: float) -> Floats:
    """From the trace's quantile `start`, zeros aside, to beyond its largest gap."""
    gaps = everyone[0].ordered[everyone[0].ordered > 0]
    return np.geomspace(gaps[int(start * gaps.size)] / 2, gaps[-1] * 2, 400)


def density(everyone: list[Source], axes: Any) -> None:
    x = _gap_axis(everyone, 0.001)
    edges = np.geomspace(x[0], x[-1], int(np.clip(everyone[0].gaps.size ** 0.5, 8, 80)))
    for source in everyone:
        heights = np.diff(source.share_up_to(edges)) / np.diff(np.log10(edges))
        axes.plot(edges, np.r_[heights, heights[-1]], drawstyle="steps-post", **source.line)
    label(axes, "gap (s)", "share of gaps for each factor of 10", log="x")
    axes.set_ylim(bottom=0)


def distribution(everyone: list[Source], axes: Any) -> None:
    x = _gap_axis(everyone, 0.001)
    for source in everyone:
        axes.plot(x, source.share_up_to(x), **source.line)
    label(axes, "gap x (s)", "P(gap ≤ x)", log="x")


def tail(everyone: list[Source], axes: Any) -> None:
    x = _gap_axis(everyone, 0.5)
    for source in everyone:
        axes.plot(x, positive(1 - source.share_up_to(x)), **source.line)
    label(axes, "gap x (s)", "P(gap > x)", log="xy")


def quantiles(everyone: list[Source], axes: Any) -> None:
    trace, *models = everyone
    reach = np.log(max(trace.gaps.size / 5, 3))
    p = 1 / (1 + np.exp(-np.linspace(-min(reach, np.log(1000)), reach, 60)))
    x = positive(trace.quantile(p))
    axes.plot(x, x, **GUIDE)
    for source in models:
        axes.plot(x, positive(source.quantile(p)), "o", color=source.colour, markersize=3)
    label(axes, "the trace's quantile (s)", "the model's quantile (s)", log="xy")


def moments(everyone: list[Source], axes: Any) -> None:
    def of(summary: Summary) -> Floats:
        return positive([*summary.moments.values(), *summary.joint_moments.values()])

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
    label(axes, "moment (X is a gap, Y the next)", "model / trace", log="y")


def correlation(everyone: list[Source], axes: Any) -> None:
    banded_correlation([(source, source.gaps) for source in everyone], axes)


def banded_correlation(series: list[tuple[Source, Floats]], axes: Any) -> None:
    """Means over bands of lags, since single far lags are mostly noise."""
    edges = log_spaced(1, max(series[0][1].size // 20, 10) + 1, 70)
    for source, values in series:
        acf = autocorrelation(values, int(edges[-1]))
        means = [acf[low:high].mean() for low, high in pairwise(edges)]
        axes.plot(np.sqrt(edges[:-1] * (edges[1:] - 1.0)), means, **source.line)
    axes.axhline(0, **GUIDE)
    label(axes, "lag", "autocorrelation", log="x")
    axes.set_ylim(top=max(axes.get_ylim()[1], 0.05))


def variance(everyone: list[Source], axes: Any) -> None:
    sizes = log_spaced(1, max(everyone[0].gaps.size // 10, 2), 40)
    axes.plot(sizes, 1 / sizes, **GUIDE)
    for source in everyone:
        usable = sizes[sizes <= source.gaps.size // 2]
        if np.ptp(source.gaps) > 1e-9 * abs(source.gaps[0]):
            axes.plot(usable, positive(variance_time(source.gaps, usable)), **source.line)
    label(axes, "block size (gaps)", "variance of block means / variance", log="xy")


def local(everyone: list[Source], axes: Any) -> None:
    trace = everyone[0]
    rare = min(max(0.001, 100 / trace.gaps.size), 0.25)
    shares = np.append(np.linspace(rare**0.5, 1 - rare, 50), 1 - np.geomspace(rare, 0.25, 15))
    levels = np.unique(trace.quantile(shares))
    for source in everyone:
        axes.plot(positive(levels), local_correlation(source.gaps, levels), **source.line)
    label(axes, "gap x (s)", "local correlation ρ(x)", log="x")
    axes.axhline(0, **GUIDE)
    axes.set_ylim(top=max(axes.get_ylim()[1], 0.05))
