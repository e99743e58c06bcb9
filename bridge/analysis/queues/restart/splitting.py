"""Rare losses by multi-stage RESTART (Villén-Altamirano 1991, as described by Görg 1997).

The first stage is a plain run, which saves the state whenever the importance rises through the
first threshold. The second stage restarts from those states with fresh random numbers, until the
importance falls below that threshold again, and saves the rises through the second; and so on. If a
stage of weight w sees e rises and the next has n trials, these get the weight w·e/n. The weighted
tallies are unbiased for any thresholds and importance function, which decide the variance only.

LRE's error formula would treat the trials as independent, though they share ancestors. So the
error is taken between independent replicas, each of which runs all stages.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bridge.analysis.estimate import Estimate, checked_error
from bridge.analysis.queues.core.correlation_length import correlation_length
from bridge.analysis.queues.core.interrupts import Stop, interruptible
from bridge.analysis.queues.core.results import QueueResult, budget_warning, figures
from bridge.analysis.queues.core.system import (
    DEFAULT_BUDGET,
    Progress,
    Queue,
    checked_budget,
    endless,
    mean_time,
    no_progress,
    stations,
    without_added_sizes,
)
from bridge.analysis.queues.restart.diagnostics import (
    TRUSTED_ERROR,
    underestimation_warnings,
    unseen_share,
)
from bridge.analysis.queues.restart.ensemble import (
    PLANNED_VARIANCE,
    REPLICAS,
    Budget,
    ReplicaEnsemble,
    most_promising,
    pilot_importance_functions,
    unsplit,
)
from bridge.analysis.queues.restart.importance import ImportanceFunction
from bridge.analysis.queues.restart.replica import Replica
from bridge.analysis.queues.restart.setup import Setup
from bridge.analysis.queues.restart.thresholds import BATCHES, BatchLengths, find_batch_lengths
from bridge.arrays import Floats
from bridge.errors import AnalysisError
from bridge.models import Model

DEFAULT_ERROR = 0.05
LEAST_BUDGET = 1_000_000
LARGEST_ROUND = 1e8
# A batch that is to meet a rare state of the source should have this many arrivals there.
RARE_ARRIVALS = 16


def _run_to_error(
    ensemble: ReplicaEnsemble, aim: float, budget: Budget, threads: int | None, progress: Progress
) -> None:
    # The trial round chose the importance function, so it is biased. It only plans the work.
    wanted = min(max(ensemble.variance, PLANNED_VARIANCE), 4.0) / (REPLICAS * aim**2)
    ensemble.reset()
    # The pilot can misjudge the cost, and a round that overruns is lost. So the first is small.
    complete, cost, share = True, ensemble.cost, 1 / 20
    while complete and budget.left > budget.total / 20:
        progress(max(ensemble.size / max(wanted, 1.0), budget.spent / budget.total))
        affordable = min(share * budget.left, LARGEST_ROUND) / cost
        size = min(max(1.1 * wanted - ensemble.size, ensemble.size / 4), affordable)
        before = budget.left
        complete = ensemble.round(size, budget, 0.95 * budget.left, threads)
        cost, share = (before - budget.left) / size, 0.4
        if ensemble.size and ensemble.loss.relative_error <= aim:
            break
        wanted = min(ensemble.variance / (REPLICAS * aim**2), 4 * ensemble.size)


def _measure_last_queue(
    setup: Setup, error: float, budget: Budget, threads: int | None, progress: Progress
) -> QueueResult:
    pilot = Replica(setup, ImportanceFunction())
    budget.lend([pilot], budget.total / 30)
    lengths = find_batch_lengths(
        pilot, max(map(correlation_length, [setup.model, *(each.shape for each in setup.row)]))
    )
    budget.collect([pilot])
    candidates = pilot_importance_functions(setup, lengths, budget, threads)
    share = unseen_share(setup, most_promising(candidates))
    if share and budget.left > 0.8 * budget.total:
        batch = min(RARE_ARRIVALS / share, budget.total / 100 / BATCHES)
        lengths = replace(lengths, batch=max(lengths.batch, int(batch)), for_rare_states=True)
        candidates = pilot_importance_functions(setup, lengths, budget, threads)
    ensemble, highest = most_promising(candidates), max(each.loss.value for each in candidates)
    _run_to_error(ensemble, min(error, TRUSTED_ERROR), budget, threads, progress)
    if not ensemble.size:
        # Not one round fitted into the budget. Spend the rest on a plain run, which always does.
        short = BatchLengths(1, min(lengths.warm_up, budget.left // (4 * REPLICAS)), False)
        ensemble = unsplit(setup, short, budget.left / 2, budget, threads)
    return _result(
        setup,
        ensemble,
        underestimation_warnings(setup, ensemble, lengths, highest),
        error,
        budget.spent,
    )


def _result(
    setup: Setup, ensemble: ReplicaEnsemble, reasons: list[str], error: float, arrivals: int
) -> QueueResult:
    queue = figures(setup.row[-1], ensemble.tallies)
    bound = queue.loss_bound and queue.loss_bound * ensemble.finest_weight
    queue = replace(queue, loss_bound=bound, stages=len(ensemble.thresholds.levels) + 1)
    reached = queue.loss.relative_error <= error
    caveats = [] if reached else [budget_warning(queue.loss, bound, arrivals, error)]
    result = QueueResult(
        "restart", queue.loss, queue.mean_waiting, (queue,), arrivals, reached, True, tuple(caveats)
    )
    if not reasons:
        return result
    return result.doubted(
        f"the {'estimate' if queue.loss.value else 'bound'} cannot be trusted, and may be far too "
        f"low: {', and '.join(reasons)}; raise the budget"
    )


def _sum(estimates: Sequence[Estimate], factors: Floats) -> Estimate:
    """Of independent estimates. Those that saw nothing add nothing."""
    seen = [(each, factor) for each, factor in zip(estimates, factors, strict=True) if each.value]
    value = sum(each.value * factor for each, factor in seen)
    error = math.hypot(*(each.error * factor for each, factor in seen)) if seen else math.nan
    return Estimate(float(value), error, REPLICAS - 1)


def rare_result(
    model: Model,
    queues: Queue | Sequence[Queue],
    error: float,
    budget: float,
    seed: int,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> QueueResult:
    error = checked_error(error)
    if model.has_clock:
        raise AnalysisError(
            "--rare needs a stationary source, and this model has a clock; simulate it plainly, or "
            "fit the busiest part of the trace with --start, --end and --stationary"
        )
    model = endless(without_added_sizes(model), "gap")
    row = stations(queues, mean_time(model, "gap"), model)
    left = checked_budget(budget, LEAST_BUDGET * len(row))
    parts: list[QueueResult] = []

    def measure_next(stop: Stop) -> QueueResult:
        j = len(parts)
        return _measure_last_queue(
            Setup(model, row[: j + 1], seed, stop),
            error,
            Budget(left // (len(row) - j)),
            threads,
            lambda done: progress((j + min(done, 1)) / len(row)),
        )

    for _ in row:
        parts.append(interruptible(measure_next))
        left -= parts[-1].arrivals
    losses = [part.loss for part in parts]
    admitted = np.cumprod([1.0, *(1 - loss.value for loss in losses[:-1])], dtype=np.float64)
    return QueueResult(
        "restart",
        _sum(losses, admitted),
        _sum([part.mean_waiting for part in parts], np.ones(len(row))),
        tuple(part.queues[0] for part in parts),
        sum(part.arrivals for part in parts),
        all(part.reached for part in parts),
        all(part.trusted for part in parts),
        tuple(
            f"queue {j}: {caveat}" if len(row) > 1 else caveat
            for j, part in enumerate(parts, 1)
            for caveat in part.caveats
        ),
    )


def simulate_rare(
    model: Model,
    queues: Queue | Sequence[Queue],
    *,
    error: float = DEFAULT_ERROR,
    budget: float = DEFAULT_BUDGET,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> QueueResult:
    """The steady state by splitting, until each queue's loss has that relative standard error.

    At most `budget` arrivals are simulated, pilots included. `threads` changes only the speed.
    """
    return rare_result(model, queues, error, budget, seed, threads, progress).warn()
