"""One trace's work, in a form that can run in another process or on another machine."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import bridge
from bridge.analysis.queues import compare_queues
from bridge.analysis.verdict import normalized
from bridge.errors import BridgeError, FitError
from bridge.fitting.core.request import Progress, silent
from bridge.fitting.pipeline import fit_quietly
from bridge.models import Model
from bridge.profido import dumps, loads
from bridge.traces import Trace


@dataclass(frozen=True)
class Job:
    """`choices` are keywords of `fit`; a model among them is the bytes of its file.

    With `queues`, the summary also has the queues of `compare_queues`, run for `arrivals`.
    """

    trace: Trace
    choices: dict[str, Any]
    arrivals: int | None
    queues: bool = False
    version: str = bridge.__version__

    @property
    def scaled_trace(self) -> Trace:
        """In the unit of the model."""
        return normalized(self.trace) if self.choices["normalize"] else self.trace


@dataclass(frozen=True)
class Outcome:
    """The model file and how the fit went, or else the error."""

    xml: bytes = b""
    summary: dict[str, Any] = field(default_factory=dict)
    error: str | None = None


def _queues(job: Job, model: Model) -> list[dict[str, float]]:
    gaps = job.scaled_trace.gaps
    cells = compare_queues(gaps, {"": model}, arrivals=job.arrivals, seed=job.choices["seed"])
    return [
        {
            "places": cell.places,
            "load": cell.load,
            "trace_mean_waiting": cell.trace.mean_waiting,
            "model_mean_waiting": cell.models[""].mean_waiting,
            "error": cell.errors[""],
        }
        for cell in cells
    ]


def _outcome(job: Job, progress: Progress) -> Outcome:
    if job.version != bridge.__version__:
        raise FitError(
            f"{job.trace.name}: the worker has arrival-bridge {bridge.__version__}; "
            f"install {job.version} on every worker"
        )
    choices: dict[str, Any] = {
        name: loads(value) if isinstance(value, bytes) else value
        for name, value in job.choices.items()
    }
    result = fit_quietly(
        job.trace, **choices, progress=lambda stage, done: progress(stage, 0.9 * done)
    )
    queues = []
    if job.queues:
        progress("simulating the queues", 0.9)
        # The verdict has said why a model cannot feed a queue.
        with suppress(BridgeError):
            queues = _queues(job, result.model)
    summary = {
        "gaps": len(job.trace.gaps),
        "family": result.family,
        "details": result.details,
        "findings": result.findings,
        "converged": result.converged,
        "iterations": result.iterations,
        "log_likelihood": result.log_likelihood,
        "errors": result.errors,
        "verdict": result.verdict and result.verdict.as_dict(),
        "queues": queues,
        "warnings": result.warnings,
    }
    return Outcome(dumps(result.model), summary)


def run_job(job: Job, progress: Progress = silent) -> Outcome:
    try:
        return _outcome(job, progress)
    except BridgeError as error:
        return Outcome(error=str(error))
    except MemoryError:
        return Outcome(error=f"{job.trace.name}: out of memory; fit a part, or a lower order")
