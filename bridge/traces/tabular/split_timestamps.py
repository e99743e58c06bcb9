"""Puts together the columns that spell one time: a date, a time of day, a fraction."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from bridge.traces.parsing.date_patterns import form_of
from bridge.traces.tabular.fields import Field, with_separators

_MAX_JOINED_COLUMNS = 7  # Tue Nov 14 22:13:20 CET 2023 is six words
_HOUR_AND_MINUTE = "(hours?|hr|hh) (minutes?|min|mm)"
_CALENDARS = {
    f"(year|yr) (month|mo|mon) (day|dy) {_HOUR_AND_MINUTE} (seconds?|sec|ss)": "-- ::",
    f"(year|yr) (month|mo|mon) (day|dy) {_HOUR_AND_MINUTE}": "-- :",
    f"{_HOUR_AND_MINUTE} (seconds?|sec|ss)": "::",
}
_HALVES = frozenset(["AM", "PM", "am", "pm"])
_DIGITS_OF = {"ms": 3, "us": 6, "ns": 9}


def fields_of(names: list[str], columns: list[list[str]]) -> list[Field]:
    singles = [Field((i,), (names[i],), cells) for i, cells in enumerate(columns)]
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
    # A table's only date goes with its times of day, wherever they stand.
    dates = [field for field in fields if field.form == "date"]
    clocks = [f for f in fields if f.form == "clock" and not f.name.says_interval]
    if len(dates) == 1 and clocks:
        fields.remove(dates[0])
        fields = [_joined([*dates, f], f.decimals) if f in clocks else f for f in fields]
    return fields


def _joined(parts: list[Field], decimals: int = 0) -> Field:
    rows = zip(*(part.cells for part in parts), strict=True)
    is_fraction = decimals and not parts[-1].decimals
    separators = (
        parts[-1].separators and " " + parts[-1].separators
    )  # a date, then hour, minute and second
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
            rows = zip(*(part.cells for part in parts), strict=True)
            cells = [with_separators(row, separators) for row in rows]
            return replace(_joined(parts), cells=cells, separators=separators)
    return None


def _leading_moment(singles: list[Field]) -> Field:
    """The most neighbours that spell one date and time, or else the first column alone."""
    for count in range(len(singles), 1, -1):
        parts = singles[:count]
        probes = list(zip(*(part.cells[:3] for part in parts), strict=True))
        spelled = sum(all(cells) and form_of(" ".join(cells)) == "moment" for cells in probes)
        if 2 * spelled > len(probes) and not any(part.name.says_interval for part in parts):
            return _joined(parts)
        if count == 2 and parts[0].form == "clock" and _HALVES.issuperset(parts[1].cells):
            return _joined(parts)
    return singles[0]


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
