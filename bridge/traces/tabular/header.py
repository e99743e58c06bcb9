"""Where the data of a table begins, and what its columns are called.

Only lines that cannot be data are passed over. One that might be data is read, so that a
fault in it is reported.
"""

import re
from collections import Counter
from dataclasses import dataclass

from bridge.traces.core.units import unit_named
from bridge.traces.parsing.date_patterns import form_of, shape_of
from bridge.traces.parsing.time_format import TimeFormat
from bridge.traces.tabular.column_names import Name

Row = list[str]

_MISSING = re.compile(
    r"[-+]?(nan|inf|infinity)|na|n/a|n\.a\.|nat|null|none|nil|<na>|#[\w/]+[!?]?|#{4,}|\?+|-", re.I
)
_STARTS_AS_NUMBER = re.compile(r"[-+~<>(]?\s*[.,]?\d")
_RULE = re.compile(r"[-=+:|_ ]*")
_MAX_HEADER_ROW = 50
_MAX_TITLES = 30


@dataclass(frozen=True)
class Header:
    """`names` may be shorter than the rows, or empty. `start` counts rows."""

    names: Row
    start: int
    titles: list[Row]


def is_missing(cell: str) -> bool:
    """NaN, #N/A and the like."""
    return bool(_MISSING.fullmatch(cell))


def _kind(cell: str) -> str | None:
    form = form_of(cell)
    return None if form in ("text", "empty") else "number" if form == "number" else "time"


def _value_columns(rows: list[Row]) -> dict[int, str]:
    """The columns that hold numbers or times in the later rows, which are surely data."""
    body = rows[len(rows) // 2 :][:50] if len(rows) < 200 else rows[50 :: len(rows) // 50]
    kinds = Counter(
        (i, kind) for row in body for i, cell in enumerate(row) if (kind := _kind(cell))
    )
    return {i: kind for (i, kind), count in kinds.items() if 2 * count >= len(body)}


def _is_data(row: Row, columns: dict[int, str]) -> bool:
    fitting = sum(i < len(row) and _kind(row[i]) == kind for i, kind in columns.items())
    if len(columns) == 1 and (index := min(columns)) < len(row):
        cell = row[index]
        damaged = is_missing(cell) or (
            _STARTS_AS_NUMBER.match(cell) and not re.search(r"[^\W\d]{4}", cell)
        )
        return bool(fitting or damaged)
    return 2 * fitting >= len(columns)


def _names_a_time(row: Row, columns: dict[int, str]) -> bool:
    names = [Name(row[i]) for i in columns if i < len(row)]
    return any((name.says_stamps or name.says_gaps) and len(name.words) <= 4 for name in names)


def _is_units(row: Row) -> bool:
    """A row of units, or a rule, under the names."""
    bare = [cell.strip("[]() ") for cell in row]
    known = [bool(_RULE.fullmatch(cell) or unit_named(cell)) for cell in bare]
    others = [cell for cell, is_known in zip(bare, known, strict=True) if not is_known]
    return not others or (any(map(unit_named, bare)) and all(len(c) <= 8 for c in others))


def _is_heading_zero(below: list[str]) -> bool:
    """Whether a 0 above these cells is a column's name: they spell zero 0.0, or are dates."""
    is_epoch = re.fullmatch(r"1\d{9}(\d{3}){0,3}(\.\d*)?", below[0]) and below == sorted(below)
    return bool(is_epoch) or form_of(below[0]) == "moment" or ("0.0" in below and "0" not in below)


def _first_data_row(rows: list[Row], columns: dict[int, str]) -> int:
    # What pandas writes above columns that have no names.
    if len(rows[0]) > 1 and rows[0] == ["", *map(str, range(len(rows[0]) - 1))]:
        return 1
    if len(rows[0]) > 1 and rows[0] == [*map(str, range(len(rows[0])))] and len(rows) > 1:
        return 1 if rows[1][0] not in ("0", "1") else 0
    if rows[0] == ["0"] and len(rows) > 1 and _is_heading_zero([row[0] for row in rows[1:]]):
        return 1
    first = next((i for i, row in enumerate(rows) if _is_data(row, columns)), 0)
    # In a log, the words of the messages may be numbers in some rows and not in others.
    leading = dict(sorted(columns.items())[:2])
    while (
        first
        and len(columns) > 2
        and all(
            i < len(rows[first - 1]) and _kind(rows[first - 1][i]) == kind
            for i, kind in leading.items()
        )
    ):
        first -= 1
    while first and rows[first - 1] == [""]:  # a missing value, and no empty row under a title
        first -= 1
    if any(_names_a_time(row, columns) and len(row) > max(columns) for row in rows[:first][-2:]):
        return first
    # "Exported,2024-01-31" and "Rows,500" above a header look like data, but begin with a word.
    for index in range(first, min(len(rows) - 1, _MAX_HEADER_ROW)):
        row = rows[index]
        if _kind(next(filter(None, row), "")):
            break
        if len(row) > 1 and _names_a_time(row, columns) and not any(map(_kind, row)):
            return index + 1 + _is_units(rows[index + 1])
    return first


def find_header(rows: list[Row], lines: list[int]) -> Header:
    columns = _value_columns(rows)
    if not columns:
        named = any(Name(cell).says_time for cell in rows[0]) or len(rows[0]) > 1
        return Header(rows[0], 1, []) if named else Header([], 0, [])
    start = _first_data_row(rows, columns)
    if start == 0:
        return Header([], 0, [])
    at, units = start - 1, []
    while at > 0 and lines[at] == lines[at - 1] + 1:
        if _is_units(rows[at]):
            at, units = at - 1, rows[at]
        elif (
            len(rows[at - 1]) >= len(rows[at])
            and _names_a_time(rows[at - 1], columns)
            and all(len(Name(cell).words) == 1 for cell in rows[at - 1])
            and not any(Name(cell).says_time for cell in rows[at])
        ):
            at, start, units = at - 1, at, []  # the row below the names is a bad row of data
        else:
            break
    names = list(rows[at])
    if (
        len(names) == 1
        and len(rows[min(start, len(rows) - 1)]) > 1
        and min(columns) + len(columns) > 1
    ):
        return Header([], start, rows[:start])  # a title above data that has no header
    for index, cell in enumerate(units[: len(names)]):
        if unit_named(cell.strip("[]() ")):
            names[index] += f" ({cell.strip('[]() ')})"
    return Header(names, start, rows[:at])


def titles_like_data(header: Header, sample: list[Row]) -> bool:
    """Whether the titles are very many, or begin as the data does."""
    start = shape_of(" ".join(sample[0]))[:12]
    if start.count("0") >= 8 and any(
        shape_of(" ".join(t)).startswith(start) for t in header.titles
    ):
        return True
    kind = _kind(sample[0][0])
    count = sum(_kind(row[0]) == kind for row in header.titles)
    return len(header.titles) > _MAX_TITLES or bool(kind and count >= 3 and not header.names)


def header_above_stamps(guess: Header, rows: list[Row], time_format: TimeFormat) -> Header:
    """With --time-format, the data begins at the first row that has such a stamp."""
    start = next((i for i, row in enumerate(rows) if time_format.find(" ".join(row))), guess.start)
    if start == guess.start:
        return guess
    if start and len(rows[start - 1]) == len(rows[start]):
        return Header(rows[start - 1], start, rows[: start - 1])
    return Header([], start, rows[:start])
