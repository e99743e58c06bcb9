"""Warnings for tables that can be read, but perhaps not as their maker meant them."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np

from bridge.arrays import Floats
from bridge.traces.core.columns import Column, Ticks
from bridge.traces.core.conditions import equality
from bridge.traces.core.messages import as_flags, shown, warn
from bridge.traces.core.options import Options
from bridge.traces.tabular.fields import Field
from bridge.traces.tabular.tables import Table

_LIKE_A_DATE = re.compile(
    r"\W?([a-z]?\d{4,8}|\d{1,4}([-./_]\d{1,4}){1,2}|\d{0,4}\W?[a-z]{3}\W?\d{1,4}(\W\d{2,4})?)\W?",
    re.IGNORECASE,
)
# How the names of two events of one packet or job begin.
_EVENT_PAIRS = [("arriv", "depart"), ("enq", "deq"), ("sen", "rec"), ("start", "end")]


def check_stamps(
    stamps: Ticks, column: Column, field: Field, table: Table, options: Options
) -> None:
    is_hour = not column.dated and field.name.unit == "h" and column.values.max() <= 24
    if (column.period or is_hour) and not field.time_format:
        _warn_of_unread_date(field, table)
    if column.is_local:
        _warn_of_summer_time(stamps, table)
    if not table.schema and options.by is None:
        _warn_of_merged_events(table)


def check_gaps(column: Column, field: Field, table: Table, options: Options) -> None:
    _warn_of_stray_summary(column.values, table)
    if field.name.says_count and not field.name.says_time and not options.kind:
        warn(
            f"{table.name}: column {field.label} is read as gaps; if it counts the arrivals in "
            f"time slots, give {as_flags({'counts': field.label})} and their length with --slot"
        )
    elif options.column is None and column.unit is None:
        _warn_of_unnamed_gaps(field, table)
    if options.where:
        warn(
            f"{table.name}: the gaps of the rows that --where keeps are taken as they stand; "
            "that is right only if each was measured from the last such row"
        )
    if "as hh:mm" in column.remarks and "h:m" not in field.name.text.lower():
        warn(
            f"{table.name}: gaps such as {field.cells[0]} are read as hours and minutes; "
            "if they are minutes and seconds, put mm:ss in the column's name"
        )
    if field.cells[0] == "0" and not field.name.text and len(table.fields) == 1:
        others = column.values[1:]
        if len(others) >= 8 and others.all() and (others[:1000] % 1).all():
            warn(
                f"{table.places(0)}: this is the only gap of zero; "
                "if it is the heading 0 that pandas writes, delete it"
            )


def _warn_of_unnamed_gaps(field: Field, table: Table) -> None:
    """For a column of gaps that was chosen for want of any other."""
    others = [other for other in table.fields if other is not field and not other.is_sparse]
    is_record = any(not (other.is_counter or other.name.says_size) for other in others)
    is_doubtful = field.name.text or len(set(field.cells)) == 1
    if is_record and is_doubtful and not field.name.says_time:
        warn(
            f"{table.name}: no column is named like time stamps or gaps, so column {field.label} "
            "is read as gaps; check that, and give --column to settle it"
        )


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


def _warn_of_unread_date(time: Field, table: Table) -> None:
    """Warns if only the time of day is read, and a column beside it may hold the date."""
    # A date changes where the hour falls back.
    hours = [cell.strip("[").partition(":")[0].zfill(2)[:2] for cell in time.cells]
    midnights = _rows_where(hours, str.__gt__)
    midnights = midnights if len(midnights) > 1 else set()
    for other in table.fields:
        is_before = time.indexes[0] - 2 <= other.indexes[-1] < time.indexes[0]
        looks_so = is_before and all(map(_LIKE_A_DATE.fullmatch, other.cells[:20]))
        repeats = len(set(other.cells)) <= max(1, len(other.cells) / 2)
        is_named = bool({"date", "day", "datum", "weekday"} & set(other.name.words))
        changes = _rows_where(other.cells, str.__ne__)
        follows = bool(midnights) and midnights <= changes and len(changes) <= 2 * len(midnights)
        if other is not time and (is_named or (looks_so and repeats) or (follows and repeats)):
            warn(
                f"{table.name}: column {other.label} ({shown(other.cells[0])}) may be a date, but "
                "only the time of day is read; give the spelling of both with --time-format, "
                "as in '%d/%m %H:%M:%S', with %j for a day's number"
            )
            return


def _rows_where(cells: list[str], relation: Callable[[str, str], bool]) -> set[int]:
    """The rows that stand in this relation to the next."""
    return {row for row, pair in enumerate(pairwise(cells)) if relation(*pair)}


def _warn_of_merged_events(table: Table) -> None:
    for field in table.fields:
        values = {cell.lower() for cell in field.cells}
        for pair in _EVENT_PAIRS:
            first, second = ([v for v in values if v.startswith(each)] for each in pair)
            if first and second and len(values) <= 6 and "event" in field.name.words:
                value = next(cell for cell in field.cells if cell.lower() == first[0])
                where = [*table.conditions, equality(field.names[0], value)]
                warn(
                    f"{table.name}: the rows of the events {shown(first[0])} and "
                    f"{shown(second[0])} all count as arrivals; for one kind alone, give "
                    f"{as_flags({'where': where})}"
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
