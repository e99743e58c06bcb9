"""`arrival-bridge stats`"""

import math
from typing import Annotated, Any

import typer

from bridge.cli.console import Json, note, print_json, print_table
from bridge.cli.trace_options import TraceOptions, is_model_file, with_trace_options
from bridge.errors import AnalysisError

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
    """Describe a trace or a model: moments, quantiles, correlation and the Hurst parameter.

    Example: arrival-bridge stats capture.pcapng
    """
    from bridge.analysis import summary as summaries
    from bridge.report.tables import summary_tables

    if not all(0 <= p <= 1 for p in quantile or ()):
        raise AnalysisError("--quantile is not a probability; give a number from 0 to 1")
    if not all(map(math.isfinite, at or ())):
        raise AnalysisError("--at is not finite; give a number")
    wanted = (
        range(1, lags + 1) if lags else summaries.LAGS,
        quantile or summaries.PROBABILITIES,
        at or (),
    )
    facts: dict[str, Any]
    if is_model_file(file):
        from bridge.profido import load

        model = load(file)
        facts = {"type": type(model).__name__, "stationary": model.stationary}
        summary = summaries.summarise_model(model, *wanted)
    else:
        from bridge.traces import read_values

        series = read_values(file, reading.column) if values else reading.read(file).gaps
        facts = {"count": series.size, "minimum": series.min(), "maximum": series.max()}
        summary = summaries.summarise_values(series, *wanted)

    if json:
        print_json({**facts, **summary.as_dict()})
    else:
        for index, table in enumerate(summary_tables(summary, facts)):
            if index:
                print()
            print_table(*table)
    for caveat in summary.warnings:
        note(f"warning: {caveat}")
