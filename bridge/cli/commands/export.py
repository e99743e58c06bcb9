"""`arrival-bridge export`."""

from pathlib import Path
from typing import Annotated

import typer

from bridge.errors import BridgeError


def command(
    files: Annotated[list[Path], typer.Argument(metavar="MODEL...", help="Model files.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder.")],
) -> None:
    """Compile models into a C library that needs libm alone.

    Writes libarrivals.so, arrivals.h, their sources and a CMake file. In the library, a model is
    named by its file's stem.

    Example: arrival-bridge export web.xml video.xml -o arrivals
    """
    from bridge.profido import load
    from bridge.sampling.export import export

    by_name: dict[str, Path] = {}
    for file in files:
        if by_name.setdefault(file.stem, file) != file:
            raise BridgeError(f"{file}: has the same stem as {by_name[file.stem]}; rename one")
    print(export({name: load(file) for name, file in by_name.items()}, output))
