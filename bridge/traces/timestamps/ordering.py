"""Time stamps a little out of order are sorted. A clock that jumps far back is refused."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bridge.errors import TraceError
from bridge.traces.core.columns import Ticks
from bridge.traces.core.monotonicity import moves
from bridge.traces.core.raw_arrivals import RawArrivals

# How far a stamp may lie behind the latest one before it, in seconds.
BUFFERING = 2.0  # capture queues and interfaces are written out in turns
SLOW_REQUEST = 600.0  # a single row, after which the clock goes on where it was
_MAX_LATE_ROWS = 5


def put_in_order(arrivals: RawArrivals, stamps: Ticks, whatever_the_order: bool) -> None:
    up, down = moves(stamps.counts)
    if not down:
        return
    reverse = down >= max(2, 4 * up) and stamps.counts[0] > stamps.counts[-1]
    if reverse:
        arrivals.remarks.append("newest first, so reversed")
        stamps.counts = stamps.counts[::-1]
        arrivals.select(slice(None, None, -1))
    counts = stamps.counts
    lag = np.maximum.accumulate(counts)
    lag -= counts
    late = up if reverse else down
    if not late:
        return
    if not (whatever_the_order or arrivals.unordered):
        jump = _far_jump(counts, lag, float(stamps.step), arrivals)
        if jump is not None:
            place = arrivals.place(len(counts) - 1 - jump if reverse else jump)
            problem = f"{place}: the clock jumps back by {lag[jump] * float(stamps.step):.6g} s"
            raise _refusal(problem, counts, arrivals)
    del lag
    arrivals.remarks.append(f"{late:,} out of order, sorted")
    if arrivals.sizes is not None or arrivals.groups is not None:
        arrivals.select(np.argsort(counts, kind="stable"))
    counts.sort(kind="stable")


def _refusal(problem: str, counts: NDArray[Any], arrivals: RawArrivals) -> TraceError:
    """The error for a jump. It offers --sort, unless a few stamps lie far from all the others."""
    ordered = np.sort(counts)
    steps = np.diff(ordered)
    widest = int(steps.argmax())
    outliers = min(widest + 1, len(steps) - widest)
    if outliers <= 0.2 * len(counts) and steps[widest] > 0.99 * float(ordered[-1] - ordered[0]):
        return TraceError(
            f"{problem}; the time there or just before is far from the rest, so mend or delete it"
        )
    otherwise = ", or --kind gaps if these are gaps" * arrivals.may_be_gaps
    choices: list[dict[str, object]] = [{"sort": True}, {"kind": "gaps"}]
    return TraceError(
        f"{problem}; split the trace there, or give --sort if the order does not matter{otherwise}",
        choices=choices[: 1 + arrivals.may_be_gaps],
    )


def _far_jump(
    counts: NDArray[Any], lag: NDArray[Any], step: float, arrivals: RawArrivals
) -> int | None:
    """The first stamp that lies too far behind, both in seconds and for this trace."""
    # Quantiles, since one wild stamp must not stretch the scale by which it is judged.
    low, high = np.quantile(counts[:: len(counts) // 10_000 + 1], [0.1, 0.9], method="nearest")
    span = float(high - low) / 0.8
    usual = min(span / 2, max(20 * span / len(counts), min(BUFFERING / step, span / 10)))
    late_rows = np.flatnonzero(lag > usual)
    if arrivals.written_late:
        late_rows = late_rows[lag[late_rows] > BUFFERING / step]

    # A single late row is soon followed by a stamp that is on time; after a jump, none is.
    resumes = np.zeros(len(late_rows), bool)
    for ahead in range(1, _MAX_LATE_ROWS + 1):
        resumes |= lag[np.minimum(late_rows + ahead, len(lag) - 1)] <= usual
    behind = lag[late_rows]
    if arrivals.written_late:
        resumes |= late_rows >= len(lag) - _MAX_LATE_ROWS
        tolerated = resumes & (behind <= SLOW_REQUEST / step)
    else:
        swapped = (counts[late_rows] >= counts[np.maximum(late_rows - 2, 0)]) & (late_rows >= 2)
        max_lag = min(SLOW_REQUEST / step, span / 10)
        tolerated = (resumes & (behind <= max_lag)) | (swapped & (behind <= 2 * span))
        tolerated &= resumes | (late_rows == len(lag) - 1)
    return None if tolerated.all() else int(late_rows[tolerated.argmin()])
