"""The arguments that name a stream, for the commands that draw one."""

from pathlib import Path
from typing import Annotated

import typer

ModelFile = Annotated[Path, typer.Argument(metavar="MODEL", help="A model file.")]
Seed = Annotated[int, typer.Option(help="With the stream number, it fixes every sample.")]
StreamNumber = Annotated[int, typer.Option("--stream", help="One of 2^64 independent streams.")]
Start = Annotated[
    float,
    typer.Option(metavar="SECONDS", help="Begin at this time on the model's clock, if it has one."),
]
