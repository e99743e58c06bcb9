"""A trace and its models in the same queues, over a grid of buffers and loads."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bridge.analysis.queues.core.correlation_length import has_long_memory, lacks_formulas
from bridge.analysis.queues.core.fifo import (
    QueueRun,
    RunningQueue,
    checked_gaps,
    checked_places,
    checked_times,
    summarise,
)
from bridge.analysis.queues.core.interrupts import Stop, interruptible
from bridge.analysis.queues.core.runs import Run, plan_runs, with_duration
from bridge.analysis.queues.core.system import BLOCK, checked_budget, checked_load, service_shape
from bridge.analysis.queues.core.threads import in_parallel
from bridge.analysis.queues.simulation.replications import WARM_UP_PER_PLACE
from bridge.arrays import ArrayLike, Floats

if TYPE_CHECKING:
    from bridge.models import Model

GRID = (
    *((10, load) for load in (1 / 3, 0.5, 5 / 6, 1.0)),
    *((100, load) for load in (0.5, 0.7, 5 / 6)),
    *((1000, load) for load in (0.7, 5 / 6)),
)
MAX_REPLAYS = 200
ARRIVALS, ARRIVALS_UNDER_LONG_MEMORY = 8_000_000, 40_000_000
# The blocks of gaps of a run's warm-up, those that count, and `Run.duration`.
Blocks = tuple[Iterable[Floats], Iterable[Floats], float | None]


@dataclass(frozen=True)
class CellComparison:
    """One cell. `errors[name]` is the model's mean number waiting over the trace's, minus 1."""

    places: int
    load: float
    trace: QueueRun
    models: dict[str, QueueRun]
    errors: dict[str, float]


def usual_arrivals(models: Iterable[Model]) -> int:
    """A large buffer's queue under long memory is still several per cent off after 8 million."""
    slow = any(not model.has_clock and has_long_memory(model) for model in models)
    return ARRIVALS_UNDER_LONG_MEMORY if slow else ARRIVALS


def _model_runs(model: Model, arrivals: int, places: int, seed: int) -> Iterator[Blocks]:
    """One long run from an empty queue; or many, where one may not be typical of the model."""
    runs = [Run(model, seed, 0, 0, min(arrivals, model.length or arrivals))]
    if model.has_clock or lacks_formulas(model):
        warm_up = min(WARM_UP_PER_PLACE * (places + 1), arrivals / 64)
        (runs,) = plan_runs(model, arrivals, warm_up, seed, first=2, groups=1)
    for run in runs:
        reader = run.open()
        warm, counted = ((gaps for gaps, _ in reader.blocks(n)) for n in (run.warm_up, run.length))
        yield warm, counted, run.duration


def _run_cells(
    runs: Iterable[Blocks],
    cells: Sequence[tuple[int, float]],
    shape: Model,
    seed: int,
    stop: Stop,
) -> list[QueueRun]:
    """Pools the runs in the cells (places, mean service time)."""
    services, unit = shape.stream(seed=seed, stream=1), shape.mean()
    totals = [np.zeros((places + 2, 3)) for places, _ in cells]
    for warm_up, counted, duration in runs:
        queues = [RunningQueue(*cell) for cell in cells]
        for blocks in (warm_up, counted):
            for gaps in blocks:
                stop.check()
                drawn = checked_times(services.take(gaps.size), "service time")
                for queue, (_, mean) in zip(queues, cells, strict=True):
                    queue.feed(gaps, drawn * (mean / unit))
            tallies = [queue.take_tally() for queue in queues]
        for total, tally in zip(totals, tallies, strict=True):
            total[: len(tally)] += with_duration(tally, duration)
    return [summarise(total, places) for total, (places, _) in zip(totals, cells, strict=True)]


def compare_queues(
    trace_gaps: ArrayLike,
    models: Mapping[str, Model],
    cells: Iterable[tuple[int, float]] = GRID,
    service: str | Model = "exponential",
    arrivals: int | None = None,
    seed: int = 0,
) -> list[CellComparison]:
    """The trace's and each model's queue in each cell (places, load).

    The mean service time is the load times the trace's mean gap, for the models too. A model runs
    for `arrivals` arrivals: by default 8 million, or 40 million if one has long memory. The trace
    is replayed from an empty start with new service times until it has had about as many, up
    to 8 million.
    """
    gaps = checked_gaps(trace_gaps)
    arrivals = usual_arrivals(models.values()) if arrivals is None else checked_budget(arrivals, 1)
    cells = [(checked_places(places), checked_load(load)) for places, load in cells]
    timed = [(places, load * float(gaps.mean())) for places, load in cells]
    shape = service_shape(service)
    replays = min(-(-min(arrivals, ARRIVALS) // gaps.size), MAX_REPLAYS)
    replayed = [((), np.split(gaps, range(BLOCK, gaps.size, BLOCK)), None)] * replays
    largest = max((places for places, _ in cells), default=0)

    def run(model: Model | None, part: list[tuple[int, float]], stop: Stop) -> list[QueueRun]:
        runs = replayed if model is None else _model_runs(model, arrivals, largest, seed)
        return _run_cells(runs, part, shape, seed, stop) if part else []

    # In halves, so that one model keeps two cores busy.
    halves = timed[: len(timed) // 2], timed[len(timed) // 2 :]
    jobs = [(model, half) for model in (None, *models.values()) for half in halves]
    done = interruptible(lambda stop: in_parallel(lambda job: run(*job, stop), jobs))
    results = [first + second for first, second in zip(done[::2], done[1::2], strict=True)]

    comparisons = []
    for (places, load), trace, *modelled in zip(cells, *results, strict=True):
        runs = dict(zip(models, modelled, strict=True))
        errors = {
            name: run.mean_waiting / trace.mean_waiting - 1 if trace.mean_waiting else np.nan
            for name, run in runs.items()
        }
        comparisons.append(CellComparison(places, load, trace, runs, errors))
    return comparisons
