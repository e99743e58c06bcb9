"""Time stamps a little out of order are sorted. A clock that jumps far back is refused."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bridge.errors import TraceError
from bridge.traces.core.columns import Ticks
from bridge.traces.core.raw_arrivals import RawArrivals
from bridge.traces.tabular.monotonicity import moves

# How far a stamp may lie behind the latest one before it, in seconds.
BUFFERING = 2.0  # capture queues and interfaces are written out in turns
SLOW_REQUEST = 600.0  # a single row, after which the clock goes on where it was
_STRAGGLERS_IN_A_ROW = 5


def put_in_order(arrivals: RawArrivals, stamps: Ticks, whatever_the_order: bool) -> None:
    up, down = moves(stamps.counts)
    if not down:
        return
    reverse = down >= max(2, 4 * up) and stamps.counts[0] > stamps.counts[-1]
    if reverse:
        arrivals.remarks.append("newest first, so reversed")
        _reorder(arrivals, stamps, slice(None, None, -1))
    counts = stamps.counts
    lag = np.maximum.accumulate(counts)
    lag -= counts
    late = up if reverse else down
    if not late:
        return
    jump = None if whatever_the_order else _far_jump(counts, lag, float(stamps.step), arrivals)
    if jump is not None:
        row = len(counts) - 1 - jump if reverse else jump
        otherwise = ", or --kind gaps if these are gaps" * arrivals.may_be_gaps
        raise TraceError(
            f"{arrivals.place(row)}: the clock jumps back by "
            f"{lag[jump] * float(stamps.step):.6g} s; split the trace there, "
            f"or give --sort if the order does not matter{otherwise}"
        )
    del lag
    arrivals.remarks.append(f"{late:,} out of order, sorted")
    if arrivals.sizes is not None:
        arrivals.sizes = arrivals.sizes[np.argsort(counts, kind="stable")]
    counts.sort(kind="stable")


def _reorder(arrivals: RawArrivals, stamps: Ticks, order: slice) -> None:
    stamps.counts = stamps.counts[order]
    if arrivals.sizes is not None:
        arrivals.sizes = arrivals.sizes[order]


def _far_jump(
    counts: NDArray[Any], lag: NDArray[Any], step: float, arrivals: RawArrivals
) -> int | None:
    """The first stamp that lies too far behind, both in seconds and for this trace."""
    # Quantiles, since one wild stamp must not stretch the scale by which it is judged.
    low, high = np.quantile(counts[:: len(counts) // 10_000 + 1], [0.1, 0.9], method="nearest")
    span = float(high - low) / 0.8
    usual = min(span / 2, max(20 * span / len(counts), min(BUFFERING / step, span / 10)))
    suspects = np.flatnonzero(lag > usual)
    if arrivals.written_late:
        suspects = suspects[lag[suspects] > BUFFERING / step]

    # A straggler is soon followed by a stamp that is on time; after a jump, none is.
    resumes = np.zeros(len(suspects), bool)
    for ahead in range(1, _STRAGGLERS_IN_A_ROW + 1):
        resumes |= lag[np.minimum(suspects + ahead, len(lag) - 1)] <= usual
    behind = lag[suspects]
    if arrivals.written_late:
        resumes |= suspects >= len(lag) - _STRAGGLERS_IN_A_ROW
        excused = resumes & (behind <= SLOW_REQUEST / step)
    else:
        swapped = (counts[suspects] >= counts[np.maximum(suspects - 2, 0)]) & (suspects >= 2)
        patience = min(SLOW_REQUEST / step, span / 10)
        excused = (resumes & (behind <= patience)) | (swapped & (behind <= 2 * span))
        excused &= resumes | (suspects == len(lag) - 1)
    return None if excused.all() else int(suspects[excused.argmin()])
