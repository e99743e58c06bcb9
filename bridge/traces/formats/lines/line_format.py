"""Reads a format whose records are lines, and whose fields a regular expression names."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress, islice
from operator import itemgetter, not_
from typing import Any

import numpy as np

from bridge.arrays import Ints
from bridge.errors import TraceError
from bridge.traces.core.cells import Cells, Rows
from bridge.traces.core.messages import counted, quoted, warn
from bridge.traces.core.options import Options
from bridge.traces.core.schema import Schema
from bridge.traces.core.text import Text, decoded
from bridge.traces.tabular.tables import Table
from bridge.traces.tabular.text_table import Style, TextTable

_LINES_TO_RECOGNISE = 50
_NO_CELLS = Cells.of([])
_MAX_TITLES = 3


@dataclass(frozen=True)
class _Matches(Rows):
    """Row i is `found[first[i]]`. Cells are made only of the rows and fields that are needed."""

    found: Sequence[tuple[bytes, ...]] = ()

    def __getitem__(self, which: Any) -> "_Matches":
        first, counts, lines = self.first[which], self.counts[which], self.lines[which]
        return replace(self, first=first, counts=counts, lines=lines)

    def _records(self) -> Iterator[tuple[bytes, ...]]:
        return map(self.found.__getitem__, self.first.tolist())

    def strings(self, row: int) -> list[str]:
        return list(map(decoded, self.found[self.first[row]][:-1]))

    def copied(self) -> "_Matches":
        return replace(self, first=np.arange(len(self)), found=list(self._records()))

    def column(self, index: Any) -> Cells:
        return Cells.of(list(map(itemgetter(index), self._records())))


@dataclass(frozen=True)
class LineFormat:
    """Each pattern matches from the start of a line and never past its end.

    `record` has a named group for each field, and no other group. `details` are look-aheads for
    further fields, which cost time and so are matched only when an option may name one.
    `comment` matches the other lines that such a file may have. Any further line is an error,
    or with `has_free_text` is left out with a warning.
    """

    schema: Schema
    record: bytes
    details: bytes = b""
    comment: bytes = b"#"
    has_free_text: bool = False

    def _is_comment(self, line: bytes) -> bool:
        return bool(re.match(self.comment + b"|#|```", line))

    def recognises(self, text: Text) -> bool:
        """Whether enough of the first lines are records."""
        lines = (line[:4096] for line in text.head[: 1 << 16].split(b"\n") if line.strip())
        records = (line + b"\n" for line in lines if not self._is_comment(line))
        found = [bool(re.match(self.record, line)) for line in islice(records, _LINES_TO_RECOGNISE)]
        return any(found) and sum(found) >= len(found) / (4 if self.has_free_text else 2)

    def read(self, text: Text) -> Table:
        return self.table(text, text.options)

    def table(self, text: Text, options: Options) -> Table:
        is_named = options.where or options.size_column or options.by is not None
        record = self.details * bool(is_named) + self.record
        pattern = re.compile(rb"(?:%b[^\n]*+|([^\n]*+))\n" % record)
        style = Style.named([*pattern.groupindex], lambda n: f"{text.name}:{n}", self.schema)
        return TextTable(text.name, self._rows(text, pattern), options, style)

    def _rows(self, text: Text, pattern: re.Pattern[bytes]) -> Iterator[Rows]:
        """Every line matches: one that is no record fills the last group alone."""
        width, time, line = pattern.groups - 1, pattern.groupindex[self.schema.time] - 1, 1
        left_out = first_left_out = 0
        for block in text.blocks():
            found = pattern.findall(block)
            indexes = np.arange(len(found))
            rows = _Matches(
                _NO_CELLS, indexes, np.full(len(found), width), line + indexes, 0, found
            )
            lines = rows.lines
            line += len(found)
            for row in compress(range(len(found)), map(not_, map(itemgetter(time), found))):
                other = found[row][-1]
                is_unknown = other.strip() and not self._is_comment(other)
                if is_unknown and self.has_free_text and _is_title(other, row, lines):
                    is_unknown = False
                elif is_unknown and self.has_free_text:
                    left_out, first_left_out = left_out + 1, first_left_out or lines[row]
                elif is_unknown:
                    raise TraceError(
                        f"{text.name}:{lines[row]}: {quoted(decoded(other[:100]))} is no line of "
                        f"{self.schema.title}, as the others are; mend or delete it"
                    )
                lines[row] = -lines[row] if other.strip() and not is_unknown else 0
            yield rows[lines != 0]
        if left_out:
            warn(
                f"{text.name}:{first_left_out}: left out {counted(left_out, 'line')} without a "
                "time stamp, or with another layout than the others"
            )


def _is_title(line: bytes, row: int, numbers: Ints) -> bool:
    """Whether it is one of the file's first lines, with no record above it and no time in it."""
    is_first = numbers[row] <= _MAX_TITLES and (numbers[:row] <= 0).all()
    return bool(is_first) and not re.search(rb"\d\d:\d\d|\d{9}", line)
