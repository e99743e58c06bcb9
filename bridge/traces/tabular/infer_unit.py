"""The unit of a column: from its values, its name, the text above it, or their size."""

import re

import numpy as np

from bridge.arrays import Floats
from bridge.errors import TraceError
from bridge.traces.core.columns import Column
from bridge.traces.core.messages import ambiguous, quoted, warn
from bridge.traces.core.options import Options
from bridge.traces.core.units import UNITS, epoch_unit, unit_named
from bridge.traces.tabular.fields import Field
from bridge.traces.tabular.tables import Table

# The years 2000 to 2050, as others count them.
_SERIAL_DAYS = (36526, 55000)
_WINDOWS_TICKS = {"1601": (1.259e17, 1.417e17), "the year 1": (6.308e17, 6.466e17)}
_RECENT = (1.2e9, 2e9)  # 2008 to 2033, in seconds since 1970
_LONGEST_LIKELY = 2 * 365 * 86400
_NO_UNITS = {"utc", "gmt", "local", "relative", "rel", "absolute", "abs", "epoch", "unix"}


def unit_of(
    column: Column, field: Field, table: Table, options: Options, kind: str
) -> tuple[str, list[str]]:
    """The unit, and what the note says of it."""
    if column.unit is not None:
        if options.unit not in (None, column.unit):
            raise TraceError(f"{table.name}: the values carry their own unit; leave out --unit")
        return column.unit, [f"in {column.unit}"] * (column.unit != "s")
    if options.unit:
        return options.unit, [f"in {options.unit}"]
    values, name = column.values, field.name
    if name.multiple:
        raise TraceError(
            f"{table.name}: column {field.label} counts in steps of {quoted(name.multiple)}; "
            "give their length with --unit, as in --unit 10ms"
        )
    since_1970 = epoch_unit(values) if kind == "times" else None
    if name.unit and (name.text, since_1970) != ("msec", "s"):  # nginx's $msec is in seconds
        if since_1970 and since_1970 != name.unit:
            _warn_of_other_epoch(values, since_1970, field, table)
        return name.unit, [f"in {name.unit}"]
    if since_1970:
        _check_epoch(values, since_1970, field, table)
        return since_1970, [f"in {since_1970} since 1970"]
    for start, (low, high) in _WINDOWS_TICKS.items():
        if kind == "times" and low <= values.min() and values.max() < high:
            return "100ns", [f"in Windows' ticks of 100 ns since {start}"]
    mentioned = _units_in_titles(table)
    if len(mentioned) == 1 and len(table.fields) == 1:
        return min(mentioned), [f"in {min(mentioned)}, as the text above says"]
    has_warned = _check_seconds(values, field, table, kind, mentioned - {"s"})
    # Whoever records fractions of a second rarely waits minutes for the next arrival.
    is_slow = kind == "times" and np.median(np.abs(np.diff(values[:1000], append=0))) > 100
    if (values[:1000] % 1 == 0).all() or is_slow or _is_like_disksims(field, table):
        if not (has_warned or table.is_in_memory or "s" in mentioned):
            warn(
                f"{table.name}: the numbers in column {field.label} have no unit, and are "
                "taken as seconds; give --unit s, ms, us or ns to settle it"
            )
        return "s", ["no unit stated, so taken as seconds (see --unit)"]
    return "s", ["in seconds"]


def _is_like_disksims(field: Field, table: Table) -> bool:
    """Its traces have a time, often in milliseconds, a device, a block, a count and a flag."""
    first, *others = table.fields
    is_bare = len(others) == 4 and all(f.form == "number" and not f.name.text for f in others)
    return is_bare and field is first and others[-1].values.max(initial=0) < 4


def _check_epoch(values: Floats, unit: str, field: Field, table: Table) -> None:
    """Nanoseconds since a run's start can be as large as seconds since 1970. Asks or warns."""
    distinct = np.unique(values[:1000])
    if (distinct % 1).any() or {"epoch", "unix"} & set(field.name.words):
        return
    seconds = distinct * float(UNITS[unit])
    date = np.datetime64(int(seconds[0]) // 86400, "D")
    name = "seconds" if unit == "s" else unit
    problem = (
        f"{table.name}: {distinct[0]:.0f} in column {field.label} may be {name} since 1970 "
        f"({date}), or count a smaller unit from another start"
    )
    if unit == "s" and len(distinct) >= 4 and not (distinct % 1000).any():
        raise ambiguous(problem, [{"unit": each} for each in ("ns", "us", "ms", "s")])
    is_sparse = len(distinct) > 1 and np.median(np.diff(seconds)) > 1000
    is_likely = _RECENT[0] < seconds[0] < _RECENT[1] and np.ptp(seconds) < _LONGEST_LIKELY
    if is_sparse and not is_likely and not table.is_in_memory:
        warn(f"{problem}; it is read as {name}, and --unit settles it")


def _warn_of_other_epoch(values: Floats, unit: str, field: Field, table: Table) -> None:
    seconds = values[len(values) // 2] * float(UNITS[unit])
    if _RECENT[0] < seconds < _RECENT[1]:
        warn(
            f"{table.name}: column {field.label} is read in {field.name.unit} as its name says, "
            f"but in {unit} since 1970 it is {np.datetime64(int(seconds) // 86400, 'D')}; "
            "give --unit to settle it"
        )


def _check_seconds(
    values: Floats, field: Field, table: Table, kind: str, mentioned: set[str]
) -> bool:
    """Nothing states a unit. Looks for signs that it is not the second; True if it has warned."""
    what = f"{table.name}: {values[0]:.12g} in column {field.label}"
    calendar = table.is_spreadsheet or re.search("dat[eu]|stamp", field.name.text.lower())
    in_range = _SERIAL_DAYS[0] <= values.min() and values.max() < _SERIAL_DAYS[1]
    if (kind == "times" and calendar and in_range) or _are_whole_seconds_in_days(values):
        problem = f"{what} may be a spreadsheet's date or a number of seconds"
        raise ambiguous(problem, [{"unit": "d"}, {"unit": "s"}])
    if kind == "times" and _skips_sixty_to_ninety_nine(values):
        examples = "%H%M or %H%M%S" if values[0] < 240_000 else "%y%m%d%H%M%S or %d%m%y%H%M"
        raise TraceError(
            f"{what} may be a time of day without its colons, as no value ends in 60 to 99; "
            f"give --time-format, as in {examples}, or --unit if they are plain numbers"
        )
    word = field.name.bracketed
    if mentioned or (word and word.casefold() not in _NO_UNITS):
        sign = "the text above the data mentions" if mentioned else "the column's name says"
        warn(
            f"{table.name}: {sign} {min(mentioned) if mentioned else quoted(word or '')}, but the "
            "column is read as seconds; give --unit to settle it"
        )
        return True
    if kind == "times" and abs(values[-1]) > 1e10:
        warn(
            f"{table.name}: the time stamps are very large for seconds; check them, and give --unit"
        )
        return True
    return False


def _are_whole_seconds_in_days(values: Floats) -> bool:
    """Whether all are multiples of 1/86,400, as a spreadsheet's dates in whole seconds are."""
    counts = np.unique(values[:1000]) * 86400
    if len(counts) < 8 or counts[-1] > 1e10 or np.abs(counts - np.rint(counts)).max() > 0.005:
        return False
    return np.gcd.reduce(np.diff(np.rint(counts).astype(np.int64))) in (1, 60)


def _skips_sixty_to_ninety_nine(values: Floats) -> bool:
    """Whether no value ends in 60 to 99, as with times of day written 905, 958 or 10.03.

    By chance, 25 values do so once in 350,000.
    """
    digits = np.unique(values[:1000])
    digits = digits * 100 if (digits % 1).any() else digits
    if np.abs(digits - np.rint(digits)).max() > 1e-6 or not 0 <= digits[-1] < 1e14:
        return False
    hundreds, ends = np.divmod(np.rint(digits), 100)
    return ends.max() < 60 and len(np.unique(ends)) >= 25 and len(np.unique(hundreds)) >= 3


def _units_in_titles(table: Table) -> set[str]:
    """From a comment or a title such as "all times in ms"."""
    pattern = r"(?:\bin |\bunits?\b[:= ]*|[(\[_])([^\W\d_]+)(?![\w/])"
    words = re.findall(pattern, table.titles, re.IGNORECASE)
    return {"s", "ms", "us", "ns"}.intersection(map(unit_named, words))
