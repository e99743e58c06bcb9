"""`arrival-bridge scale`"""

import math
import sys
from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.stream_options import ModelFile
from bridge.errors import ModelError


def command(
    file: ModelFile,
    rate: Annotated[
        float | None, typer.Option(metavar="X", help="The new rate, in arrivals a second.")
    ] = None,
    mean: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="The new mean gap; all time is stretched."),
    ] = None,
    factor: Annotated[
        float | None, typer.Option(metavar="X", help="Multiply the rate by this.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The new model file; stdout by default.")
    ] = None,
) -> None:
    """Scale a model to another load. Give one of --rate, --mean and --factor.

    With --rate and --factor, a cycle keeps its period and a burst its inner gaps.

    Example: arrival-bridge scale model.xml --factor 2 -o busier.xml
    """
    from bridge.profido import dumps, load

    given = {"--rate": rate, "--mean": mean, "--factor": factor}
    chosen = [(flag, value) for flag, value in given.items() if value is not None]
    if len(chosen) != 1:
        raise ModelError(f"{file}: give exactly one of {', '.join(given)}")
    flag, value = chosen[0]
    if not 0 < value < math.inf:
        raise ModelError(f"{flag} is {value:g}; give a number above 0")
    model = load(file)
    try:
        if mean:
            scaled = model.scaled(mean)
        else:
            scaled = model.with_rate(rate or value / (model.mean() or math.nan))
    except ModelError as error:
        raise ModelError(f"{file}: {error}") from error
    if output is None:
        sys.stdout.buffer.write(dumps(scaled))
    else:
        scaled.save(output)
