"""`arrival-bridge validate`."""

import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.console import Json, note, print_json, print_table
from bridge.cli.stream_options import ModelFile, Seed, Start, StreamNumber


def command(
    file: ModelFile,
    count: Annotated[
        int, typer.Option("--count", "-n", min=1, help="Samples to compare.")
    ] = 200_000,
    seed: Seed = 0,
    stream: StreamNumber = 0,
    library: Annotated[
        Path | None, typer.Option(help="Check this exported library instead of a new one.")
    ] = None,
    endpoint: Annotated[
        str | None, typer.Option(help="Check this server instead of a private one.")
    ] = None,
    json: Json = False,
    start: Start = 0.0,
) -> None:
    """Prove that all routes give the model's stream.

    Compares the gaps and sizes from Python, the kernel, an exported library and the server, sample
    by sample, and the kernel's with the model's exact statistics. Exits with 1 on a mismatch.

    Example: arrival-bridge validate model.xml
    """
    from bridge.profido import load
    from bridge.sampling import Arrivals
    from bridge.sampling.export import export
    from bridge.sampling.library import Library
    from bridge.sampling.validation import Route, validate
    from bridge.server import Client, private_server

    model = load(file)
    model.stream(seed, stream, start=start)  # refuses a bad seed before anything is compiled
    with ExitStack() as stack:
        if library is None:
            library = export({file.stem: model}, stack.enter_context(tempfile.TemporaryDirectory()))
        exported = Library(library)
        client = stack.enter_context(Client(endpoint or stack.enter_context(private_server())))

        def served(n: int, number: int) -> Arrivals:
            source = client.stream(model, seed=seed, stream=number, start=start)
            return Arrivals(*source.take_sized(n)) if model.has_sizes else Arrivals(source.take(n))

        routes: dict[str, Route] = {
            "library": lambda n, s: exported.arrivals(file.stem, n, seed, s, start),
            "server": served,
        }
        checks = validate(model, routes, count, seed, stream, start)
    passed = all(check.passed for check in checks)
    if json:
        rows = [check._asdict() | {"passed": check.passed} for check in checks]
        print_json({"passed": passed, "checks": rows})
    else:
        print_table(
            ["check", "expected", "found", "tolerance", "result"],
            [[*check, "ok" if check.passed else "MISMATCH"] for check in checks],
        )
    if not model.stationary:
        note("the model is not stationary, so it has no exact statistics to check")
    elif len(checks) == (1 + len(routes)) * (1 + model.has_sizes):
        note(
            "the routes were compared with each other, but not with theory: the model has no exact "
            "statistics that a run of this length could check, or its transform is undefined for "
            "some samples"
        )
    raise typer.Exit(0 if passed else 1)
