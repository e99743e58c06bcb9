"""`bridge.compare`: a trace beside its models, with verdicts, statistics, tests and queues."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bridge.analysis.description import SizeSummary, sizes_of
from bridge.analysis.queues import GRID, CellComparison, compare_queues
from bridge.analysis.queues.comparison import usual_arrivals
from bridge.analysis.queues.core.runs import long_run_sample
from bridge.analysis.summary import Summary, summarise_model, summarise_values
from bridge.analysis.two_sample import TwoSampleTests, two_sample_tests
from bridge.analysis.verdict import GRADES, Judge, Verdict, normalized
from bridge.arrays import Floats
from bridge.errors import AnalysisError, ModelError
from bridge.models import Model, SizeTransformed
from bridge.profido import load
from bridge.progress import Progress, progress_in_python
from bridge.traces import Trace, read_trace
from bridge.viewable import Viewable

SAMPLE = 1_000_000


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model and how it fares. `refusal` says why it cannot feed a queue, if it cannot."""

    model: Model
    verdict: Verdict
    summary: Summary
    sizes: SizeSummary | None
    tests: TwoSampleTests
    refusal: str | None = None


@dataclass(frozen=True, eq=False)
class Comparison(Viewable):
    """`summary` and `sizes` are the trace's. `cells` are queues with the given `service`."""

    trace: Trace
    summary: Summary
    sizes: SizeSummary | None
    candidates: dict[str, Candidate]
    cells: list[CellComparison]
    service: str

    @property
    def ranking(self) -> list[str]:
        """The models' names, the closest first."""

        def distance(name: str) -> tuple[int, bool, float]:
            verdict = self.candidates[name].verdict
            return GRADES.index(verdict.grade), verdict.gaps_alone, max(verdict.errors or [0])

        return sorted(self.candidates, key=distance)

    @property
    def best(self) -> str | None:
        """The closest model that can feed a queue."""
        return next((name for name in self.ranking if not self.candidates[name].refusal), None)

    @property
    def verdicts(self) -> dict[str, dict[str, Any]]:
        return {name: self.candidates[name].verdict.as_dict() for name in self.ranking}

    @property
    def drift(self) -> str | None:
        """The trace's trend or level shift, unless the closest model has a clock to follow it."""
        return None if self.candidates[self.ranking[0]].model.has_clock else self.summary.drift

    def worst_error(self, name: str) -> float | None:
        """The model's largest error of the mean number waiting in `cells`; None if it has none."""
        errors = (cell.errors.get(name, np.nan) for cell in self.cells)
        return max(filter(np.isfinite, errors), key=abs, default=None)

    def __repr__(self) -> str:
        grades = ", ".join(f"{n}: {self.candidates[n].verdict.grade}" for n in self.ranking)
        return f"<Comparison with {self.trace.name}; {grades}>"

    def as_dict(self) -> dict[str, Any]:
        def queue(run: Any) -> dict[str, float]:
            return {"mean_waiting": run.mean_waiting, "loss": run.loss}

        trace = {"name": self.trace.name, "count": self.trace.gaps.size, **self.summary.as_dict()}
        trace["sizes"] = self.sizes and vars(self.sizes)
        models = {
            name: {
                **candidate.summary.as_dict(),
                "sizes": candidate.sizes and vars(candidate.sizes),
                "verdict": candidate.verdict.as_dict(),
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
        return {
            "trace": trace,
            "models": models,
            "service": self.service,
            "queues": queues,
            "best": self.best,
        }


def marginal_draws(model: Model, sample: Floats, seed: int) -> Floats:
    """Independent gaps, since one run with long memory strays from its marginal; else `sample`."""
    try:
        return sample if model.length else model.marginal.sample(SAMPLE, seed=seed)
    except ModelError:
        return sample


def _refusal(model: Model, sample: Floats, arrivals: int, seed: int) -> str | None:
    if not sample.any():
        return "all its gaps are zero"
    stream = model.stream(seed=seed)
    blocks = (stream.take(min(SAMPLE, left)) for left in range(arrivals, 0, -SAMPLE))
    if any(block.min(initial=0) < 0 for block in blocks):
        return "it gives negative gaps, and needs a transform such as fabs($ARRIVAL)"
    return None


def _named(models: Any) -> dict[str, Model]:
    """A file is named by its path, and a bare model by its place."""
    if not isinstance(models, Mapping):
        given = list(models) if isinstance(models, list | tuple) else [models]
        names = [f"model {k + 1}" if given[1:] else "model" for k in range(len(given))]
        models = {
            each if isinstance(each, str | os.PathLike) else name: each
            for name, each in zip(names, given, strict=True)
        }
    named = {
        str(name): load(each) if isinstance(each, str | os.PathLike) else each
        for name, each in models.items()
    }
    if not named or not all(isinstance(model, Model) for model in named.values()):
        raise AnalysisError(
            "compare needs a trace and then models; give a model or its file, a list or a dict"
        )
    return named


def _normalized(name: str, model: Model) -> Model:
    try:
        scaled, mean = model.scaled(mean=1.0), model.mean()
    except ModelError as error:
        raise ModelError(f"{name}: {error}") from error
    if model.size_kind == "seconds" and mean != 1:
        return SizeTransformed(scaled, f"$ARRIVAL / {float(mean)!r}")
    return scaled


def compare(
    trace: Any,
    models: Any,
    cells: Iterable[tuple[int, float]] = GRID,
    service: str = "exponential",
    arrivals: int | None = None,
    seed: int = 0,
    normalize: bool = False,
    progress: Progress | None = None,
) -> Comparison:
    """Sets a trace beside models: one, a list, or a dict by name. Each may also be a file.

    `cells` (places, load), `service`, `arrivals` and `seed` are as for `compare_queues`, and do not
    change the verdicts. `normalize` first scales the trace and each model to a mean gap of 1.
    `progress` is as for `fit`.
    """
    named, trace = _named(models), read_trace(trace)
    if not trace.gaps.any():
        raise AnalysisError(f"{trace.name}: the arrivals take no time; give a gap above zero")
    if normalize:
        trace = normalized(trace)
        named = {name: _normalized(name, model) for name, model in named.items()}
    arrivals = usual_arrivals(named.values()) if arrivals is None else arrivals
    summary, judge = summarise_values(trace.gaps), Judge(trace)

    def candidate(name: str, model: Model) -> Candidate:
        sample, _ = long_run_sample(model, SAMPLE, seed)
        if not np.isfinite(sample).all():
            raise AnalysisError(f"{name}: gives values that are not finite; check its transform")
        return Candidate(
            model,
            judge(model),
            summarise_model(model, summary.lags),
            sizes_of(model),
            two_sample_tests(trace.gaps, marginal_draws(model, sample, seed)),
            _refusal(model, sample, arrivals, seed),
        )

    candidates: dict[str, Candidate] = {}
    with progress_in_python(progress) as show:
        for name, model in named.items():
            show(f"judging {name}", 0.5 * len(candidates) / len(named))
            candidates[name] = candidate(name, model)
        show("simulating the queues", 0.5)
        # One model with negative gaps must not cost the user the comparison of the others.
        usable = {name: model for name, model in named.items() if not candidates[name].refusal}
        queues = compare_queues(trace.gaps, usable, cells, service, arrivals, seed)
    return Comparison(trace, summary, sizes_of(trace), candidates, queues, service)
