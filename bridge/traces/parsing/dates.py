"""Columns of date-times and of times of day, to the nanosecond.

Cells that differ only in their digits have their parts in the same places. So each such shape is
matched once, and the digits of all its cells are read together.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

import numpy as np
from numpy.typing import NDArray

from bridge.arrays import Ints
from bridge.traces.core.cells import MAX_VALUE_LENGTH, BadCell, Cells
from bridge.traces.core.columns import ArrayColumn
from bridge.traces.parsing.date_patterns import AFTERNOON, ZONES, month_named, shape_of, spelling
from bridge.traces.parsing.numbers import tidied

SECOND = 10**9
DAY = 86400 * SECOND
_EPOCH = date(1970, 1, 1).toordinal()
_YEARS = range(1700, 2262)  # what 64 bits of nanoseconds can hold
_NO_DAY = -(10**9)
# A date is coded in the digits SYYYYMMDD, as written. S says how it was spelled.
# _OPEN leaves the order of its parts to be settled, and so does _OPEN_NO_YEAR.
_FIXED, _OPEN, _DOTTED, _NO_YEAR, _OPEN_NO_YEAR = range(5)
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_ZEROS = np.arange(256, dtype=np.uint8)
_ZEROS[ord("0") : ord("9") + 1] = ord("0")


class BadColumn(BadCell):
    """As BadCell, but found at the end: `index` counts in the whole column."""


class DateParser:
    """Collects a column of date-times, or of times alone if not `dated`, batch by batch.

    `pairs` says what 05:30 means as a time alone: "hh:mm" or "mm:ss".
    """

    def __init__(self, dated: bool, order: str | None = None, pairs: str = "hh:mm") -> None:
        self._dated, self._order, self._pairs = dated, order, pairs
        self._layouts: set[str] = set()
        self._packed: bool | None = None
        self._dates: list[Ints] = []
        self._times: list[Ints] = []
        self._widths: list[NDArray[np.int8]] = []  # of the fractions
        self._colon_fractions = False
        self.zoned: bool | None = None

    def add(self, cells: Cells) -> None:
        dates, times = np.zeros((2, len(cells)), np.int64)
        widths = np.zeros(len(cells), np.int8)
        failures = []
        for rows, characters, shape in _by_shape(cells):
            try:
                dates[rows], times[rows], widths[rows] = self._read(characters, shape)
            except BadCell as failure:
                failure.index = int(rows[failure.index])
                failures.append(failure)
        if failures:
            raise min(failures, key=lambda failure: failure.index)
        self._dates.append(dates)
        self._times.append(times)
        self._widths.append(widths)

    def finish(self) -> ArrayColumn:
        times = np.concatenate(self._times)
        dates = np.concatenate(self._dates)
        remarks = self._pad_fractions(times, np.concatenate(self._widths))
        order = guess = None
        if self._dated:
            days, order, guess = _days(dates, self._order)
            times += days * DAY
            remarks += [_ORDERS[order]] if order else []
        elif self._layouts in ({"hh:mm"}, {"mm:ss"}):
            remarks.append(f"as {min(self._layouts)}")
        column = ArrayColumn.of_nanoseconds(times, self._dated)
        column.remarks, column.guess = tuple(remarks), guess
        style = dates[0] // 10**8
        column.has_calendar = style == _FIXED or (style in (_OPEN, _DOTTED) and order is not None)
        if not self._dated:
            column.period = 3600 if self._layouts == {"mm:ss"} else 86400
        column.is_local = self._dated and style != _NO_YEAR and not self.zoned
        return column

    def _pad_fractions(self, times: Ints, widths: NDArray[np.int8]) -> list[str]:
        """Some logs print the milliseconds as a number, so that 47 ms is :47 or .47."""
        widest = int(widths.max())
        if self._colon_fractions and widest < 3:
            raise BadColumn(
                widths.argmax(),
                "the last part of the time may be milliseconds or a decimal fraction",
                "say which with --time-format, as in '%H:%M:%S:%L' or '%H:%M:%S:%f'",
            )
        if widest not in (3, 6, 9) or not ((widths < widest) & (widths > 0)).any():
            return []
        fractions = times % SECOND
        written = fractions // 10 ** (9 - widths.astype(np.int64))
        padded = times - fractions + written * 10 ** (9 - widest)
        if not self._colon_fractions:
            # A writer that drops zeros at the end keeps those in front, and the other way round.
            long = widths > 1
            leading, trailing = (long & (fractions < SECOND // 10)), (long & (written % 10 == 0))
            steps_back = [np.count_nonzero(np.diff(each) < 0) for each in (padded, times)]
            is_likelier = steps_back[0] < steps_back[1] + (np.count_nonzero(long) >= 50)
            if leading.any() or not trailing.any() or not is_likelier:
                return []
        times[:] = padded
        return ["fractions without their leading zeros"]

    def _read(self, characters: NDArray[np.uint8], shape: str) -> tuple[Ints, Ints, int]:
        """The coded dates, the nanoseconds from their midnight in UTC, and the decimals."""
        form, match = spelling(shape) or ("text", None)
        if match is None or form not in (("moment", "date") if self._dated else ("clock",)):
            wanted = "date and time" if self._dated else "time"
            raise BadCell(
                0,
                f"is not a {wanted} in a known spelling",
                "mend or delete that row, or give the spelling with --time-format",
            )
        packed = shape.startswith("000000")
        if self._packed not in (None, packed):
            raise BadCell(0, "is not spelled as the times before it")
        self._packed = packed
        parts = {name: text for name, text in match.groupdict().items() if text}
        places = np.flatnonzero((characters[0] >= ord("0")) & (characters[0] <= ord("9")))

        def number(name: str, max_digits: int = 4) -> Ints:
            value = np.zeros(len(characters), np.int64)
            if name in parts:
                first = shape.count("0", 0, match.start(name))
                for place in places[first : first + min(len(parts[name]), max_digits)]:
                    value = 10 * value + (characters[:, place] - ord("0"))
            return value

        hour, minute, second = number("hour"), number("minute"), number("second")
        if "second" in parts:
            self._layouts.add("hh:mm:ss" if "hour" in parts else "mm:ss")
        elif self._pairs == "mm:ss" and not self._dated:
            self._layouts.add("mm:ss")
            hour, minute, second = hour // 60, hour % 60, minute
        else:
            self._layouts.add("hh:mm")
        wrong = (minute > 59) | (second > 60) | (number("zone_hour") > 18)
        if "half" in parts:
            wrong |= hour > 12
            hour = hour % 12 + 12 * (parts["half"] in AFTERNOON)
        elif self._dated:
            wrong |= 3600 * hour + 60 * minute + second > 86400
        if wrong.any():
            raise BadCell(wrong.argmax(), "is no time of day")

        east = _named_zone(parts)
        if "sign" in parts:
            east = int(parts["sign"] + "1") * (60 * number("zone_hour") + number("zone_minute"))
        if form != "date":
            if self.zoned not in (None, east is not None):
                raise BadCell(0, "mixes times with and without a zone", "give all a zone, or none")
            self.zoned = east is not None
        day, later_days = number("day"), number("days")
        month = month_named(parts["name"]) or 0 if "name" in parts else number("month")
        if "day_of_year" in parts:
            month, day, later_days = 1, day + 1, number("day_of_year") - 1
        minutes = 60 * (24 * later_days + hour) + minute - (0 if east is None else east)
        decimals = min(9, len(parts.get("fraction", "")))
        fraction = number("fraction", 9) * 10 ** (9 - decimals)
        self._colon_fractions |= parts.get("point") == ":"

        style = _FIXED if "year" in parts else _NO_YEAR
        if "open" in match.re.groupindex:
            dotted = _DOTTED if parts.get("open") == "." else _OPEN
            style = dotted if "year" in parts else _OPEN_NO_YEAR
        year = style * 10**4 + number("year")
        if len(parts.get("year", "")) == 4 and (number("year") < 100).any():
            raise BadCell(number("year").argmin(), "is not a date of our time")
        nanoseconds = (60 * minutes + second) * SECOND + fraction
        return (year * 100 + month) * 100 + day, nanoseconds, decimals


def are_dates(cells: list[str]) -> bool:
    """Whether all are dates and times that exist, in some order of day and month."""
    for order in _ORDERS:
        parser = DateParser(True, order)
        with suppress(BadCell):
            parser.add(Cells.of_strings(cells))
            parser.finish()
            return True
    return False


def _named_zone(parts: dict[str, str]) -> int | Ints | None:
    if "season" in parts:  # Windows' names: only the change between the two matters to a gap
        return 0 if parts["season"].lower() == "standard" else 60
    return ZONES.get(parts["zone"].casefold(), 0) if "zone" in parts else None


def _by_shape(cells: Cells) -> Iterator[tuple[Ints, NDArray[np.uint8], str]]:
    """The rows, the characters and the shape of each set of like cells, in order of appearance."""
    if not len(cells):
        return
    padded = cells.padded()
    characters = padded.view(np.uint8).reshape(len(cells), -1)
    if characters.max() > 127:  # digits may have several bytes
        cells = Cells.of_strings(tidied(cells[row]) for row in range(len(cells)))
        padded = cells.padded()
        characters = padded.view(np.uint8).reshape(len(cells), -1)
    shapes = _ZEROS[characters].view(padded.dtype).ravel()
    starts = np.flatnonzero(np.r_[True, shapes[1:] != shapes[:-1]])
    _, firsts, kinds = np.unique(shapes[starts], return_index=True, return_inverse=True)
    kinds = np.repeat(kinds, np.diff(starts, append=len(cells)))
    for kind in np.argsort(firsts):
        rows = np.flatnonzero(kinds == kind)
        too_long = cells.end[rows[0]] - cells.begin[rows[0]] > MAX_VALUE_LENGTH
        shape = "" if too_long else shape_of(cells[rows[0]])
        yield rows, characters[rows], shape
        if spelling(shape) is None:
            return  # no later shape can hold an earlier fault


def _day(code: int, order: str, missing_year: int) -> int:
    """Days since 1970 of a coded date, or _NO_DAY if there is no such date."""
    style, year, month, day = code // 10**8, code // 10**4 % 10**4, code // 100 % 100, code % 100
    if style in (_OPEN, _DOTTED):
        readings = {"dmy": (year, month, day), "mdy": (year, day, month), "ymd": (day, month, year)}
        year, month, day = readings[order]
    if style == _OPEN_NO_YEAR and order == "dmy":
        month, day = day, month
    if style in (_NO_YEAR, _OPEN_NO_YEAR):
        year = missing_year
    elif year < 100:
        year += 2000 if year < 69 else 1900
    try:
        return date(year, month, day).toordinal() - _EPOCH if year in _YEARS else _NO_DAY
    except ValueError:
        return _NO_DAY


def _written(code: int) -> str:
    year, month, day = code // 10**4 % 10**4, code // 100 % 100, code % 100
    if code // 10**8 in (_OPEN, _DOTTED):
        return f"{day:02}/{month:02}/{year:02}"
    if code // 10**8 in (_NO_YEAR, _OPEN_NO_YEAR):
        return f"{month:02}/{day:02}"
    return f"{year:04}-{month:02}-{day:02}"


def _days(codes: Ints, stated: str | None) -> tuple[Ints, str | None, str | None]:
    """The day of each row, the order of day and month if that was open, and a caveat about it."""
    starts = np.flatnonzero(np.r_[True, codes[1:] != codes[:-1]])
    distinct, runs = np.unique(codes[starts], return_inverse=True)
    styles = set((distinct // 10**8).tolist())
    missing_year = 2000 if np.isin(distinct % 10**4, (229, 2902)).any() else 2001
    readings = {
        order: np.array([_day(code, order, missing_year) for code in distinct.tolist()])[runs]
        for order in ([stated] if stated else _ORDERS)
    }
    valid = {order: days for order, days in readings.items() if _NO_DAY not in days}
    if not valid:
        row = starts[max(days.argmin() for days in readings.values())]
        raise BadColumn(row, f"the date {_written(codes[row])} does not exist, or is out of range")
    lengths = np.diff(starts, append=len(codes))
    if styles <= {_NO_YEAR, _OPEN_NO_YEAR}:
        days, order, guess = _without_year(valid, 365 + (missing_year == 2000))
        return np.repeat(days, lengths), order if _OPEN_NO_YEAR in styles else None, guess
    if _OPEN not in styles and "dmy" in valid:  # nobody writes the month first with dots
        valid = {"dmy": valid["dmy"]}
    # 24/01/02 to 24/01/03 is a day, not a year to the day.
    steady = {order: days for order, days in valid.items() if (abs(np.diff(days)) < 300).all()}
    (order, days), *others = (steady or valid).items()
    for second, other in others:
        differs = np.diff(days) != np.diff(other)
        if differs.any():
            row = starts[differs.argmax() + 1]
            raise BadColumn(
                row,
                f"the date {_written(codes[row])} may be {_ORDERS[order]} or {_ORDERS[second]}, "
                "and the gaps depend on it",
                f"choose with --date-order {order} or --date-order {second}",
                [{"date_order": order}, {"date_order": second}],
            )
    settled = not others and styles & {_OPEN, _DOTTED}
    return np.repeat(days, lengths), order if settled else None, None


def _without_year(readings: dict[str, Ints], year: int) -> tuple[Ints, str, str | None]:
    """A step back by half a year passes New Year. The shorter of two readings is taken."""
    for days in readings.values():
        steps = np.diff(days)
        turns = np.cumsum(steps < -year / 2)
        days[1:] += year * (turns - np.cumsum((steps > year - 5) & (turns > 0)))
    spans = {order: np.abs(np.diff(days)).sum() for order, days in readings.items()}
    order = min(spans, key=lambda order: (spans[order], order != "mdy"))
    other = max(spans, key=lambda order: spans[order])
    guess = (
        f"the dates have no year and are read {_ORDERS[order]}, which gives the shorter trace; "
        f"if they are {_ORDERS[other]}, give --date-order {other}"
    )
    return readings[order], order, guess if spans[other] > spans[order] else None
