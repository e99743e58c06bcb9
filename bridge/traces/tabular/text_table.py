"""A table whose values are text, read in batches. No row is left out without a word."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from bridge.errors import TraceError
from bridge.traces.core.cells import BLANKS, BadCell, Rows
from bridge.traces.core.columns import Column, Places
from bridge.traces.core.messages import counted, warn
from bridge.traces.core.options import Options
from bridge.traces.core.trace import Sizes
from bridge.traces.parsing.numbers import (
    plain_numbers,
    proven_separator,
    separator_of_whole_numbers,
)
from bridge.traces.tabular.fields import MISSING, Field
from bridge.traces.tabular.header import Header, Row, find_header
from bridge.traces.tabular.split_timestamps import fields_of
from bridge.traces.tabular.tables import (
    SAMPLE_ROWS,
    Parser,
    Table,
    finished,
    parser_for,
    warn_of_missing_first_gap,
    whole_sizes,
)

_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt\w*|somme|average|avg|mean|median|mittelwert|min|max"
    r"|count|std|stdev|итого|合计|合計)\W*|\(\d+ rows?\)|\d+ packets (captured|received|dropped).*"
    r"|\+[-+]+\+|\d+ rows? in set.*",
    re.IGNORECASE,
)
_MAX_FOOTER_ROWS = 8


@dataclass(frozen=True)
class Style:
    """What a table's origin says about its cells."""

    describe: Callable[[int], str]  # a row's place, from its number
    # From the first rows, their numbers, and the comments above them.
    find_header: Callable[[list[Row], list[int], list[str]], Header] = lambda rows, lines, _: (
        find_header(rows, lines)
    )
    separator: str | None = None  # the decimal mark, where the format fixes it
    delimiter: str | None = None
    ends_mid_line: Callable[[], bool] = lambda: False


class TextTable(Table):
    def __init__(self, name: str, batches: Iterator[Rows], options: Options, style: Style) -> None:
        self.name, self.remarks, self.places = name, [], Places(style.describe)
        self._options, self._style, self._batches = options, style, batches
        self._comments = self._folded = 0
        self._has_warned_of_width = False
        rows, lines, comments = self._look_ahead()
        if not rows:
            raise TraceError(f"{name}: has no rows of data; check that it was written whole")
        header = style.find_header(rows, lines, comments)
        sample = rows[header.start :]
        if not sample:
            raise TraceError(f"{name}: has a header but no rows of data; export it again")
        self._first_line = lines[header.start]
        if header.names == ["0"]:
            warn(f"{style.describe(lines[0])}: left out the 0, as the heading that pandas writes")
        self.titles = " ".join([*comments, *chain(*header.titles)])
        if header.titles:
            self.remarks.append(f"{counted(len(header.titles), 'title line')} skipped")
        self._usual_cells = set(chain(*(sample[:-_MAX_FOOTER_ROWS] or sample[:1])))
        del sample[len(sample) - self._summaries(sample[1:]) :]

        self._width, usual = Counter(map(len, sample)).most_common(1)[0]
        self._is_regular = usual >= 0.8 * len(sample)
        self._named_width = len(header.names)
        width = max(len(header.names), *map(len, sample))
        names = header.names + [""] * (width - len(header.names))
        columns = [[row[i] if i < len(row) else "" for row in sample] for i in range(width)]
        self.fields = fields_of(names, columns)

    def read(self, field: Field, sizes: Field | None = None) -> tuple[Column, Sizes | None]:
        parser = self._parser(field)
        size_parser = self._parser(sizes) if sizes else None
        for rows in self._data(field):
            cells = field.spelled([rows.column(index) for index in field.indexes])
            try:
                parser.add(cells)
            except BadCell as failure:
                place = self._style.describe(rows.lines[failure.index])
                raise self.bad_cell(place, cells[failure.index], field, failure) from None
            self._check_width(rows)
            self.places.add(rows.lines)
            if sizes and size_parser:
                try:
                    size_parser.add(rows.column(sizes.indexes[0]))
                except BadCell:
                    size_parser = None
        if self._comments:
            self.remarks.append(f"{counted(self._comments, 'comment line')} skipped")
        if self._folded:
            self.remarks.append(f"a line break inside {counted(self._folded, 'quoted field')}")
        column = finished(parser, self.places)
        return column, whole_sizes(size_parser.finish()) if size_parser else None

    def _look_ahead(self) -> tuple[list[Row], list[int], list[str]]:
        """The first rows, their line numbers, and the last comments above them."""
        rows: list[Row] = []
        lines: list[int] = []
        comments: list[str] = []
        seen = []
        for batch in self._batches:
            data = np.flatnonzero(batch.lines > 0)[: SAMPLE_ROWS - len(rows)]
            if not rows:
                above = range(data[0] if len(data) else len(batch))[-20:]
                comments = [*comments, *(batch.strings(row)[0][:1000] for row in above)][-20:]
            rows += map(batch.strings, data)
            lines += batch.lines[data].tolist()
            if len(data):
                seen.append(batch)
            else:
                self._comments += len(batch)
            if len(rows) == SAMPLE_ROWS:
                break
        self._batches = chain(seen, self._batches)
        return rows, lines, comments

    def _data(self, field: Field) -> Iterator[Rows]:
        """The batches without comments, header and footer."""
        first_line = self._first_line
        missing = field.cells[0].lower() in MISSING and len(field.cells) > 1
        if missing and (field.name.says_gaps or (field.name.says_time and field.is_difference)):
            warn_of_missing_first_gap(self._style.describe(first_line))
            first_line += 1
        held = None
        for batch in self._batches:
            self._folded += batch.folded
            if len(batch) and batch.lines.min() < first_line:
                self._comments += int(np.count_nonzero(batch.lines < 0))
                batch = batch[batch.lines >= first_line]
            if len(batch):
                if held is not None:
                    yield held
                held = batch
        assert held is not None, "the sample had a row"
        yield self._without_footer(held)

    def _summaries(self, last: list[Row]) -> int:
        """How many of these rows, from the end, are totals by a label that no earlier row has."""
        for count, row in enumerate(reversed(last[-_MAX_FOOTER_ROWS:])):
            labels = {*row[:20], " ".join(row[:9])} - self._usual_cells
            if not any(map(_SUMMARY.fullmatch, labels)):
                return count
        return len(last[-_MAX_FOOTER_ROWS:])

    def _without_footer(self, rows: Rows) -> Rows:
        # The table's very first row always stays.
        tail = range(0 if self.places.count else 1, len(rows))[-_MAX_FOOTER_ROWS:]
        if count := self._summaries([rows.strings(row) for row in tail]):
            place = self._style.describe(rows.lines[-count])
            warn(f"{place}: left out {counted(count, 'row')} of totals or the like")
            return rows[:-count]
        is_short = tail and self._is_regular and rows.counts[-1] < self._width
        if is_short and self._style.ends_mid_line():
            warn(f"{self._style.describe(rows.lines[-1])}: left out the last row, which is cut off")
            return rows[:-1]
        return rows

    def _check_width(self, rows: Rows) -> None:
        """A row with a cell too many or too few may have its values in the wrong columns."""
        uneven = rows.counts != self._width
        if not uneven.any():
            return
        usual = self.fields[: self._width] if self._is_regular else self.fields
        only_numbers = all(field.form == "number" for field in usual)
        if self._style.delimiter == BLANKS and only_numbers:
            row = uneven.argmax()
            raise TraceError(
                f"{self._style.describe(rows.lines[row])}: has {counted(rows.counts[row], 'value')}"
                f" where other rows have {self._width}; mend or delete that row"
            )
        if self._style.delimiter == "," and self._is_regular and not self._has_warned_of_width:
            spilled = plain_numbers(rows.column(max(self._width, self._named_width))).sign != 0
            if spilled.any():
                self._has_warned_of_width = True
                warn(
                    f"{self._style.describe(rows.lines[spilled.argmax()])}: has more cells than "
                    "other rows; check that no value holds an unquoted comma"
                )

    def _parser(self, field: Field) -> Parser:
        """Where a column has only the likes of 1,234 or 1.234, the other columns may settle it."""
        if self._style.separator:
            return parser_for(field, self._options, self._style.separator)
        sizes = chain(*(other.cells for other in self.fields if other.name.says_size))
        if (separator := separator_of_whole_numbers(sizes)) and not proven_separator(field.cells):
            return parser_for(field, self._options, separator, certain=True)
        separator = proven_separator(chain(*(other.cells[:50] for other in self.fields[:50])))
        semicolons = self._style.delimiter == ";"
        written = "".join(field.cells)
        if separator == "," and "." in written:
            return parser_for(field, self._options, points_may_group=True)
        if semicolons and separator is None and "," in written:
            separator = ","
        return parser_for(field, self._options, separator, points_may_group=semicolons)
