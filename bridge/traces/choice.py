"""Which column of a table holds the arrivals, and which the sizes."""

import re
from collections import Counter
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from bridge.arrays import Floats
from bridge.errors import TraceError
from bridge.traces.messages import listed, quoted, shown
from bridge.traces.names import Name
from bridge.traces.numerals import numeral, proven_mark, rough_value
from bridge.traces.spellings import form_of
from bridge.traces.trend import Trend, is_counter, trend
from bridge.traces.units import epoch_unit

_LONGEST_JOIN = 7  # Tue Nov 14 22:13:20 CET 2023 is six words
_LIKE_A_TIME = re.compile(r"(?<![\w:])\d\d?:\d\d(:\d\d)?(?![:\w])|\d{4}-\d\d-\d\d")


class Claim(IntEnum):
    """How good a column's claim to be the arrivals is. The best one wins if it is alone."""

    STAMPS = 0
    NAMED_GAPS = 1
    DOUBTFUL = 2  # a time by its name or form, but constant, dates alone, scattered or unreadable
    RISING = 3
    NUMBERS = 4
    NONE = 5


@dataclass(frozen=True)
class Field:
    """One column, or several that together spell a date and a time, with its first cells."""

    indexes: tuple[int, ...]
    names: tuple[str, ...]
    cells: list[str]

    @cached_property
    def name(self) -> Name:
        return Name(" ".join(filter(None, self.names)))

    @property
    def label(self) -> str:
        parts = [name or str(i + 1) for i, name in zip(self.indexes, self.names, strict=True)]
        return shown(" + ".join(parts))

    @cached_property
    def form(self) -> str:
        """That of most cells, so that one bad cell is reported and does not hide the column."""
        forms = Counter(form_of(cell) for cell in self.cells if cell)
        if forms["moment"] and forms["date"]:  # some writers leave out 00:00:00
            forms["moment"] += forms.pop("date")
        return max(+forms, key=lambda form: (forms[form], form != "text"), default="empty")

    @property
    def is_sparse(self) -> bool:
        """Mostly empty, as a column of someone's remarks or side calculations is."""
        return 2 * sum(map(bool, self.cells)) < len(self.cells)

    @cached_property
    def values(self) -> Floats:
        mark = proven_mark(self.cells) or "."
        values = np.array([rough_value(n, mark) for cell in self.cells if (n := numeral(cell))])
        return values[np.isfinite(values)]

    @property
    def is_whole(self) -> bool:
        return bool((self.values % 1 == 0).all())

    @property
    def is_epoch(self) -> bool:
        return self.form == "number" and len(self.values) > 0 and bool(epoch_unit(self.values))

    @property
    def is_counter(self) -> bool:
        return is_counter(self.values) and not self.is_epoch and not self.name.says_time

    @cached_property
    def claim(self) -> Claim:
        name, varies = self.name, len(set(self.cells) - {""}) > 1
        if self.form == "empty" or self.is_sparse or self.form == "text":
            like_a_time = self.form == "text" and all(map(_LIKE_A_TIME.search, self.cells[:3]))
            named = (name.says_stamps and not name.says_duration) or name.says_gaps
            return Claim.DOUBTFUL if named or like_a_time else Claim.NONE
        if self.form == "number":
            return self._claim_of_numbers()
        if self.form == "clock" and (name.says_gaps or name.says_duration):
            return Claim.NAMED_GAPS if name.says_gaps else Claim.NONE
        return Claim.STAMPS if varies and self.form != "date" else Claim.DOUBTFUL

    def _claim_of_numbers(self) -> Claim:
        name, course = self.name, trend(self.values)
        if name.says_no_time or self.is_counter:
            return Claim.NONE
        if name.says_gaps:
            return Claim.NAMED_GAPS
        ordered = course in (Trend.RISING, Trend.FALLING, Trend.UNCLEAR)
        if (name.says_time or self.is_epoch) and ordered:
            return Claim.STAMPS
        if self.is_epoch:
            return Claim.STAMPS if name.says_time and course is not Trend.FLAT else Claim.DOUBTFUL
        if name.says_duration:
            return Claim.NONE
        if name.says_stamps:
            return Claim.DOUBTFUL
        return Claim.RISING if ordered else Claim.NUMBERS


def fields_of(names: list[str], columns: list[list[str]], textual: bool) -> list[Field]:
    singles = [Field((i,), (names[i],), cells) for i, cells in enumerate(columns)]
    if not textual:
        return singles
    fields: list[Field] = []
    while singles:
        longest = _leading_moment(singles[:_LONGEST_JOIN])
        fields.append(longest)
        singles = singles[len(longest.indexes) :]
    dates = [field for field in fields if field.form == "date"]
    clocks = [field for field in fields if field.form == "clock" and field.claim is Claim.STAMPS]
    if len(dates) == 1 and clocks:
        fields = [_joined([*dates, f]) if f in clocks else f for f in fields if f is not dates[0]]
    return fields


def _joined(parts: list[Field]) -> Field:
    return Field(
        tuple(index for part in parts for index in part.indexes),
        tuple(name for part in parts for name in part.names),
        [" ".join(cells).strip() for cells in zip(*(part.cells for part in parts), strict=True)],
    )


def _leading_moment(singles: list[Field]) -> Field:
    """The most neighbours that spell one date and time, or else the first column alone."""
    for count in range(len(singles), 1, -1):
        parts = singles[:count]
        probes = list(zip(*(part.cells[:3] for part in parts), strict=True))
        spelled = sum(all(cells) and form_of(" ".join(cells)) == "moment" for cells in probes)
        if 2 * spelled > len(probes) and not any(part.name.says_duration for part in parts):
            return _joined(parts)
    return singles[0]


def named_field(fields: list[Field], wanted: str, file: str) -> Field:
    tests = [
        lambda field: wanted in (*field.names, field.label) and not wanted.isdecimal(),
        lambda field: wanted in [str(index + 1) for index in field.indexes],
        lambda field: any(Name(name).matches(wanted) for name in (*field.names, field.label)),
    ]
    for test in tests:
        found = [field for field in fields if test(field)]
        if len(found) == 1:
            return found[0]
        if found:
            numbers = listed(str(field.indexes[-1] + 1) for field in found)
            raise TraceError(
                f"{file}: columns {numbers} are all called {quoted(wanted)}; "
                "give the number of one with --column"
            )
    raise TraceError(
        f"{file}: has no column {quoted(wanted)}; give --column one of "
        f"{listed(field.label for field in fields)}, or a number counted from 1"
    )


def _ambiguous(file: str, fields: list[Field], what: str) -> TraceError:
    choices = listed(f"{field.label} ({shown(field.cells[0], 36)})" for field in fields)
    return TraceError(f"{file}: {what}: {choices}; choose one with --column")


def arrivals_field(fields: list[Field], file: str) -> Field:
    filled = [field for field in fields if field.form != "empty"] or fields
    if len(filled) == 1 and not filled[0].name.says_no_time:
        return filled[0]
    best = min(field.claim for field in fields)
    if best is Claim.NONE:
        raise _ambiguous(file, filled, "no column looks like time stamps or gaps")
    rivals = [field for field in fields if field.claim is best]
    if best is Claim.DOUBTFUL:
        rivals += [field for field in fields if field.claim is Claim.RISING]
    if best >= Claim.DOUBTFUL:
        # Rising whole numbers may be a sparse frame number beside the true gaps.
        doubt = best is not Claim.RISING or all(field.is_whole for field in rivals)
        others = [f for f in fields if f.claim is Claim.NUMBERS and not f.is_whole]
        named = best is Claim.DOUBTFUL and all(f.form == "number" for f in rivals)
        if best is Claim.NUMBERS and others and not any(field.name.text for field in fields):
            rivals = others  # gaps beside whole numbers, which are sizes
        elif best is not Claim.NUMBERS and doubt and not named:
            rivals += others
    if len(rivals) > 1:
        raise _ambiguous(file, rivals, "more than one column may hold the arrivals")
    return rivals[0]


def sizes_field(fields: list[Field], arrivals: Field) -> Field | None:
    numbers = [f for f in fields if f is not arrivals and f.form == "number" and not f.is_sparse]
    named = [field for field in numbers if field.name.says_size]
    if named or any(field.name.text for field in fields):
        return named[0] if named else None
    # Without a header, as in the Internet Traffic Archive: one column of plausible lengths.
    whole = [field for field in numbers if field.is_whole and not field.is_counter]
    if len(whole) == 1 and len(whole[0].values) and 20 <= whole[0].values.max() <= 65535:
        return whole[0] if trend(whole[0].values) is not Trend.RISING else None
    return None


def values_field(fields: list[Field], file: str) -> Field:
    """The one column of numbers that is neither an index nor a clock."""
    filled = [field for field in fields if field.form != "empty"] or fields
    numbers = [field for field in filled if field.form == "number"] or filled
    values = [
        field
        for field in numbers
        if not field.is_counter and field.claim not in (Claim.STAMPS, Claim.RISING)
    ]
    for found in (numbers, values):
        if len(found) == 1:
            return found[0]
    raise _ambiguous(file, values or numbers, "more than one column may hold the values")
