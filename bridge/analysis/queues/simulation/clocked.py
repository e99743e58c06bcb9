"""Plain simulation of a source with a clock, in independent runs that cover its period evenly."""

import math
from collections.abc import Sequence
from dataclasses import replace

from bridge.analysis.queues.core.fifo import SEEN
from bridge.analysis.queues.core.results import TOO_SHORT, QueueResult
from bridge.analysis.queues.core.runs import Run, lengthened_until, plan_runs, with_duration
from bridge.analysis.queues.core.system import Progress, Station
from bridge.analysis.queues.core.threads import in_parallel
from bridge.analysis.queues.simulation.pooling import pooled
from bridge.analysis.queues.simulation.replications import SHORTEST_WARM_UP, WARM_UP_PER_PLACE
from bridge.analysis.queues.simulation.tandem import Batch, Tandem, side_by_side, summed
from bridge.models import Model

# The streams below this number give the service times.
FIRST_STREAM = 1 << 40


def by_periods(
    model: Model,
    row: Sequence[Station],
    seed: int,
    error: float | None,
    budget: int,
    progress: Progress,
) -> QueueResult:
    needed = max(SHORTEST_WARM_UP, WARM_UP_PER_PLACE * sum(each.places + 1 for each in row))

    def tally(run: Run) -> Batch:
        reader, tandem = run.open(), Tandem(row, seed, run.number - FIRST_STREAM)
        for length in (run.warm_up, run.length):
            for gaps, _ in reader.blocks(length):
                tandem.feed(gaps)
            batch = tandem.take_batch()
        return [with_duration(each, run.duration) for each in batch[:-1]]

    def attempt(arrivals: int) -> QueueResult:
        warm_up = min(needed, arrivals / 64)
        groups = plan_runs(model, arrivals, warm_up, seed, FIRST_STREAM)
        tallies = in_parallel(lambda group: summed([tally(run) for run in group]), groups)
        progress(arrivals / budget)
        parts = side_by_side(tallies)
        result = replace(
            pooled("replications", row, parts), arrivals=int(parts[0][..., SEEN].sum())
        )
        return result if warm_up >= needed / 4 else result.doubted(TOO_SHORT)

    def error_of(result: QueueResult) -> float:
        errors = result.loss.relative_error, result.mean_waiting.relative_error
        return max(errors) if result.trusted and result.loss.value else math.inf

    return lengthened_until(attempt, error_of, error, budget)
