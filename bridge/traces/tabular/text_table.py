"""A table whose values are text, read in batches. No row is left out without a word."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from bridge.errors import TraceError
from bridge.traces.core.cells import BLANKS, BadCell, Cells, Rows
from bridge.traces.core.columns import Column, Places
from bridge.traces.core.messages import counted, warn
from bridge.traces.core.options import Options
from bridge.traces.core.schema import Schema
from bridge.traces.parsing.dates import DateParser
from bridge.traces.parsing.numbers import (
    plain_numbers,
    proven_separator,
    separator_of_whole_numbers,
)
from bridge.traces.parsing.time_format import TimeFormat
from bridge.traces.tabular import footer
from bridge.traces.tabular.fields import MISSING, Field
from bridge.traces.tabular.header import (
    Header,
    Row,
    find_header,
    header_above_stamps,
    titles_like_data,
)
from bridge.traces.tabular.select_rows import Grouping, RowFilter
from bridge.traces.tabular.split_timestamps import joined_times
from bridge.traces.tabular.tables import (
    SAMPLE_ROWS,
    Amounts,
    Parser,
    Table,
    finished,
    parser_for,
    warn_of_missing_first_gap,
)

_LIKE_A_TIME = re.compile(rb"^\W?\d|(?<![\w.])\d\d?:\d\d")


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
    schema: Schema | None = None
    has_names: bool = False  # the format names the columns, so no row is a header
    ends_mid_line: Callable[[], bool] = lambda: False

    @classmethod
    def named(cls, names: Row, describe: Callable[[int], str], schema: Schema | None) -> "Style":
        """Of a format that names its columns and writes decimal points."""
        return cls(describe, lambda *_: Header(names, 0, []), ".", schema=schema, has_names=True)


class TextTable(Table):
    def __init__(self, name: str, batches: Iterator[Rows], options: Options, style: Style) -> None:
        self.name, self.remarks, self.places = name, [], Places(style.describe)
        self.schema, self.conditions = style.schema, list(map(str, options.where))
        self._options, self._style, self._batches = options, style, batches
        self._comments = self._folded = self._last_line = 0
        self._has_warned_of_width = False
        self._continuations: list[int] = []
        rows, lines, comments = self._look_ahead()
        if not rows:
            raise TraceError(f"{name}: has no rows of data; check that it was written whole")
        header = style.find_header(rows, lines, comments)
        if options.time_format and not style.has_names:
            header = header_above_stamps(header, rows, TimeFormat(options.time_format))
        sample = rows[header.start :]
        if not sample:
            raise TraceError(f"{name}: has a header but no rows of data; export it again")
        if header.names == ["0"]:
            warn(f"{style.describe(lines[0])}: left out the 0, as the heading that pandas writes")
        self.titles = " ".join([*comments, *chain(*header.titles)])
        if header.titles:
            self.remarks.append(f"{counted(len(header.titles), 'title line')} skipped")
            if titles_like_data(header, sample):
                warn(
                    f"{style.describe(lines[0])}: left out {counted(len(header.titles), 'line')} "
                    "above the data as titles; if they are data, give the spelling of their times "
                    "with --time-format"
                )

        self._filter = RowFilter(name, _columns(header.names, sample), options, self.schema)
        self._batches = self._kept(self._batches, lines[header.start])
        if self._filter:
            sample, lines, _ = self._look_ahead()
            if not sample:
                raise self._filter.nothing_passed()
        self._footer = footer.Footer(sample)
        del sample[len(sample) - self._footer_length(sample[1:][-footer.MAX_ROWS :], lines) :]

        self._width, usual = Counter(map(len, sample)).most_common(1)[0]
        self._is_regular = usual >= 0.8 * len(sample)
        self._named_width = len(header.names)
        self.columns = _columns(header.names, sample)
        self.fields = self.columns if self.schema else joined_times(self.columns)

    def read(
        self, field: Field, amounts: Amounts | None = None, groupings: Sequence[Grouping] = ()
    ) -> Column:
        parser = self._parser(field)
        for batch in self._data(field):
            rows = self._parsed(batch, field, parser)
            self._check_width(rows)
            self.places.add(rows.lines)
            if amounts:
                amounts.add(_cells(rows, amounts.field), self._parser)
            for grouping in groupings:
                grouping.add(partial(_cells, rows))
        if self._continuations:
            warn(
                f"{self._style.describe(self._continuations[0])}: left out "
                f"{counted(len(self._continuations), 'line')} without a time, which seem to "
                "continue the entries above them"
            )
        self.remarks += self._filter.remarks
        if self._comments:
            self.remarks.append(f"{counted(self._comments, 'comment line')} skipped")
        if self._folded:
            self.remarks.append(f"a line break inside {counted(self._folded, 'quoted field')}")
        return finished(parser, self.places)

    def _parsed(self, rows: Rows, field: Field, parser: Parser) -> Rows:
        """Adds the rows to the parser, but for the lines of a log that only continue an entry."""
        cells = _cells(rows, field)
        try:
            parser.add(cells)
        except BadCell as failure:
            is_log = self._style.delimiter == BLANKS and isinstance(parser, DateParser)
            if is_log and not self._named_width and len(self.fields) > 2:
                timeless = np.array([not _LIKE_A_TIME.search(cell) for cell in cells.raw()])
                if timeless[failure.index]:
                    self._continuations += rows.lines[timeless].tolist()
                    return self._parsed(rows[~timeless], field, parser)
            place = self._style.describe(rows.lines[failure.index])
            raise self.bad_cell(place, cells[failure.index], field, failure) from None
        return rows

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

    def _kept(self, batches: Iterator[Rows], first_line: int) -> Iterator[Rows]:
        """The batches without comments and header, and without the rows that the filter drops."""
        for batch in batches:
            self._folded += batch.folded
            if len(batch) and batch.lines.min() < first_line:
                self._comments += int(np.count_nonzero(batch.lines < 0))
                batch = batch[batch.lines >= first_line]
            if len(batch):
                self._last_line = batch.lines[-1]
            if len(batch) and self._filter:
                batch = batch[self._filter.passing(partial(_cells, batch))]
                batch = batch.copied() if len(batch) < SAMPLE_ROWS else batch
            if len(batch):
                yield batch

    def _data(self, field: Field) -> Iterator[Rows]:
        """The batches without a missing first gap, and without the footer."""
        held = next(self._batches)
        missing = field.cells[0].lower() in MISSING and len(field.cells) > 1
        if missing and (field.name.says_gaps or (field.name.says_time and field.is_difference)):
            warn_of_missing_first_gap(self._style.describe(held.lines[0]))
            held = held[1:]
        for batch in self._batches:
            yield held
            held = batch
        yield self._without_footer(held, field)

    def _footer_length(self, rows: list[Row], lines: Iterable[int]) -> int:
        return 0 if self.schema else self._footer.length(rows, lines)

    def _without_footer(self, rows: Rows, field: Field) -> Rows:
        # The table's very first row always stays.
        tail = range(0 if self.places.count else 1, len(rows))[-footer.MAX_ROWS :]
        lines = rows.lines[-footer.MAX_ROWS - 1 :]
        if count := self._footer_length([rows.strings(row) for row in tail], lines):
            place = self._style.describe(rows.lines[-count])
            warn(f"{place}: left out {counted(count, 'row')} of totals or the like")
            return rows[:-count]
        if tail and rows.lines[-1] == self._last_line and self._style.ends_mid_line():
            is_short = self._is_regular and rows.counts[-1] < self._width
            ends_in_field = rows.counts[-1] <= field.indexes[-1] + 1
            if is_short or (ends_in_field and _is_cut_short(_cells(rows[-21:], field))):
                place = self._style.describe(rows.lines[-1])
                warn(f"{place}: left out the last row, which is cut off")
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


def _columns(names: Row, sample: list[Row]) -> list[Field]:
    width = max(len(names), *map(len, sample))
    names = names + [""] * (width - len(names))
    return [
        Field((i,), (name,), [row[i] if i < len(row) else "" for row in sample])
        for i, name in enumerate(names)
    ]


def _cells(rows: Rows, field: Field) -> Cells:
    return field.spelled([rows.column(index) for index in field.indexes])


def _is_cut_short(cells: Cells) -> bool:
    """Whether the last cell is the mere start of a time stamp like the rising ones before it."""
    *before, last = cells.raw()
    if len(before) < 5 or before != sorted(before) or len(last) >= min(map(len, before)):
        return False
    is_one_width = len(set(map(len, before))) == 1 and len(before[0]) >= 6
    return is_one_width and (before[-1].startswith(last) or len(before) >= 10)
