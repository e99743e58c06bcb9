"""`arrival-bridge flows`"""

from dataclasses import asdict
from typing import Annotated

import typer

from bridge.cli.console import Json, print_json, print_table
from bridge.cli.trace_options import TraceOptions, with_trace_options

BY_HELP = "flow, host, or any field that --where takes; in a table, also several as a,b."
_LISTED = 20


@with_trace_options
def command(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A capture, a log or a table; - is stdin.")
    ],
    by: Annotated[str | None, typer.Option(metavar="FIELD", help=BY_HELP)] = None,
    top: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="List N of them, or 0 for all; 20 unless --json."),
    ] = None,
    json: Json = False,
    *,
    reading: TraceOptions,
) -> None:
    """List the flows, hosts or values of a field, and the flags that select each.

    Example: arrival-bridge flows capture.pcapng --by host
    """
    from bridge.traces import read_flows

    flows = read_flows(file, by, **reading.as_kwargs())
    count = top if top is not None else 0 if json else _LISTED
    listed = flows[: count or None]
    rest = flows.rest(count) if len(listed) < len(flows) else None
    if json:
        print_json(
            {
                "by": flows.by,
                "size_kind": flows.size_kind,
                "count": len(flows),
                "flows": [asdict(flow) | {"flags": flow.flags} for flow in listed],
                "rest": rest and asdict(rest),
            }
        )
        return
    sizes = {"seconds": "service, s", "number": "size"}.get(flows.size_kind or "", "bytes")
    rows = [*listed, *filter(None, [rest])]
    width = max(len(flow.flags or "") for flow in rows)  # to align the flags on the left
    print_table(
        [flows.by, "packets", sizes, "start, s", "duration, s", "flags".ljust(width)],
        (
            [f.label, f.packets, f.bytes, f.start, f.duration, (f.flags or "").ljust(width)]
            for f in rows
        ),
    )
