"""arrival-bridge keys"""

from pathlib import Path
from typing import Annotated

import typer


def command(
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="DIR", help="Folder for server.key and client.key."),
    ],
) -> None:
    """Make the CURVE keys for a server that other machines use.

    Example: arrival-bridge keys -o keys
    """
    from bridge.server.keys import write_keys

    for path in write_keys(output):
        print(path)
