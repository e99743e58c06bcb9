"""From a file, a pipe or an array to a trace."""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from bridge.arrays import Floats
from bridge.errors import TraceError
from bridge.files import PathLike
from bridge.traces.core.options import TABLE_OPTIONS, Bound, Options
from bridge.traces.core.raw_arrivals import RawArrivals
from bridge.traces.core.source import open_source
from bridge.traces.core.trace import Trace
from bridge.traces.detect_format import identify, is_xml
from bridge.traces.formats.arrays import IN_MEMORY, table_in_memory
from bridge.traces.tabular.table_to_arrivals import arrivals_of, values_of
from bridge.traces.timestamps.to_gaps import to_trace

Filters = str | int | Sequence[str | int]


def read_trace(
    source: Any,
    *,
    column: str | int | None = None,
    kind: str | None = None,
    unit: str | None = None,
    start: Bound | None = None,
    end: Bound | None = None,
    sort: bool = False,
    jitter: int | None = None,
    sheet: str | int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    time_format: str | None = None,
    size_column: str | int | None = None,
    size_kind: str | None = None,
    counts: str | int | None = None,
    slot: str | float | None = None,
    per: str | None = None,
    where: Filters | Mapping[str, object] | None = None,
    interface: Filters | None = None,
    address: Filters | None = None,
    port: Filters | None = None,
    protocol: Filters | None = None,
    max_line: str | int | None = None,
    max_block: str | int | None = None,
    max_size: str | int | None = None,
    quiet: bool = False,
) -> Trace:
    """Reads a trace of any form, going by its content, and says on stderr in one line how.

    `source` is a path, "-" for standard input, a list, an array, a pandas series or data frame,
    or a Trace. The keywords settle what content cannot; each is also a flag of the commands.

    column: a name, or a number counted from 1; also a vector, or a series of ns-3 events.
    kind: "gaps" or "times".  unit: "s", "ms", "us", "ns", "ps", "min", "h" or "d".
    start, end: seconds after the first arrival, or date-times. The end is left out.
    sort: sort time stamps however far they are out of order.
    jitter: a seed, with which arrivals are spread within the ticks of a coarse clock.
    sheet: of a workbook; or a matrix of a .mat file.
    date_order: "dmy", "mdy" or "ymd".  decimal: "point" or "comma".
    time_format: the spelling of the time stamps in strptime's directives, over any columns.
    size_column: the column of the sizes, or "none".
    size_kind: "frame", "ip" or "payload" bytes, "seconds" of service, or "number".
    counts: a column with the arrivals in each time slot.  slot: a slot's length.
    per: "slot" for counts, or the unit of time of a rate.
    where: keeps the rows with "FIELD=VALUE", "FIELD=THIS,THAT" or "FIELD!=VALUE"; or a mapping.
    interface, address, port, protocol: filters for captures. "dst=443" picks a direction.
        Each filter may be a list, and then all of them must hold.
    max_line, max_block, max_size: limits in bytes, or like "64M".
    quiet: keep the line in `Trace.note` only. Gaps that are already in memory never print one.
    """
    given = {name: value for name, value in locals().items() if name not in ("source", "quiet")}
    options = Options.checked(**given)
    if isinstance(source, Trace) and options in (Options(), Options(kind="gaps")):
        return source
    with within_memory(source):
        arrivals = read_arrivals(source, options)
        trace = to_trace(arrivals, options)
    if not quiet and (_is_path(source) or arrivals.stamps is not None or arrivals.description):
        print(f"{trace.name}: {trace.note}", file=sys.stderr)
    return trace


def _is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def read_arrivals(source: Any, options: Options) -> RawArrivals:
    if isinstance(source, Trace):
        options.refuse_all_but((), source.name, "a trace that has been read")
        arrivals = RawArrivals(source.name, "", "gap {}".format, gaps=source.gaps)
        if options.wants_sizes:
            arrivals.sizes, arrivals.size_fault = source.sizes, source.size_fault
            arrivals.size_kind = options.size_kind or source.size_kind
        arrivals.first_arrival = source.origin
        return arrivals
    if not _is_path(source):
        options.refuse_all_but(TABLE_OPTIONS, IN_MEMORY, "an array")
        return arrivals_of(table_in_memory(source, options), options)
    with open_source(source, options) as opened:
        form, content = identify(opened)
        return form.arrivals(content)


def read_values(source: Any, column: str | int | None = None, **options: Any) -> Floats:
    """Finite numbers of any sign, as they stand in a column, an array or an OMNeT++ vector.

    The options are those of `read_trace` that say how to parse: sheet, decimal, where, the limits.
    """
    if isinstance(source, Trace):
        return source.gaps
    checked = Options.checked(column=column, **options)
    with within_memory(source):
        if not _is_path(source):
            return values_of(table_in_memory(source, checked), checked)
        with open_source(source, checked) as opened:
            form, content = identify(opened)
            if form.values is None:
                raise TraceError(
                    f"{opened.name}: is {form.title}, which has no column of values; "
                    "turn it into gaps with `arrival-bridge convert`"
                )
            return form.values(content)


def is_model_file(path: PathLike) -> bool:
    """Whether a file holds XML, as a model does and no trace does. A pipe is left unread."""
    if str(path) == "-" or not os.path.isfile(path):
        return False
    with open_source(path, Options()) as source:
        return is_xml(source)


@contextmanager
def within_memory(source: Any) -> Iterator[None]:
    try:
        # Values that overflow are found and named afterwards.
        with np.errstate(over="ignore", invalid="ignore"):
            yield
    except MemoryError:
        name = source if _is_path(source) else IN_MEMORY
        raise TraceError(f"{name}: does not fit in memory; read a part of it") from None
