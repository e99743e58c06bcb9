"""The part of a trace between --start and --end."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bridge.errors import TraceError
from bridge.traces.core.cells import BadCell, Cells
from bridge.traces.core.columns import Ticks
from bridge.traces.core.messages import quoted
from bridge.traces.core.options import Options
from bridge.traces.core.units import EPOCH, UNITS
from bridge.traces.parsing.date_patterns import form_of
from bridge.traces.parsing.dates import DateParser
from bridge.traces.parsing.numbers import numeral


def bounds(first: Fraction, options: Options, name: str) -> dict[str, Fraction]:
    """Those of "start" and "end" that are given, on a clock that shows `first` at the start."""
    return {
        keyword: _seconds(str(bound), first, options, f"{name}: --{keyword} {quoted(str(bound))}")
        for keyword, bound in (("start", options.start), ("end", options.end))
        if bound is not None
    }


def window(stamps: Ticks, options: Options, name: str) -> slice:
    """The arrivals from the start up to, but without, the end. The stamps are in order."""
    counts, first = stamps.counts, stamps.first
    positions = {
        keyword: _search(counts, (seconds - stamps.origin) / stamps.step)
        for keyword, seconds in bounds(first, options, name).items()
    }
    kept = slice(positions.get("start", 0), positions.get("end", len(counts)))
    if kept.stop - kept.start < 2:
        span = float(Fraction((counts[-1] - counts[0]).item()) * stamps.step)
        dated = EPOCH[0] <= first < EPOCH[1]
        since = f" from {np.datetime64(int(first), 's')} UTC" if dated else ""
        raise TraceError(
            f"{name}: fewer than two arrivals lie between --start and --end; "
            f"choose them within the trace, which lasts {span:.6g} s{since}"
        )
    return kept


def _search(counts: NDArray[Any], target: Fraction) -> int:
    if target > counts[-1].item():
        return len(counts)
    target = max(target, Fraction(counts[0].item()))
    return int(
        counts.searchsorted(float(target) if counts.dtype.kind == "f" else math.ceil(target))
    )


def _seconds(text: str, first: Fraction, options: Options, what: str) -> Fraction:
    """A bound on the trace's own clock."""
    form = form_of(text)
    number = numeral(text) if form == "number" else None
    if number and len(number.exponent) <= 4 and "," not in number.body:
        seconds = Fraction(number.plain(".")) * UNITS[number.unit or "s"]
        return seconds if min(seconds, first) >= EPOCH[0] else first + seconds
    if form not in ("moment", "date", "clock"):
        raise TraceError(
            f"{what} is no time; give seconds after the first arrival (90, 5min), "
            "or a date and time (2024-01-31T09:30:00Z)"
        )
    if form != "clock" and first < 86400 * 366:
        raise TraceError(f"{what} is a date, and the trace has none; give seconds after its start")
    parser = DateParser(form != "clock", options.date_order)
    try:
        parser.add(Cells.of_strings([text]))
        seconds = int(parser.finish().array[0]) * UNITS["ns"]
    except BadCell as failure:
        raise TraceError(
            f"{what}: {failure.complaint}; write it like 2024-01-31T09:30:00Z"
        ) from None
    return seconds + first // 86400 * 86400 if form == "clock" else seconds
