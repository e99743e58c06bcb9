"""The picture of `evaluate`: the run, its distribution, and how far each can be trusted."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bridge.analysis.batch_means import BatchMeansResult, joined
from bridge.analysis.lre import LreResult
from bridge.arrays import Floats
from bridge.errors import BridgeError
from bridge.files import PathLike, whole_file

FORMATS = ("png", "svg", "pdf")


def _course(axes: Axes, values: Floats, result: BatchMeansResult, confidence: float) -> None:
    sizes = joined(np.ones(values.size), 200)
    axes.plot(np.cumsum(sizes) - sizes / 2, joined(values, 200) / sizes, linewidth=0.8)
    label = f"mean, {100 * confidence:g}% interval"
    axes.axhspan(*result.mean.interval(confidence), color="C1", alpha=0.4, label=label)
    if result.warm_up:
        axes.axvspan(0, result.warm_up, color="0.85", label="warm-up")
    axes.set(title="The run", xlabel="value number", ylabel="local mean")
    axes.legend()


def _distribution(axes: Axes, result: LreResult) -> None:
    x, ccdf = result.levels, np.where(result.ccdf > 0, result.ccdf, np.nan)
    # The band is symmetric in the logarithm, and so stays above zero.
    factor = np.exp(2 * np.fmin(np.fmax(result.relative_error, result.batch_error), 1))
    axes.fill_between(
        x, ccdf / factor, np.minimum(ccdf * factor, 1), step="post", alpha=0.3, label="± 2 errors"
    )
    axes.step(x, ccdf, ":", where="post", color="C0", label="small sample")
    large = np.where(result.large_sample, ccdf, np.nan)
    axes.step(x, large, ".-", where="post", color="C0", markersize=2)
    axes.set(title="Complementary distribution", xlabel="x", ylabel="P(X > x)")
    axes.legend()


def write_evaluation_plot(
    path: PathLike, values: Floats, mean: BatchMeansResult, tail: LreResult, confidence: float
) -> None:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise BridgeError(
            f"{path}: not a known kind of picture; end the name in .png, .svg or .pdf"
        )
    figure = Figure(figsize=(11, 7.5), layout="constrained")
    course, distribution, correlation, errors = figure.subplots(2, 2).flat
    _course(course, values, mean, confidence)
    _distribution(distribution, tail)
    large = tail.large_sample
    correlation.plot(tail.levels[large], tail.local_correlation[large], ".-", markersize=3)
    correlation.set(title="Local correlation", xlabel="x", ylabel="ρ(x)", ylim=(-1, 1))
    errors.plot(tail.levels[large], tail.relative_error[large], ".-", markersize=3, label="LRE")
    errors.plot(tail.levels[large], tail.batch_error[large], ".-", markersize=3, label="by batches")
    errors.set(title="Relative error of P(X > x)", xlabel="x")
    errors.legend()
    # A logarithmic axis needs something to show.
    if (tail.ccdf > 0).any():
        distribution.set_yscale("log")
    if large.any():
        errors.set_yscale("log")
    with whole_file(path) as file:
        figure.savefig(file, format=kind, dpi=120)
