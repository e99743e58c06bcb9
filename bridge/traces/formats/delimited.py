"""Text with one column or several: CSV, TSV, and columns separated by blanks."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import chain

import numpy as np

from bridge.errors import TraceError
from bridge.traces.core.cells import BLANKS, WHOLE_LINES, Splitter, split_rows
from bridge.traces.core.messages import quoted
from bridge.traces.core.text import Text
from bridge.traces.formats.lines.line_format import LineFormat
from bridge.traces.formats.lines.log import find_log
from bridge.traces.parsing.date_patterns import form_of
from bridge.traces.parsing.numbers import numeral
from bridge.traces.tabular.column_names import Name
from bridge.traces.tabular.header import Header, Row, find_header
from bridge.traces.tabular.tables import Table
from bridge.traces.tabular.text_table import Style, TextTable

_SAMPLE_ROWS = 200
_EXCELS_HINT = re.compile(rb'\A"?sep=[,;\t|]"?[,;\t]*\n', re.IGNORECASE)
_ONE_ROW = re.compile(rb"(?:[ \t]*(?:[#%][^\n]*)?\n)*+([-+0-9.eE,; \t]++)\n\s*+")


def read_delimited(text: Text) -> Table:
    blocks = text.blocks()
    head = _EXCELS_HINT.sub(b"\n", next(blocks), count=1)
    if text.is_all_in_head and (row := _ONE_ROW.fullmatch(head)) and (cells := _as_column(row[1])):
        line = head.count(b"\n", 0, row.start(1)) + 1
        style = Style(describe=lambda value: f"{text.name}:{line}: value {value}")
        return TextTable(text.name, split_rows(text, WHOLE_LINES, [cells]), text.options, style)
    delimiter = _delimiter(head, text)
    options = text.options
    is_chosen = options.column or options.time_format or options.counts
    if (
        not is_chosen
        and (log := find_log(text, delimiter))
        and not _has_names(head, delimiter, log)
    ):
        return log.read(text)
    style = Style(
        describe=lambda line: f"{text.name}:{line}",
        find_header=lambda rows, lines, comments: _header(rows, lines, comments, delimiter),
        delimiter=delimiter,
        ends_mid_line=lambda: text.ends_mid_line,
    )
    batches = split_rows(text, delimiter, chain([head], blocks))
    return TextTable(text.name, batches, text.options, style)


def _has_names(head: bytes, delimiter: str, log: LineFormat) -> bool:
    """Whether there is a header, and not just a first entry or a title that passes for one."""
    rows = _rows(head, delimiter)
    names = _header(rows, list(range(len(rows))), [], delimiter).names
    is_entry = re.match(log.record, delimiter.join(names).encode())
    return len(names) > 1 and not is_entry and not any(re.search(r"\d\d", name) for name in names)


def _as_column(row: bytes) -> bytes | None:
    """A row vector, as MATLAB writes one, with a value on each line."""
    row = row.strip(b" \t,;")
    delimiter = b";" if b";" in row else b"," if b", " in row or len(row.split()) == 1 else None
    cells = [cell.strip() or b"?" for cell in row.split(delimiter)]
    return b"\n".join(cells) + b"\n" if len(cells) > 2 else None


def _rows(head: bytes, delimiter: str) -> list[Row]:
    rows = Splitter(delimiter).split(head)
    return [rows.strings(row) for row in np.flatnonzero(rows.lines > 0)[:_SAMPLE_ROWS]]


def _is_value(cell: str) -> bool:
    return form_of(cell) not in ("text", "empty")


def _mostly(flags: Iterable[bool]) -> bool:
    counts = Counter(flags)
    return counts[True] >= max(1, counts[False])


def _body(rows: list[Row]) -> list[Row]:
    """Rows that are past any title and header, and short of any totals."""
    return rows[len(rows) // 2 :][:30]


def _delimiter(head: bytes, text: Text) -> str:
    by_blanks = _body(_rows(head, BLANKS))
    for delimiter in "\t;,|":
        if delimiter.encode() not in head:
            continue
        rows = _rows(head, delimiter)
        body = _body(rows)
        if not _mostly(len(row) > 1 for row in body):
            # One column, with empty ones after it or a remark here and there.
            trailing = head.count(delimiter.encode() + b"\n") >= len(rows) / 2
            if (trailing or delimiter != ",") and _mostly(_is_value(row[0]) for row in body):
                return delimiter
            continue
        if not _mostly(any(map(_is_value, row)) for row in body):
            continue
        if _has_header(rows):
            return delimiter
        if _mostly(map(_begins_with_blank_columns, body)):
            continue
        if delimiter != "," or not _commas_are_decimal(rows, by_blanks, text):
            return delimiter
    if not _mostly(any(map(_is_value, row)) for row in by_blanks):
        return next(
            (d for d in "\t;," if _mostly(len(r) > 1 for r in _body(_rows(head, d)))), WHOLE_LINES
        )
    whole = _body(_rows(head, WHOLE_LINES))
    alone = _mostly(_is_one_value(row[0]) for row in whole)
    return WHOLE_LINES if alone else BLANKS


def _is_one_value(line: str) -> bool:
    """ "12 345" is two columns unless the column shows otherwise, and "12 ms" is one value."""
    number = numeral(line)
    return _is_value(line) and not (number and " " in number.body and " " in line)


def _usual_width(rows: list[Row]) -> int:
    return Counter(map(len, _body(rows))).most_common(1)[0][0]


def _has_header(rows: list[Row]) -> bool:
    width = _usual_width(rows)
    above = [row for row in rows[: max(1, len(rows) // 2)][:20] if len(row) >= width]
    return any(not any(re.search(r"\d[.,:]?\d|^\d", cell) for cell in row) for row in above)


def _begins_with_blank_columns(row: Row) -> bool:
    """As "0.25 GET /a;b" does: the supposed delimiter is only part of a later column."""
    words = row[0].split()
    return (
        len(words) > 1
        and not _is_value(row[0])
        and any(_is_value(word) and not word.isdecimal() for word in words)
    )


def _commas_are_decimal(rows: list[Row], by_blanks: list[Row], text: Text) -> bool:
    """Whether 12,5 or 10:00:00,123 in a file without a header is one value or two."""
    first = [next((cell for cell in row if "," in cell), "") for row in by_blanks]
    joined = [cell for cell in first if cell and not cell.endswith(",")]
    if not joined or not _mostly(_is_value(cell) and cell.count(",") == 1 for cell in joined):
        return False
    if text.options.decimal:
        return text.options.decimal == "comma"
    pairs = [(row[0], row[1].split()[0]) for row in rows if len(row) > 1 and row[1]]
    tails = [tail for _, tail in pairs]
    lengths = set(map(len, tails))
    if any(len(tail) > 1 and tail[0] == "0" for tail in tails) or _mostly(
        " " in r[1] for r in rows if len(r) > 1
    ):
        return True
    if any("." in whole for whole, _ in pairs):
        return False
    if len(lengths) > 1 and any(tail != "0" and tail.endswith("0") for tail in tails):
        return False  # a writer that drops zeros at the end drops them all
    # A tenth of all fractions begin with a zero, and none of these does.
    if len(pairs) >= 60 and max(lengths) > 1 and len({whole for whole, _ in pairs}) > 10:
        return False
    raise TraceError(
        f"{text.name}: {quoted(joined[0])} may be one value with a decimal comma, or two columns; "
        "choose with --decimal comma or --decimal point",
        choices=[{"decimal": "comma"}, {"decimal": "point"}],
    )


def _header(rows: list[Row], lines: list[int], comments: list[str], delimiter: str) -> Header:
    header = find_header(rows, lines)
    width = _usual_width(rows)
    if header.names and delimiter == BLANKS:
        names = _fitted(header.names, width)
        return Header(names, header.start, header.titles if names else rows[: header.start])
    if header.names:
        return header
    for comment in reversed(comments):
        line = re.sub(r"^(#fields:?|[#%/]+)\s*(?![,;])", "", comment, flags=re.IGNORECASE)
        if delimiter == BLANKS:
            names = _fitted(line.split(), width)
        else:
            names = [cell.strip(' "') for cell in line.split(delimiter)]
        if len(names) == width > 1 and any(Name(name).says_time for name in names):
            return Header(names, header.start, header.titles)
        if width == 1 and len(Name(line).words) <= 3 and Name(line).says_gaps:
            return Header([line], header.start, header.titles)
    return header


def _fitted(words: Row, width: int) -> Row:
    """Names for `width` columns from the words of a header, or none if they do not fit."""
    line = " ".join(words)
    with_units = re.sub(r" (?=[(\[])| in ", "\0", line).split()
    for names in (words, line.split(", "), with_units):
        if len(names) == width:
            return [name.replace("\0", " ").rstrip(",") for name in names]
    return []
