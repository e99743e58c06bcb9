"""The steps that all formats share: sort, cut to the window, subtract, and report ties."""

from fractions import Fraction

import numpy as np

from bridge.arrays import Floats
from bridge.errors import TraceError
from bridge.traces.core.columns import Ticks, float_ticks, scaled
from bridge.traces.core.messages import counted, warn
from bridge.traces.core.options import Options
from bridge.traces.core.raw_arrivals import RawArrivals
from bridge.traces.core.trace import Trace, whole_if_possible
from bridge.traces.timestamps.ordering import put_in_order
from bridge.traces.timestamps.resolution import coarse_tick, jittered, tick_of
from bridge.traces.timestamps.slots import spread_over_slots
from bridge.traces.timestamps.window import window

_AT_ONCE = 1 << 16


def to_trace(arrivals: RawArrivals, options: Options) -> Trace:
    if arrivals.gaps is not None:
        what = counted(len(arrivals.gaps), "gap")
        gaps = _from_gaps(arrivals, arrivals.gaps, options)
    else:
        stamps, what = ordered_stamps(arrivals, options)
        cut_to_window(arrivals, stamps, options)
        if arrivals.unix_time:
            arrivals.first_arrival = float(stamps.first)
        gaps = _differences(stamps)
    _warn_of_one_long_gap(gaps, arrivals.name)
    gaps = _with_ties(gaps, arrivals, options.jitter if arrivals.counts is None else None)
    sizes = None if arrivals.sizes is None else whole_if_possible(arrivals.sizes)
    note, origin = note_of(arrivals, what), arrivals.first_arrival
    return Trace(gaps, sizes, arrivals.name, note, arrivals.size_kind, origin, arrivals.size_fault)


def note_of(arrivals: RawArrivals, what: str) -> str:
    return "; ".join([f"{what} {arrivals.description}".strip(), *arrivals.remarks])


def ordered_stamps(arrivals: RawArrivals, options: Options) -> tuple[Ticks, str]:
    """The stamps in order, and how many were read. Sizes and groups are reordered with them."""
    stamps = arrivals.stamps
    assert stamps is not None
    if arrivals.counts is not None:
        stamps = spread_over_slots(arrivals, stamps, options)
        return stamps, counted(len(stamps.counts), "arrival")
    what = counted(len(stamps.counts), "time stamp")
    if len(stamps.counts) < 2:
        raise TraceError(
            f"{arrivals.name}: has only one arrival, and so no gap; give a longer trace"
        )
    put_in_order(arrivals, stamps, options.sort)
    return stamps, what


def cut_to_window(arrivals: RawArrivals, stamps: Ticks, options: Options) -> None:
    """Time slots were cut before their arrivals were placed."""
    if arrivals.counts is None and (options.start is not None or options.end is not None):
        kept = window(stamps, options, arrivals.name)
        stamps.counts = stamps.counts[kept]
        arrivals.select(kept)
        arrivals.remarks.append(f"{len(stamps.counts):,} in the window")


def _differences(stamps: Ticks) -> Floats:
    # Each piece of stamps is overwritten by its gaps, since fresh memory costs more than the rest.
    counts = stamps.counts
    gaps = np.ascontiguousarray(counts).view(np.float64)[:-1]
    for first in range(0, len(gaps), _AT_ONCE):
        steps = np.diff(counts[first : first + _AT_ONCE + 1])
        gaps[first : first + _AT_ONCE] = scaled(steps, stamps.step)
    return gaps


def _from_gaps(arrivals: RawArrivals, gaps: Floats, options: Options) -> Floats:
    if options.sort:
        raise TraceError(
            f"{arrivals.name}: holds gaps, and --sort sorts time stamps; leave it out, "
            "or give --kind times if these are time stamps"
        )
    if gaps.min() < 0:
        index = int((gaps < 0).argmax())
        raise TraceError(
            f"{arrivals.place(index)}: the gap {gaps[index]:g} is negative; mend or delete it, "
            "or give --kind times --sort if these are time stamps"
        )
    if options.start is None and options.end is None:
        return gaps
    exact = float_ticks(np.r_[0.0, gaps])
    if exact.counts.sum(dtype=np.float64) >= 2**62:
        exact = Ticks(np.r_[0.0, gaps], Fraction(1), Fraction(0))
    kept = window(Ticks(np.cumsum(exact.counts), exact.step, Fraction(0)), options, arrivals.name)
    if arrivals.sizes is not None:
        unsized = len(gaps) + 1 - len(arrivals.sizes)
        arrivals.sizes = arrivals.sizes[max(kept.start - unsized, 0) : kept.stop - unsized]
    if arrivals.first_arrival is not None:
        arrivals.first_arrival += float(gaps[: kept.start].sum())
    arrivals.remarks.append(f"{kept.stop - kept.start - 1:,} in the window")
    return gaps[kept.start : kept.stop - 1]


def _warn_of_one_long_gap(gaps: Floats, name: str) -> None:
    if np.count_nonzero(gaps) >= 10 and gaps.max() > 0.999 * gaps.sum():
        warn(
            f"{name}: gap {gaps.argmax() + 1:,}, of {gaps.max():.6g} s, is over 99.9% of the whole "
            "trace; if a wrong time stamp causes it, leave that out with --start or --end"
        )


def _with_ties(gaps: Floats, arrivals: RawArrivals, jitter: int | None) -> Floats:
    ties = len(gaps) - int(np.count_nonzero(gaps))
    if ties:
        arrivals.remarks.append(counted(ties, "tie"))
    if jitter is not None:
        tick = tick_of(gaps, ties)
        if tick is None:
            raise TraceError(
                f"{arrivals.name}: shows no clock tick to jitter within; leave out --jitter"
            )
        arrivals.remarks.append(f"jittered within ticks of {tick:g} s")
        return jittered(gaps, tick, jitter)
    if ties == len(gaps):
        warn(f"{arrivals.name}: all gaps are zero; check the column, or use a finer clock")
    elif tick := coarse_tick(gaps, ties):
        arrivals.remarks.append(f"coarse clock of {tick:g} s")
        warn(
            f"{arrivals.name}: the clock is coarse: it ticks every {tick:g} s, and "
            f"{ties / len(gaps):.0%} of the gaps are zero; "
            "--jitter SEED spreads the arrivals within their ticks"
        )
    elif len(gaps) >= 20 and gaps.min() == gaps.max():
        arrivals.remarks.append("evenly spaced")
    return gaps
