"""Puts together the columns that spell one time: a date, a time of day, a fraction."""

import re
from bisect import bisect_left, bisect_right
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from bridge.errors import TraceError
from bridge.traces.core.messages import ambiguous, quoted, shown
from bridge.traces.parsing.date_patterns import form_of
from bridge.traces.parsing.dates import are_dates
from bridge.traces.parsing.time_format import TimeFormat
from bridge.traces.tabular.fields import Field, with_separators
from bridge.traces.tabular.select_column import named_field

_MAX_JOINED_COLUMNS = 7  # Tue Nov 14 22:13:20 CET 2023 is six words
_DATE, _HOUR = "(year|yr) (month|mo|mon) (day|dy)", "(hours?|hr|hh)"
_MINUTE, _SECOND = "(minutes?|min|mm)", "(seconds?|sec|ss)"
# The names of neighbouring columns, and the marks that go between their cells.
_CALENDARS = {
    f"{_DATE} {_HOUR} {_MINUTE} {_SECOND}": "-- ::",
    f"{_DATE} {_HOUR} {_MINUTE}": "-- :",
    f"{_DATE} {_HOUR}": "-- ",
    _DATE: "--",
    f"{_HOUR} {_MINUTE} {_SECOND}": "::",
    f"{_HOUR} {_MINUTE}": ":",
}
_SHORT_DATE = re.compile(r"\[?(\d\d?[-./]\d\d?|\d{6})")
_HALVES = frozenset(["AM", "PM", "am", "pm"])
_DIGITS_OF = {"ms": 3, "us": 6, "ns": 9}


def joined_times(columns: list[Field]) -> list[Field]:
    singles = list(columns)
    if len(singles) == 1:
        return singles
    fields: list[Field] = []
    while singles:
        if field := _leading_calendar(singles):
            fields.append(field)
            del singles[: len(field.indexes)]
            continue
        field = _leading_moment(singles[:_MAX_JOINED_COLUMNS])
        del singles[: len(field.indexes)]
        if singles and (decimals := _decimals_in(singles[0], field)):
            field = _joined([field, singles.pop(0)], decimals)
        fields.append(field)
    return _with_date(_with_packed_date(fields))


def _with_packed_date(fields: list[Field]) -> list[Field]:
    """Columns called Date and Time with digits alone, which a spreadsheet robs of leading zeros."""
    parts = [f for name in ("date", "time") for f in fields if f.name.matches(name)]
    if len(parts) != 2 or not parts[0].name.matches("date") or not parts[1].name.matches("time"):
        return fields
    joined = _with_marks(parts, "T" if max(map(len, parts[1].cells)) > 4 else "_")
    packed = [
        cell for cell in joined.cells if re.fullmatch(r"\d{6}(\d\d)?T\d{6}|\d{8}_\d{4}", cell)
    ]
    if len(packed) < 0.9 * len(joined.cells) or joined.form != "moment" or not are_dates(packed):
        return fields
    # Seconds from a start, beside a date, would soon end in 60 to 99.
    if len({cell[-6:] for cell in packed}) < 10 or np.ptp(parts[1].values) < 100:
        return fields
    return [joined if field is parts[0] else field for field in fields if field is not parts[1]]


def _with_date(fields: list[Field]) -> list[Field]:
    """A table's only date goes with its times of day, or its hours, wherever they stand."""
    dates = [field for field in fields if field.form == "date"]
    clocks = [f for f in fields if f.form == "clock" and _is_time_of_day(f)]
    hours = [f for f in fields if re.fullmatch(_HOUR, f.name.text.lower()) and f.is_whole]
    if len(dates) == 1 and clocks:
        fields.remove(dates[0])
        fields = [_joined([*dates, f], f.decimals) if f in clocks else f for f in fields]
    elif len(dates) == len(hours) == 1 and hours[0].values.max(initial=0) <= 24:
        fields.remove(hours[0])
        joined = _with_marks([*dates, *hours], dates[0].separators + " ")
        fields[fields.index(dates[0])] = joined
    return fields


def _is_time_of_day(clock: Field) -> bool:
    """Not a duration, nor a word that only a few lines of a log have."""
    is_slot = "-" in clock.cells[0] or clock.name.matches("interval")
    return (is_slot or not clock.name.says_interval) and not clock.is_sparse


def _with_marks(parts: list[Field], separators: str) -> Field:
    rows = zip(*(part.cells for part in parts), strict=True)
    cells = [with_separators(row, separators[1 - len(parts) :]) for row in rows]
    return replace(_joined(parts), cells=cells, separators=separators)


def _joined(parts: list[Field], decimals: int = 0) -> Field:
    rows = zip(*(part.cells for part in parts), strict=True)
    is_fraction = decimals and not parts[-1].decimals
    # Within a date or a time in several columns, the marks stay. A blank stands between the two.
    separators = " ".join(part.separators for part in parts) * any(p.separators for p in parts)
    return Field(
        tuple(index for part in parts for index in part.indexes),
        tuple(name for part in parts for name in part.names),
        [f"{r[0]}.{r[1]:0>{decimals}}" if is_fraction else " ".join(r).strip() for r in rows],
        decimals,
        separators,
    )


def _leading_calendar(singles: list[Field]) -> Field | None:
    """Columns called year, month, day, hour, minute and second, or hour, minute and second."""
    for names, separators in _CALENDARS.items():
        parts = singles[: len(separators) + 1]
        if re.fullmatch(names, " ".join(part.name.text for part in parts), re.IGNORECASE):
            return _with_marks(parts, separators)
    return None


def _leading_moment(singles: list[Field]) -> Field:
    """The most neighbours that spell one date and time, or else the first column alone."""
    first = singles[0]
    if first.name.says_no_time or (first.is_counter and first.values.max() > 31):
        return first  # a row's number is not the day in "1 Dec 10 06:55:46"
    for count in range(len(singles), 1, -1):
        parts = singles[:count]
        probes = list(zip(*(part.cells[:3] for part in parts), strict=True))
        spelled = sum(all(cells) and form_of(" ".join(cells)) == "moment" for cells in probes)
        if any(part.name.says_interval for part in parts):
            continue
        if count == 2 and _SHORT_DATE.fullmatch(parts[0].cells[0]):
            if _is_short_date_and_time(*parts):
                return _joined(parts)
        elif 2 * spelled > len(probes) or (
            count == 2 and first.form == "date" and _is_short_date_and_time(*parts)
        ):
            return _joined(parts)
        if count == 2 and parts[0].form == "clock" and _HALVES.issuperset(parts[1].cells):
            return _joined(parts)
    return singles[0]


def _is_short_date_and_time(date: Field, time: Field) -> bool:
    """05.08 and 230508 are numbers too. As dates, they exist and repeat, or are named so."""
    rows = [row for row in zip(date.cells, time.cells, strict=True) if _SHORT_DATE.match(row[0])]
    repeats = len({day for day, _ in rows}) <= len(rows) / 2
    if 2 * len(rows) <= len(date.cells) or not (repeats or date.name.says_stamps):
        return False
    moments = [" ".join(row) for row in rows]
    return are_dates(moments) and Field((), (), moments).form == "moment"


def formatted_time(columns: list[Field], text: str, wanted: str | None, file: str) -> Field:
    """The columns in which --time-format finds its stamp. `wanted` may name them: "Date,Time"."""
    time_format = TimeFormat(text)
    if wanted is not None:
        is_one = any(column.names[0] == wanted for column in columns)
        names = [wanted] if is_one else re.split(r" ?[+,] ?", wanted)
        columns = [named_field(columns, name, file) for name in names]
    rows = list(zip(*(column.cells for column in columns), strict=True))
    spans = [_spans(row, time_format) for row in rows]
    if not any(spans):
        raise TraceError(
            f"{file}: no row fits --time-format {quoted(text)}; the first is "
            f"'{shown(' '.join(rows[0]).strip(), 120)}'"
        )
    if all(len(found) > 1 for found in spans) and columns[0].name.text and wanted is None:
        choices = [",".join(part.label for part in columns[a:b]) for a, b in spans[0]]
        if len(set(choices)) > 1:
            problem = f"{file}: --time-format fits more than one column"
            raise ambiguous(problem, [{"column": choice} for choice in choices])
    firsts = [found[0] for found in spans if found]
    field = _joined(columns[min(a for a, _ in firsts) : max(b for _, b in firsts)])
    time_format.learn(field.cells)
    cells = list(map(time_format.rewritten, field.cells))
    return replace(field, cells=cells, time_format=time_format)


def _spans(row: tuple[str, ...], time_format: TimeFormat) -> list[tuple[int, int]]:
    """For each stamp in a row, its first column and the one after its last."""
    ends = list(accumulate(len(cell) + 1 for cell in row))
    return [
        (
            bisect_right(ends, found.start() + found[0].startswith(" ")),
            bisect_left(ends, found.end()) + 1,
        )
        for found in time_format.find(" ".join(row))
    ]


def _decimals_in(fraction: Field, seconds: Field) -> int:
    """3, 6 or 9 if a column holds what its neighbour's whole seconds lack, as tv_usec does."""
    if not all(cell.isdecimal() and len(cell) <= 9 for cell in fraction.cells):
        return 0
    if seconds.form == "number":
        whole = all(map(str.isdecimal, seconds.cells)) and seconds.name.unit in (None, "s")
    else:
        whole = all(cell.count(":") == 2 and cell[-3] == ":" for cell in seconds.cells)
    rows = pairwise(zip(seconds.cells, map(int, fraction.cells), strict=True))
    rises = [
        after[1] > before[1] for before, after in rows if after[0] == before[0] and after != before
    ]
    if not whole or sum(rises) < 0.9 * len(rises):
        return 0
    longest = max(map(len, fraction.cells))
    if fraction.name.says_fraction and (seconds.name.says_time or seconds.form != "number"):
        # A column called ms is as often a latency. Then it does not rise within each second.
        decimals = _DIGITS_OF[fraction.name.unit or ""]
        is_proven = len(rises) >= 8 or (seconds.name.unit == "s" and decimals > 3)
        return decimals if is_proven and longest <= decimals else 0
    # Without a name: it rises within each second, and starts again with the next.
    restarts = np.count_nonzero(np.diff(fraction.values) < 0)
    is_timeval = seconds.is_epoch and len(rises) >= 20 and restarts >= 3 and longest in (6, 9)
    return longest if is_timeval and not fraction.name.text else 0
