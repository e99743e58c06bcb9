"""`arrival-bridge queue`: a model or a trace on a link, in a queue, or in several in a row."""

from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.console import Json, note, progress
from bridge.cli.trace_options import TraceOptions, is_model_file, with_trace_options
from bridge.errors import AnalysisError, ModelError


@with_trace_options
def command(
    source: Annotated[str, typer.Argument(metavar="MODEL", help="A model file, or a trace.")],
    load: Annotated[
        list[float] | None,
        typer.Option(metavar="L", help="Mean service time over mean gap: the traffic in Erlang."),
    ] = None,
    bit_rate: Annotated[
        str | None, typer.Option(metavar="RATE", help="In place of a load, as in 10Mbps.")
    ] = None,
    buffer: Annotated[
        str | None,
        typer.Option(
            metavar="SIZE",
            help="Bytes (64kB), packets (100p), the longest wait (20ms, 100services) or unlimited.",
        ),
    ] = None,
    places: Annotated[
        list[int] | None, typer.Option(metavar="N", help="Waiting places, besides the servers.")
    ] = None,
    service: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SHAPE", help="sizes, exponential, deterministic, erlang:K or a model file."
        ),
    ] = None,
    packet_size: Annotated[
        float | None, typer.Option(metavar="BYTES", help="Give all packets this size.")
    ] = None,
    servers: Annotated[
        int | None,
        typer.Option(metavar="S", help="Servers; without --places or --buffer nobody waits."),
    ] = None,
    discipline: Annotated[
        str | None,
        typer.Option(
            metavar="fifo|ps|srpt",
            help="First come first served, processor sharing, or shortest remaining time first.",
        ),
    ] = None,
    error: Annotated[
        float | None,
        typer.Option(metavar="E", help="Run until this relative standard error; 0.05 with --rare."),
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
        bool,
        typer.Option("--exact", help="Solve MAP/PH/1/N, MAP/M/S/N or the discrete SSMP/D/1/N."),
    ] = False,
    rare: Annotated[bool, typer.Option("--rare", help="Use RESTART, for a rare loss.")] = False,
    target_loss: Annotated[
        float | None,
        typer.Option(
            metavar="P",
            help="Find the smallest buffer that loses at most P; without a load or bit rate, the "
            "largest load.",
        ),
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
    seed: Annotated[int, typer.Option(min=0, max=2**64 - 1, metavar="N", help="The seed.")] = 0,
    json: Json = False,
    *,
    reading: TraceOptions,
) -> None:
    """The loss and the waiting on a link or in a queue, with their errors.

    With --load and --places alone, service is exponential and the occupancy is shown; repeat them
    for queues in a row. With --bit-rate, --buffer, --servers or --discipline, the source's sizes
    are served and the percentiles of the wait are shown.

    Example: arrival-bridge queue model.xml --bit-rate 10Mbps --buffer 64kB
    """
    from bridge import profido
    from bridge.analysis.dispatch import QueueQuestion
    from bridge.analysis.links.system import has_sizes
    from bridge.cli.queue_output import show

    question = QueueQuestion(
        load=load or (),
        places=places or (),
        service=service or (),
        bit_rate=bit_rate,
        buffer=buffer,
        packet_size=packet_size,
        servers=servers,
        discipline=discipline and discipline.lower(),
        target_loss=target_loss,
        exact=exact,
        rare=rare,
        generator=generator,
        antithetic=antithetic,
        control_variates=control_variates,
        error=error,
        budget=budget,
        seed=seed,
    )
    is_model = is_model_file(source)
    for name in reading.as_kwargs() if is_model else ():
        flag = name.replace("_", "-")
        raise AnalysisError(f"{source}: --{flag} is for traces, and this is a model; leave it out")
    arrivals = profido.load(source) if is_model else reading.read(source)
    with progress() as bar:
        try:
            answer = question.answer(arrivals, lambda done: bar("queue", done))
        except (AnalysisError, ModelError) as problem:
            raise AnalysisError(f"{source}: {problem}") from problem
    show(answer, json)
    if has_sizes(arrivals) and not (question.is_link or service):
        note("the sizes were not used, and service is exponential; --service sizes uses them")
