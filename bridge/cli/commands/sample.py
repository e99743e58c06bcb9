"""`arrival-bridge sample`."""

from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.console import note
from bridge.cli.stream_options import ModelFile, Seed, Start, StreamNumber
from bridge.errors import BridgeError


def command(
    file: ModelFile,
    count: Annotated[
        int | None, typer.Option("--count", "-n", min=0, metavar="N", help="How many arrivals.")
    ] = None,
    seed: Seed = 0,
    stream: StreamNumber = 0,
    engine: Annotated[str, typer.Option(help="native, or python for the reference.")] = "native",
    transform: Annotated[str | None, typer.Option(help="A NED expression over $ARRIVAL.")] = None,
    antithetic: Annotated[bool, typer.Option("--antithetic", help="The mirror image.")] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Text, or .npy; stdout by default.")
    ] = None,
    until: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop after so many seconds, or at -n.")
    ] = None,
    start: Start = 0.0,
    times: Annotated[
        bool, typer.Option("--times", help="Times since the start, in place of gaps.")
    ] = False,
    sizes: Annotated[
        bool, typer.Option("--sizes", help="Each arrival's size, as a second column.")
    ] = False,
    size_transform: Annotated[
        str | None,
        typer.Option(
            metavar="EXPRESSION", help="A NED expression over $ARRIVAL, applied to each size."
        ),
    ] = None,
) -> None:
    """Draw arrivals from a model: gaps, or times, with or without sizes.

    Gaps alone are written one a line. With --times or --sizes, text is CSV with a header.

    Example: arrival-bridge sample model.xml -n 1000 --seed 1 -o gaps.txt
    """
    from bridge.models.sizes import NO_SIZES
    from bridge.profido import load
    from bridge.sampling.output import write_samples

    if count is None and until is None:
        raise BridgeError("say how many arrivals are wanted: give -n N, or --until SECONDS")
    model, sizes = load(file), sizes or bool(size_transform)
    if sizes and not model.has_sizes:
        raise BridgeError(f"{file}: {NO_SIZES}")
    source = model.stream(
        seed,
        stream,
        engine=engine,
        transform=transform,
        antithetic=antithetic,
        start=start,
        size_transform=size_transform,
    )
    if start and not model.has_clock:
        note(f"{file}: the model has no clock, so --start changes nothing")
    write_samples(source, count, output, until=until, times=times, sizes=sizes)
    if until is None and source.position < (count or 0):
        note(f"{file}: the replayed trace ends after {source.position:,} gaps")
    elif until is not None and model.length is not None:
        replayed = source.model.arrivals(count, seed, stream)
        if len(replayed) != count and replayed.gaps.sum() < until:
            note(f"{file}: the replayed trace ends after {replayed.gaps.sum():g} s")
