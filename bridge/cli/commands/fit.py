"""`arrival-bridge fit`"""

from typing import Annotated, Any

import typer

from bridge.cli.console import Json, note, print_json
from bridge.cli.output_files import check_distinct, targets
from bridge.cli.trace_options import TraceOptions, with_trace_options
from bridge.errors import FitError
from bridge.fitting.families import FAMILIES

FAMILY_HELP = f"One of {', '.join(FAMILIES)}."
METHOD_HELP = " ".join(
    f"For {name}: {', '.join(family.methods)}."
    for name, family in FAMILIES.items()
    if family.methods
)


def _flag(metavar: str, help: str, *names: str, **limits: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, **limits)


@with_trace_options
def command(
    traces: Annotated[list[str], typer.Argument(metavar="TRACE...", help="Traces; - is stdin.")],
    output: Annotated[
        str | None, _flag("PATH", "The model file; a folder for many traces.", "--output", "-o")
    ] = None,
    family: Annotated[str, _flag("NAME", FAMILY_HELP)] = "auto",
    order: Annotated[
        str | None,
        _flag(
            "N",
            "Phases or states; p,q or p,d,q or n,p,q, where p and q may be ranges as in 1-3,0-2. "
            "Chosen if left out.",
        ),
    ] = None,
    lags: Annotated[int | None, _flag("N", "The largest lag whose correlation is fitted.")] = None,
    method: Annotated[str | None, _flag("NAME", METHOD_HELP)] = None,
    marginal: Annotated[
        str | None, _flag("FILE|FAMILY", "The distribution to use, or the family to fit as such.")
    ] = None,
    initial: Annotated[
        str | None, _flag("MODEL", "Start EM from this model, such as an earlier fit.")
    ] = None,
    normalize: Annotated[bool, typer.Option("--normalize", help="Scale to mean 1.")] = False,
    no_sizes: Annotated[
        bool, typer.Option("--no-sizes", help="Fit the gaps alone, though the trace has sizes.")
    ] = False,
    stationary: Annotated[
        bool, typer.Option("--stationary", help="Rule out a schedule of rates.")
    ] = False,
    budget: Annotated[
        float | None, _flag("SECONDS", "Stop the search then, and keep the best model so far.")
    ] = None,
    seed: Annotated[int, _flag("N", "The same seed gives the same file.")] = 0,
    report: Annotated[
        str | None, _flag("PATH", "Also write an HTML page; a folder for many traces.")
    ] = None,
    arrivals: Annotated[
        int | None, _flag("N", "Arrivals in each queue of --json and --report.", min=1)
    ] = None,
    by: Annotated[
        str | None,
        _flag("FIELD", "A model for each flow, host or value of a field; -o names a folder."),
    ] = None,
    top: Annotated[
        int | None, _flag("N", "With --by: the N largest get a model each, 8 by default.", min=1)
    ] = None,
    jobs: Annotated[
        int | None, _flag("N", "Traces at a time; one a core by default.", min=1)
    ] = None,
    scheduler: Annotated[str | None, _flag("ADDRESS", "Fit on this Dask cluster.")] = None,
    json: Json = False,
    *,
    reading: TraceOptions,
) -> None:
    """Fit a model to each trace, and say what errors remain.

    Example: arrival-bridge fit capture.pcapng -o model.xml --report report.html
    """
    inputs = [*traces, *filter(None, [marginal, initial])]
    if by is None:
        if top is not None:
            raise FitError("--top counts the flows of --by; give that too, or leave it out")
        models, reports = targets(traces, output, ".xml"), targets(traces, report, ".html")
        check_distinct(inputs, models + reports)
    elif len(traces) > 1 or normalize:
        raise FitError("--by splits one trace and keeps its rates; give one, without --normalize")

    from bridge.cli.fit_by import FlowFitRun
    from bridge.cli.fit_output import print_many, print_one
    from bridge.cli.fit_run import FitRun
    from bridge.fitting.batch.workers import DaskWorkers, LocalWorkers, local_cores
    from bridge.fitting.options import (
        checked_budget,
        checked_choices,
        checked_initial,
        checked_marginal,
    )
    from bridge.profido import dumps

    checked_choices(family, order, lags, seed, method, marginal)
    given = checked_marginal(marginal)
    start = checked_initial(initial, family, method)
    choices = {
        "family": family,
        "order": order,
        "lags": lags,
        "seed": seed,
        "method": method,
        "marginal": given if given is marginal else dumps(given),
        "initial": None if start is None else dumps(start),
        "normalize": normalize,
        "sizes": False if no_sizes else None,
        "stationary": stationary,
        "budget": checked_budget(budget),
    }
    if output is None:
        note("no model will be saved; give -o to keep it")

    if by is None:
        run = FitRun(traces, models, reports, reading, choices, arrivals, queues=json)
    else:
        run = FlowFitRun.of(traces[0], by, top, output, report, reading, choices, arrivals, json)
        check_distinct(inputs, run.models + run.reports)
    try:
        if scheduler is not None:
            run.on(DaskWorkers(scheduler))
        elif len(run.traces) > 1:
            run.on(LocalWorkers(jobs or local_cores()))
        else:
            run.here()
    except KeyboardInterrupt:
        note(f"stopped; {run.saved} of {len(run.traces)} models written")
        raise typer.Exit(130) from None

    if isinstance(run, FlowFitRun):
        run.finish(output, json)
        return
    entries = [entry for _, entry in sorted(run.entries.items())]
    failed = sum("error" in entry for entry in entries)
    if len(entries) > 1:
        (print_json if json else print_many)(entries)
        if failed:
            raise FitError(f"{failed} of {len(entries)} traces failed; their causes are above")
    elif failed:
        raise typer.Exit(2)
    else:
        (print_json if json else print_one)(entries[0])
