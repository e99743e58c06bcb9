"""`arrival-bridge sample`."""

from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.console import note
from bridge.cli.stream_options import ModelFile, Seed, StreamNumber


def command(
    file: ModelFile,
    count: Annotated[int, typer.Option("--count", "-n", min=0, help="How many samples.")],
    seed: Seed = 0,
    stream: StreamNumber = 0,
    engine: Annotated[str, typer.Option(help="native, or python for the reference.")] = "native",
    transform: Annotated[str | None, typer.Option(help="A NED expression over $ARRIVAL.")] = None,
    antithetic: Annotated[bool, typer.Option("--antithetic", help="The mirror image.")] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Text, or .npy; stdout by default.")
    ] = None,
) -> None:
    """Draw gaps from a model.

    Example: arrival-bridge sample model.xml -n 1000 --seed 1 -o gaps.txt
    """
    from bridge.profido import load
    from bridge.sampling.output import write_samples

    source = load(file).stream(
        seed, stream, engine=engine, transform=transform, antithetic=antithetic
    )
    write_samples(source, count, output)
    if source.position < count:
        note(f"{file}: the replayed trace ends after {source.position:,} gaps")
