"""The flags that say how to read a trace, the same for every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bridge.cli.console import note
from bridge.files import PathLike

if TYPE_CHECKING:
    from bridge.traces import Trace


def _flag(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


@dataclass(frozen=True)
class TraceOptions:
    """Each field is one flag, and the keyword of `read_trace` with the same name."""

    column: Annotated[
        str | None, _flag("NAME", "The trace's column (a name, or a number from 1) or vector.")
    ] = None
    kind: Annotated[str | None, _flag("gaps|times", "Whether it holds gaps or time stamps.")] = None
    unit: Annotated[str | None, _flag("s|ms|us|ns", "The unit of its numbers.")] = None

    def as_kwargs(self) -> dict[str, Any]:
        """The flags that were given."""
        return {name: value for name, value in vars(self).items() if value is not None}

    def read(self, path: PathLike) -> "Trace":
        """Reads a trace, and says on stderr how."""
        from bridge.traces import read_trace

        trace = read_trace(path, **self.as_kwargs())
        note(f"{trace.name}: {trace.note}")
        return trace


def is_model_file(path: PathLike) -> bool:
    """Tells a model file from a trace, by content."""
    from bridge import traces

    return traces.is_model_file(path)


def with_trace_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Shows Typer the flags of `TraceOptions` in place of the command's parameter `reading`."""
    signature = inspect.signature(command, eval_str=True)
    own = [parameter for parameter in signature.parameters.values() if parameter.name != "reading"]
    flags = [
        inspect.Parameter(
            field.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=field.type
        )
        for field in fields(TraceOptions)
    ]

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> Any:
        reading = TraceOptions(**{flag.name: arguments.pop(flag.name, None) for flag in flags})
        return command(**arguments, reading=reading)

    with_flags.__signature__ = signature.replace(parameters=own + flags)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {item.name: item.annotation for item in own + flags}
    return with_flags
