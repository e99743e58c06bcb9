"""`arrival-bridge table`"""

from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.console import Json, print_json, print_table
from bridge.cli.stream_options import Seed
from bridge.cli.trace_options import TraceOptions, with_trace_options
from bridge.errors import AnalysisError

LOADS = [1 / 3, 5 / 6, 1.0]


def _published(given: list[str], loads: int) -> dict[str, list[float]]:
    rows: dict[str, list[float]] = {}
    for text in given:
        name, _, numbers = text.partition("=")
        try:
            values = [float(number) for number in numbers.split(",")]
        except ValueError:
            values = []
        if len(values) != loads or name in rows:
            raise AnalysisError(
                f"--published {text}: give each name once, then =, then a number for each of the "
                f"{loads} loads, as in trace={','.join(['1.5'] * loads)}"
            )
        rows[name] = values
    return rows


@with_trace_options
def command(
    trace_file: Annotated[str, typer.Argument(metavar="TRACE", help="The measured trace.")],
    model_files: Annotated[list[str], typer.Argument(metavar="MODEL...", help="Model files.")],
    places: Annotated[int, typer.Option(min=0, metavar="N", help="Waiting places.")] = 10,
    load: Annotated[
        list[float] | None,
        typer.Option(metavar="X", help="The load; may be repeated. 1/3, 5/6 and 1 by default."),
    ] = None,
    published: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=X,Y,Z",
            help="Values from elsewhere, one for each load, to show beside the row NAME.",
        ),
    ] = None,
    arrivals: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Arrivals in each queue.")
    ] = None,
    seed: Seed = 0,
    json: Json = False,
    *,
    reading: TraceOptions,
) -> None:
    """Tabulate the mean number waiting, with a row for the trace and one for each model.

    Service is exponential. A model's row is named by its file's stem.

    Example: arrival-bridge table trace.txt map.xml chep.xml --published trace=0.312,3.28,4.33
    """
    from bridge import profido
    from bridge.analysis.queues import compare_queues

    loads = load or LOADS
    beside = _published(published or [], len(loads))
    models = {Path(name).stem: profido.load(name) for name in model_files}
    if len(models) < len(model_files) or "trace" in models:
        raise AnalysisError("two rows would have one name; rename a model file")
    gaps = reading.read(trace_file).gaps
    cells = compare_queues(gaps, models, [(places, x) for x in loads], arrivals=arrivals, seed=seed)
    ours = {"trace": [cell.trace.mean_waiting for cell in cells]}
    ours |= {name: [cell.models[name].mean_waiting for cell in cells] for name in models}
    names = list(ours | beside)
    if json:
        rows = {n: {"mean_waiting": ours.get(n), "published": beside.get(n)} for n in names}
        print_json({"places": places, "loads": loads, "rows": rows})
        return
    header = [f"waiting, of {places} places"]
    columns: list[list[object]] = [list(names)]
    for index, value in enumerate(loads):
        for title, source in [(f"load {value:.3g}", ours)] + [("published", beside)] * bool(beside):
            header.append(title)
            columns.append([f"{source[n][index]:.4g}" if n in source else None for n in names])
    print_table(header, zip(*columns, strict=True))
