"""The work of the command `fit`: read each trace, have it fitted, and write what comes back."""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bridge.cli.console import note, progress
from bridge.cli.fit_output import Entry
from bridge.cli.trace_options import TraceOptions, is_model_file
from bridge.errors import BridgeError, FitError
from bridge.files import whole_file
from bridge.fitting.batch.job import Job, Outcome, run_job
from bridge.fitting.batch.workers import Workers, run_jobs
from bridge.profido import loads
from bridge.report import write_report
from bridge.simulators.snippets import snippets


def _with_folder(path: str) -> str:
    # If the folder cannot be made, writing the file says so.
    with suppress(OSError):
        Path(path).parent.mkdir(parents=True, exist_ok=True)
    return path


@dataclass
class FitRun:
    """`models` and `reports` hold one path or None for each trace; `entries` fills up by index."""

    traces: list[str]
    models: list[str | None]
    reports: list[str | None]
    reading: TraceOptions
    choices: dict[str, Any]
    arrivals: int | None
    queues: bool = False
    entries: dict[int, Entry] = field(default_factory=dict)
    saved: int = 0

    def _job(self, index: int) -> Job:
        name = self.traces[index]
        if is_model_file(name):
            raise FitError(f"{name}: is a model; give a trace, or a sample of this model")
        return Job(self.reading.read(name), self.choices, self.arrivals, self.queues)

    def _keep(self, index: int, job: Job, outcome: Outcome) -> None:
        if outcome.error:
            raise FitError(outcome.error)
        name, model, report = self.traces[index], self.models[index], self.reports[index]
        for caveat in outcome.summary["warnings"]:
            note(f"warning: {f'{name}: ' if len(self.traces) > 1 else ''}{caveat}")
        if model:
            with whole_file(_with_folder(model)) as file:
                file.write(outcome.xml)
            self.saved += 1
            note(f"wrote {model}")
        if report:
            write_report(
                _with_folder(report),
                job.scaled_trace,
                {model or "model.xml": loads(outcome.xml)},
                arrivals=self.arrivals,
                seed=self.choices["seed"],
            )
            note(f"wrote {report}")
        lines: dict[str, str | None] = {"ini": None, "ns3": None}
        if model:
            lines |= snippets(
                loads(outcome.xml), model, duration=job.scaled_trace.gaps.sum()
            )._asdict()
        self.entries[index] = {"trace": name, "model": model, **lines, **outcome.summary}

    def _fail(self, index: int, error: BridgeError) -> None:
        note(str(error))
        self.entries[index] = {"trace": self.traces[index], "error": str(error)}

    def _jobs(self) -> Iterator[tuple[int, Job]]:
        for index in range(len(self.traces)):
            try:
                yield index, self._job(index)
            except BridgeError as error:
                self._fail(index, error)

    def here(self) -> None:
        """The only trace, in this process."""
        job = self._job(0)
        with progress() as show:
            outcome = run_job(job, show)
        self._keep(0, job, outcome)

    def on(self, workers: Workers) -> None:
        total = len(self.traces)
        with closing(workers), progress() as show:
            show(f"0 of {total} traces", 0)
            for index, job, outcome in run_jobs(self._jobs(), workers):
                try:
                    self._keep(index, job, outcome)
                except BridgeError as error:
                    self._fail(index, error)
                show(f"{len(self.entries)} of {total} traces", len(self.entries) / total)
