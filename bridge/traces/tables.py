"""Tables of any origin: their columns, a sample of each, and the reading of the chosen ones."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from bridge.arrays import Ints
from bridge.errors import TraceError
from bridge.traces.cells import BadCell, Cells, Rows
from bridge.traces.choice import Field, fields_of
from bridge.traces.columns import Column, Places
from bridge.traces.dates import BadColumn, DateParser
from bridge.traces.header import Header, Row, find_header
from bridge.traces.messages import counted, quoted, warn
from bridge.traces.numerals import MARKS, NumberParser, plain_numbers, proven_mark
from bridge.traces.options import Options

SAMPLE_ROWS = 500
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt\w*|somme|average|avg|mean|median|mittelwert|min|max"
    r"|count|std|stdev|итого|合计|合計)\W*|\(\d+ rows?\)|\d+ packets (captured|received|dropped).*",
    re.IGNORECASE,
)


class Table(ABC):
    """`read` can be called once, since the rows may come from a pipe."""

    name: str
    fields: list[Field]
    places: Places
    remarks: list[str]
    titles = ""  # the text above the header
    is_spreadsheet = False

    @abstractmethod
    def read(self, field: Field, sizes: Field | None = None) -> tuple[Column, Ints | None]:
        """The values of a field, and those of `sizes` if each is a whole number."""


def whole_sizes(column: Column) -> Ints | None:
    values = column.values
    return (
        values.astype(np.int64)
        if ((values >= 0) & (values < 2**53)).all() and (values % 1 == 0).all()
        else None
    )


def bad_cell(place: str, cell: str, field: Field, alone: bool, failure: BadCell) -> TraceError:
    column = "" if alone else f" in column {field.label}"
    fault = f"{quoted(cell)}{column} {failure.complaint}" if cell else f"there is no value{column}"
    return TraceError(f"{place}: {fault}; {failure.remedy if cell else 'fill or delete that row'}")


def parser_for(
    field: Field, options: Options, mark: str | None = None, points_may_group: bool = False
) -> NumberParser | DateParser:
    if field.form in ("moment", "date", "clock") or (
        field.form == "text" and field.cells[0].count(":") > 1
    ):
        return DateParser(field.form != "clock", options.date_order)
    stated = MARKS.get(options.decimal or "")
    return NumberParser(field.cells, stated or mark, bool(stated), points_may_group)


def finished(parser: NumberParser | DateParser, places: Places) -> Column:
    try:
        return parser.finish()
    except BadColumn as failure:
        raise TraceError(
            f"{places(failure.index)}: {failure.complaint}; {failure.remedy}"
        ) from None


@dataclass(frozen=True)
class Style:
    """What a table's origin says about its cells."""

    describe: Callable[[int], str]
    find_header: Callable[[list[Row], list[int], list[str]], Header] = lambda rows, lines, _: (
        find_header(rows, lines)
    )
    mark: str | None = None  # the decimal mark, where the format fixes it
    delimiter: str | None = None
    ends_mid_line: Callable[[], bool] = lambda: False


class CellTable(Table):
    """A table whose values are text."""

    def __init__(self, name: str, batches: Iterator[Rows], options: Options, style: Style) -> None:
        self.name, self.remarks, self.places = name, [], Places(style.describe)
        self._options, self._style = options, style
        self._comments = self._folded = 0
        self._uneven: list[int] = []
        self._rest = batches
        rows, lines, comments = self._look_ahead()
        if not rows:
            raise TraceError(f"{name}: has no rows of data; check that it was written whole")
        header = style.find_header(rows, lines, comments)
        self._sample = rows[header.start :]
        if not self._sample:
            raise TraceError(f"{name}: has a header but no rows of data; export it again")
        self._first_line = lines[header.start]
        self.titles = " ".join([*comments, *chain(*header.titles)])
        if header.titles:
            self.remarks.append(f"{counted(len(header.titles), 'title line')} skipped")
        self._sample = self._sample[: len(self._sample) - self._summaries(self._sample)]

        self._width, usual = Counter(map(len, self._sample)).most_common(1)[0]
        self._is_regular = usual >= 0.8 * len(self._sample)
        self._named_width = len(header.names)
        width = max(len(header.names), *map(len, self._sample))
        names = header.names + [""] * (width - len(header.names))
        columns = [[row[i] if i < len(row) else "" for row in self._sample] for i in range(width)]
        self.fields = fields_of(names, columns, textual=True)

    def _look_ahead(self) -> tuple[list[Row], list[int], list[str]]:
        """The first rows, their line numbers, and the comments above them."""
        rows: list[Row] = []
        lines: list[int] = []
        comments: list[str] = []
        seen = []
        for batch in self._rest:
            seen.append(batch)
            data = np.flatnonzero(batch.lines > 0)[: SAMPLE_ROWS - len(rows)]
            if not rows:
                above = range(data[0] if len(data) else len(batch))[-20:]
                comments = [*comments, *(batch.strings(row)[0][:1000] for row in above)][-20:]
            rows += map(batch.strings, data)
            lines += batch.lines[data].tolist()
            if not len(data):
                self._comments += len(seen.pop())
            if len(rows) == SAMPLE_ROWS:
                break
        self._rest = chain(seen, self._rest)
        return rows, lines, comments

    def _summaries(self, last: list[Row]) -> int:
        """How many of these last rows are totals or averages, by a label that no earlier row has."""
        count = 0
        while count < min(8, len(last) - 1) and any(
            _SUMMARY.fullmatch(cell)
            and not any(cell in row for row in self._sample[:-8] or self._sample[:1])
            for cell in [*last[-1 - count][:20], " ".join(last[-1 - count][:9])]
        ):
            count += 1
        return count

    def _data(self) -> Iterator[Rows]:
        held = None
        for batch in self._rest:
            self._folded += batch.folded
            if len(batch) and batch.lines.min() < self._first_line:
                self._comments += int(np.count_nonzero(batch.lines < 0))
                batch = batch[batch.lines >= self._first_line]
            if len(batch):
                if held is not None:
                    yield held
                held = batch
        assert held is not None
        yield self._without_footer(held)

    def _without_footer(self, rows: Rows) -> Rows:
        last = [rows.strings(row) for row in range(len(rows))[-9:]]
        if count := self._summaries([[], *last] if self.places.count else last):
            where = self._style.describe(rows.lines[-count])
            warn(f"{where}: left out {counted(count, 'row')} of totals or the like")
            return rows[:-count]
        if self._style.ends_mid_line() and self._is_regular and rows.counts[-1] < self._width:
            warn(f"{self._style.describe(rows.lines[-1])}: left out the last row, which is cut off")
            return rows[:-1]
        return rows

    def _check_width(self, rows: Rows, needed: int) -> None:
        """A row with a cell too many or too few may have its values in the wrong columns."""
        if self._style.delimiter == " " and self._is_regular:
            uneven = rows.counts != self._width
            if uneven.any() and all(field.form == "number" for field in self.fields[: self._width]):
                row = uneven.argmax()
                raise TraceError(
                    f"{self._style.describe(rows.lines[row])}: has {counted(rows.counts[row], 'value')} "
                    f"where other rows have {self._width}; mend or delete that row"
                )
        elif self._style.delimiter == "," and self._is_regular:
            extra = rows.column(max(self._width, self._named_width, needed))
            uneven = plain_numbers(extra).sign != 0
            self._uneven += rows.lines[uneven][:1].tolist()

    def read(self, field: Field, sizes: Field | None = None) -> tuple[Column, Ints | None]:
        parser = self._parser(field)
        size_parser = self._parser(sizes) if sizes else None
        for rows in self._data():
            cells = Cells.joined([rows.column(index) for index in field.indexes])
            if not self.places.count and len(rows) > 1 and field.name.says_gaps:
                if cells[0].lower() in ("", "nan", "na", "nat", "null"):  # as diff() leaves it
                    self.remarks.append("the first row has no gap")
                    rows = rows[1:]
                    cells = Cells(cells.text, cells.begin[1:], cells.end[1:])
            try:
                parser.add(cells)
            except BadCell as failure:
                place = self._style.describe(rows.lines[failure.index])
                alone = len(self.fields) == 1
                raise bad_cell(place, cells[failure.index].strip(), field, alone, failure) from None
            self._check_width(rows, max(field.indexes) + 1)
            self.places.add(rows.lines)
            if sizes and size_parser:
                try:
                    size_parser.add(rows.column(sizes.indexes[0]))
                except BadCell:
                    size_parser = None
        self._report()
        column = finished(parser, self.places)
        return column, whole_sizes(size_parser.finish()) if size_parser else None

    def _parser(self, field: Field) -> NumberParser | DateParser:
        if self._style.mark or field.form != "number":
            return parser_for(field, self._options, self._style.mark)
        mark = proven_mark(chain(*(other.cells[:50] for other in self.fields[:50])))
        if mark == "," and not proven_mark(field.cells) and "." in "".join(field.cells):
            return parser_for(field, self._options, None, points_may_group=True)
        semicolons = self._style.delimiter == ";"
        if semicolons and mark is None and "," in "".join(field.cells):
            mark = ","
        return parser_for(field, self._options, mark, semicolons)

    def _report(self) -> None:
        if self._comments:
            self.remarks.append(f"{counted(self._comments, 'comment line')} skipped")
        if self._folded:
            self.remarks.append(f"a line break inside {counted(self._folded, 'quoted field')}")
        if self._uneven:
            warn(
                f"{self._style.describe(self._uneven[0])}: has more cells than other rows; "
                "check that no value holds an unquoted comma"
            )
