"""What tables of any origin have in common: fields to choose from, and a way to read one."""

from abc import ABC, abstractmethod

import numpy as np

from bridge.errors import TraceError
from bridge.traces.core.cells import BadCell
from bridge.traces.core.columns import Column, Places
from bridge.traces.core.messages import quoted, warn
from bridge.traces.core.options import Options
from bridge.traces.core.trace import Sizes
from bridge.traces.parsing.dates import BadColumn, DateParser
from bridge.traces.parsing.numbers import DECIMAL_SEPARATORS, NumberParser
from bridge.traces.tabular.fields import Field

SAMPLE_ROWS = 500
Parser = NumberParser | DateParser


class Table(ABC):
    """`read` can be called once, since the rows may come from a pipe."""

    name: str
    fields: list[Field]
    places: Places
    remarks: list[str]
    titles = ""  # the text above the header
    is_spreadsheet = False

    @abstractmethod
    def read(self, field: Field, sizes: Field | None = None) -> tuple[Column, Sizes | None]:
        """The values of a field, and those of `sizes` if each is a whole number."""

    def bad_cell(self, place: str, cell: str, field: Field, failure: BadCell) -> TraceError:
        column = f" in column {field.label}" * (len(self.fields) > 1)
        if not cell.strip():
            return TraceError(f"{place}: there is no value{column}; fill or delete that row")
        return TraceError(f"{place}: {quoted(cell)}{column} {failure.complaint}; {failure.remedy}")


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
        raise TraceError(message) from None


def finite(column: Column, places: Places) -> Column:
    """Below 1e150, so that squares and sums stay finite too."""
    values = column.values
    if not (values.min() > -1e150 and values.max() < 1e150):
        index = int((np.abs(values) < 1e150).argmin())
        raise TraceError(
            f"{places(index)}: {values[index]:g} is not a finite number of usable size; "
            "mend or delete it"
        )
    return column


def whole_sizes(column: Column) -> Sizes | None:
    values = column.values
    if not (values.min() >= 0 and np.isfinite(values.max())):
        return None
    sizes = values.astype(np.int64)
    return sizes if np.array_equal(sizes, values) else values
