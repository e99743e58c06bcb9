"""From a table to arrivals: which column, gaps or time stamps, and in which unit."""

import re
from datetime import UTC, datetime

import numpy as np

from bridge.arrays import Floats
from bridge.errors import TraceError
from bridge.traces.arrivals import Arrivals
from bridge.traces.choice import arrivals_field, named_field, sizes_field, values_field
from bridge.traces.columns import Column, Ticks
from bridge.traces.fields import Field
from bridge.traces.messages import warn
from bridge.traces.options import Options
from bridge.traces.tables import Table, finite
from bridge.traces.trend import Trend, is_counter, moves, trend
from bridge.traces.units import UNITS, epoch_unit, unit_named

_CHOOSE_KIND = "say which with --kind gaps or --kind times"
_SERIAL_DAYS = (36526, 55000)  # the years 2000 to 2050, as spreadsheets count


def values_of(table: Table, options: Options) -> Floats:
    if options.column is None:
        field = values_field(table.fields, table.name)
    else:
        field = named_field(table.fields, options.column, table.name)
    return finite(table.read(field)[0], table.places).values


def arrivals_of(table: Table, options: Options) -> Arrivals:
    if options.column is None:
        field = arrivals_field(table.fields, table.name)
    else:
        field = named_field(table.fields, options.column, table.name)
    size_field = sizes_field(table.fields, field)
    column, sizes = table.read(field, size_field)
    finite(column, table.places)
    kind = options.kind or _kind(column, field, table)
    if column.dated and kind == "gaps":
        raise TraceError(f"{table.name}: holds date-times, which are no gaps; leave out --kind")
    unit, unit_remarks = _unit(column, field, table, options, kind)

    has_label = len(table.fields) > 1 or field.name.text
    arrivals = Arrivals(table.name, f"from column {field.label}" if has_label else "", table.places)
    arrivals.remarks = [*unit_remarks, *column.remarks, *table.remarks]
    arrivals.sizes = sizes
    if size_field:
        fault = "" if sizes is not None else " left out, as some are not whole numbers"
        arrivals.remarks.append(f"sizes from column {size_field.label}{fault}")
    if kind == "times":
        arrivals.stamps = column.ticks().times(UNITS[unit])
        arrivals.may_be_gaps = options.kind is None and not column.dated
        if column.is_clock:
            arrivals.remarks += _pass_midnight(arrivals.stamps)
        _warn_of_counts(arrivals.stamps, field, table)
        if column.is_local:
            _warn_of_summer_time(arrivals.stamps, table)
        return arrivals

    arrivals.gaps = column.values if unit == "s" else column.times(UNITS[unit])
    if len(arrivals.gaps) > 1 and arrivals.gaps[0] == 0 and _begins_with_placeholder(field, table):
        arrivals.gaps = arrivals.gaps[1:]
        arrivals.place = lambda index: table.places(index + 1)
        arrivals.remarks.append("the first row has no gap")
    _warn_of_stray_summary(column.values, table)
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


def _kind(column: Column, field: Field, table: Table) -> str:
    values, name = column.values, field.name
    if column.dated:
        return "times"
    course = trend(values)
    what = f"{table.name}: " + (
        f"column {field.label}" if name.text or len(table.fields) > 1 else "the column"
    )
    if name.says_gaps:
        if course is Trend.RISING and moves(values)[0] >= 12 and not moves(values)[1]:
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
    if course is Trend.RISING or (named and course in (Trend.FALLING, Trend.UNCLEAR)):
        if not named and not name.says_time and sum(moves(values)) < 6 and values[0] != 0:
            warn(f"{what} rises, so it is read as time stamps; if it holds gaps, give --kind gaps")
        return "times"
    if column.is_clock and np.median(values) > 3600:
        return "times"
    if course in (Trend.FALLING, Trend.UNCLEAR):
        raise TraceError(f"{what} may hold gaps or time stamps; {_CHOOSE_KIND}")
    if named and not (values[0] == 0 and _is_wiresharks_time(field, table)):
        raise TraceError(f"{what} is named like time stamps but does not rise; {_CHOOSE_KIND}")
    return "gaps"


def _unit(
    column: Column, field: Field, table: Table, options: Options, kind: str
) -> tuple[str, list[str]]:
    """The unit, and what the note says of it."""
    if column.unit is not None:
        if options.unit not in (None, column.unit):
            raise TraceError(f"{table.name}: the values carry their own unit; leave out --unit")
        return column.unit, [f"in {column.unit}"] * (column.unit != "s")
    if unit := options.unit or field.name.unit:
        return unit, [f"in {unit}"]
    values = column.values
    if kind == "times" and (unit := epoch_unit(values)):
        return unit, [f"in {unit} since 1970"]
    mentioned = _units_in_titles(table)
    if len(mentioned) == 1 and len(table.fields) == 1:
        return min(mentioned), [f"in {min(mentioned)}, as the text above says"]
    if mentioned - {"s"}:
        warn(
            f"{table.name}: the text above the data mentions {min(mentioned - {'s'})}, but the "
            "column is read as seconds; give --unit to settle it"
        )
    if kind == "times":
        calendar = table.is_spreadsheet or re.search("dat[eu]|stamp", field.name.text.lower())
        if calendar and _SERIAL_DAYS[0] <= values.min() and values.max() < _SERIAL_DAYS[1]:
            raise TraceError(
                f"{table.name}: {values[0]:.12g} in column {field.label} may be a spreadsheet's "
                "date or a number of seconds; choose with --unit d or --unit s"
            )
        if abs(values[-1]) > 1e10:
            warn(
                f"{table.name}: the time stamps are very large for seconds; "
                "check them, and give --unit"
            )
    if (values[:1000] % 1 == 0).all():
        return "s", ["no unit stated, so taken as seconds (see --unit)"]
    return "s", ["in seconds"]


def _units_in_titles(table: Table) -> set[str]:
    """From a comment or a title such as "all times in ms"."""
    pattern = r"(?:\bin |\bunits?\b[:= ]*|[(\[_])([^\W\d_]+)(?![\w/])"
    words = re.findall(pattern, table.titles, re.IGNORECASE)
    return {"s", "ms", "us", "ns"}.intersection(map(unit_named, words))


def _pass_midnight(stamps: Ticks) -> list[str]:
    """A time of day that falls by most of a day is the next day's."""
    day = int(86400 / stamps.step)
    steps = np.diff(stamps.counts)
    days = np.cumsum((steps < -0.75 * day).astype(np.int64))
    if not len(days) or not days[-1]:
        return []
    # A row that is a little late may stand on the far side of midnight.
    days -= np.cumsum((steps > 0.99 * day) & (days > 0))
    stamps.counts[1:] += days * day
    return ["past midnight"]


def _warn_of_summer_time(stamps: Ticks, table: Table) -> None:
    """Clocks go forward on a Sunday night in spring, which looks like an hour without arrivals."""
    steps = np.diff(stamps.counts)
    long = np.flatnonzero(steps >= int(3600 / stamps.step))
    if len(long) > 0.01 * len(steps) + 1:
        return
    for index in long[:1000]:
        before, after = (
            datetime.fromtimestamp(float(stamps.origin + int(count) * stamps.step), UTC)
            for count in stamps.counts[index : index + 2]
        )
        in_spring = after.weekday() == 6 and after.month in (3, 4, 9, 10)
        if in_spring and after.hour - before.hour == 2 and after.hour <= 4:
            warn(
                f"{table.places(index + 1)}: an hour is missing where summer time may have begun, "
                "and counts as a gap; if it did, export the times in UTC or with their zone"
            )


def _warn_of_counts(stamps: Ticks, field: Field, table: Table) -> None:
    """A row for each minute, with the number of requests in it, is no list of arrivals."""
    steps = np.diff(stamps.counts[:1000])
    if len(steps) >= 10 and steps[0] and (steps == steps[0]).all():
        for other in table.fields:
            varies = other.form == "number" and len(set(other.cells)) > 1
            if other is not field and varies and not (other.is_counter or other.name.says_size):
                warn(
                    f"{table.name}: the rows are evenly spaced; if column {other.label} counts "
                    "arrivals or holds gaps, these are not the arrivals' times"
                )
                return


def _warn_of_stray_summary(values: Floats, table: Table) -> None:
    if len(values) < 8:
        return
    if values[0] == len(values) - 1 and values[0] > 10 * values[1:].max():
        warn(
            f"{table.places(0)}: this gap equals the number of the others; "
            "if it is a count, delete it"
        )
    if values[-1] > 0 and np.isclose(values[-1], values[:-1].sum(), rtol=1e-6, atol=0):
        place = table.places(len(values) - 1)
        warn(f"{place}: this gap is the sum of the others; if it is a total, delete it")
