"""The flags that say how to read a trace, the same for every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bridge.files import PathLike

if TYPE_CHECKING:
    from bridge.traces import Trace


def _flag(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


Text = str | None
Texts = list[str] | None  # a filter may be repeated, and then each must hold


@dataclass(frozen=True)
class TraceOptions:
    """Each field is one flag, and the keyword of `read_trace` with the same name."""

    column: Annotated[Text, _flag("NAME", "Trace: a column's name or number, or a vector.")] = None
    kind: Annotated[Text, _flag("gaps|times", "Trace: gaps or time stamps.")] = None
    unit: Annotated[Text, _flag("s|ms|us|ns", "Trace: its unit; also min, h, d, 100ns.")] = None
    start: Annotated[Text, _flag("TIME", "Trace: skip to these seconds or this date-time.")] = None
    end: Annotated[Text, _flag("TIME", "Trace: stop before this time.")] = None
    sort: Annotated[bool, typer.Option("--sort", help="Trace: sort, however disordered.")] = False
    jitter: Annotated[int | None, _flag("SEED", "Trace: spread arrivals within a tick.")] = None
    sheet: Annotated[Text, _flag("NAME", "Trace: a workbook's sheet, or a MATLAB matrix.")] = None
    date_order: Annotated[Text, _flag("dmy|mdy|ymd", "Trace: how to read 01/02/03.")] = None
    decimal: Annotated[Text, _flag("point|comma", "Trace: the decimal mark.")] = None
    time_format: Annotated[Text, _flag("FORMAT", "Trace: as in '%d.%m. %H:%M:%S.%f'.")] = None
    size_column: Annotated[Text, _flag("NAME", "Trace: the column of sizes, or none.")] = None
    size_kind: Annotated[
        Text, _flag("frame|ip|payload|seconds|number", "Trace: what its sizes count.")
    ] = None
    counts: Annotated[Text, _flag("NAME", "Trace: a column of counts or rates in slots.")] = None
    slot: Annotated[Text, _flag("TIME", "Counts: a slot's length, if no column has it.")] = None
    per: Annotated[Text, _flag("slot|s|min|h|d", "Counts: per slot, or rates per this unit.")] = (
        None
    )
    where: Annotated[Texts, _flag("FIELD=VALUE", "Trace: only these rows; also != and a,b.")] = None
    interface: Annotated[Texts, _flag("NAME", "Capture: only this interface.")] = None
    address: Annotated[Texts, _flag("[src=|dst=]IP", "Capture: a host, network or MAC.")] = None
    port: Annotated[Texts, _flag("[src=|dst=]N", "Capture: only this port or range.")] = None
    protocol: Annotated[Texts, _flag("NAME", "Capture: tcp, udp, ipv6, arp or the like.")] = None
    max_line: Annotated[Text, _flag("SIZE", "Trace: the longest line (16M).")] = None
    max_block: Annotated[Text, _flag("SIZE", "Capture: the longest block (128M).")] = None
    max_size: Annotated[Text, _flag("SIZE", "Trace: the most it may unpack to.")] = None

    def as_kwargs(self) -> dict[str, Any]:
        """The flags that were given."""
        return {
            field.name: value
            for field in fields(self)
            if (value := getattr(self, field.name)) is not field.default and value != []
        }

    def read(self, path: PathLike) -> "Trace":
        """Reads a trace, and says on stderr how."""
        from bridge.traces import read_trace

        return read_trace(path, **self.as_kwargs())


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
            field.name, inspect.Parameter.KEYWORD_ONLY, default=field.default, annotation=field.type
        )
        for field in fields(TraceOptions)
    ]

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> Any:
        reading = TraceOptions(
            **{flag.name: arguments.pop(flag.name, flag.default) for flag in flags}
        )
        return command(**arguments, reading=reading)

    with_flags.__signature__ = signature.replace(parameters=own + flags)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {item.name: item.annotation for item in own + flags}
    return with_flags
