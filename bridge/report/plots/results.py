"""Plots of what an analysis found: queue lengths, and the points behind an estimate of H."""

from typing import Any

import numpy as np

from bridge.analysis.hurst_estimators import HurstEstimate
from bridge.analysis.queues import CellComparison
from bridge.report.plots.axes import label
from bridge.report.plots.series import TRACE_COLOUR, Source

_HURST_AXES = {
    "rs": ("block size", "R/S"),
    "variance": ("block size", "variance of block means"),
    "periodogram": ("frequency (radians a gap)", "power"),
    "whittle": ("frequency (radians a gap)", "power"),
    "wavelet": ("scale (gaps)", "energy of the details"),
}


def queue_length(everyone: list[Source], cell: CellComparison, axes: Any) -> None:
    for source in everyone:
        run = cell.trace if source.name is None else cell.models.get(source.name)
        if run is not None:
            at_least = np.cumsum(run.occupancy[::-1])[::-1]
            shown = np.where(at_least > 1e-7, at_least, np.nan)
            axes.plot(np.arange(shown.size), shown, **source.line)
    label(axes, "number in the system, k", "share of time with k or more", log="y")


def scaling(estimate: HurstEstimate, axes: Any) -> None:
    axes.plot(estimate.scales, estimate.measured, "o", color=TRACE_COLOUR)
    axes.plot(estimate.scales, estimate.fitted, color="#8a929c", zorder=1)
    label(axes, *_HURST_AXES[estimate.method], log="xy")
