"""Plots of a trace and its models, for the report, for notebooks and for any matplotlib axes.

`PLOTS[name].draw(sources(trace, models), axes)` draws one, and `plot` adds a figure and a legend.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from bridge.errors import AnalysisError
from bridge.models import Model
from bridge.report.plots import gaps, sizes, timeline
from bridge.report.plots.axes import STYLE
from bridge.report.plots.series import Source, sources
from bridge.traces import Trace

__all__ = ["PLOTS", "Plot", "Source", "plot", "sources"]


class Plot(NamedTuple):
    """`applies` says whether the sources have what the plot shows."""

    title: str
    caption: str
    draw: Callable[..., None]
    applies: Callable[[list[Source]], object] = bool


def _sized(everyone: list[Source]) -> bool:
    return everyone[0].sizes is not None


PLOTS = {
    "arrivals": Plot("Arrivals against time", "", timeline.arrivals),
    "volume": Plot("Volume against time", "", timeline.volume, _sized),
    "close-up": Plot(
        "Single arrivals",
        "From the middle of the trace. Each line is an arrival, as high as its size.",
        timeline.close_up,
    ),
    "cycle": Plot(
        "The cycle",
        "The mean rate over all periods. A model without a clock starts at a phase of its own.",
        timeline.cycle,
        timeline.cycle_period,
    ),
    "density": Plot(
        "Density",
        "Of the logarithm of the gap, so equal areas are equal shares. Zero gaps are left out.",
        gaps.density,
    ),
    "distribution": Plot(
        "Distribution function", "The share of gaps up to each length.", gaps.distribution
    ),
    "tail": Plot(
        "Tail", "The share of gaps above each length. A straight line is a power law.", gaps.tail
    ),
    "quantiles": Plot(
        "Q-Q plot",
        "A model with the trace's distribution lies on the dotted line.",
        gaps.quantiles,
    ),
    "moments": Plot(
        "Moments and joint moments",
        "Each model's value over the trace's. An infinite moment has no point.",
        gaps.moments,
    ),
    "autocorrelation": Plot(
        "Autocorrelation",
        "Averaged over bands of lags. A large buffer feels the far lags, however small they look.",
        gaps.correlation,
    ),
    "variance": Plot(
        "Variance against time scale",
        "Independent gaps follow the dotted line. A flatter curve means that bursts last.",
        gaps.variance,
    ),
    "local-correlation": Plot(
        "Local correlation",
        "How strongly a gap above x is followed by another above x; 0 for independent gaps.",
        gaps.local,
    ),
    "sizes": Plot(
        "Distribution of the sizes", "A step is a common size.", sizes.distribution, _sized
    ),
    "size-by-gap": Plot(
        "Size against gap", "Flat if sizes do not depend on gaps.", sizes.against_gap, _sized
    ),
    "size-autocorrelation": Plot(
        "Autocorrelation of the sizes", "Averaged over bands of lags.", sizes.correlation, _sized
    ),
}


def plot(
    name: str,
    trace: Trace | None = None,
    models: Mapping[str, Model] | None = None,
    axes: Any = None,
) -> Any:
    """Draws `PLOTS[name]` with a title and a legend, on the axes or new ones, and returns them."""
    from matplotlib import style
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    if name not in PLOTS:
        raise AnalysisError(f"there is no plot {name!r}; choose from {', '.join(PLOTS)}")
    everyone = sources(trace, models)
    if not PLOTS[name].applies(everyone):
        raise AnalysisError(f"the plot {name} needs {'a cycle' if name == 'cycle' else 'sizes'}")
    with style.context(STYLE):
        axes = Figure(figsize=(6.4, 4), layout="constrained").subplots() if axes is None else axes
        PLOTS[name].draw(everyone, axes)
        axes.set_title(PLOTS[name].title)
        keys = [Line2D([], [], **source.line) for source in everyone]
        for words in axes.legend(keys, ["trace"] * len(keys)).get_texts()[::-1]:
            # Set afterwards and unparsed, since matplotlib gives "_" and "$" a meaning.
            words.set(text=everyone.pop().name or "trace", parse_math=False)
    return axes
