"""--counts: a column with the number of arrivals, or their rate, in each time slot."""

import re

import numpy as np

from bridge.arrays import Floats
from bridge.errors import TraceError
from bridge.traces.core.columns import Column
from bridge.traces.core.messages import ambiguous, as_flags, counted, quoted, warn
from bridge.traces.core.monotonicity import Monotonicity, monotonicity, moves
from bridge.traces.core.options import Options
from bridge.traces.core.raw_arrivals import RawArrivals
from bridge.traces.core.units import UNITS, epoch_unit, unit_named
from bridge.traces.tabular.fields import MISSING, Field
from bridge.traces.tabular.tables import Amounts, Table


def attach_counts(arrivals: RawArrivals, column: Amounts, table: Table, options: Options) -> None:
    values, field = column.values(), column.field
    blank = np.isnan(values)
    if 0 < blank.mean() < 1 and column.unreadable_cells <= {*MISSING, "-", "n/a"}:
        warn(
            f"{table.places(int(blank.argmax()))}: {counted(int(blank.sum()), 'slot')} without a "
            "count; such a slot counts as one without arrivals, and --start or --end can leave "
            "it out"
        )
        values[blank] = 0
    bad = ~((values >= 0) & (values < np.inf))
    if bad.any():
        index = int(bad.argmax())
        cell = column.first_unreadable if [index] == column.unreadable[:1] else f"{values[index]:g}"
        raise TraceError(
            f"{table.places(index)}: {quoted(cell)} in column {field.label} is no count; "
            "mend or delete that row"
        )
    per = options.per or _per_by_name(field, table)
    arrivals.counts = values
    arrivals.counted_per = 0 if per == "slot" else float(UNITS[per])
    what = "counts" if per == "slot" else f"rates per {per}"
    arrivals.description = f"from the {what} in column {field.label}"
    _warn_of_other_meaning(values, field, table, options.per is None and per == "slot")


def _per_by_name(field: Field, table: Table) -> str:
    words = field.name.words
    if {"rps", "pps", "qps", "tps", "hz"} & set(words):
        return "s"
    if "rpm" in words:
        return "min"
    found = re.search(r"(?:/|per[ _]?)([^\W\d_]+)\W*$", field.name.text, re.IGNORECASE)
    if unit := found and unit_named(found[1]):
        return unit
    if {"rate", "throughput"} & set(words):
        raise ambiguous(
            f"{table.name}: column {field.label} is named like a rate, but not per what",
            [{"per": per} for per in ("s", "min", "h", "slot")],
        )
    return "slot"


def _warn_of_other_meaning(values: Floats, field: Field, table: Table, guessed: bool) -> None:
    what = f"{table.name}: column {field.label}"
    if len(values) >= 10 and (np.diff(values) >= 0).all() and len(np.unique(values)) >= 8:
        warn(f"{what} never falls; if it is a running total, take its differences first")
    if guessed and (values % 1).any():
        warn(f"{what} has fractions, but is read as counts; if it holds rates, give --per s")


def refuse_slots_as_arrivals(times: Column, field: Field, table: Table) -> None:
    """A row for each minute, with the number of requests in it, is no list of arrivals."""
    values = times.values[:1000]
    starts, rows = np.unique(values, return_counts=True)
    up, down = moves(values)
    # A slot may have several rows, as for several servers; but then all slots have as many.
    alike = np.mean(rows[1:-1] == np.median(rows)) if len(starts) >= 4 else 0
    if alike < 0.8 or 4 * min(up, down) > max(up, down):
        return
    steps = np.diff(starts)
    slot = np.quantile(steps, 0.25, method="lower")
    multiples = steps / slot
    even = np.mean(np.abs(multiples - 1) < 0.01)
    # Months differ in length, polls come late, and a slot without arrivals may have no row.
    on_grid = alike == 1 and (np.abs(multiples - np.rint(multiples)) < 0.01).all()
    is_slotted = np.mean(np.abs(multiples - 1) < 0.1) >= 0.8 or (on_grid and even >= 0.25)
    numbers = [
        other
        for other in table.fields
        if other.indexes[0] not in field.indexes
        and other.form == "number"
        and len(set(other.cells)) > rows.max()
        and not (other.is_counter or other.is_sparse or other.is_epoch)
    ]
    others = [other for other in numbers if not other.name.says_size]
    others = [f for f in others if monotonicity(f.values) is not Monotonicity.RISING] or others
    counting = [other for other in others if other.name.says_count]
    # Packets may come every 20 ms on the dot, but whatever comes every whole second is a poll.
    is_polled = even >= 0.8 and slot >= 1 and (times.dated or epoch_unit(values) == "s")
    candidates = counting if counting and is_slotted else others if is_polled else []
    if candidates:
        raise ambiguous(
            f"{table.name}: the rows look like time slots, each with a count of arrivals",
            [*({"counts": other.label} for other in candidates), {"kind": "times"}],
        )
    if others and even >= 0.9 and (len(steps) >= 10 or rows.max() == 1):
        warn(
            f"{table.name}: the rows are evenly spaced; if column {others[0].label} counts the "
            f"arrivals in each time slot, give {as_flags({'counts': others[0].label})}"
        )
    elif numbers and is_polled:
        warn(
            f"{table.name}: the rows are evenly spaced, and each is read as one arrival; if column "
            f"{numbers[0].label} is the total of a time slot, the file does not tell its arrivals"
        )
