"""The entry point: finds the commands, and turns errors and warnings into one line each."""

import pkgutil
import sys
import warnings
from importlib import import_module
from typing import Annotated, Any

import typer

import bridge
from bridge.cli import commands
from bridge.cli.console import note
from bridge.cli.repeats import NoLostOptions
from bridge.errors import BridgeError, BridgeWarning


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"arrival-bridge {bridge.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """From a measured trace to a faithful traffic source in OMNeT++ and ns-3.

    Example: arrival-bridge fit capture.pcapng -o model.xml
    """


def application(only: str | None = None) -> typer.Typer:
    """All commands, or the one named if there is such a one."""
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [only] if only in names else names:
        module = import_module(f"{commands.__name__}.{name}")
        if hasattr(module, "app"):
            for inner in module.app.registered_commands:
                inner.cls = NoLostOptions
            app.add_typer(module.app, name=name)
        else:
            app.command(name, cls=NoLostOptions)(module.command)
    return app


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    note(f"warning: {message}")


def main() -> None:
    warnings.showwarning = _show_warning
    warnings.simplefilter("default", BridgeWarning)
    try:
        application(sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="arrival-bridge")
    except BridgeError as error:
        note(str(error))
        sys.exit(2)
    except MemoryError:
        note("out of memory; take a part of the trace with --start and --end, or ask for less")
        sys.exit(2)
