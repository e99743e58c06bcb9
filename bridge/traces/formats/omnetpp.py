"""OMNeT++ output vector files (.vec)."""

import re
from dataclasses import dataclass

import numpy as np

from bridge.arrays import Floats
from bridge.errors import TraceError
from bridge.traces.core.cells import BLANKS, Rows, split_rows
from bridge.traces.core.messages import quoted, shown
from bridge.traces.core.raw_arrivals import RawArrivals
from bridge.traces.core.text import Text
from bridge.traces.core.units import seconds_in, unit_named
from bridge.traces.formats.series import Series, no_single_match
from bridge.traces.parsing.numbers import plain_numbers
from bridge.traces.tabular.tables import finite, whole_sizes

START = re.compile(rb"(?:\s|(?:#|```)[^\n]*+)*+(?:version \d+\s+run \S|vector \d+ +\S+ +\S)")
_KEYWORDS = {"version", "run", "attr", "itervar", "config", "param", "par", "file"}
_SCALARS = {"scalar", "statistic", "field", "bin"}


@dataclass
class _Vector:
    number: int
    module: str
    name: str
    columns: str  # of Event number, Time and Value
    unit: str | None = None
    has_data: bool = False

    @property
    def label(self) -> str:
        return f"{self.module}.{self.name}"

    def likeness(self, wanted: str | None) -> int:
        """2 if `wanted` is its full name or number, 1 if it is a short form, and otherwise 0."""
        if wanted is None or wanted in (self.label, f"{self.module} {self.name}", str(self.number)):
            return 2
        wanted = wanted.casefold()
        labels = (self.label, f"{self.module}.{self.name.partition(':')[0]}")
        return int(any(f".{label}".casefold().endswith(f".{wanted}") for label in labels))


def read_vector_arrivals(text: Text) -> RawArrivals:
    """The times at which the vector was recorded; with --kind gaps, its values."""
    options = text.options
    as_gaps = options.kind == "gaps"
    vector, series = _read(text)
    times, values = (parser.finish() for parser in series.parsers.values())
    arrivals = RawArrivals(text.name, f"from vector {shown(vector.label, 200)}", series.places)
    if as_gaps:
        unit = options.unit or unit_named(vector.unit or "") or "s"
        arrivals.gaps = finite(values, series.places).times(seconds_in(unit))
        arrivals.remarks.append(f"its values, in {unit}")
        return arrivals
    options.refuse_all_but({"column"}, text.name, "the times of a vector, which are seconds")
    arrivals.stamps = finite(times, series.places).ticks()
    arrivals.remarks.append("the times of recording (--kind gaps takes its values)")
    if vector.unit == "B" or "packetBytes" in vector.name:
        arrivals.sizes = whole_sizes(values)
    return arrivals


def read_vector_values(text: Text) -> Floats:
    _, series = _read(text)
    _, values = series.parsers.values()
    return finite(values.finish(), series.places).values


def _read(text: Text) -> tuple[_Vector, Series]:
    wanted = text.options.column
    vectors: dict[int, _Vector] = {}
    collected: dict[int, Series] = {}
    for rows in split_rows(text, BLANKS):
        rows = rows[rows.lines > 0]
        first = plain_numbers(rows.column(0))
        is_data = (first.sign > 0) & (first.exponent == 0)
        _declare(rows[~is_data], vectors, text.name)
        numbers = first.digits[is_data]
        order = np.argsort(numbers, kind="stable")
        distinct, starts = np.unique(numbers[order], return_index=True)
        data = rows[is_data][order]
        for number, start, stop in zip(
            distinct.tolist(), starts, [*starts[1:], len(data)], strict=False
        ):
            own = data[start:stop]
            vector = _declared(vectors.get(number), own, text.name)
            vector.has_data = True
            # A second vector that fits as well means an error, for which the names are enough.
            if number not in collected and vector.likeness(wanted) > max(
                (vectors[other].likeness(wanted) for other in collected), default=0
            ):
                collected = {
                    number: Series(text.name, *(vector.columns.index(c) + 1 for c in "TV"))
                }
            if number in collected:
                collected[number].add(own)
    filled = [vector for vector in vectors.values() if vector.has_data]
    best = max((vector.likeness(wanted) for vector in filled), default=0)
    matches = [vector for vector in filled if best and vector.likeness(wanted) == best]
    if len(matches) != 1:
        labels = [v.label for v in filled]
        choices = [v.label if labels.count(v.label) == 1 else str(v.number) for v in matches[:200]]
        raise no_single_match(text.name, "vector", wanted, choices, labels)
    return matches[0], collected[matches[0].number]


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
            vectors[int(words[0])] = _Vector(int(words[0]), words[1], words[2], columns)
        elif keyword == "attr" and words[:1] == ["unit"] and vectors:
            vectors[next(reversed(vectors))].unit = words[-1]
        elif keyword in _SCALARS:
            raise TraceError(f"{place}: this is a file of scalars; give the run's .vec file")
        elif keyword not in _KEYWORDS:
            raise TraceError(
                f"{place}: no line of a vector file begins with {quoted(keyword)}; "
                "mend or delete it"
            )
