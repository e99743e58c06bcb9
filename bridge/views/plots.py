"""What `plot()` draws. Traces and models have every plot of the report."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import singledispatch
from typing import Any

import numpy as np

from bridge.analysis.comparison import Comparison
from bridge.analysis.description import Description
from bridge.analysis.queues import QueueResult
from bridge.errors import AnalysisError
from bridge.fitting import FitResult
from bridge.models import Model
from bridge.report import plots
from bridge.report.plots.axes import STYLE
from bridge.sampling import Arrivals
from bridge.traces import Trace


@contextmanager
def _drawing_on(axes: Any) -> Iterator[Any]:
    """New axes come from pyplot, so that a notebook or `pyplot.show()` shows them."""
    if axes is not None:
        yield axes
        return
    from matplotlib import pyplot, style

    with style.context(STYLE):
        figure, axes = pyplot.subplots(figsize=(6.4, 4), layout="constrained")
        try:
            yield axes
        except BaseException:
            pyplot.close(figure)
            raise


def plot(thing: object, kind: str | None, axes: Any) -> Any:
    with _drawing_on(axes) as axes:
        _draw(thing, kind, axes)
    return axes


def _only(kind: str | None, *kinds: str) -> str:
    if kind is not None and kind not in kinds:
        raise AnalysisError(f"there is no plot {kind!r} of this; choose from {', '.join(kinds)}")
    return kind or kinds[0]


def _traffic(kind: str | None, trace: Trace | None, models: Mapping[str, Model], axes: Any) -> None:
    plots.plot(kind or "arrivals", trace, models, axes)


@singledispatch
def _draw(thing: object, kind: str | None, axes: Any) -> None:
    raise AnalysisError(f"a {type(thing).__name__} has no plot")


@_draw.register
def _(trace: Trace, kind: str | None, axes: Any) -> None:
    _traffic(kind, trace, {}, axes)


@_draw.register
def _(drawn: Arrivals, kind: str | None, axes: Any) -> None:
    _traffic(kind, Trace(drawn.gaps, drawn.sizes), {}, axes)


@_draw.register
def _(model: Model, kind: str | None, axes: Any) -> None:
    _traffic(kind, None, {type(model).__name__: model}, axes)


@_draw.register
def _(result: FitResult, kind: str | None, axes: Any) -> None:
    _traffic(kind, result.trace, {result.family: result.model}, axes)


@_draw.register
def _(comparison: Comparison, kind: str | None, axes: Any) -> None:
    models = {name: candidate.model for name, candidate in comparison.candidates.items()}
    _traffic(kind, comparison.trace, models, axes)


@_draw.register
def _(summary: Description, kind: str | None, axes: Any) -> None:
    x: Sequence[float]
    if _only(kind, "autocorrelation", "quantiles") == "quantiles":
        x, y, labels = summary.probabilities, summary.quantiles, ("probability", "gap (s)")
    else:
        x, y, labels = summary.lags, summary.acf, ("lag", "autocorrelation")
        axes.set_xscale("log")
    if y is None:
        raise AnalysisError("these statistics are undefined here, so there is nothing to plot")
    axes.plot(x, y, "o-")
    axes.set(xlabel=labels[0], ylabel=labels[1])


@_draw.register
def _(result: QueueResult, kind: str | None, axes: Any) -> None:
    _only(kind, "occupancy")
    for number, queue in enumerate(result.queues, 1):
        axes.plot(np.where(queue.occupancy > 0, queue.occupancy, np.nan), label=f"queue {number}")
    axes.set(xlabel="number in the system", ylabel="share of time", yscale="log")
    if len(result.queues) > 1:
        axes.legend()
