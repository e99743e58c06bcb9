"""From a table to arrivals: its chosen column as gaps or as time stamps, with sizes and groups."""

from fractions import Fraction

import numpy as np

from bridge.arrays import Floats
from bridge.errors import TraceError
from bridge.traces.core.columns import Column, Ticks
from bridge.traces.core.messages import warn
from bridge.traces.core.options import Options
from bridge.traces.core.raw_arrivals import RawArrivals
from bridge.traces.core.units import EPOCH, seconds_in
from bridge.traces.tabular import plausibility
from bridge.traces.tabular.counts import attach_counts, refuse_slots_as_arrivals
from bridge.traces.tabular.fields import Field
from bridge.traces.tabular.infer_kind import gaps_or_times, may_be_delta
from bridge.traces.tabular.infer_unit import unit_of
from bridge.traces.tabular.select_column import (
    Rank,
    arrivals_field,
    named_field,
    rank_of,
    values_field,
)
from bridge.traces.tabular.select_rows import Grouping, Series, fields_to_group_by
from bridge.traces.tabular.sizes import attach_sizes, size_column
from bridge.traces.tabular.split_timestamps import formatted_time
from bridge.traces.tabular.tables import Amounts, Table, finite


def values_of(table: Table, options: Options) -> Floats:
    if options.column is None:
        field = values_field(table.fields, table.name)
    else:
        field = named_field(table.fields, options.column, table.name)
    return finite(table.read(field), table.places).values


def arrivals_of(table: Table, options: Options) -> RawArrivals:
    name, schema = table.name, table.schema
    counts = _counts_column(table, options)
    field = _time_field(table, options, counts)
    sizes = None if counts else size_column(table, field, options)
    by = [] if options.by is None else fields_to_group_by(name, table.columns, options.by, schema)
    grouping, series = Grouping(by), Series(name, table.columns, options, schema, by)
    column = table.read(field, counts or sizes, [g for g in (grouping, series) if g.fields])
    series.check()

    has_label = len(table.fields) > 1 or field.name.text
    source = schema.title if schema else f"column {field.label}" if has_label else ""
    arrivals = RawArrivals(name, source and f"from {source}", table.places)
    arrivals.groups = grouping.groups() if by else None
    if counts and options.slot and (field is counts.field or _numbers_slots(field, options)):
        numbers = column.values - column.values[0]
        slots = np.arange(len(numbers)) if field is counts.field else numbers
        arrivals.stamps = Ticks(slots.astype(np.int64), Fraction(str(options.slot)), Fraction(0))
    else:
        _read_times(arrivals, finite(column, table.places), field, table, options)
    arrivals.remarks += table.remarks
    if counts:
        attach_counts(arrivals, counts, table, options)
    if sizes:
        attach_sizes(arrivals, sizes, table, options)
    return arrivals


def _counts_column(table: Table, options: Options) -> Amounts | None:
    if options.counts is None:
        return None
    if options.kind == "gaps" or options.size_kind or options.size_column not in (None, "none"):
        raise TraceError(
            f"{table.name}: counts have neither gaps nor sizes; leave out --kind, --size-kind and "
            "--size-column"
        )
    return Amounts(named_field(table.columns, options.counts, table.name, "--counts"))


def _numbers_slots(field: Field, options: Options) -> bool:
    """Rows that are merely numbered 0, 1, 2 say nothing about the length of a slot."""
    return field.form == "number" and field.is_counter and not (field.name.unit or options.unit)


def _time_field(table: Table, options: Options, counts: Amounts | None) -> Field:
    """For counts in slots that have no time stamps, it is the field of the counts."""
    name, wanted, fields = table.name, options.column, table.fields
    schema = table.schema
    if time_format := options.time_format or (schema and schema.time_format):
        wanted = wanted or (schema.time if schema else None)
        return formatted_time(table.columns, time_format, wanted, name)
    if wanted is not None:
        # The name of a list of JSON records stands for their fields.
        members = [field for field in fields if field.names[0].startswith(f"{wanted}.")]
        if members and not any(wanted in field.names for field in fields):
            return arrivals_field(members, name)
        return named_field(fields, wanted, name)
    if schema:
        return named_field(fields, schema.time, name)
    if counts is None:
        return arrivals_field(fields, name)
    others = [field for field in fields if counts.field.indexes[0] not in field.indexes]
    clocks = [field for field in others if rank_of(field) <= Rank.RISING]
    if clocks := [field for field in clocks if not _numbers_slots(field, options)] or clocks:
        return arrivals_field(clocks, name)
    if options.slot is None:
        raise TraceError(
            f"{name}: no column gives the times of the slots; give their length, as in --slot 60"
        )
    return counts.field


def _read_times(
    arrivals: RawArrivals, column: Column, field: Field, table: Table, options: Options
) -> None:
    schema = table.schema if table.schema and table.schema.time in field.names else None
    stated = options.kind or (schema and schema.kind) or (options.counts and "times")
    if not (stated or schema):
        refuse_slots_as_arrivals(column, field, table)
    kind = stated or gaps_or_times(column, field, table, options)
    if column.dated and kind == "gaps":
        raise TraceError(f"{table.name}: holds date-times, which are no gaps; leave out --kind")
    if schema and schema.unit:
        unit = options.unit or schema.unit
    else:
        unit, arrivals.remarks = unit_of(column, field, table, options, kind)
    arrivals.remarks += column.remarks
    if column.guess:
        warn(f"{table.name}: {column.guess}")
    if kind == "gaps":
        _read_gaps(arrivals, column, unit, field, table, options)
        return

    arrivals.stamps = stamps = column.ticks().times(seconds_in(unit))
    arrivals.may_be_gaps = not stated and not column.dated
    if column.period:
        arrivals.remarks += _pass_midnight(stamps, column.period)
    if schema:
        stamps.origin += schema.start
        arrivals.unordered, arrivals.written_late = schema.unordered, schema.written_late
        if schema.check:
            schema.check(column, table.name)
    arrivals.unix_time = (
        column.has_calendar if column.dated else EPOCH[0] <= stamps.origin < EPOCH[1]
    )
    plausibility.check_stamps(stamps, column, field, table, options)


def _read_gaps(
    arrivals: RawArrivals, column: Column, unit: str, field: Field, table: Table, options: Options
) -> None:
    if options.by is not None:
        raise TraceError(
            f"{table.name}: column {field.label} holds gaps, and flows need time stamps; "
            "give a column of those with --column"
        )
    arrivals.gaps = column.values if unit == "s" else column.times(seconds_in(unit))
    has_placeholder = may_be_delta(field, table)
    has_placeholder |= bool({"delta", "previous"} & set(field.name.words))
    if len(arrivals.gaps) > 1 and arrivals.gaps[0] == 0 and has_placeholder:
        arrivals.gaps = arrivals.gaps[1:]
        arrivals.place = lambda index: table.places(index + 1)
        arrivals.remarks.append("the first row has no gap")
    plausibility.check_gaps(column, field, table, options)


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
