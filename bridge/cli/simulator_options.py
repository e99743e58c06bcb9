"""The option that `build` and `doctor` share."""

from pathlib import Path
from typing import Annotated

import typer

OmnetppFolder = Annotated[
    Path | None,
    typer.Option(
        "--omnetpp",
        metavar="DIR",
        help="OMNeT++'s top folder. The default is the one on the PATH, or of the last setenv.",
    ),
]
