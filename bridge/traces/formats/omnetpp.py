"""OMNeT++ output vectors: .vec files, and the CSV that opp_scavetool exports from them."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.errors import TraceError
from bridge.traces.core.cells import BLANKS, BadCell, Cells, Rows, Splitter, split_rows
from bridge.traces.core.columns import Column, Places
from bridge.traces.core.messages import listed, quoted, shown
from bridge.traces.core.options import Options
from bridge.traces.core.raw_arrivals import RawArrivals
from bridge.traces.core.text import Text
from bridge.traces.core.trace import whole_if_possible
from bridge.traces.core.units import UNITS, seconds_in, unit_named
from bridge.traces.parsing.numbers import NumberParser, plain_numbers
from bridge.traces.tabular.tables import finite

_VEC = re.compile(rb"(?:\s|(?:#|```)[^\n]*+)*+(?:version \d+\s+run \S|vector \d+ +\S+ +\S)")
_CSV = re.compile(
    rb"^(?=[^\n]*\battrname\b)(?=[^\n]*\bmodule\b)[^\n,;\t]*([,;\t])", re.IGNORECASE | re.MULTILINE
)
_KEYWORDS = {"version", "run", "attr", "itervar", "config", "param", "par", "file"}
_SCALARS = {"scalar", "statistic", "field", "bin"}
_FIELDS = ("module", "name", "run")
# The length of each packet, as in packetBytes and incomingPacketLengths, and not a queue's fill.
_PACKET_SIZES = re.compile(
    r"(packet|pkt?|frame|msg|message)_? ?(bytes|bits|length|size)|^size\b", re.I
)
_TOTALS = re.compile(r"\b(sum|mean|min|max|timeavg)\w*\(|(queue|buffer)_?(packet|pk|frame)", re.I)


def is_vectors(text: Text) -> bool:
    return bool(_VEC.match(text.head) or _CSV.search(text.head, 0, 4096))


class _Series:
    """The times and the values of one vector, as they are collected."""

    def __init__(self, file: str) -> None:
        self.places = Places(lambda line: f"{file}:{line}")
        self.times, self.values = NumberParser(separator="."), NumberParser(separator=".")
        self.unreadable: list[int] = []  # values, such as nan, that matter only if they are used

    def add(self, times: Cells, values: Cells, lines: Ints) -> None:
        try:
            self.times.add(times)
        except BadCell as failure:
            raise TraceError(
                f"{self.places.describe(lines[failure.index])}: {quoted(times[failure.index])} is "
                "not a number; mend or delete that line"
            ) from None
        bad: list[int] = []
        self.values.add(values, bad)
        self.unreadable += [self.places.count + index for index in bad[:1]]
        self.places.add(lines)

    def checked_values(self) -> Column:
        if self.unreadable:
            raise TraceError(
                f"{self.places(self.unreadable[0])}: the value is not a finite number; "
                "mend or delete it"
            )
        return finite(self.values.finish(), self.places)


@dataclass
class _Vector:
    number: int
    module: str
    name: str
    run: str = ""
    columns: str = "TV"  # of Event number, Time and Value
    unit: str | None = None
    has_data: bool = False

    @property
    def label(self) -> str:
        return f"{self.module}.{self.name}"

    @property
    def holds_packet_sizes(self) -> bool:
        return bool(_PACKET_SIZES.search(self.name)) and not _TOTALS.search(self.name)

    def likeness(self, options: Options) -> int:
        """2 if --column is its full name or number, 1 if it is a short form, and otherwise 0."""
        if not all(each.accepts(getattr(self, each.field)) for each in options.where):
            return 0
        wanted = options.column
        if wanted is None or wanted in (self.label, f"{self.module} {self.name}", str(self.number)):
            return 2
        wanted = wanted.casefold()
        labels = (self.label, f"{self.module}.{self.name.partition(':')[0]}")
        return int(any(f".{label}".casefold().endswith(f".{wanted}") for label in labels))


def read_vector_arrivals(text: Text) -> RawArrivals:
    """The times at which the vector was recorded; with --kind gaps, its values."""
    options = text.options
    vector, series = _read(text)
    arrivals = RawArrivals(text.name, f"from vector {shown(vector.label, 200)}", series.places)
    if options.kind == "gaps":
        if options.size_kind or options.size_column not in (None, "none"):
            raise TraceError(f"{text.name}: a vector of gaps has no sizes; leave out their flags")
        unit = options.unit or unit_named(vector.unit or "") or "s"
        arrivals.gaps = series.checked_values().times(seconds_in(unit))
        arrivals.remarks.append(f"its values, in {unit}")
        return arrivals
    if options.unit:
        raise TraceError(f"{text.name}: the times of a vector are seconds; leave out --unit")
    arrivals.stamps = finite(series.times.finish(), series.places).ticks()
    arrivals.remarks.append("the times of recording (--kind gaps takes its values)")
    if options.size_column not in (None, "none", "value"):
        raise TraceError(f"{text.name}: a vector's sizes are its values; give --size-column value")
    if options.wants_sizes and (
        options.size_column or options.size_kind or vector.holds_packet_sizes
    ):
        _attach_sizes(arrivals, vector, series, options)
    elif options.wants_sizes and vector.unit in ("B", "b"):
        arrivals.remarks.append("its values are not taken as sizes (see --size-column value)")
    return arrivals


def _attach_sizes(
    arrivals: RawArrivals, vector: _Vector, series: _Series, options: Options
) -> None:
    column, time_unit = series.checked_values(), unit_named(vector.unit or "")
    in_bits = vector.unit == "b" or (not vector.unit and "bits" in vector.name.lower())
    sizes = column.times(UNITS[time_unit]) if time_unit else column.values / (8 if in_bits else 1)
    if sizes.min() < 0:
        raise TraceError(
            f"{series.places(int(sizes.argmin()))}: the size {sizes.min():g} is negative; "
            "mend it, or give --size-column none"
        )
    arrivals.sizes = whole_if_possible(sizes)
    arrivals.size_kind = options.size_kind or ("seconds" if time_unit else "number")
    arrivals.remarks.append("its values as sizes" + ", from bits to bytes" * in_bits)


def read_vector_values(text: Text) -> Floats:
    return _read(text)[1].checked_values().values


@dataclass
class _Selection:
    """All vectors of a file, and the data of the one that fits the options best so far."""

    text: Text
    vectors: dict[int, _Vector] = field(default_factory=dict)
    best: int = 0
    series: dict[int, _Series] = field(default_factory=dict)

    def series_of(self, vector: _Vector) -> _Series | None:
        # A second vector that fits as well means an error, for which the names are enough.
        if not vector.has_data and (likeness := vector.likeness(self.text.options)) > self.best:
            self.best, self.series = likeness, {vector.number: _Series(self.text.name)}
        vector.has_data = True
        return self.series.get(vector.number)

    def result(self) -> tuple[_Vector, _Series]:
        name, options = self.text.name, self.text.options
        filled = [vector for vector in self.vectors.values() if vector.has_data]
        matches = [vector for vector in filled if 0 < self.best == vector.likeness(options)]
        if len(matches) == 1:
            return matches[0], self.series[matches[0].number]
        if not filled:
            raise TraceError(f"{name}: holds no vector with data; check what the run records")
        wanted = options.column or " ".join(map(str, options.where))
        fault = "holds more than one vector" + f" that matches {quoted(wanted)}" * bool(wanted)
        if not matches:
            fault = f"no vector with data matches {quoted(wanted)}"
        labels = Counter(vector.label for vector in filled)
        names = [v.label if labels[v.label] == 1 else str(v.number) for v in matches or filled]
        runs = " (or a run with --where run=...)" * (len({v.run for v in matches}) > 1)
        raise TraceError(
            f"{name}: {fault}; choose one{runs} with --column: {listed(map(repr, names), 40)}",
            choices=[{"column": each} for each in names],
        )


def _read(text: Text) -> tuple[_Vector, _Series]:
    for condition in text.options.where:
        if condition.field not in _FIELDS:
            raise TraceError(
                f"{text.name}: a vector has no field {quoted(condition.field)}; "
                f"give --where one of {', '.join(_FIELDS)}"
            )
    selection = _Selection(text)
    header = _CSV.search(text.head, 0, 4096)
    if header and not _VEC.match(text.head):
        _read_csv(selection, header[1].decode())
    else:
        _read_vec(selection)
    return selection.result()


def _read_csv(selection: _Selection, delimiter: str) -> None:
    """A row holds a whole vector, with blanks between its numbers. Its attributes follow it."""
    text, names = selection.text, list[str]()
    by_name: dict[tuple[str, ...], _Vector] = {}
    for rows in split_rows(text, delimiter):
        for row in np.flatnonzero(rows.lines > 0).tolist():
            cells = rows.strings(row)
            if {"attrname", "module"} <= {cell.lower() for cell in cells if len(cell) < 9}:
                names = [cell.lower() for cell in cells]
            record = defaultdict(str, zip(names, cells, strict=False))
            key = record["module"], record["name"], record["run"]
            if record["type"] == "attr" and record["attrname"] == "unit" and key in by_name:
                by_name[key].unit = record["attrvalue"]
            if record["type"] != "vector" or not record["vectime"]:
                continue
            vector = by_name[key] = _Vector(len(selection.vectors), *key)
            selection.vectors[vector.number] = vector
            if series := selection.series_of(vector):
                times, values = (
                    Splitter(BLANKS).split(f"{record[each]}\n".encode()).cells
                    for each in ("vectime", "vecvalue")
                )
                if len(times) != len(values):
                    raise TraceError(
                        f"{text.name}:{rows.lines[row]}: has {len(times):,} times and "
                        f"{len(values):,} values; export it again"
                    )
                series.add(times, values, np.full(len(times), rows.lines[row]))


def _read_vec(selection: _Selection) -> None:
    text = selection.text
    for rows in split_rows(text, BLANKS):
        rows = rows[rows.lines > 0]
        first = plain_numbers(rows.column(0))
        is_data = (first.sign > 0) & (first.exponent == 0)
        _declare(rows[~is_data], selection.vectors, text.name)
        numbers = first.digits[is_data]
        order = np.argsort(numbers, kind="stable")
        distinct, starts = np.unique(numbers[order], return_index=True)
        data = rows[is_data][order]
        for number, start, stop in zip(
            distinct.tolist(), starts, [*starts[1:], len(data)], strict=False
        ):
            own = data[start:stop]
            vector = _declared(selection.vectors.get(number), own, text.name)
            if series := selection.series_of(vector):
                times, values = (own.column(vector.columns.index(each) + 1) for each in "TV")
                series.add(times, values, own.lines)


def _declared(vector: _Vector | None, rows: Rows, file: str) -> _Vector:
    if vector is None:
        raise TraceError(
            f"{file}:{rows.lines[0]}: belongs to no declared vector; mend or delete that line"
        )
    wrong = rows.counts != len(vector.columns) + 1
    if wrong.any():
        raise TraceError(
            f"{file}:{rows.lines[wrong.argmax()]}: lacks the columns {vector.columns} that its "
            "vector declares; mend or delete that line"
        )
    return vector


def _declare(rows: Rows, vectors: dict[int, _Vector], file: str) -> None:
    for row in range(len(rows)):
        keyword, *words = rows.strings(row)
        place = f"{file}:{rows.lines[row]}"
        if keyword == "vector" and len(words) >= 3 and re.fullmatch("[0-9]{1,18}", words[0]):
            if int(words[0]) in vectors:
                raise TraceError(
                    f"{place}: declares vector {words[0]} again; give each run its own file"
                )
            columns = words[3] if words[3:] and words[3] in ("ETV", "TV") else "TV"
            vectors[int(words[0])] = _Vector(int(words[0]), words[1], words[2], "", columns)
        elif keyword == "attr" and words[:1] == ["unit"] and vectors:
            vectors[next(reversed(vectors))].unit = words[-1]
        elif keyword in _SCALARS:
            raise TraceError(f"{place}: this is a file of scalars; give the run's .vec file")
        elif keyword not in _KEYWORDS:
            raise TraceError(
                f"{place}: no line of a vector file begins with {quoted(keyword)}; "
                "mend or delete it"
            )
