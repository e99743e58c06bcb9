"""A trace in a queue, replayed with new service times."""

from collections.abc import Sequence

from bridge.analysis.estimate import checked_error
from bridge.analysis.queues.core.fifo import checked_gaps
from bridge.analysis.queues.core.results import QueueResult
from bridge.analysis.queues.core.system import (
    BLOCK,
    DEFAULT_BUDGET,
    Progress,
    Queue,
    checked_budget,
    no_progress,
    stations,
)
from bridge.analysis.queues.simulation.pooling import finished, meets, pooled
from bridge.analysis.queues.simulation.tandem import Batch, Tandem, side_by_side
from bridge.arrays import ArrayLike

REPLAYS = 20
MAX_REPLAYS = 2560


def replay_result(
    trace_gaps: ArrayLike,
    queues: Queue | Sequence[Queue],
    error: float | None,
    budget: float | None,
    seed: int,
    progress: Progress = no_progress,
) -> QueueResult:
    gaps = checked_gaps(trace_gaps)
    error = None if error is None else checked_error(error)
    least = 2 * gaps.size
    most = checked_budget(max(DEFAULT_BUDGET, least) if budget is None else budget, least)
    most = min(most // gaps.size, REPLAYS if error is None and budget is None else MAX_REPLAYS)
    row = stations(queues, float(gaps.mean()))
    # With constant service times every replay is the same, and two of them show an error of 0.
    if all(station.deterministic for station in row):
        most, error = 2, None
    replays: list[Batch] = []
    while True:
        for number in range(len(replays), min(2 * len(replays) or REPLAYS, most)):
            tandem = Tandem(row, seed, number)
            for start in range(0, gaps.size, BLOCK):
                tandem.feed(gaps[start : start + BLOCK])
            replays.append(tandem.take_batch()[:-1])
            progress(len(replays) / most)
        result = pooled("replays", row, side_by_side(replays))
        if len(replays) == most or meets(result, error):
            return finished(result, len(replays) * gaps.size, error, can_split=False)


def replay(
    trace_gaps: ArrayLike,
    queues: Queue | Sequence[Queue],
    *,
    error: float | None = None,
    budget: float | None = None,
    seed: int = 0,
    progress: Progress = no_progress,
) -> QueueResult:
    """The whole trace from an empty start, averaged over replays with new service times.

    There are 20 replays, or as many as `error` needs or `budget` arrivals allow. The errors are
    those of the service times alone: another trace of the same traffic may differ by much more.
    """
    return replay_result(trace_gaps, queues, error, budget, seed, progress).warn()
