"""`arrival-bridge queue`: a model or a trace in a finite queue, or in several in a row."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bridge.cli.console import Json, progress
from bridge.cli.trace_options import TraceOptions, is_model_file, with_trace_options
from bridge.errors import AnalysisError, ModelError

if TYPE_CHECKING:
    from bridge.analysis.queues import Queue
    from bridge.arrays import Floats
    from bridge.models import Model

# Each flag, and those that make no sense with it.
CONFLICTS = {
    "--exact": ("--rare", "--antithetic", "--control-variates"),
    "--generator": ("--rare", "--antithetic", "--control-variates"),
    "--rare": ("--antithetic", "--control-variates"),
    "--target-loss": ("--antithetic", "--control-variates", "--generator"),
}
NEED_A_MODEL = ("--exact", "--rare", "--antithetic", "--control-variates", "--generator")


def _row(places: list[int], loads: list[float], services: list[str]) -> list["Queue"]:
    from bridge.analysis.queues import Queue

    flags: dict[str, list[Any]] = {"--places": places, "--load": loads, "--service": services}
    length = max(map(len, flags.values()))
    for flag, values in flags.items():
        if len(values) not in (1, length):
            raise AnalysisError(
                f"{flag} is given {len(values)} times for {length} queues; give it once for all, "
                "or once for each"
            )
    columns = (values * (length // len(values)) for values in flags.values())
    return [Queue(*each) for each in zip(*columns, strict=True)]


def _source(path: str, reading: TraceOptions) -> "Model | Floats":
    """A model, or the gaps of a trace. A model that replays a trace once counts as that trace."""
    from bridge.profido import load

    if not is_model_file(path):
        return reading.read(path).gaps
    if reading.as_kwargs():
        flag = next(iter(reading.as_kwargs())).replace("_", "-")
        raise AnalysisError(f"{path}: --{flag} is for traces, and this is a model; leave it out")
    model = load(path)
    return model if model.length is None else model.sample(model.length, seed=0)


def _check_flags(given: dict[str, object], trace: str | None) -> None:
    for flag, others in CONFLICTS.items():
        for other in others:
            if given[flag] and given[other]:
                raise AnalysisError(f"{flag} and {other} do not go together; give one of them")
    for flag in NEED_A_MODEL:
        if trace and given[flag]:
            raise AnalysisError(
                f"{trace}: {flag} needs a model, and this is a trace; fit one first"
            )


@with_trace_options
def command(
    source: Annotated[str, typer.Argument(metavar="MODEL", help="A model file, or a trace.")],
    load: Annotated[
        list[float], typer.Option(metavar="L", help="Mean service time over mean gap.")
    ],
    places: Annotated[
        list[int] | None, typer.Option(metavar="N", help="Waiting places, besides the server.")
    ] = None,
    service: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SHAPE", help="exponential (default), deterministic, erlang:K or a model file."
        ),
    ] = None,
    error: Annotated[
        float | None,
        typer.Option(help="Run until this relative standard error; 0.05 with --rare."),
    ] = None,
    budget: Annotated[
        float | None,
        typer.Option(
            metavar="ARRIVALS",
            help="The most to simulate: 1e7 by default, 1e9 with --error or --rare, 4e9 with "
            "--target-loss.",
        ),
    ] = None,
    exact: Annotated[
        bool, typer.Option("--exact", help="Solve MAP/PH/1/N or the discrete SSMP/D/1/N.")
    ] = False,
    rare: Annotated[bool, typer.Option("--rare", help="Split paths, for a rare loss.")] = False,
    target_loss: Annotated[
        float | None, typer.Option(metavar="P", help="Find the fewest places that lose at most P.")
    ] = None,
    generator: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="As --exact, and write the chain's generator in Matrix Market format.",
        ),
    ] = None,
    antithetic: Annotated[
        bool, typer.Option("--antithetic", help="Pair the run with its mirror image.")
    ] = False,
    control_variates: Annotated[
        bool,
        typer.Option("--control-variates", help="Correct by the mean gaps and service times."),
    ] = False,
    seed: Annotated[int, typer.Option(min=0, max=2**64 - 1, metavar="S")] = 0,
    json: Json = False,
    *,
    reading: TraceOptions,
) -> None:
    """The loss, the mean number waiting and the occupancy of a finite queue, with their errors.

    For queues in a row, repeat --places, --load or --service. When an arrival and a departure
    coincide, the departure goes first.

    Example: arrival-bridge queue model.xml --places 100 --load 0.5 --rare
    """
    from bridge.analysis import queues
    from bridge.cli import queue_output
    from bridge.models import Model

    if not places and target_loss is None:
        raise AnalysisError("the buffer's size is missing; give --places N, or --target-loss P")
    row = _row(places or [0], load, service or ["exponential"])
    given: dict[str, object] = {"--exact": exact, "--rare": rare, "--generator": generator}
    given |= {"--antithetic": antithetic, "--control-variates": control_variates}
    arrivals = _source(source, reading)
    _check_flags(
        given | {"--target-loss": target_loss is not None},
        trace=None if isinstance(arrivals, Model) else source,
    )

    with progress() as bar:
        options: dict[str, Any] = {"error": error, "budget": budget, "seed": seed}
        options = {name: value for name, value in options.items() if value is not None}
        options["progress"] = lambda done: bar("queue", done)
        try:
            if target_loss is not None:
                method = "exact" if exact else "rare" if rare else None
                sizing = queues.smallest_buffer(
                    arrivals, row, target_loss, method=method, **options
                )
            elif not isinstance(arrivals, Model):
                result = queues.replay(arrivals, row, **options)
            elif exact or generator:
                result = queues.solve(arrivals, row)
                if generator:
                    queues.write_generator(arrivals, row, generator)
            elif rare:
                result = queues.simulate_rare(arrivals, row, **options)
            else:
                options |= {"antithetic": antithetic, "control": control_variates}
                result = queues.simulate(arrivals, row, **options)
        except (AnalysisError, ModelError) as problem:
            raise AnalysisError(f"{source}: {problem}") from problem

    if target_loss is None:
        queue_output.show_result(result, json)
    else:
        queue_output.show_sizing(sizing, json)
