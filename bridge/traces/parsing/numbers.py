"""Numbers in text: decimal points and commas, thousands marks, and units written beside them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bridge._native.traces import lib
from bridge.traces.core.cells import MAX_VALUE_LENGTH, BadCell, Cells, pointer
from bridge.traces.core.columns import DecimalColumn
from bridge.traces.core.units import UNITS, unit_named

DECIMAL_SEPARATORS = {"point": ".", "comma": ","}
_OTHER = {".": ",", ",": "."}
_NUMBER = re.compile(
    r"(?P<sign>[-+]?)(?P<body>[.,]?[0-9]+|[0-9]+(?:[.,][0-9]*)?"
    r"|[1-9][0-9]{0,2}(?P<group>[.,' ])[0-9]{3}(?:(?P=group)[0-9]{3})*"
    r"(?:(?!(?P=group))[.,][0-9]+)?)"
    r"(?P<exponent>[eE][-+]?[0-9]+|D[-+][0-9]+)? ?(?P<unit>[^\W\d]+)?"
)
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2019": "'", "\ufeff": None, "\u200b": None})
_REMEDY = "say which is the decimal mark with --decimal point or --decimal comma"


def tidied(cell: str) -> str:
    """Without typographic digits and blanks, a log's brackets or a spreadsheet's ' or ="..."."""
    if cell.startswith('="'):
        cell = cell[2:].removesuffix('"')
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY)
    return cell.strip().lstrip("'[").rstrip("]'").strip()


class Numeral(NamedTuple):
    sign: str
    body: str
    exponent: str
    unit: str | None

    @property
    def is_ambiguous(self) -> bool:
        """Whether its mark may be a decimal or a thousands mark, as in 1,234 and 1.234."""
        return not self.exponent and bool(_EITHER_WAY.fullmatch(self.body))

    @property
    def separator(self) -> str | None:
        """The decimal mark, if this number alone proves it."""
        separators = [character for character in self.body if character in ".,"]
        if not separators or self.is_ambiguous:
            return None
        return _OTHER[separators[-1]] if separators.count(separators[-1]) > 1 else separators[-1]

    def plain(self, separator: str) -> str:
        digits = re.sub(f"[{_OTHER[separator]}' ]", "", self.body).replace(separator, ".")
        return self.sign + digits + self.exponent


def numeral(cell: str) -> Numeral | None:
    return _numeral(cell) if len(cell) <= MAX_VALUE_LENGTH else None


@lru_cache(maxsize=4096)  # the first rows are looked at many times
def _numeral(cell: str) -> Numeral | None:
    match = _NUMBER.fullmatch(tidied(cell))
    if not match:
        return None
    unit = unit_named(match["unit"]) if match["unit"] else None
    if match["unit"] and unit is None:
        return None
    return Numeral(match["sign"], match["body"], (match["exponent"] or "").replace("D", "e"), unit)


def rough_value(number: Numeral, separator: str) -> float:
    return float(number.plain(number.separator or separator)) * float(UNITS[number.unit or "s"])


def proven_separator(cells: Iterable[str]) -> str | None:
    """The decimal mark that most of the telling cells have."""
    separators = [number.separator for cell in cells if (number := numeral(cell))]
    return max(".,", key=separators.count) if any(separators) else None


def separator_of_whole_numbers(cells: Iterable[str]) -> str | None:
    """The decimal mark that follows if 1,234 or 1.234 is known to be whole, as a size is."""
    groups = {
        n.body[-4]
        for cell in cells
        if (n := numeral(cell)) and n.is_ambiguous and n.body[-3:] != "000"
    }
    return _OTHER[groups.pop()] if len(groups) == 1 else None


class NumberParser:
    """Collects a column, batch by batch.

    `separator` is the decimal mark that the rest of the table suggests, or that is `certain`.
    `points_may_group` is for tables from places where 1.234 is as likely a thousand as not.
    """

    def __init__(
        self,
        sample: Iterable[str] = (),
        separator: str | None = None,
        certain: bool = False,
        points_may_group: bool = False,
    ) -> None:
        cells = list(sample)
        numbers = [number for cell in cells if (number := numeral(cell))]
        own = None if certain else proven_separator(cells)
        self._separator = own or separator or "."
        # One 1,234 among 0.5 and 0.25 is a slip, not a thousand.
        self._grouping = certain or any(
            n.separator and _OTHER[self._separator] in n.body for n in numbers
        )
        # So may 1.234 be among 987 and 65: three decimals would be written on all, or vary.
        ambiguous = sum(number.is_ambiguous for number in numbers)
        mixed = 3 <= ambiguous <= len(numbers) - 3
        self._is_ambiguous = not (own or separator) and (points_may_group or mixed)
        self._unit: str | None = None
        self._has_units = bool(numbers and numbers[0].unit)
        self._parts = bytearray(), bytearray(), bytearray()

    def add(self, cells: Cells, unreadable: list[int] | None = None) -> None:
        """With `unreadable`, a bad cell counts as 0 and is listed there, instead of raising."""
        column = plain_numbers(cells, self._separator)
        if self._is_ambiguous or self._has_units:
            column.sign[:] = 0
        others = np.flatnonzero(column.sign == 0).tolist()
        if others:
            spelled = []
            for index in others:
                try:
                    spelled.append(self._respelled(cells[index], index))
                except BadCell:
                    if unreadable is None:
                        raise
                    unreadable.append(index)
                    spelled.append(("0", 0))
            again = plain_numbers(Cells.of_strings(text for text, _ in spelled))
            column.sign[others], column.digits[others] = again.sign, again.digits
            column.exponent[others] = again.exponent + np.array([shift for _, shift in spelled])
        for part, array in zip(self._parts, column.parts, strict=True):
            part += array.data

    def finish(self) -> DecimalColumn:
        sign, digits, exponent = self._parts
        column = DecimalColumn(
            np.frombuffer(sign, np.int8),
            np.frombuffer(digits, np.uint64),
            np.frombuffer(exponent, np.int16),
        )
        column.unit = self._unit
        column.remarks = ("decimal commas",) * (self._separator == ",")
        return column

    def _respelled(self, cell: str, index: int) -> tuple[str, int]:
        """The number as C reads it, and the power of ten that brings it to the column's unit."""
        number = numeral(cell)
        if number is None:
            raise BadCell(index, "is not a number")
        if number.is_ambiguous and (
            self._is_ambiguous or (self._separator not in number.body and not self._grouping)
        ):
            choices = [{"decimal": name} for name in DECIMAL_SEPARATORS]
            raise BadCell(index, "has either three decimals or a thousands mark", _REMEDY, choices)
        if number.separator not in (None, self._separator):
            raise BadCell(
                index, "has another decimal mark than the column", f"mend it, or {_REMEDY}"
            )
        if (number.unit is not None) != self._has_units:
            raise BadCell(index, "mixes numbers with and without a unit")
        shift = 0.0
        if number.unit is not None:
            self._unit = self._unit or number.unit
            shift = math.log10(UNITS[number.unit] / UNITS[self._unit])
        if abs(shift - round(shift)) > 1e-9:
            raise BadCell(index, f"is not in {self._unit} as the first row is")
        return number.plain(self._separator), round(shift)


def plain_numbers(cells: Cells, separator: str = ".") -> DecimalColumn:
    """The sign is 0 where a cell is anything but digits, this mark and an exponent."""
    n = len(cells)
    column = DecimalColumn(np.empty(n, np.int8), np.empty(n, np.uint64), np.empty(n, np.int16))
    begin, end, *parts = map(pointer, [cells.begin, cells.end, *column.parts])
    lib.ab_parse_decimals(cells.text, begin, end, n, separator.encode(), *parts)
    return column
