"""`arrival-bridge build`: compile an adapter against the user's simulator."""

import shlex
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.console import note
from bridge.cli.simulator_options import OmnetppFolder
from bridge.errors import BuildError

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
def omnetpp(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="The folder to write to.")
    ] = None,
    project: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Link the adapter into this IDE or opp_makemake project. Without -o, it is "
            "written to the project's folder arrival-bridge.",
        ),
    ] = None,
    omnetpp: OmnetppFolder = None,
) -> None:
    """Compile arrival(), ArrivalProcess, Server and Sink for OMNeT++ 6, in each of its modes.

    Example: arrival-bridge build omnetpp -o adapter
    """
    from bridge.progress import shown_progress
    from bridge.simulators.omnetpp import build, describe, installation
    from bridge.simulators.omnetpp.project import FOLDER, apply_edits, project_edits

    output = output or (project and project / FOLDER)
    if output is None:
        raise BuildError("no folder is given; add -o DIR, or --project DIR for your own project")
    found, description = installation(omnetpp), describe(omnetpp)
    edits = project_edits(project, output) if project else {}
    with shown_progress() as show:
        progress = partial(show, f"compiling for OMNeT++ {found.version}")
        progress(0.0)
        library = build(output, found, with_ned_files=project is not None, progress=progress)
    apply_edits(edits)
    print(library)
    note(f"built for {description}")
    if project:
        note(f"updated {', '.join(map(str, edits))}")
    # Windows loads a linked DLL only if the program calls a function of it.
    if project and found.mode("release").platform != "win32":
        note("now build the project as usual; its runs need no further option")
    else:
        note(f"use it with: {shlex.join([found.opp_run, '-l', f'{output}/arrivalbridge'])}")


@app.command()
def ns3(output: Folder) -> None:
    """Compile ArrivalRandomVariable and ArrivalApplication against the installed ns-3.

    If DIR is contrib/NAME in an ns-3 source tree, or ns-3-external-contrib/NAME beside one, a
    module is written there instead, which that tree builds.

    Example: arrival-bridge build ns3 -o ns-3.48/contrib/arrival-bridge
    """
    from bridge.progress import shown_progress
    from bridge.simulators.ns3 import build, next_step

    with shown_progress() as show:
        built = build(output, partial(show, "compiling for ns-3"))
    print(built)
    note(next_step(built))
