"""`arrival-bridge test`"""

from typing import Annotated

import typer

from bridge.cli.console import Json, print_json, print_table
from bridge.cli.stream_options import Seed
from bridge.cli.trace_options import TraceOptions, with_trace_options

DRAWS = 1_000_000


@with_trace_options
def command(
    trace_file: Annotated[str, typer.Argument(metavar="TRACE", help="The measured trace.")],
    model_files: Annotated[list[str], typer.Argument(metavar="MODEL...", help="Model files.")],
    seed: Seed = 0,
    json: Json = False,
    *,
    reading: TraceOptions,
) -> None:
    """Test whether each model's gaps have the trace's distribution: Kolmogorov-Smirnov and χ².

    Example: arrival-bridge test capture.pcapng model.xml
    """
    from bridge.analysis.two_sample import INDEPENDENCE_NOTE, two_sample_tests
    from bridge.profido import load

    models = {name: load(name) for name in model_files}
    gaps = reading.read(trace_file).gaps
    results = {
        name: vars(two_sample_tests(gaps, model.marginal.sample(DRAWS, seed=seed)))
        for name, model in models.items()
    }
    if json:
        print_json(results)
        return
    header = ["Kolmogorov-Smirnov distance", "p-value", "chi-square", "degrees of freedom"]
    rows = ([name, *result.values()] for name, result in results.items())
    print_table(["model", *header, "p-value"], rows)
    print(INDEPENDENCE_NOTE)
