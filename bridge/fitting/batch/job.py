"""One trace's work, in a form that can run in another process or on another machine."""

from dataclasses import dataclass, field
from typing import Any

import bridge
from bridge.analysis.queues import compare_queues
from bridge.arrays import Floats
from bridge.errors import BridgeError, FitError
from bridge.fitting.core.request import Progress, silent
from bridge.fitting.pipeline import fit_quietly
from bridge.models import Model
from bridge.profido import dumps, loads
from bridge.traces import Trace


@dataclass(frozen=True)
class Job:
    """`choices` are keywords of `fit`; a model among them is the bytes of its file."""

    trace: Trace
    choices: dict[str, Any]
    arrivals: int | None
    version: str = bridge.__version__

    @property
    def gaps(self) -> Floats:
        """In the unit of the model."""
        gaps = self.trace.gaps
        return gaps / gaps.mean() if self.choices["normalize"] else gaps


@dataclass(frozen=True)
class Outcome:
    """The model file and how the fit went, or else the error."""

    xml: bytes = b""
    summary: dict[str, Any] = field(default_factory=dict)
    error: str | None = None


def _queues(job: Job, model: Model) -> list[dict[str, float]]:
    cells = compare_queues(job.gaps, {"": model}, arrivals=job.arrivals, seed=job.choices["seed"])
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
    choices = {
        name: loads(value) if isinstance(value, bytes) else value
        for name, value in job.choices.items()
    }
    result = fit_quietly(
        job.trace, **choices, progress=lambda stage, done: progress(stage, 0.9 * done)
    )
    progress("simulating the queues", 0.9)
    try:
        queues = _queues(job, result.model)
    except BridgeError as error:
        queues = []
        result.warnings.append(f"the queue error is unknown: {error}")
    summary = {
        "gaps": len(job.trace.gaps),
        "family": result.family,
        "details": result.details,
        "findings": result.findings,
        "converged": result.converged,
        "iterations": result.iterations,
        "log_likelihood": result.log_likelihood,
        "errors": result.errors,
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
