"""Warnings for tables that can be read, but perhaps not as their maker meant them."""

from datetime import UTC, datetime

import numpy as np

from bridge.arrays import Floats
from bridge.traces.core.columns import Column, Ticks
from bridge.traces.core.messages import warn
from bridge.traces.tabular.fields import Field
from bridge.traces.tabular.tables import Table


def check_stamps(stamps: Ticks, column: Column, field: Field, table: Table) -> None:
    _warn_of_counts(stamps, field, table)
    if column.is_local:
        _warn_of_summer_time(stamps, table)


def check_gaps(column: Column, field: Field, table: Table) -> None:
    _warn_of_stray_summary(column.values, table)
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


def check_choice(field: Field, table: Table) -> None:
    """For a column of gaps that was chosen for want of any other."""
    others = [other for other in table.fields if other is not field and not other.is_sparse]
    is_record = any(not (other.is_counter or other.name.says_size) for other in others)
    if is_record and field.name.text and not field.name.says_time:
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
