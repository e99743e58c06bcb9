"""How `arrival-bridge evaluate` shows its results."""

from typing import Any

import numpy as np

from bridge.analysis.batch_means import BatchMeansResult
from bridge.analysis.lre import LreResult, spread_over_decades
from bridge.arrays import Floats
from bridge.cli.console import note, print_table

MAX_ROWS = 40
# Batch errors scatter by about a tenth, so less than this is no evidence against LRE.
OPTIMISTIC = 1.3


def caveats_of(mean: BatchMeansResult, tail: LreResult) -> list[str]:
    caveats = []
    if not mean.independent:
        caveats.append(
            f"the batches are still correlated ({mean.correlation:.2f}), so the mean's error is "
            "too small: the run is short for its memory, or not stationary"
        )
    if mean.mean.error == 0:
        caveats.append("the batches all have the same mean, so they say nothing about its error")
    if mean.warm_up:
        caveats.append(
            f"LRE includes the warm-up; --skip {mean.warm_up} more values to leave it out there too"
        )
    if not tail.large_sample.any():
        caveats.append("no level meets LRE's large-sample conditions; run for longer")
    elif tail.optimism() > OPTIMISTIC:
        caveats.append(
            f"LRE's errors are about {tail.optimism():.1f} times too small, because the values "
            "depend on more than the one before; use the batch errors"
        )
    return caveats


def is_coarse(values: Floats, tail: LreResult) -> bool:
    """Whether one step of the distribution hides the different values of half of the series."""
    steps = -np.diff(np.r_[1.0, tail.ccdf, 0.0])
    largest = int(steps.argmax())
    low, high = np.r_[-np.inf, tail.levels, np.inf][largest : largest + 2]
    inside = values[(values > low) & (values <= high)]
    return bool(np.count_nonzero(inside != np.median(inside)) > values.size / 2)


def as_json(mean: BatchMeansResult, tail: LreResult, confidence: float) -> dict[str, Any]:
    fields = ("levels", "ccdf", "local_correlation", "relative_error", "large_sample")
    known = mean.mean.error > 0
    return {
        "count": mean.count,
        "mean": mean.mean.value,
        "standard_error": mean.mean.error if known else None,
        "relative_error": mean.mean.relative_error if known else None,
        "confidence": confidence,
        "interval": mean.mean.interval(confidence) if known else None,
        "batch_means": {
            field: getattr(mean, field)
            for field in ("warm_up", "batches", "batch_size", "correlation", "independent")
        },
        "lre": {field: getattr(tail, field) for field in (*fields, "batch_error")},
    }


def show(mean: BatchMeansResult, tail: LreResult, confidence: float, every: bool) -> None:
    low, high = mean.mean.interval(confidence)
    print(f"{mean.count:,} values, of which batch means drops {mean.warm_up:,} as warm-up")
    print(
        f"mean {mean.mean.value:.6g}, standard error {mean.mean.error:.2g}, "
        f"{100 * confidence:g}% interval {low:.6g} to {high:.6g}"
        if mean.mean.error
        else f"mean {mean.mean.value:.6g}, with an unknown error"
    )
    verdict = "independent" if mean.independent else "NOT independent"
    print(f"{mean.batches} batches of {mean.batch_size:,}, {verdict}\n")
    rows = spread_over_decades(tail.ccdf, tail.ccdf.size if every else MAX_ROWS)
    print_table(
        ["x", "P(X > x)", "local correlation", "relative error", "by batches", "large sample"],
        (
            [
                f"{tail.levels[i]:.10g}",
                float(f"{tail.ccdf[i]:.4g}"),
                round(tail.local_correlation[i], 3) + 0.0,
                float(f"{tail.relative_error[i]:.2g}"),
                float(f"{tail.batch_error[i]:.2g}"),
                "yes" if tail.large_sample[i] else "no",
            ]
            for i in rows
        ),
    )
    if len(rows) < tail.levels.size:
        note(f"{len(rows)} of {tail.levels.size} levels are shown; --json has them all")
