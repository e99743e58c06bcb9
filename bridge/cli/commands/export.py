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

    Writes libarrivals.so (.dylib on macOS, .dll on Windows), arrivals.h, their sources and a CMake
    file. In the library, a model is named by its file's stem.

    Example: arrival-bridge export web.xml video.xml -o arrivals
    """
    from bridge.profido.reader import loads, read_file
    from bridge.sampling.export import export, file_digest

    by_name: dict[str, Path] = {}
    for file in files:
        if by_name.setdefault(file.stem, file) != file:
            raise BridgeError(f"{file}: has the same stem as {by_name[file.stem]}; rename one")
    contents = {name: read_file(file) for name, file in by_name.items()}
    models = {name: loads(contents[name], str(file)) for name, file in by_name.items()}
    print(export(models, output, digests={name: file_digest(contents[name]) for name in models}))
