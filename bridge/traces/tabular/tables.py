"""What tables of any origin have in common: fields to choose from, and a way to read one."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from bridge.arrays import Floats
from bridge.errors import TraceError
from bridge.traces.core.cells import BadCell, Cells
from bridge.traces.core.columns import Column, Places, scaled
from bridge.traces.core.conditions import escaped
from bridge.traces.core.messages import as_flags, quoted, warn
from bridge.traces.core.options import Options
from bridge.traces.core.schema import Schema
from bridge.traces.core.units import UNITS
from bridge.traces.parsing.dates import BadColumn, DateParser
from bridge.traces.parsing.numbers import DECIMAL_SEPARATORS, NumberParser
from bridge.traces.tabular.fields import MISSING, Field
from bridge.traces.tabular.select_rows import Grouping

SAMPLE_ROWS = 500
Parser = NumberParser | DateParser
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)


class Amounts:
    """A column that goes with the times, such as sizes. A cell that cannot be read gives NaN."""

    def __init__(self, field: Field, measure: Callable[[bytes], float] | None = None) -> None:
        self.field, self.measure = field, measure
        self.unreadable: list[int] = []
        self.first_unreadable = ""
        self.unreadable_cells: set[str] = set()  # in lower case
        self._parser: NumberParser | None = None
        self._parts: list[Floats] = []
        self._not_finite: dict[int, float] = {}
        self._count = 0

    def add(self, cells: Cells, new_parser: Callable[[Field], Parser]) -> None:
        bad: list[int] = []
        if measure := self.measure or (_seconds_of if self.field.form == "clock" else None):
            self._parts.append(np.fromiter(map(measure, cells.raw()), np.float64, len(cells)))
            bad = np.flatnonzero(np.isnan(self._parts[-1])).tolist()
        else:
            parser = self._parser or new_parser(self.field)
            self._parser = parser if isinstance(parser, NumberParser) else NumberParser()
            self._parser.add(cells, bad)
        for index in bad:
            if _NOT_FINITE.fullmatch(cells[index]):
                self._not_finite[self._count + index] = float(cells[index])
                continue
            self.first_unreadable = self.first_unreadable if self.unreadable else cells[index]
            self.unreadable.append(self._count + index)
            self.unreadable_cells.add(cells[index].lower())
        self._count += len(cells)

    def add_numbers(self, values: Floats) -> None:
        self._parts.append(values)

    def values(self, factor: Fraction = Fraction(1)) -> Floats:
        """Times `factor`, or in seconds if the cells carry a unit of time."""
        if self._parser is None:
            values = scaled(np.concatenate(self._parts), factor)
        else:
            column = self._parser.finish()
            values = column.times(UNITS[column.unit] if column.unit else factor)
        values[self.unreadable] = np.nan
        values[list(self._not_finite)] = list(self._not_finite.values())
        return values


def _seconds_of(cell: bytes) -> float:
    """A duration written as h:mm:ss or mm:ss."""
    match = re.fullmatch(rb"(?:(\d+):)?(\d+):(\d\d(?:\.\d+)?)", cell)
    return 3600 * int(match[1] or 0) + 60 * int(match[2]) + float(match[3]) if match else np.nan


class Table(ABC):
    """`columns` are as the file has them. In `fields`, those that spell one time are joined.

    Both know only the rows that --where keeps. `read` can be called once, since the rows may
    come from a pipe.
    """

    name: str
    columns: list[Field]
    fields: list[Field]
    places: Places
    remarks: list[str]
    schema: Schema | None = None
    conditions: Sequence[str] = ()  # of --where
    titles = ""  # the text above the header
    is_spreadsheet = False
    is_in_memory = False

    @abstractmethod
    def read(
        self, field: Field, amounts: Amounts | None = None, groupings: Sequence[Grouping] = ()
    ) -> Column:
        """The values of a field. `amounts` and `groupings` collect theirs in the same pass."""

    def bad_cell(self, place: str, cell: str, field: Field, failure: BadCell) -> TraceError:
        column = f" in column {field.label}" * (len(self.fields) > 1)
        is_empty = not cell.strip()
        if is_empty or cell.lower() in MISSING or cell in field.names:
            fault = "there is no value" if is_empty else f"{quoted(cell)} is no value"
            problem = f"{place}: {fault}{column}; fill or delete that row"
            # Without a row of gaps, the time that it stands for would be lost.
            if len(field.indexes) > 1 or not (field.name.says_stamps or field.is_epoch):
                return TraceError(problem)
            where = [*self.conditions, f"{field.names[0] or field.label}!={escaped(cell.strip())}"]
            return TraceError(
                f"{problem}, or leave out all such rows with {as_flags({'where': where})}",
                choices=[{"where": where}],
            )
        if field.time_format and cell.endswith(" (?)"):
            return TraceError(
                f"{place}: {quoted(cell[:-4])} does not fit --time-format; mend or delete that row"
            )
        message = f"{place}: {quoted(cell)}{column} {failure.complaint}; {failure.remedy}"
        return TraceError(message, choices=failure.choices)


def warn_of_missing_first_gap(place: str) -> None:
    warn(f"{place}: left out the first row, which has no gap, as after taking differences")


def parser_for(
    field: Field,
    options: Options,
    separator: str | None = None,
    certain: bool = False,
    points_may_group: bool = False,
) -> Parser:
    unknown_spelling = field.form == "text" and field.cells[0].count(":") > 1
    if field.form in ("moment", "date", "clock") or unknown_spelling:
        pairs = "mm:ss" if field.name.says_minutes_and_seconds else "hh:mm"
        return DateParser(field.form != "clock", options.date_order, pairs)
    if options.decimal:
        separator, certain = DECIMAL_SEPARATORS[options.decimal], True
    return NumberParser(field.cells, separator, certain, points_may_group)


def finished(parser: Parser, places: Places) -> Column:
    try:
        return parser.finish()
    except BadColumn as failure:
        message = f"{places(failure.index)}: {failure.complaint}; {failure.remedy}"
        raise TraceError(message, choices=failure.choices) from None


def finite(column: Column, places: Places) -> Column:
    """Refuses values of 1e150 and more, so that squares and sums stay finite too."""
    values = column.values
    if not (values.min() > -1e150 and values.max() < 1e150):
        index = int((np.abs(values) < 1e150).argmin())
        raise TraceError(
            f"{places(index)}: {values[index]:g} is not a finite number of usable size; "
            "mend or delete it"
        )
    return column
