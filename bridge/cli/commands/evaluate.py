"""`arrival-bridge evaluate`: batch means and LRE on a simulation's output."""

import math
from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.console import Json, note, print_json
from bridge.errors import AnalysisError


def _numbers(text: str) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)):
        raise AnalysisError(f"--levels {text}: give numbers between commas, as 1,2,5")
    return numbers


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
    from bridge.analysis.lre import checked_tail, lre, lre_until
    from bridge.cli.evaluation_output import as_json, caveats_of, is_coarse, show
    from bridge.traces import read_values

    wanted, tail = None if levels is None else _numbers(levels), checked_tail(tail)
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
    document, caveats = as_json(mean, distribution, confidence), caveats_of(mean, distribution)
    if wanted is None and is_coarse(values, distribution):
        caveats.append(
            "a few far values have spread the levels, and most values lie between two of them; "
            "choose the levels with --levels"
        )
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
        show(mean, distribution, confidence, every=wanted is not None)
