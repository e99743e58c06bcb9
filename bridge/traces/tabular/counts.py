"""--counts: a column with the number of arrivals, or their rate, in each time slot."""

import re

import numpy as np

from bridge.arrays import Floats
from bridge.errors import TraceError
from bridge.traces.core.columns import Ticks
from bridge.traces.core.messages import ambiguous, as_flags, quoted, warn
from bridge.traces.core.options import Options
from bridge.traces.core.raw_arrivals import RawArrivals
from bridge.traces.core.units import UNITS, unit_named
from bridge.traces.tabular.fields import Field
from bridge.traces.tabular.tables import Amounts, Table


def attach_counts(arrivals: RawArrivals, column: Amounts, table: Table, options: Options) -> None:
    values, field = column.values(), column.field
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


def refuse_slots_as_arrivals(stamps: Ticks, field: Field, table: Table, options: Options) -> None:
    """A row for each minute, with the number of requests in it, is no list of arrivals."""
    steps = np.diff(stamps.counts[:1000]).astype(np.float64)
    slot = np.quantile(steps, 0.25, method="lower") if len(steps) >= 3 else 0
    if slot == 0:
        return
    multiples = np.abs(steps / slot)
    on_grid = (np.abs(multiples - np.rint(multiples)) < 0.01) & (multiples > 0.5)
    regular = np.mean(np.abs(multiples - 1) < 0.01)
    others = [
        other
        for other in table.fields
        if other.indexes[0] not in field.indexes
        and other.form == "number"
        and len(set(other.cells)) > 1
        and not (other.is_counter or other.name.says_size)
    ]
    counting = [other for other in others if other.name.says_count]
    if counting and (regular >= 0.8 or (on_grid.all() and regular >= 0.25)) and not options.kind:
        raise ambiguous(
            f"{table.name}: the rows look like time slots, each with a count of arrivals",
            [*({"counts": other.label} for other in counting), {"kind": "times"}],
        )
    if others and regular >= 0.9 and len(steps) >= 10 and not options.kind:
        warn(
            f"{table.name}: the rows are evenly spaced; if column {others[0].label} counts the "
            f"arrivals in each time slot, give {as_flags({'counts': others[0].label})}"
        )
