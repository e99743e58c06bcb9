"""From a count or a rate in each time slot to arrivals, placed at random within their slots."""

from fractions import Fraction

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.errors import TraceError
from bridge.traces.core.columns import Ticks, scaled
from bridge.traces.core.messages import counted, listed, warn
from bridge.traces.core.options import Options
from bridge.traces.core.raw_arrivals import RawArrivals
from bridge.traces.timestamps.window import window

MAX_ARRIVALS = 200_000_000
# A step of more than this many slots has a slot missing. Months and late polls stay below it.
_LONGEST_STEP = 1.5


def spread_over_slots(arrivals: RawArrivals, stamps: Ticks, options: Options) -> Ticks:
    """Each stamp begins a slot. Rows with the same stamp add up, and fractions carry over."""
    assert arrivals.counts is not None
    rows = np.argsort(stamps.counts, kind="stable")
    ordered = Ticks(stamps.counts[rows], stamps.step, stamps.origin)
    if options.start is not None or options.end is not None:
        kept = window(ordered, options, arrivals.name)
        rows, ordered.counts = rows[kept], ordered.counts[kept]
    origin = ordered.first
    starts, slot_of_row = np.unique(
        scaled(ordered.counts - ordered.counts[0], stamps.step), return_inverse=True
    )
    slot = _slot_length(starts, arrivals.name, options)
    steps = np.diff(starts, append=starts[-1] + slot)
    missing = np.flatnonzero(steps > _LONGEST_STEP * slot)
    if len(missing):
        place = arrivals.place(int(rows[slot_of_row.searchsorted(missing[0] + 1)]))
        firsts = (_moment(origin, starts[i] + slot, arrivals.unix_time) for i in missing[:6])
        count = int(np.rint(steps[missing] / slot - 1).sum())
        warn(
            f"{place}: {counted(count, 'slot')} missing, from {listed(firsts, 5)}; a missing slot "
            "counts as one without arrivals, and --start or --end can leave it out"
        )
        steps[missing] = slot

    lengths = steps[slot_of_row]
    amounts = arrivals.counts[rows]
    if arrivals.counted_per:
        amounts = amounts * lengths / arrivals.counted_per
    row_of_arrival = np.repeat(np.arange(len(rows)), _whole_counts(amounts, arrivals.name))
    times = np.random.default_rng(options.jitter or 0).random(len(row_of_arrival))
    times *= lengths[row_of_arrival]
    times += starts[slot_of_row][row_of_arrival]
    if arrivals.groups:
        arrivals.select(rows[row_of_arrival[times.argsort()]])
    times.sort()
    arrivals.remarks.append(f"placed at random within {counted(len(starts), 'slot')} of {slot:g} s")
    arrivals.remarks += ["rows of one slot added up"] * (len(starts) < len(rows))
    return Ticks(times, Fraction(1), origin)


def _slot_length(starts: Floats, name: str, options: Options) -> float:
    steps = np.diff(starts)
    if options.slot:
        if len(steps) and np.median(steps) < options.slot / _LONGEST_STEP:
            raise TraceError(
                f"{name}: its rows are {np.median(steps):g} s apart, less than --slot says; "
                "leave out --slot, or give --unit"
            )
        return options.slot
    # The lower decile, since a table may have no rows for its empty slots.
    slot = float(np.quantile(steps, 0.1, method="lower")) if len(steps) else 0.0
    multiples = steps / slot
    if not slot or np.mean(np.abs(multiples - np.rint(multiples)) < 0.2) < 0.8:
        raise TraceError(
            f"{name}: the rows are not evenly spaced; give the length of a slot with --slot"
        )
    return float(np.median(steps[multiples < _LONGEST_STEP]))


def _whole_counts(amounts: Floats, name: str) -> Ints:
    total = amounts.sum()
    if total > MAX_ARRIVALS:
        raise TraceError(
            f"{name}: its slots hold {total:.3g} arrivals, and the limit is {MAX_ARRIVALS:,}; "
            "take a part with --start and --end"
        )
    if total < 1.5:
        raise TraceError(
            f"{name}: its slots add up to {total:g} arrivals; check --counts and --per"
        )
    return np.diff(np.floor(np.cumsum(amounts) + 0.5), prepend=0).astype(np.int64)


def _moment(origin: Fraction, seconds: float, unix_time: bool) -> str:
    if not unix_time:
        return f"{float(origin) + seconds:.12g} s"
    moment = np.datetime64(round((origin + Fraction(seconds)) * 1000), "ms")
    return str(moment).replace("T", " ").removesuffix(".000")
