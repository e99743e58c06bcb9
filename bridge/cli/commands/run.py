"""`arrival-bridge run`"""

import os
import signal
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bridge.cli.console import Json, note, print_json, progress
from bridge.cli.descriptions import ToolsFile, node_types
from bridge.cli.output_files import check_distinct
from bridge.errors import WorkflowError
from bridge.files import whole_file

if TYPE_CHECKING:
    from bridge.workflows.runner import Status
    from bridge.workflows.steps import Plan


def _run(plan: "Plan", jobs: int | None, scheduler: str | None) -> dict[str, "Status"]:
    from bridge.fitting.batch.workers import local_cores
    from bridge.workflows.cluster import Cluster
    from bridge.workflows.execution import execute_here
    from bridge.workflows.runner import Execute, Run

    def changed(name: str, status: "Status") -> None:
        show(f"{name}: {status.message or status.state}", run.fraction)
        for caveat in status.warnings:
            note(f"warning: {name}: {caveat}")
        if status.state == "failed":
            note(f"{name}: {status.message}")
        elif status.state == "done":
            note(f"{name}: done in {status.seconds:.1f} s")

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack:
        execute: Execute = execute_here
        if scheduler is not None:
            cluster = stack.enter_context(closing(Cluster(scheduler)))
            execute, jobs = cluster.execute, jobs or cluster.capacity
        show = stack.enter_context(progress())
        run = Run(plan, jobs or local_cores(), execute, changed)
        try:
            return run.finish()
        except KeyboardInterrupt:
            note("stopped; the finished nodes are kept, and another run goes on from them")
            raise typer.Exit(130) from None


def _print(plan: "Plan", folder: Path, statuses: dict[str, "Status"], json: bool) -> None:
    files = {
        name: [str(folder / file) for file in plan.steps[name].outputs if status.succeeded]
        for name, status in statuses.items()
    }
    if json:
        print_json(
            {
                name: {"state": s.state, "files": files[name], "warnings": s.warnings}
                | ({"error": s.message} if s.message else {})
                for name, s in statuses.items()
            }
        )
        return
    width = max(map(len, statuses))
    for name, status in statuses.items():
        result = status.message or ", ".join(files[name])
        print(f"{name:<{width}}  {status.state:<9}  {result}")


def command(
    file: Annotated[Path, typer.Argument(metavar="WORKFLOW", help="A workflow's TOML file.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="The output folder.")
    ] = None,
    inputs: Annotated[
        list[str] | None,
        typer.Option(
            "--input",
            metavar="[NODE=]TRACE",
            help="Read this file instead of the workflow's; may be repeated.",
        ),
    ] = None,
    script: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Run nothing, and write a shell script.")
    ] = None,
    tools: ToolsFile = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Nodes at a time; one a core by default.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    json: Json = False,
) -> None:
    """Run a workflow. A second run redoes only what changed.

    Example: arrival-bridge run examples/workflows/thesis.toml --input capture.pcapng -o results
    """
    from bridge.workflows.script import shell_script
    from bridge.workflows.steps import Plan, replaced_inputs
    from bridge.workflows.toml_file import TomlFile
    from bridge.workflows.workflow import Workflow

    if script and (jobs or scheduler or json):
        raise WorkflowError("--script runs nothing; leave out --jobs, --scheduler and --json")
    workflow = Workflow(TomlFile(file), node_types(tools))
    folder = output or Path("results")
    plan = Plan(workflow, folder, replaced_inputs(workflow, inputs or [])).checked()
    if script:
        read = [file, tools, *(path for _, path in plan.files.values())]
        check_distinct([str(path) for path in read if path], [str(script)])
        with whole_file(script) as written:
            written.write(os.fsencode(shell_script(plan, folder)))
        note(f"wrote {script}; run it with sh")
        return
    if output is None:
        raise WorkflowError("the output folder is missing; give -o DIR")

    statuses = _run(plan, jobs, scheduler)
    _print(plan, folder, statuses, json)
    if lost := [name for name, status in statuses.items() if not status.succeeded]:
        old = [f for name in lost for f in plan.steps[name].outputs if (folder / f).exists()]
        stale = f"; left from an earlier run: {', '.join(old)}" if old else ""
        raise WorkflowError(f"{len(lost)} of {len(statuses)} nodes failed or were skipped{stale}")
