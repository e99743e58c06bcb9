"""`arrival-bridge workbench`"""

import signal
import sys
import webbrowser
from contextlib import closing, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.console import note
from bridge.cli.descriptions import ToolsFile, node_types
from bridge.errors import BridgeError


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="[FOLDER]", help="The working folder; this one by default.")
    ] = Path(),
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="The port; 0 takes a free one.")
    ] = 0,
    browser: Annotated[
        bool, typer.Option(help="Open the page, when started from a terminal.")
    ] = True,
    max_upload: Annotated[
        int, typer.Option(min=1, metavar="MIB", help="The largest upload, in MiB.")
    ] = 4096,
    tools: ToolsFile = None,
) -> None:
    """Open a local page for fitting traces and drawing workflows. It needs no network.

    The page reads and writes only in the working folder.

    Example: arrival-bridge workbench my-traces
    """
    if not all(map(find_spec, ("dash", "dash_flows", "tomlkit"))):
        raise BridgeError("the workbench is an extra; in a clone, run pip install '.[workbench]'")
    if not folder.is_dir():
        raise BridgeError(f"{folder}: is not a folder; name one that exists")

    from bridge.workbench.folder import WorkingFolder, size_text
    from bridge.workbench.reading import route_warnings
    from bridge.workbench.server import listen
    from bridge.workbench.session import Session

    route_warnings()
    working = WorkingFolder(folder, max_upload << 20)
    session = Session(working, node_types(tools))
    server, address = listen(session, port)
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    with closing(session), suppress(KeyboardInterrupt):
        note(f"working in {working.root}, with uploads of up to {size_text(working.max_upload)}")
        note("open this address, and keep it to yourself; Ctrl-C ends the workbench")
        print(address, flush=True)
        if browser and sys.stdout.isatty():
            _open_in_a_window(address)
        server.serve_forever()


def _open_in_a_window(address: str) -> None:
    """A text browser would take over the terminal, and wait for the server that it blocks."""
    with suppress(webbrowser.Error):
        chosen = webbrowser.get()
        if type(chosen) is not webbrowser.GenericBrowser:
            chosen.open(address)
