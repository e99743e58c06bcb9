"""arrival-bridge serve"""

from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.console import note


def command(
    bind: Annotated[
        str | None,
        typer.Option(
            metavar="ENDPOINT",
            help="ipc://PATH or tcp://HOST:PORT; the port * picks a free one. "
            "Default: a socket file of your own.",
        ),
    ] = None,
    models: Annotated[
        Path | None,
        typer.Option(metavar="FILE.py", help="Offer the processes in this file's PROCESSES."),
    ] = None,
    keys: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="server.key: encrypt, and admit only its client.key."),
    ] = None,
    insecure: Annotated[
        bool,
        typer.Option("--insecure", help="Allow an address beyond loopback without keys."),
    ] = False,
    max_streams: Annotated[
        int | None,
        typer.Option(min=1, help="Streams held for all clients together. Default: 200000."),
    ] = None,
) -> None:
    """Serve samples to many simulations, until SIGTERM or Ctrl-C.

    Prints the endpoint once it is ready. Example: arrival-bridge serve --bind tcp://127.0.0.1:5555
    """
    from bridge.server.endpoints import default_endpoint
    from bridge.server.loop import serve
    from bridge.server.protocol import MAX_STREAMS

    def ready(endpoint: str) -> None:
        if insecure and keys is None:
            note(f"warning: anyone who can reach {endpoint} can use this server")
        print(endpoint, flush=True)

    serve(bind or default_endpoint(), ready, keys, insecure, models, max_streams or MAX_STREAMS)
