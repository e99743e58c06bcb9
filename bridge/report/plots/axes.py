"""The look that all plots share, and the labels and scales of their axes."""

from typing import Any

import numpy as np

from bridge.arrays import Floats

STYLE: Any = {
    "font.size": 9,
    "axes.grid": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8a929c",
    "axes.axisbelow": True,
    "grid.color": "#e8eaee",
    "xtick.color": "#4a525c",
    "ytick.color": "#4a525c",
    "lines.linewidth": 1.5,
    "lines.markersize": 4,
    "svg.hashsalt": "arrival-bridge",
}
GUIDE: dict[str, Any] = {"color": "#8a929c", "linewidth": 1, "linestyle": ":", "zorder": 1}


def positive(values: Any) -> Floats:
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


def label(axes: Any, x: str, y: str, log: str = "") -> None:
    axes.set(xlabel=x, ylabel=y)
    points = np.concatenate([np.empty((0, 2)), *(line.get_xydata() for line in axes.lines)])
    if not np.isfinite(points).all(axis=1).any():
        axes.text(0.5, 0.5, "nothing to show", ha="center", transform=axes.transAxes)
        return
    for axis in log:
        axes.set(**{f"{axis}scale": "log"})
        _plain_ticks(getattr(axes, f"{axis}axis"))
