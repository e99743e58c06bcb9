"""A column of a table, or several that spell one time, known by its first cells."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import add

import numpy as np

from bridge.arrays import Floats
from bridge.traces.core.cells import Cells
from bridge.traces.core.messages import shown
from bridge.traces.core.monotonicity import Monotonicity, is_counter, monotonicity
from bridge.traces.core.text import decoded
from bridge.traces.core.units import epoch_unit
from bridge.traces.parsing.date_patterns import form_of, packed_form
from bridge.traces.parsing.numbers import numeral, proven_separator, rough_value
from bridge.traces.parsing.time_format import TimeFormat
from bridge.traces.tabular.column_names import Name

MISSING = ("", "nan", "na", "nat", "null")
# By the mark between them, the digits of a date and of a time with or without seconds.
_PACKED_WIDTHS = {"T": [6, 6], "_": [6, 4]}


@dataclass(frozen=True, eq=False)
class Field:
    """One column or several. With `decimals`, the last is the fraction of the others' second.

    `separators` stand between the columns where blanks do not, as in year-month-day hour:minute.
    With a `time_format`, the time may stand anywhere in the columns.
    """

    indexes: tuple[int, ...]
    names: tuple[str, ...]
    cells: list[str]
    decimals: int = 0
    separators: str = ""
    time_format: TimeFormat | None = None

    @cached_property
    def name(self) -> Name:
        if self.separators or self.time_format:
            return Name("time")
        return Name(" ".join(filter(None, self.names[: -1 if self.decimals else None])))

    @property
    def label(self) -> str:
        parts = [name or str(i + 1) for i, name in zip(self.indexes, self.names, strict=True)]
        return shown(" + ".join(parts))

    @cached_property
    def form(self) -> str:
        """The form of most cells, so that one bad cell is reported and does not hide the column."""
        forms = Counter(form_of(cell) for cell in self.cells if cell)
        if forms["moment"] and forms["date"]:  # some writers leave out 00:00:00
            forms["moment"] += forms.pop("date")
        form = max(+forms, key=lambda form: (forms[form], form != "text"), default="empty")
        if form in ("number", "text") and not (self.name.unit or self.name.says_no_time):
            return packed_form(self.cells, self.name.says_stamps) or form
        return form

    @property
    def is_sparse(self) -> bool:
        """Mostly empty, as a column of someone's remarks or side calculations is."""
        return 2 * sum(map(bool, self.cells)) < len(self.cells)

    @cached_property
    def values(self) -> Floats:
        separator = proven_separator(self.cells) or "."
        values = np.array(
            [rough_value(n, separator) for cell in self.cells if (n := numeral(cell))]
        )
        return values[np.isfinite(values)]

    @property
    def is_whole(self) -> bool:
        return bool((self.values % 1 == 0).all())

    @cached_property
    def is_epoch(self) -> bool:
        return self.form == "number" and len(self.values) > 0 and bool(epoch_unit(self.values))

    @property
    def is_difference(self) -> bool:
        """Whether it looks like the result of pandas' diff(): no first value, then no order."""
        first, *others = self.cells
        if first.lower() not in MISSING or len(others) < 2 or not all(others):
            return False
        if self.form == "clock":
            return all(" day" in cell for cell in others)
        return self.form == "number" and monotonicity(self.values) is Monotonicity.SCATTERED

    @property
    def is_counter(self) -> bool:
        return is_counter(self.values) and not self.is_epoch

    def spelled(self, columns: list[Cells]) -> Cells:
        """The cells of this field, from those of its columns."""
        if self.time_format:
            texts = map(decoded, map(b" ".join, zip(*map(Cells.raw, columns), strict=True)))
            return Cells.of_strings(map(self.time_format.rewritten, texts))
        if len(columns) == 1:
            return columns[0]
        if self.separators:
            rows = ([column[row] for column in columns] for row in range(len(columns[0])))
            return Cells.of_strings(with_separators(row, self.separators) for row in rows)
        whole, *others = (column.padded() for column in columns)
        for position, part in enumerate(others, 1):
            glue = b" "
            if self.decimals and position == len(others):
                fits = np.strings.isdigit(part) & (np.strings.str_len(part) <= self.decimals)
                glue, part = b".", np.where(fits, np.strings.zfill(part, self.decimals), b"?")
            whole = np.strings.add(np.strings.add(whole, glue), part)
        begin = np.arange(len(whole)) * whole.itemsize
        return Cells(whole.tobytes(), begin, begin + np.strings.str_len(whole))


def with_separators(parts: Sequence[str], separators: str) -> str:
    """Pads the parts with zeros and joins them. An hour alone gets its :00."""
    widths = _PACKED_WIDTHS.get(separators, [2] * len(parts))
    parts = [part.removesuffix(".0") for part in parts]
    padded = (
        part and "0" * (width - len(part.partition(".")[0])) + part
        for part, width in zip(parts, widths, strict=True)
    )
    is_hour = separators.endswith(" ") and parts[-1].isdecimal()
    return "".join(map(add, ("", *separators), padded)) + ":00" * is_hour
