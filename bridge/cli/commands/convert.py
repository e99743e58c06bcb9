"""`arrival-bridge convert`: any form of trace to plain gaps."""

from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.trace_options import TraceOptions, with_trace_options


@with_trace_options
def command(
    trace: Annotated[str, typer.Argument(metavar="TRACE", help="A trace, or - for stdin.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Text or .npy; stdout by default.")
    ] = None,
    *,
    reading: TraceOptions,
) -> None:
    """Write a trace of any form as plain gaps in seconds, without losing a digit.

    Example: arrival-bridge convert capture.pcapng --port 443 -o gaps.txt
    """
    from bridge.traces import write_gaps

    write_gaps(reading.read(trace).gaps, output)
