"""Rare losses by multi-stage RESTART.

A climb starts with a plain run, which saves the state whenever the score rises through the first
level. The second stage restarts from those states with fresh random numbers, until the score falls
below the level again, and saves the rises through the second level; and so on. If a stage of
weight w sees e rises and the next has n trials, these get the weight w·e/n. The weighted tallies
are unbiased whatever the levels and the score, which decide the variance only.

LRE's error formula would treat the trials as independent, though they share ancestors. So the
error is taken between lanes: whole climbs that share nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bridge.analysis.estimate import Estimate, checked_error
from bridge.analysis.queues.core.correlation_length import memory
from bridge.analysis.queues.core.interrupts import Stop, interruptible
from bridge.analysis.queues.core.results import QueueResult, figures, shortfall
from bridge.analysis.queues.core.system import (
    DEFAULT_BUDGET,
    Progress,
    Queue,
    checked_budget,
    endless,
    mean_time,
    no_progress,
    stations,
)
from bridge.analysis.queues.restart.diagnostics import TRUSTED_ERROR, doubts, unseen_share
from bridge.analysis.queues.restart.ensemble import (
    LANES,
    PLANNED_VARIANCE,
    Budget,
    Climbers,
    most_promising,
    try_guides,
    unsplit,
)
from bridge.analysis.queues.restart.replica import Guide, Lane, Setup
from bridge.analysis.queues.restart.thresholds import STRETCHES, Pace, find_pace
from bridge.arrays import Floats
from bridge.models import Model

DEFAULT_ERROR = 0.05
LEAST_BUDGET = 1_000_000
LARGEST_ROUND = 1e8
# A stretch that is to meet a rare state of the source should have this many arrivals there.
RARE_ARRIVALS = 16


def _climb_to_error(
    climbers: Climbers, aim: float, budget: Budget, threads: int | None, progress: Progress
) -> None:
    # The trial round chose the guide, so it is biased. It only says how much work is to come.
    wanted = min(max(climbers.variance, PLANNED_VARIANCE), 4.0) / (LANES * aim**2)
    climbers.forget()
    # The pilot can misjudge the cost, and a round that overruns is lost. So the first is modest.
    complete, cost, share = True, climbers.cost, 1 / 20
    while complete and budget.left > budget.total / 20:
        progress(max(climbers.size / max(wanted, 1.0), budget.spent / budget.total))
        affordable = min(share * budget.left, LARGEST_ROUND) / cost
        size = min(max(1.1 * wanted - climbers.size, climbers.size / 4), affordable)
        before = budget.left
        complete = climbers.round(size, budget, 0.95 * budget.left, threads)
        cost, share = (before - budget.left) / size, 0.4
        if climbers.size and climbers.loss.relative_error <= aim:
            break
        wanted = min(climbers.variance / (LANES * aim**2), 4 * climbers.size)


def _measure_last_queue(
    setup: Setup, error: float, budget: Budget, threads: int | None, progress: Progress
) -> QueueResult:
    scout = Lane(setup, Guide())
    budget.lend([scout], budget.total / 30)
    pace = find_pace(scout, max(map(memory, [setup.model, *(each.shape for each in setup.row)])))
    budget.collect([scout])
    rivals = try_guides(setup, pace, budget, threads)
    share = unseen_share(setup, most_promising(rivals))
    if share and budget.left > 0.8 * budget.total:
        stretch = min(RARE_ARRIVALS / share, budget.total / 100 / STRETCHES)
        pace = replace(pace, stretch=max(pace.stretch, int(stretch)), for_rare_states=True)
        rivals = try_guides(setup, pace, budget, threads)
    climbers, highest = most_promising(rivals), max(each.loss.value for each in rivals)
    _climb_to_error(climbers, min(error, TRUSTED_ERROR), budget, threads, progress)
    if not climbers.size:
        # Not one round fitted into the budget. A plain run of what is left cannot fail to.
        short = Pace(1, min(pace.warm_up, budget.left // (4 * LANES)), False)
        climbers = unsplit(setup, short, budget.left / 2, budget, threads)
    return _result(setup, climbers, doubts(setup, climbers, pace, highest), error, budget.spent)


def _result(
    setup: Setup, climbers: Climbers, reasons: list[str], error: float, arrivals: int
) -> QueueResult:
    queue = figures(setup.row[-1], climbers.tallies)
    bound = queue.loss_bound and queue.loss_bound * climbers.finest_weight
    queue = replace(queue, loss_bound=bound, stages=len(climbers.ladder.levels) + 1)
    reached = queue.loss.relative_error <= error
    caveats = [] if reached else [shortfall(queue.loss, bound, arrivals, error)]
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
    return Estimate(float(value), error, LANES - 1)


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
    model = endless(model, "gap")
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
