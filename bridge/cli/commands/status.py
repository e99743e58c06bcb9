"""arrival-bridge status"""

from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.console import Json, print_json, print_table


def command(
    endpoint: Annotated[
        str | None, typer.Argument(help="The server's endpoint. Default: that of a plain `serve`.")
    ] = None,
    keys: Annotated[
        Path | None, typer.Option(metavar="FILE", help="client.key, for a server with keys.")
    ] = None,
    timeout: Annotated[
        float | None, typer.Option(help="Seconds to wait for an answer. Default: 8.")
    ] = None,
    json: Json = False,
) -> None:
    """Show a running server's clients, streams and rates.

    Example: arrival-bridge status tcp://127.0.0.1:5555
    """
    from bridge.server import Client
    from bridge.server.endpoints import default_endpoint

    endpoint = endpoint or default_endpoint()
    with Client(endpoint, keys, timeout) as client:
        status = client.status()
    if json:
        print_json(status)
        return
    print(
        f"{endpoint}: arrival-bridge {status['version']}, process {status['pid']}, "
        f"up {status['uptime']:.0f} s\n"
        f"clients: {len(status['clients'])}, models: {status['models']}, "
        f"refused requests: {status['refused']}"
    )
    if status["processes"]:
        print(f"named processes: {', '.join(status['processes'])}")
    rows = [
        (c["client"], c["streams"], c["samples"], round(c["rate"]), c["waiting"], round(c["idle"]))
        for c in status["clients"]
    ]
    total = ("all", status["streams"], status["samples"], round(status["rate"]), None, None)
    print_table(
        ["client", "streams", "samples", "samples/s", "waiting", "idle (s)"], [*rows, total]
    )
