"""A trace beside its models: statistics, tests and queues. The command and the report show it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bridge.analysis.queues import GRID, CellComparison, compare_queues
from bridge.analysis.queues.comparison import usual_arrivals
from bridge.analysis.summary import Summary, summarise_model, summarise_values
from bridge.analysis.two_sample import TwoSampleTests, two_sample_tests
from bridge.arrays import Floats
from bridge.errors import AnalysisError, ModelError

if TYPE_CHECKING:
    from bridge.models import Model
    from bridge.traces import Trace

_SAMPLE = 1_000_000


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model, its exact statistics, and samples for what has no closed form.

    `sample` is one run. `draws` are independent values of the marginal, since one run of a model
    with long memory strays from it. `refusal` says why the model cannot feed a queue, if it cannot.
    """

    model: Model
    summary: Summary
    sample: Floats
    draws: Floats
    tests: TwoSampleTests
    refusal: str | None = None


@dataclass(frozen=True, eq=False)
class Comparison:
    trace: Trace
    summary: Summary
    candidates: dict[str, Candidate]
    cells: list[CellComparison]
    service: str

    def worst_cell(self, name: str) -> CellComparison | None:
        """The cell with the model's largest queue error; None if it has none."""
        cells = [cell for cell in self.cells if np.isfinite(cell.errors.get(name, np.nan))]
        return max(cells, key=lambda cell: abs(cell.errors[name]), default=None)

    def worst_error(self, name: str) -> float | None:
        cell = self.worst_cell(name)
        return None if cell is None else cell.errors[name]

    def as_dict(self) -> dict[str, Any]:
        def queue(run: Any) -> dict[str, float]:
            return {"mean_waiting": run.mean_waiting, "loss": run.loss}

        trace = {"name": self.trace.name, "count": self.trace.gaps.size, **self.summary.as_dict()}
        models = {
            name: {
                **candidate.summary.as_dict(),
                "tests": vars(candidate.tests),
                "worst_queue_error": self.worst_error(name),
            }
            for name, candidate in self.candidates.items()
        }
        queues = [
            {
                "places": cell.places,
                "load": cell.load,
                "trace": queue(cell.trace),
                "models": {
                    name: {**queue(run), "error": cell.errors[name]}
                    for name, run in cell.models.items()
                },
            }
            for cell in self.cells
        ]
        return {"trace": trace, "models": models, "service": self.service, "queues": queues}


def _candidate(name: str, model: Model, gaps: Floats, lags: list[int], seed: int) -> Candidate:
    sample = model.stream(seed=seed).take(_SAMPLE)
    if not np.isfinite(sample).all():
        raise AnalysisError(f"{name}: gives values that are not finite; check its transform")
    try:
        draws = sample if model.length else model.marginal.sample(_SAMPLE, seed=seed)
    except ModelError:
        draws = sample
    tests = two_sample_tests(gaps, draws)
    return Candidate(model, summarise_model(model, lags), sample, draws, tests)


def compare(
    trace: Trace,
    models: Mapping[str, Model],
    cells: Iterable[tuple[int, float]] = GRID,
    service: str = "exponential",
    arrivals: int | None = None,
    seed: int = 0,
) -> Comparison:
    """Every queue has the same service times: the cell's load times the trace's mean gap."""
    arrivals = usual_arrivals(models.values()) if arrivals is None else arrivals
    summary = summarise_values(trace.gaps)
    candidates = {
        name: _candidate(name, model, trace.gaps, summary.lags, seed)
        for name, model in models.items()
    }

    # One model with negative gaps must not cost the user the comparison of the others.
    for name, candidate in candidates.items():
        stream = candidate.model.stream(seed=seed)
        blocks = (stream.take(min(_SAMPLE, left)) for left in range(arrivals, 0, -_SAMPLE))
        if not candidate.sample.any():
            candidates[name] = replace(candidate, refusal="all its gaps are zero")
        elif any(block.min(initial=0) < 0 for block in blocks):
            refusal = "it gives negative gaps, and needs a transform such as fabs($ARRIVAL)"
            candidates[name] = replace(candidate, refusal=refusal)

    usable = {name: model for name, model in models.items() if not candidates[name].refusal}
    queues = compare_queues(trace.gaps, usable, cells, service, arrivals, seed)
    return Comparison(trace, summary, candidates, queues, service)
