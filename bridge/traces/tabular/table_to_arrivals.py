"""From a table to arrivals: its chosen column as gaps or as time stamps."""

import numpy as np

from bridge.arrays import Floats
from bridge.errors import TraceError
from bridge.traces.core.columns import Column, Ticks
from bridge.traces.core.messages import warn
from bridge.traces.core.options import Options
from bridge.traces.core.raw_arrivals import RawArrivals
from bridge.traces.core.units import epoch_unit, seconds_in
from bridge.traces.tabular import plausibility
from bridge.traces.tabular.fields import Field
from bridge.traces.tabular.infer_unit import unit_of
from bridge.traces.tabular.monotonicity import Monotonicity, is_counter, monotonicity, moves
from bridge.traces.tabular.select_column import (
    arrivals_field,
    named_field,
    sizes_field,
    values_field,
)
from bridge.traces.tabular.tables import Table, finite

_CHOOSE_KIND = "say which with --kind gaps or --kind times"


def values_of(table: Table, options: Options) -> Floats:
    if options.column is None:
        field = values_field(table.fields, table.name)
    else:
        field = named_field(table.fields, options.column, table.name)
    return finite(table.read(field)[0], table.places).values


def arrivals_of(table: Table, options: Options) -> RawArrivals:
    if options.column is None:
        field = arrivals_field(table.fields, table.name)
    else:
        field = named_field(table.fields, options.column, table.name)
    size_field = sizes_field(table.fields, field)
    column, sizes = table.read(field, size_field)
    finite(column, table.places)
    kind = options.kind or _infer_gaps_or_times(column, field, table)
    if column.dated and kind == "gaps":
        raise TraceError(f"{table.name}: holds date-times, which are no gaps; leave out --kind")
    unit, unit_remarks = unit_of(column, field, table, options, kind)

    has_label = len(table.fields) > 1 or field.name.text
    arrivals = RawArrivals(
        table.name, f"from column {field.label}" if has_label else "", table.places
    )
    arrivals.remarks = [*unit_remarks, *column.remarks, *table.remarks]
    arrivals.sizes, arrivals.dated = sizes, column.dated
    if size_field:
        fault = "" if sizes is not None else " left out, as some are no sizes"
        arrivals.remarks.append(f"sizes from column {size_field.label}{fault}")
    if kind == "times":
        arrivals.stamps = column.ticks().times(seconds_in(unit))
        arrivals.may_be_gaps = options.kind is None and not column.dated
        if column.period:
            arrivals.remarks += _pass_midnight(arrivals.stamps, column.period)
        plausibility.check_stamps(arrivals.stamps, column, field, table)
        return arrivals

    arrivals.gaps = column.values if unit == "s" else column.times(seconds_in(unit))
    if len(arrivals.gaps) > 1 and arrivals.gaps[0] == 0 and _begins_with_placeholder(field, table):
        arrivals.gaps = arrivals.gaps[1:]
        arrivals.place = lambda index: table.places(index + 1)
        arrivals.remarks.append("the first row has no gap")
    plausibility.check_gaps(column, field, table)
    if options.column is None and column.unit is None:
        plausibility.check_choice(field, table)
    return arrivals


def _is_wiresharks_time(field: Field, table: Table) -> bool:
    """Its export calls the column Time, even when it shows the time since the last packet."""
    names = {other.name.text.lower() for other in table.fields}
    return (
        field.name.matches("time")
        and "no." in names
        and bool(names & {"protocol", "source", "length"})
    )


def _begins_with_placeholder(field: Field, table: Table) -> bool:
    return _is_wiresharks_time(field, table) or bool({"delta", "previous"} & set(field.name.words))


def _infer_gaps_or_times(column: Column, field: Field, table: Table) -> str:
    values, name = column.values, field.name
    if column.dated:
        return "times"
    direction = monotonicity(values)
    what = f"{table.name}: " + (
        f"column {field.label}" if name.text or len(table.fields) > 1 else "the column"
    )
    if name.says_gaps:
        if direction is Monotonicity.RISING and moves(values)[0] >= 12 and not moves(values)[1]:
            raise TraceError(
                f"{what} is named like gaps but rises like time stamps; {_CHOOSE_KIND}"
            )
        return "gaps"
    if column.unit is None and epoch_unit(values):
        return "times"
    if is_counter(values) and not name.says_time and not column.unit:
        raise TraceError(
            f"{what} counts {values[0]:.0f}, {values[1]:.0f}, {values[2]:.0f} like a row index; "
            f"if it holds arrivals all the same, {_CHOOSE_KIND}"
        )
    named = name.says_stamps and not name.says_duration
    if direction is Monotonicity.RISING or (
        named and direction in (Monotonicity.FALLING, Monotonicity.UNCLEAR)
    ):
        if not named and not name.says_time and sum(moves(values)) < 6 and values[0] != 0:
            warn(f"{what} rises, so it is read as time stamps; if it holds gaps, give --kind gaps")
        return "times"
    if column.period and np.median(values) > 3600:
        return "times"
    if direction in (Monotonicity.FALLING, Monotonicity.UNCLEAR):
        raise TraceError(f"{what} may hold gaps or time stamps; {_CHOOSE_KIND}")
    if named and not (
        field.is_difference or (values[0] == 0 and _is_wiresharks_time(field, table))
    ):
        raise TraceError(f"{what} is named like time stamps but does not rise; {_CHOOSE_KIND}")
    return "gaps"


def _pass_midnight(stamps: Ticks, period: int) -> list[str]:
    """A time of day that falls by most of a day is the next day's; likewise mm:ss and the hour."""
    turn = int(period / stamps.step)
    steps = np.diff(stamps.counts)
    turns = np.cumsum((steps < -0.75 * turn).astype(np.int64))
    if not len(turns) or not turns[-1]:
        return []
    # A row that is a little late may stand on the far side of midnight.
    turns -= np.cumsum((steps > 0.99 * turn) & (turns > 0))
    stamps.counts[1:] += turns * turn
    return ["past midnight" if period == 86400 else "past the hour"]
