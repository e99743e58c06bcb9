"""`arrival-bridge build`: compile an adapter against the user's simulator."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.console import note

app = typer.Typer(
    help="Compile the adapter for OMNeT++ or ns-3.\n\n"
    "Example: arrival-bridge build omnetpp -o adapter",
    no_args_is_help=True,
    rich_markup_mode=None,
)
Folder = Annotated[
    Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write to.")
]


@app.command()
def omnetpp(output: Folder) -> None:
    """Compile ArrivalProcess, Server, Sink and arrival() against the OMNeT++ 6 on the PATH.

    Example: arrival-bridge build omnetpp -o adapter
    """
    from bridge.simulators.omnetpp import build

    print(build(output))
    library, ned_path = shlex.quote(f"{output}/arrivalbridge"), shlex.quote(f"{output}:.")
    note(f"use it with: opp_run -l {library} -n {ned_path}")


@app.command()
def ns3(output: Folder) -> None:
    """Compile ArrivalRandomVariable and ArrivalApplication against the installed ns-3.

    If DIR is contrib/NAME in an ns-3 source tree, a module is written there instead.

    Example: arrival-bridge build ns3 -o adapter
    """
    from bridge.simulators.ns3 import build

    print(build(output))
