"""`arrival-bridge slots`"""

from typing import Annotated, Any

import typer

from bridge.cli.console import note
from bridge.cli.trace_options import is_model_file
from bridge.errors import TraceError


def command(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="One value a slot, or a model that gives them.")
    ],
    slot: Annotated[float, typer.Option(metavar="SECONDS", help="The length of a slot.")],
    per: Annotated[
        str, typer.Option(metavar="slot|second", help="Whether the values are counts or rates.")
    ] = "slot",
    placement: Annotated[
        str, typer.Option(metavar="even|random|poisson", help="Where in a slot the arrivals lie.")
    ] = "even",
    negative: Annotated[
        str,
        typer.Option(
            metavar="clip|carry|error",
            help="Take a negative value as 0, take it out of later slots, or refuse it.",
        ),
    ] = "clip",
    count: Annotated[
        int | None,
        typer.Option(
            "-n", min=1, max=10**9, metavar="N", help="Stop after N gaps; a model needs it."
        ),
    ] = None,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The values' column or vector.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, max=2**64 - 1, metavar="N", help="The seed.")] = 0,
    output: Annotated[
        str | None, typer.Option("-o", "--output", metavar="FILE", help="Text, or .npy.")
    ] = None,
) -> None:
    """Turn a count or a rate in each time slot into the gaps between arrivals.

    Example: arrival-bridge slots counts.txt --slot 0.01 -o gaps.txt
    """
    from bridge.profido import load
    from bridge.sampling.slots import SlotStream, slots_to_gaps
    from bridge.traces import read_values, write_gaps

    rules: dict[str, Any] = {"per": per, "placement": placement, "negative": negative, "seed": seed}
    source: Any
    if not is_model_file(file):
        source = read_values(file, column)
    elif count is None:
        raise TraceError(f"{file}: a model has no last slot; give the number of gaps with -n")
    else:
        source = load(file).stream(seed=seed)
    try:
        if count is None:
            gaps = slots_to_gaps(source, slot, **rules)
        else:
            gaps = SlotStream(source, slot, **rules).take(count)
    except TraceError as error:
        raise TraceError(f"{file}: {error}") from error
    if not gaps.size:
        raise TraceError(f"{file}: the slots add up to no arrival; check --per and the column")
    write_gaps(gaps, output)
    note(f"{gaps.size:,} gaps over {gaps.sum():.6g} s")
