"""`arrival-bridge evaluate`: batch means and LRE on a simulation's output."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bridge.cli.console import Json, note, print_json, print_table
from bridge.errors import AnalysisError

if TYPE_CHECKING:
    from bridge.analysis.batch_means import BatchMeansResult
    from bridge.analysis.lre import LreResult

MOST_ROWS = 40
# Batch errors scatter by about a tenth, so less than this is no evidence against LRE.
OPTIMISTIC = 1.3


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise AnalysisError(f"--levels {text}: give numbers between commas, as 1,2,5") from None


def _caveats(mean: "BatchMeansResult", tail: "LreResult") -> list[str]:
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


def _as_json(mean: "BatchMeansResult", tail: "LreResult", confidence: float) -> dict[str, Any]:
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


def _print(mean: "BatchMeansResult", tail: "LreResult", confidence: float, every: bool) -> None:
    from bridge.analysis.lre import spread_over_decades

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
    rows = spread_over_decades(tail.ccdf, tail.ccdf.size if every else MOST_ROWS)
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


def command(
    file: Annotated[
        str, typer.Argument(help="A column of values, .npy, an OMNeT++ .vec file, or - for stdin.")
    ],
    column: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The column (a name, or a number from 1) or vector."),
    ] = None,
    levels: Annotated[
        str | None, typer.Option(metavar="X,X,...", help="The levels x; by default automatic.")
    ] = None,
    error: Annotated[
        float | None, typer.Option(help="Stop where LRE first has this relative error, as 0.05.")
    ] = None,
    tail: Annotated[
        float, typer.Option(help="--error applies to the levels with P(X > x) of at least this.")
    ] = 0.01,
    confidence: Annotated[float, typer.Option(help="Of the mean's interval.")] = 0.95,
    warm_up: Annotated[
        bool, typer.Option("--warm-up/--no-warm-up", help="Find and drop the mean's warm-up.")
    ] = True,
    skip: Annotated[
        int, typer.Option(min=0, metavar="N", help="Leave out the first N values.")
    ] = 0,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the results: .png, .svg or .pdf.")
    ] = None,
    json: Json = False,
) -> None:
    """The mean and the distribution of a simulation's output, with errors under correlation.

    Example: arrival-bridge evaluate results/General-0.vec --column queueLength --plot tail.png
    """
    from bridge.analysis.batch_means import batch_means
    from bridge.analysis.lre import lre, lre_until
    from bridge.traces import read_values

    wanted = None if levels is None else _numbers(levels)
    values = read_values(file, column)[skip:]
    try:
        if error is None:
            distribution = lre(values, wanted)
        else:
            distribution = lre_until([values], error, tail, wanted, budget=values.size)
        values = values[: distribution.count]
        mean = batch_means(values, warm_up)
    except AnalysisError as problem:
        raise AnalysisError(f"{file}: {problem}") from problem
    document, caveats = _as_json(mean, distribution, confidence), _caveats(mean, distribution)
    if error is not None:
        document["reached"] = distribution.reached(error, tail)
        if not document["reached"]:
            caveats.append(f"the values end before LRE has a relative error of {error:g}")
    if plot:
        from bridge.report.evaluation import write_evaluation_plot

        write_evaluation_plot(plot, values, mean, distribution, confidence)
    for caveat in caveats:
        note(f"warning: {caveat}")
    if json:
        print_json(document | {"warnings": caveats})
    else:
        _print(mean, distribution, confidence, every=wanted is not None)
