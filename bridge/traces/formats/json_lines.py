"""JSON Lines, and JSON documents that hold a list of records or lists of values."""

import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from bridge.errors import TraceError
from bridge.traces.core.cells import MAX_COLUMNS, batched
from bridge.traces.core.conditions import Condition
from bridge.traces.core.messages import ambiguous
from bridge.traces.core.schema import Schema, SizeField
from bridge.traces.core.text import Text
from bridge.traces.tabular.column_names import Name
from bridge.traces.tabular.tables import SAMPLE_ROWS, Table
from bridge.traces.tabular.text_table import Style, TextTable

# A log's "[12.5] eth0: up" and "[2024-01-31 ..." begin with a bracket too.
START = re.compile(
    rb'(?:[\s\x1e]|(?://|#|```)[^\n]*+)*+(?:\{\s*+["}]|\[\s*+(?:[\[{"\]]|-?[0-9.eE+]++(?:-\d+)?\s*+(?:,|\]\s*+\Z)))'
)
_BETWEEN = re.compile(r"\s*,?\s*")
_COMMENT = ("//", "#", "```")
# Numbers stay text, so that no digit is lost before time stamps are subtracted.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)

_HAR = Schema(
    "an HTTP archive",
    "startedDateTime",
    (SizeField("size", "payload"),),
    flow=("host",),
    unordered=True,
)
_HOST = re.compile(r"(?:\w+://(?:[^/@]*@)?([^/?#]*))?")
_HAR_SIZES = ("bodySize", "_transferSize", "content.size")
_K6 = Schema(
    "k6's output",
    "data.time",
    events=("metric",),
    defaults=(Condition("type", "Point"),),
    unordered=True,
)
_QLOG = Schema(
    "a qlog file", "time", events=("name",), defaults=(Condition("time", "", True),), unit="ms"
)

Records = Iterator[tuple[int, Any]]


def read_json(text: Text) -> Table:
    lines = _lines(text)
    first = list(islice(lines, 2))
    if not first:
        raise TraceError(f"{text.name}: has no records; check that it was written whole")
    if len(first) == 2 and _is_whole(first[0][1]):
        records = ((n, each) for n, x in chain(first, lines) for each in _decode(x, text.name, n))
        return _table(records, text, f"{text.name}:")
    start = first[0][0]
    documents = _decode(_joined(chain(first, lines), start), text.name, start)
    document = documents[0] if len(documents) == 1 else documents
    place = f"{text.name}: record "
    if entries := _entries_of_har(document):
        return _table(enumerate(entries, 1), text, place, _HAR)
    return _table(enumerate(_records_in(document, text), 1), text, place)


def _entries_of_har(document: Any) -> list[dict[str, Any]]:
    """The requests of an HTTP archive, each with its `host` and the `size` of its response."""
    entries = _flat(document).get("log.entries")
    if not isinstance(entries, list):
        return []
    records = [_flat(entry) for entry in entries]
    for record in records:
        # -1 means unknown, which is what browsers write for HTTP/2 bodies.
        sizes = (_cell(record.get(f"response.{key}")) for key in _HAR_SIZES)
        record["size"] = next((size for size in sizes if size.isdecimal()), None)
        found = _HOST.match(_cell(record.get("request.url")))
        record["host"] = found and found[1]
    return records if records and _HAR.time in records[0] else []


def _lines(text: Text) -> Iterator[tuple[int, str]]:
    for first, lines in text.lines():
        for number, raw in enumerate(lines, first):
            line = raw.decode("utf-8", "replace").strip().lstrip("\x1e\ufeff")
            if line and not line.startswith(_COMMENT):
                yield number, line


def _joined(lines: Iterator[tuple[int, str]], at: int) -> str:
    """With each line where it was, so that the parser's line numbers hold."""
    parts = []
    for number, line in lines:
        parts.append("\n" * (number - at) + line)
        at = number
    return "".join(parts)


def _is_whole(line: str) -> bool:
    try:
        _DECODER.raw_decode(line)
    except (ValueError, RecursionError):
        return False
    return True


def _decode(content: str, name: str, line: int) -> list[Any]:
    """One value, or several in a row as jq prints them, with or without commas between."""
    values, at = [], 0
    try:
        while at < len(content):
            value, at = _DECODER.raw_decode(content, at)
            values.append(value)
            if at < len(content) and (between := _BETWEEN.match(content, at)):
                at = between.end()
        return values
    except json.JSONDecodeError as error:
        raise TraceError(
            f"{name}:{line + error.lineno - 1}: is not valid JSON ({error.msg.removesuffix(' at')} "
            f"at character {error.colno}); mend or delete that line"
        ) from None
    except RecursionError:
        raise TraceError(f"{name}:{line}: the JSON is nested too deeply; flatten it") from None


def _records_in(document: Any, text: Text) -> list[Any]:
    if isinstance(document, list):
        return document
    if isinstance(document, dict) and (rows := _rows_of_pandas(document)):
        return rows
    members = _flat(document, through_lists=True)
    lists = {key: value for key, value in members.items() if isinstance(value, list) and value}
    if len({len(values) for values in lists.values()}) > 1:
        wanted = text.options.column
        chosen = [key for key in lists if wanted and f"{wanted}.".startswith(f"{key}.")]
        longest = sorted(lists, key=lambda key: -len(lists[key]))
        candidates = [key for key in longest if len(lists[key]) > 1]
        if not chosen and len(candidates) > 1:
            choices = [{"column": key} for key in candidates]
            raise ambiguous(f"{text.name}: holds several lists", choices)
        chosen = chosen or candidates
        lists = {chosen[0]: lists[chosen[0]]}
    rows = [
        {key: _numbered(value) for key, value in zip(lists, row, strict=True)}
        for row in zip(*lists.values(), strict=True)
    ]
    return _unnested(rows) or [document]


def _numbered(value: Any) -> Any:
    """A pair such as [time, value] as a record."""
    return dict(enumerate(value, 1)) if isinstance(value, list) else value


def _unnested(records: list[Any]) -> list[Any]:
    """Records that have no time but a long list each, as Prometheus' series do, become its rows.

    The field `series` keeps them apart.
    """
    flat = [_flat(record) for record in records[:SAMPLE_ROWS]]
    if not flat or len(records) > SAMPLE_ROWS:
        return records
    nested = [key for key, value in flat[0].items() if isinstance(value, list) and len(value) > 3]
    if not nested or any(Name(key).says_time for key in flat[0].keys() - nested):
        return records
    rows = []
    for number, record in enumerate(flat, 1):
        lists = [record.pop(key, None) for key in nested]
        if not all(isinstance(each, list) and len(each) == len(lists[0]) for each in lists):
            return records
        label = " ".join(value for value in record.values() if isinstance(value, str))
        for row in zip(*lists, strict=True):
            own = dict(zip(nested, map(_numbered, row), strict=True))
            rows.append({"series": f"{number} {label}".strip(), **record, **own})
    return rows


def _rows_of_pandas(document: dict[str, Any]) -> list[Any]:
    """The records of what `to_json` writes in its several orients; none for other documents."""

    def is_numbered(item: Any) -> bool:
        return isinstance(item, dict) and len(item) > 1 and all(map(str.isdecimal, item))

    data, names = document.get("data"), document.get("columns")
    if isinstance(data, list) and "schema" in document:
        return data
    if isinstance(data, list) and isinstance(names, list):
        fits = all(isinstance(row, list) and len(row) == len(names) for row in data)
        return [dict(zip(map(str, names), row, strict=True)) for row in data] if fits else []
    # The keys become a column, since they may be an index of times.
    if is_numbered(document):
        return [
            {"": key} | (row if isinstance(row, dict) else {"1": row})
            for key, row in document.items()
        ]
    if document and all(map(is_numbered, document.values())):
        keys = dict.fromkeys(chain(*document.values()))
        return [
            {"": key} | {name: column.get(key) for name, column in document.items()} for key in keys
        ]
    return []


def _flat(
    record: Any, prefix: str = "", depth: int = 0, through_lists: bool = False
) -> dict[str, Any]:
    """Nested members under dotted names. A list that is a whole record gives numbered columns.

    With `through_lists`, a list of one record counts as that record.
    """
    if isinstance(record, list) and depth == 0:
        return {str(number): value for number, value in enumerate(record, 1)}
    if not isinstance(record, dict) or depth > 8:
        return {prefix[:-1]: record}
    flat = {}
    for key, value in record.items():
        is_wrapped = through_lists and isinstance(value, list) and len(value) == 1
        if is_wrapped and isinstance(value[0], dict):
            value = value[0]
        if isinstance(value, dict):
            flat.update(_flat(value, f"{prefix}{key}.", depth + 1, through_lists))
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def _cell(value: Any) -> str:
    if isinstance(value, list) and len(value) == 1:  # as tshark -T json writes a field
        value = value[0]
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else f"({type(value).__name__})"


def _table(records: Records, text: Text, place: str, schema: Schema | None = None) -> Table:
    flat = ((number, _flat(record)) for number, record in records)
    sample = list(islice(flat, SAMPLE_ROWS))
    keys = list(dict.fromkeys(key for _, record in sample for key in record))[:MAX_COLUMNS] or [""]
    if {"metric", "type", "data.time", "data.value"} <= set(keys):
        schema = _K6
    names = ["" if key.isdecimal() else key for key in keys]
    if b'"qlog_version"' in text.head:
        names = [name.removeprefix("traces.events.") for name in names]
        schema = _QLOG if {"time", "name"} <= set(names) else None
    rows = (
        (number, [_cell(record.get(key)) for key in keys]) for number, record in chain(sample, flat)
    )
    style = Style.named(names, lambda number: f"{place}{number}", schema)
    return TextTable(text.name, batched(rows), text.options, style)
