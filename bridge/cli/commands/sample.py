"""`arrival-bridge sample`."""

from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.console import note
from bridge.cli.stream_options import ModelFile, Seed, StreamNumber

_AT_A_TIME = 1 << 16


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
    from bridge.traces import write_gaps

    source = load(file).stream(
        seed, stream, engine=engine, transform=transform, antithetic=antithetic
    )
    if output is not None:
        write_gaps(source.take(count), output)
    while len(block := source.take(min(count - source.position, _AT_A_TIME))):
        write_gaps(block, None)
    if source.position < count:
        note(f"{file}: the replayed trace ends after {source.position:,} gaps")
