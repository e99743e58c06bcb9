"""Plots of the sizes. A source without sizes is left out."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bridge.arrays import Floats
from bridge.report.plots.axes import label, positive
from bridge.report.plots.gaps import banded_correlation
from bridge.report.plots.series import Source


def _sized(everyone: list[Source]) -> Iterator[tuple[Source, Floats]]:
    return ((source, source.sizes) for source in everyone if source.sizes is not None)


def _name(everyone: list[Source]) -> str:
    return next((source.size_label for source, _ in _sized(everyone)), "size")


def distribution(everyone: list[Source], axes: Any) -> None:
    shares, wide = np.linspace(0, 1, 1001), []
    for source, sizes in _sized(everyone):
        x = np.quantile(sizes, shares)
        wide.append(x[-1] > 100 * x[250] > 0)
        axes.plot(positive(x) if wide[0] else x, shares, **source.line)
    label(axes, f"{_name(everyone)} x", "P(size ≤ x)", log="x" * any(wide[:1]))


def against_gap(everyone: list[Source], axes: Any) -> None:
    """The mean size in bands of gaps that hold equal shares of the first source's arrivals."""
    edges = np.unique(everyone[0].quantile(np.linspace(0, 1, 25)[1:-1]))
    for source, sizes in _sized(everyone):
        band = np.searchsorted(edges * (1 + 1e-8), source.gaps)
        counts = np.bincount(band)
        x, y = (np.bincount(band, v)[counts > 0] / counts[counts > 0] for v in (source.gaps, sizes))
        axes.plot(positive(x), y, marker="o", markersize=3, **source.line)
    label(axes, "gap before the arrival (s)", f"mean {_name(everyone)}", log="x")


def correlation(everyone: list[Source], axes: Any) -> None:
    banded_correlation(list(_sized(everyone)), axes)
