"""Numbers in text: decimal points and commas, thousands marks, and units written beside them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bridge._native.traces import lib
from bridge.traces.cells import LONGEST_VALUE, BadCell, Cells, pointer
from bridge.traces.columns import DecimalColumn
from bridge.traces.units import UNITS, unit_named

MARKS = {"point": ".", "comma": ","}
_OTHER = {".": ",", ",": "."}
_NUMBER = re.compile(
    r"(?P<sign>[-+]?)(?P<body>[.,]?[0-9]+|[0-9]+(?:[.,][0-9]*)?"
    r"|[1-9][0-9]{0,2}(?P<group>[.,' ])[0-9]{3}(?:(?P=group)[0-9]{3})*(?:(?!(?P=group))[.,][0-9]+)?)"
    r"(?P<exponent>[eE][-+]?[0-9]+)? ?(?P<unit>[^\W\d]+)?"
)
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2019": "'", "\ufeff": None, "\u200b": None})
_REMEDY = "say which is the decimal mark with --decimal point or --decimal comma"


def tidied(cell: str) -> str:
    """Without typographic variants of digits and blanks, and the wrapping of logs and spreadsheets."""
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
        """1,234 and 1.234"""
        return not self.exponent and bool(_EITHER_WAY.fullmatch(self.body))

    @property
    def mark(self) -> str | None:
        """The decimal mark, if this number alone proves it."""
        marks = [character for character in self.body if character in ".,"]
        if not marks or self.is_ambiguous:
            return None
        return _OTHER[marks[-1]] if marks.count(marks[-1]) > 1 else marks[-1]

    def plain(self, mark: str) -> str:
        digits = re.sub(f"[{_OTHER[mark]}' ]", "", self.body).replace(mark, ".")
        return self.sign + digits + self.exponent


def numeral(cell: str) -> Numeral | None:
    match = len(cell) <= LONGEST_VALUE and _NUMBER.fullmatch(tidied(cell))
    if not match:
        return None
    unit = unit_named(match["unit"]) if match["unit"] else None
    if match["unit"] and unit is None:
        return None
    return Numeral(match["sign"], match["body"], match["exponent"] or "", unit)


def rough_value(number: Numeral, mark: str) -> float:
    return float(number.plain(number.mark or mark)) * float(UNITS[number.unit or "s"])


def proven_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that most of the telling cells have."""
    marks = [number.mark for cell in cells if (number := numeral(cell))]
    return max(".,", key=marks.count) if any(marks) else None


class NumberParser:
    """Collects a column, batch by batch.

    `mark` is the decimal mark if the user or the rest of the table gives it. `points_may_group`
    is for tables from places where 1.234 is as likely a thousand as not.
    """

    def __init__(
        self,
        sample: Iterable[str] = (),
        mark: str | None = None,
        stated: bool = False,
        points_may_group: bool = False,
    ) -> None:
        cells = list(sample)
        numbers = [number for cell in cells if (number := numeral(cell))]
        own = None if stated else proven_mark(cells)
        self._mark = own or mark or "."
        # One 1,234 among 0.5 and 0.25 is a slip, not a thousand.
        self._grouping = stated or any(n.mark and _OTHER[self._mark] in n.body for n in numbers)
        self._in_doubt = not (own or mark) and points_may_group
        self._unit: str | None = None
        self._has_units = bool(numbers and numbers[0].unit)
        self._parts = bytearray(), bytearray(), bytearray()

    def add(self, cells: Cells) -> None:
        column = _parse(cells, self._mark)
        if self._in_doubt or self._has_units:
            column.sign[:] = 0
        others = np.flatnonzero(column.sign == 0)
        if len(others):
            spelled = [self._respelled(cells[index], index) for index in others]
            again = _parse(Cells.of_strings(text for text, _ in spelled), ".")
            column.sign[others], column.digits[others] = again.sign, again.digits
            column.exponent[others] = again.exponent + np.array([shift for _, shift in spelled])
        for part, array in zip(
            self._parts, (column.sign, column.digits, column.exponent), strict=True
        ):
            part += array.data

    def finish(self) -> DecimalColumn:
        sign, digits, exponent = self._parts
        column = DecimalColumn(
            np.frombuffer(sign, np.int8),
            np.frombuffer(digits, np.uint64),
            np.frombuffer(exponent, np.int16),
        )
        column.unit = self._unit
        column.remarks = ("decimal commas",) * (self._mark == ",")
        return column

    def _respelled(self, cell: str, index: int) -> tuple[str, int]:
        """The number as C reads it, and the power of ten that brings it to the column's unit."""
        number = numeral(cell)
        if number is None:
            raise BadCell(index, "is not a number")
        if number.is_ambiguous and (
            self._in_doubt or (self._mark not in number.body and not self._grouping)
        ):
            raise BadCell(index, "has either three decimals or a thousands mark", _REMEDY)
        if number.mark not in (None, self._mark):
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
        return number.plain(self._mark), round(shift)


def _parse(cells: Cells, mark: str) -> DecimalColumn:
    n = len(cells)
    parts = np.empty(n, np.int8), np.empty(n, np.uint64), np.empty(n, np.int16)
    lib.ab_parse_decimals(
        cells.text, pointer(cells.begin), pointer(cells.end), n, mark.encode(), *map(pointer, parts)
    )
    return DecimalColumn(*parts)


def plain_numbers(cells: Cells) -> DecimalColumn:
    """For machine-written files. The sign is 0 where a cell is no plain number."""
    return _parse(cells, ".")
