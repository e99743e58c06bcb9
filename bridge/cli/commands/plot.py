"""`arrival-bridge plot`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.output_files import check_distinct, check_file
from bridge.cli.trace_options import TraceOptions, is_model_file, with_trace_options
from bridge.errors import AnalysisError
from bridge.files import whole_file


class Format(StrEnum):
    SVG = "svg"
    PNG = "png"
    PDF = "pdf"


@with_trace_options
def command(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="A trace, model files, or both.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The picture.")],
    show: Annotated[
        str, typer.Option(metavar="PLOT", help="What to plot; a wrong name lists the others.")
    ] = "density",
    format: Annotated[
        Format | None, typer.Option(help="The picture's format; by default, its suffix.")
    ] = None,
    *,
    reading: TraceOptions,
) -> None:
    """Draw one plot of a trace and models, for a paper or a slide.

    Example: arrival-bridge plot capture.pcapng model.xml --show density -o density.pdf
    """
    chosen = format or output.suffix[1:].lower()
    if chosen not in list(Format):
        raise AnalysisError(f"{output}: is no picture's name; end it in .svg, .png or .pdf")
    check_file(str(output))
    check_distinct(files, [str(output)])

    from matplotlib import rc_context

    from bridge.profido import load
    from bridge.report.plots import plot

    traces = [name for name in files if not is_model_file(name)]
    if len(traces) > 1:
        raise AnalysisError(f"{traces[1]}: is a second trace; give one trace, and models")
    if not traces and reading.as_kwargs():
        raise AnalysisError("the flags for reading a trace need a trace; give one, or drop them")
    models = {name: load(name) for name in files if name not in traces}
    axes = plot(show, reading.read(traces[0]) if traces else None, models)
    # Without a date or random identifiers, the same plot gives the same file.
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(chosen)
    with rc_context({"svg.hashsalt": "arrival-bridge"}), whole_file(output) as file:
        axes.figure.savefig(file, format=str(chosen), dpi=150, metadata=undated)
