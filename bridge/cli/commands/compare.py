"""`arrival-bridge compare`"""

from textwrap import fill
from typing import Annotated

import typer

from bridge.cli.console import Json, note, print_json, print_table, progress
from bridge.cli.output_files import check_distinct, check_file
from bridge.cli.trace_options import TraceOptions, is_model_file, with_trace_options
from bridge.errors import AnalysisError


def _cells(places: list[int] | None, loads: list[float] | None) -> list[tuple[int, float]]:
    from bridge.analysis.queues import GRID

    if not places and not loads:
        return list(GRID)
    return [(n, load) for n in places or (10, 100, 1000) for load in loads or (0.5, 0.7, 5 / 6)]


@with_trace_options
def command(
    trace_file: Annotated[str, typer.Argument(metavar="TRACE", help="The measured trace.")],
    model_files: Annotated[list[str], typer.Argument(metavar="MODEL...", help="Model files.")],
    report: Annotated[
        str | None, typer.Option(metavar="FILE", help="Also write an HTML page with plots.")
    ] = None,
    places: Annotated[
        list[int] | None, typer.Option(metavar="N", help="Waiting places; may be repeated.")
    ] = None,
    load: Annotated[
        list[float] | None, typer.Option(metavar="X", help="The load; may be repeated.")
    ] = None,
    service: Annotated[
        str, typer.Option(metavar="SHAPE", help="The service times, as for the command queue.")
    ] = "exponential",
    normalize: Annotated[
        bool, typer.Option("--normalize", help="Scale the trace and each model to mean 1.")
    ] = False,
    arrivals: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Arrivals in each queue; 8 or 40 million."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, max=2**64 - 1, metavar="N", help="The seed.")] = 0,
    json: Json = False,
    *,
    reading: TraceOptions,
) -> None:
    """Set a trace and its models side by side: statistics, tests, queues, links and a verdict.

    Example: arrival-bridge compare capture.pcapng model.xml --report report.html
    """
    if is_model_file(trace_file):
        raise AnalysisError(f"{trace_file}: is a model; give the trace first, then the models")
    if report:
        check_file(report)
        check_distinct([trace_file, *model_files], [report])

    from bridge import profido
    from bridge.analysis.comparison import compare
    from bridge.analysis.two_sample import INDEPENDENCE_NOTE
    from bridge.analysis.verdict import MEASURES
    from bridge.report import tables
    from bridge.report.comparison import write_comparison
    from bridge.report.conclusion import conclusion

    models = {name: profido.load(name) for name in model_files}
    trace = reading.read(trace_file)
    cells = _cells(places, load)
    with progress() as show:
        comparison = compare(trace, models, cells, service, arrivals, seed, normalize, show)
        if report:
            show("drawing the report", 0.9)
            write_comparison(report, comparison)
    if report:
        note(f"wrote {report}")
    result, verdicts = conclusion(comparison), comparison.verdicts
    if json:
        print_json({**comparison.as_dict(), "grade": result.grade, "verdict": result.headline})
    else:
        sections = {
            "Gaps are in seconds.": [tables.statistics_table(comparison)],
            INDEPENDENCE_NOTE: [tables.tests_table(comparison)],
            f"Queues with {service} service test the gaps alone, and are no part of the verdict.": [
                tables.loss_table(comparison),
                tables.waiting_table(comparison),
            ],
            tables.LINK_NOTE: [
                *(tables.link_table(verdicts, measure) for measure in MEASURES),
                tables.verdict_table(verdicts),
            ],
        }
        for introduction, shown in sections.items():
            print(fill(introduction, 100), end="\n\n")
            for table in (table for table in shown if table.rows):
                print_table(*table)
                print()
        print(f"Verdict: {result.grade}. {result.headline}", *result.details, sep="\n")
    if comparison.drift:
        note(f"warning: {comparison.drift}")
