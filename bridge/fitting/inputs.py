"""From what the user passes to `fit` to a trace, and to the sizes that the fitter gets."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bridge.errors import FitError
from bridge.fitting.families import FAMILIES

if TYPE_CHECKING:
    from bridge.traces import Trace

# The years 1973 to 2100, in seconds, milliseconds, microseconds and nanoseconds since 1970.
_UNIX_RANGES = [(1e8 * scale, 4.1e9 * scale) for scale in (1, 1e3, 1e6, 1e9)]
_AS_STAMPS = 'bridge.read_trace(array, kind="times")'


def as_trace(source: Any, sizes: Any) -> tuple[Trace, list[str]]:
    """The trace, with `sizes` if that is an array, and warnings about how it was read.

    Plain numbers are gaps, unless they are Unix times in rising order.
    """
    from bridge.traces import read_trace

    dtype = getattr(source, "dtype", None)
    if isinstance(source, list | tuple) or getattr(dtype, "kind", "O") in "fiu":
        kind, caveats = _kind_of_numbers(source)
        trace = read_trace(source, kind=kind)
    else:
        trace, kind, caveats = read_trace(source), None, []
    if sizes is None or isinstance(sizes, bool):
        return trace, caveats
    values, count = _as_numbers(sizes), len(trace.gaps)
    # Time stamps have one arrival more than gaps.
    if len(values) not in ([count] if kind == "gaps" else [count, count + 1]):
        raise FitError(
            f"{trace.name}: there are {count:,} gaps and {len(values):,} sizes; "
            "give one size for each gap, that of the arrival which ends it"
        )
    return replace(trace, sizes=values), caveats


def _kind_of_numbers(source: Any) -> tuple[str, list[str]]:
    try:
        values = np.asarray(source, dtype=np.float64)
    except (TypeError, ValueError):
        return "gaps", []  # the reader names the fault
    if values.ndim != 1 or len(values) < 4:
        return "gaps", []
    up = int(np.count_nonzero(values[1:] > values[:-1]))
    down = int(np.count_nonzero(values[1:] < values[:-1]))
    least, largest = float(values.min()), float(values.max())
    unix = any(low <= least and largest <= min(high, 2 * least) for low, high in _UNIX_RANGES)
    if unix and up >= max(3, 4 * down):
        return "times", [
            "the numbers rise like Unix times, so they were read as time stamps; "
            'if they are gaps, fit bridge.read_trace(array, kind="gaps")'
        ]
    if up >= max(12, 4 * down) or (unix and least < largest < 1.05 * least):
        return "gaps", [
            "the numbers look like time stamps, but were fitted as gaps; "
            f"if they are time stamps, fit {_AS_STAMPS}"
        ]
    return "gaps", []


def _as_numbers(sizes: Any) -> NDArray[Any]:
    try:
        values = np.asarray(sizes)
        if values.dtype.kind == "O":
            values = values.astype(np.float64)
    except (TypeError, ValueError):
        values = np.empty(())
    if values.ndim != 1 or values.dtype.kind not in "fiu":
        raise FitError("sizes must be a flat array of numbers, or False to leave them out")
    return values


def sizes_to_fit(trace: Trace, family: str, wanted: bool | None) -> NDArray[Any] | None:
    """One checked size for each gap, as int64 if all are whole; None to fit the gaps alone.

    `wanted` is True if the user passed sizes, and False if they are to be left out.
    """
    need = FAMILIES[family].sizes
    if trace.sizes is None and trace.size_fault and wanted is not False and need != "never":
        raise FitError(
            f"{trace.size_fault}; mend it, or fit the gaps alone with --no-sizes (sizes=False)"
        )
    if trace.sizes is None or wanted is False:
        if need == "required" or wanted:
            who = f"the family {family} needs" if need == "required" else "sizes=True asks for"
            cause = "they were left out" if wanted is False else "the trace has none"
            raise FitError(
                f"{who} sizes, and {cause}; give a capture, a table with a size column, "
                "or an array as sizes=, or fit the gaps alone with the family auto"
            )
        return None
    if need == "never" and not wanted:
        return None
    sizes = _checked(np.asarray(trace.gap_sizes))
    return None if need == "never" else sizes


def _checked(sizes: NDArray[Any]) -> NDArray[Any]:
    remedy = "or fit the gaps alone with --no-sizes (sizes=False)"
    bad = ~((sizes >= 0) & (sizes < np.inf))
    if bad.any():
        first = int(bad.argmax())
        raise FitError(
            f"size {first + 1:,} is {sizes[first]:g}; "
            f"give sizes that are finite and not negative, {remedy}"
        )
    if not sizes.any():
        raise FitError(f"all sizes are zero; choose other sizes, {remedy}")
    whole = sizes.max() < 2**53 and (sizes.dtype.kind in "iu" or (sizes == np.rint(sizes)).all())
    return np.ascontiguousarray(sizes, np.int64 if whole else np.float64)
