"""Whether a column of numbers holds gaps or time stamps, by its name and its order."""

import numpy as np

from bridge.arrays import Floats
from bridge.errors import TraceError
from bridge.traces.core.columns import Column
from bridge.traces.core.messages import ambiguous, warn
from bridge.traces.core.monotonicity import Monotonicity, is_counter, monotonicity, moves
from bridge.traces.core.options import Options
from bridge.traces.core.units import epoch_unit
from bridge.traces.tabular.fields import Field
from bridge.traces.tabular.select_column import is_wiresharks
from bridge.traces.tabular.tables import Table


def may_be_delta(field: Field, table: Table) -> bool:
    """Wireshark and candump have one time column, even if it shows the time since the last row."""
    return field.name.matches("time") and (is_wiresharks(table.fields) or table.schema is not None)


def gaps_or_times(column: Column, field: Field, table: Table, options: Options) -> str:
    values, name = column.values, field.name
    if column.dated:
        return "times"
    order = monotonicity(values)
    has_label = name.text or len(table.fields) > 1
    what = f"{table.name}: " + (f"column {field.label}" if has_label else "the column")

    def undecided(problem: str) -> TraceError:
        # Time stamps that step back would be refused in turn without --sort.
        sort = {"sort": True} if all(moves(values)) else {}
        return ambiguous(f"{what} {problem}", [{"kind": "gaps"}, {"kind": "times", **sort}])

    if name.says_gaps:
        if order is Monotonicity.RISING and moves(values)[0] >= 12 and not moves(values)[1]:
            raise undecided("is named like gaps but rises like time stamps")
        return "gaps"
    if column.unit is None and epoch_unit(values):
        return "times"
    if is_counter(values) and not name.says_time and not column.unit:
        raise undecided(f"counts {', '.join(f'{v:.0f}' for v in values[:3])} like a row index")
    named = name.says_stamps and not name.says_duration
    is_ordered = order in (Monotonicity.FALLING, Monotonicity.UNCLEAR)
    if order is Monotonicity.RISING or (named and is_ordered):
        if not named and not name.says_time and sum(moves(values)) < 6 and values[0] != 0:
            warn(f"{what} rises, so it is read as time stamps; if it holds gaps, give --kind gaps")
        return "times"
    if column.period and np.median(values) > 3600:
        return "times"
    if options.sort:
        if not named and not is_ordered:
            warn(
                f"{what} is read as time stamps because of --sort; if it holds gaps, leave that out"
            )
        return "times"
    if is_ordered:
        raise undecided("may hold gaps or time stamps")
    is_delta = field.is_difference or (values[0] == 0 and may_be_delta(field, table))
    if named and not is_delta:
        raise undecided("is named like time stamps but does not rise")
    if not (is_delta or table.is_in_memory) and _may_be_unsorted_stamps(values, field, table):
        warn(
            f"{what} does not rise, so it is read as gaps; if it holds time stamps out of order, "
            "give --kind times --sort"
        )
    return "gaps"


def _may_be_unsorted_stamps(values: Floats, field: Field, table: Table) -> bool:
    """Whether most steps rise, as in sorted runs, or the values are spread too evenly for gaps."""
    sample = values[:10_000]
    if len(sample) < 8 or len(np.unique(sample)) < 0.8 * len(sample):
        return False
    up, down = moves(sample)
    # Of independent gaps, half the steps rise, with a variance of a twelfth for each.
    has_runs = up > max(0.62 * (up + down), (up + down) / 2 + 3.5 * np.sqrt(len(sample) / 12))
    is_even = sample.std() < 0.75 * sample.mean()
    is_record = len(table.fields) > 2 or field.name.says_moment
    return bool(has_runs or (is_even and is_record and not field.name.says_duration))
