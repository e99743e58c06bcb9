"""Plain simulation of a model: one long run with batch means, or else independent runs."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from bridge.analysis.batch_means import batch_count, joined, warm_up_length
from bridge.analysis.estimate import checked_error
from bridge.analysis.queues.core.correlation_length import has_long_memory
from bridge.analysis.queues.core.results import QueueResult
from bridge.analysis.queues.core.system import (
    DEFAULT_ARRIVALS,
    DEFAULT_BUDGET,
    Progress,
    Queue,
    Station,
    checked_budget,
    endless,
    mean_time,
    no_progress,
    stations,
)
from bridge.analysis.queues.simulation.clocked import by_periods
from bridge.analysis.queues.simulation.pooling import finished, meets, pooled, totals
from bridge.analysis.queues.simulation.replications import by_replications
from bridge.analysis.queues.simulation.tandem import Batch, Run, side_by_side, summed
from bridge.errors import AnalysisError
from bridge.models import Model

SHORT_BATCHES = 256
FIRST_BATCH = 1024


def _from_batches(row: Sequence[Station], batches: list[Batch], control: bool) -> QueueResult:
    *tallies, excess = side_by_side(batches)
    area, time = totals(row, tallies)[1]
    cut = warm_up_length(area / np.maximum(time, np.finfo(float).tiny))
    tallies = [tally[cut:] for tally in tallies]
    checks = [batch_count(sums, weights / weights.max()) for sums, weights in totals(row, tallies)]
    count = min(count for count, _, _ in checks)
    controls = joined(excess[cut:, :, 0], count) if control else None
    result = pooled("batch means", row, [joined(tally, count) for tally in tallies], controls)
    if all(independent for _, _, independent in checks):
        return result
    return result.doubted(
        "the batches are still correlated, so the errors may be too small: the run is short for "
        "the memory of this source and queue"
    )


def _by_batch_means(
    run: Run,
    row: Sequence[Station],
    error: float | None,
    budget: int,
    control: bool,
    progress: Progress,
) -> tuple[QueueResult, int]:
    batches: list[Batch] = []
    size, done = min(FIRST_BATCH, budget // (SHORT_BATCHES // 2)), 0
    while done < budget:
        if len(batches) == SHORT_BATCHES:
            batches = [summed(batches[i : i + 2]) for i in range(0, SHORT_BATCHES, 2)]
            size *= 2
        # The last batch takes the remainder: a short one would mislead the warm-up rule.
        step = size if budget - done >= 2 * size else budget - done
        batches.append(run.batch(step))
        done += step
        progress(done / budget)
        # Checking often would favour the moments at which the error happens to seem small.
        due = error and len(batches) in (SHORT_BATCHES * 3 // 4, SHORT_BATCHES)
        if due and meets(result := _from_batches(row, batches, control), error):
            return result, done
    return _from_batches(row, batches, control), done


def plain_result(
    model: Model,
    queues: Queue | Sequence[Queue],
    error: float | None,
    budget: float | None,
    seed: int,
    antithetic: bool = False,
    control: bool = False,
    progress: Progress = no_progress,
) -> QueueResult:
    error = None if error is None else checked_error(error)
    if budget is None:
        budget = DEFAULT_BUDGET if error else DEFAULT_ARRIVALS
    sides = 1 + antithetic
    each = checked_budget(budget, 1000) // sides
    model = endless(model, "gap")
    mean = mean_time(model, "gap")
    row = stations(queues, mean, model)
    if model.has_clock:
        if antithetic or control:
            raise AnalysisError(
                "a model with a clock has no antithetic run or control variates; leave them out"
            )
        result = by_periods(model, row, seed, error, each, progress)
        return finished(result, result.arrivals, error, can_split=False)
    models = [model, *(station.shape for station in row)]
    if control:
        # Raises where a mean is only measured: its error would go into the result unseen.
        for controlled in models:
            controlled.mean()
    start = partial(Run, model, mean, row, seed, antithetic)
    if any(map(has_long_memory, models)):
        result, done = by_replications(start, row, error, each, control, progress)
    else:
        result, done = _by_batch_means(start(), row, error, each, control, progress)
    return finished(result, done * sides, error)


def simulate(
    model: Model,
    queues: Queue | Sequence[Queue],
    *,
    error: float | None = None,
    budget: float | None = None,
    seed: int = 0,
    antithetic: bool = False,
    control: bool = False,
    progress: Progress = no_progress,
) -> QueueResult:
    """The steady state of a queue or a tandem, by batch means or, for long memory, replications.

    Without `error` the run has `budget` arrivals (10⁷). With it, the run ends when the loss and
    the mean number waiting have that relative standard error, or at the budget (10⁹).
    `antithetic` spends half of the arrivals on the run's mirror image. `control` corrects both
    figures by the batches' mean gaps and service times, as control variates.
    """
    return plain_result(model, queues, error, budget, seed, antithetic, control, progress).warn()
