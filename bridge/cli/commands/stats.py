"""`arrival-bridge stats`"""

from typing import Annotated, Any

import typer

from bridge.cli.console import Json, note, print_json, print_table
from bridge.cli.trace_options import TraceOptions, is_model_file, with_trace_options

_MAX_LAGS = 1_000_000


@with_trace_options
def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A trace, or a model file.")],
    lags: Annotated[
        int | None,
        typer.Option(min=1, max=_MAX_LAGS, metavar="N", help="Autocorrelation at lags 1 to N."),
    ] = None,
    quantile: Annotated[
        list[float] | None, typer.Option(metavar="P", help="The quantile at P; may be repeated.")
    ] = None,
    at: Annotated[
        list[float] | None,
        typer.Option(metavar="X", help="Distribution function and density at X; may be repeated."),
    ] = None,
    values: Annotated[
        bool, typer.Option("--values", help="FILE holds numbers of any sign, not arrivals.")
    ] = False,
    json: Json = False,
    *,
    reading: TraceOptions,
) -> None:
    """Describe a trace or a model: rates, periods, moments, correlation, sizes and Hurst values.

    Example: arrival-bridge stats capture.pcapng
    """
    from bridge.analysis.description import PROBABILITIES, stats
    from bridge.report.tables import summary_tables
    from bridge.traces import read_values

    source: Any = file
    if not is_model_file(file):
        source = read_values(file, reading.column) if values else reading.read(file)
    summary = stats(source, lags, quantile or PROBABILITIES, at or (), values)

    if json:
        print_json(summary.as_dict())
    else:
        for index, table in enumerate(summary_tables(summary)):
            if index:
                print()
            print_table(*table)
    for caveat in summary.warnings:
        note(f"warning: {caveat}")
