"""Which column of a table holds the arrivals, and which the sizes."""

import re
from enum import IntEnum

import numpy as np

from bridge.arrays import Floats
from bridge.errors import TraceError
from bridge.traces.core.cells import BadCell, Cells
from bridge.traces.core.messages import counted, listed, quoted, shown
from bridge.traces.core.monotonicity import Monotonicity, monotonicity
from bridge.traces.core.units import UNITS, epoch_unit
from bridge.traces.parsing.dates import DateParser
from bridge.traces.tabular.column_names import Name
from bridge.traces.tabular.fields import Field

_LIKE_A_TIME = re.compile(r"(?<![\w:])\d\d?:\d\d(:\d\d)?(?![:\w])|\d{4}-\d\d-\d\d")


class Rank(IntEnum):
    """How likely a column is to hold the arrivals, best first. A tie for the best is an error."""

    STAMPS = 0
    NAMED_GAPS = 1
    DOUBTFUL = 2  # a time by its name or form, but constant, dates alone, scattered or unreadable
    RISING = 3
    NUMBERS = 4
    NONE = 5


def rank_of(field: Field) -> Rank:
    name = field.name
    if field.form in ("empty", "text") or field.is_sparse:
        like_a_time = field.form == "text" and all(map(_LIKE_A_TIME.search, field.cells[:3]))
        named = name.says_gaps or (name.says_stamps and not name.says_duration)
        return Rank.DOUBTFUL if named or like_a_time else Rank.NONE
    if field.form == "number":
        return _rank_of_numbers(field)
    if field.form == "clock" and name.says_interval:
        return Rank.NAMED_GAPS if name.says_gaps else Rank.NONE
    varies = len(set(field.cells) - {""}) > 1
    return Rank.STAMPS if varies and field.form != "date" else Rank.DOUBTFUL


def _rank_of_numbers(field: Field) -> Rank:
    name, direction = field.name, monotonicity(field.values)
    if name.says_no_time:
        is_clock = name.mentions_time and direction is Monotonicity.RISING and not field.is_counter
        return Rank.DOUBTFUL if is_clock else Rank.NONE
    if field.is_counter:
        return Rank.DOUBTFUL if name.says_time else Rank.NONE
    if name.says_gaps:
        return Rank.NAMED_GAPS
    ordered = direction in (Monotonicity.RISING, Monotonicity.FALLING, Monotonicity.UNCLEAR)
    if (name.says_time or field.is_epoch) and ordered:
        return Rank.STAMPS
    if field.is_epoch:
        return (
            Rank.STAMPS if name.says_time and direction is not Monotonicity.FLAT else Rank.DOUBTFUL
        )
    if name.says_duration:
        return Rank.NONE
    if name.says_stamps:
        return Rank.DOUBTFUL
    return Rank.RISING if ordered else Rank.NUMBERS


def named_field(fields: list[Field], wanted: str, file: str, flag: str = "--column") -> Field:
    """By its name, its number, its name however spelled, or the end of a dotted name."""
    tests = [
        lambda field: wanted in (*field.names, field.label) and not wanted.isdecimal(),
        lambda field: wanted in [str(index + 1) for index in field.indexes],
        lambda field: any(Name(name).matches(wanted) for name in (*field.names, field.label)),
        lambda field: field.names[0].endswith(f".{wanted}"),
    ]
    for test in tests:
        found = [field for field in fields if test(field)]
        if len(found) == 1:
            return found[0]
        if found:
            numbers = listed(str(field.indexes[-1] + 1) for field in found)
            raise TraceError(
                f"{file}: columns {numbers} are all called {quoted(wanted)}; "
                f"give the number of one with {flag}"
            )
    raise TraceError(
        f"{file}: has no column {quoted(wanted)}; give {flag} one of "
        f"{listed(field.label for field in fields)}, or a number counted from 1"
    )


def is_wiresharks(fields: list[Field]) -> bool:
    """Whether these are the columns that Wireshark exports."""
    names = {field.name.text.lower() for field in fields}
    return "no." in names and bool(names & {"protocol", "source", "length"})


def _ambiguous(file: str, fields: list[Field], what: str, otherwise: str = "") -> TraceError:
    fields = [field for field in fields if not field.is_sparse] or fields
    examples = listed(f"{f.label} ({shown(next(filter(None, f.cells), ''), 36)})" for f in fields)
    return TraceError(
        f"{file}: {what}: {examples}; choose one with --column{otherwise}",
        choices=[{"column": field.label} for field in fields if field.form != "text"],
    )


def arrivals_field(fields: list[Field], file: str) -> Field:
    filled = _filled(fields)
    if len(filled) == 1 and not filled[0].name.says_no_time:
        return filled[0]
    ranks: dict[Rank, list[Field]] = {rank: [] for rank in Rank}
    for field in fields:
        ranks[rank_of(field)].append(field)
    candidates = _candidates(ranks, has_header=any(field.name.text for field in fields))
    if not candidates:
        counts = any(field.name.says_count for field in filled)
        remedy = "read counts with --counts and --slot" if counts else "give --time-format"
        raise _ambiguous(file, filled, "no column looks like time stamps or gaps", f", or {remedy}")
    if len(candidates) > max(20, len(filled[0].cells)):
        raise TraceError(
            f"{file}: has {counted(len(filled[0].cells), 'row')} of many values; transpose it so "
            "that each arrival or time slot has a row, or keep one row of numbers alone"
        )
    if len(candidates) > 1:
        candidates.sort(key=lambda field: field.indexes)
        is_pair = candidates[1].indexes[0] == candidates[0].indexes[-1] + 1
        is_split = is_pair and len(set(candidates[0].cells)) <= len(candidates[0].cells) / 2
        otherwise = ", or give --time-format if they spell one time together" * is_split
        raise _ambiguous(file, candidates, "more than one column may hold the arrivals", otherwise)
    return candidates[0]


def _filled(fields: list[Field]) -> list[Field]:
    return fields if len(fields) == 1 else [f for f in fields if f.form != "empty"] or fields


def _candidates(ranks: dict[Rank, list[Field]], has_header: bool) -> list[Field]:
    """The columns of the best rank, with those of a lower rank that are as plausible."""
    stamps, gaps, doubtful, rising, numbers, _ = ranks.values()
    fractions = [field for field in numbers if not field.is_whole and len(set(field.cells)) > 1]
    if stamps:
        if frames := [field for field in stamps if "frame.time" in field.name.text]:
            return frames[:1]  # tshark's spellings of one clock
        stamps = [field for field in stamps if field.name.says_arrival] or stamps
        stamps = [f for f in stamps if f.cells.count("") <= 0.1 * len(f.cells)] or stamps
        stamps = _finest_of_one_clock(stamps)
        first = stamps[0]
        is_coarse = len(set(first.cells)) < 0.8 * len(first.cells)
        return stamps + gaps if is_coarse or not first.name.says_time else stamps
    if gaps:
        return gaps
    if doubtful:
        # A column named Time that scatters is the one to ask about, whatever stands beside it.
        scatters = all(field.form == "number" and not field.is_counter for field in doubtful)
        return doubtful + rising + ([] if scatters else fractions)
    if rising:
        # Whole numbers may be filtered frame numbers, and a later column a running sum.
        leads = rising[0].indexes == (0,) and not has_header and not rising[0].is_whole
        return [field for field in rising if not field.is_whole] if leads else rising + fractions
    return fractions if fractions and not has_header else numbers


def _finest_of_one_clock(fields: list[Field]) -> list[Field]:
    """Columns that differ by no more than their rounding spell one clock in several ways."""
    clocks = list(map(_seconds_and_tick, fields)) if len(fields) > 1 else []
    known = [clock for clock in clocks if clock is not None]
    if not known or len(known) < len(fields) or len(known[0][0]) < 10:
        return fields
    finest = min(range(len(known)), key=lambda index: known[index][1])
    agree = all(np.ptp(seconds - known[finest][0]) < max(tick, 1e-6) for seconds, tick in known)
    return [fields[finest]] if agree else fields


def _seconds_and_tick(field: Field) -> tuple[Floats, float] | None:
    """Of the first date-times or epoch values, if all can be read."""
    if field.form == "moment":
        parser = DateParser(dated=True)
        try:
            parser.add(Cells.of_strings(field.cells))
            seconds = parser.finish().values
        except BadCell:
            return None
    elif field.is_epoch and len(field.values) == len(field.cells):
        seconds = field.values * float(UNITS[epoch_unit(field.values) or "s"])
    else:
        return None
    microseconds = np.rint(seconds % 1 * 1e6).astype(np.int64)
    return seconds, 1e-6 * float(np.gcd.reduce([*microseconds, 10**6]))


def values_field(fields: list[Field], file: str) -> Field:
    """The one column of numbers that is neither an index nor a clock."""
    filled = _filled(fields)
    numbers = [field for field in filled if field.form == "number"] or filled
    if len(numbers) == 1:
        return numbers[0]
    clocks = (Rank.STAMPS, Rank.RISING)
    values = [field for field in numbers if not field.is_counter and rank_of(field) not in clocks]
    if len(values) != 1:
        raise _ambiguous(file, values or numbers, "more than one column may hold the values")
    return values[0]
