"""Rows by the values of their fields: --where keeps some, and --by puts them into groups."""

import re
from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from bridge.errors import TraceError
from bridge.traces.core.cells import Cells
from bridge.traces.core.conditions import equality
from bridge.traces.core.labels import Groups, Keywords, Labels, Numbers
from bridge.traces.core.messages import (
    REPEATED_FILTERS,
    ambiguous,
    as_flags,
    listed,
    quoted,
    shown,
    warn,
)
from bridge.traces.core.options import Options
from bridge.traces.core.schema import Schema
from bridge.traces.core.text import decoded
from bridge.traces.tabular.fields import Field
from bridge.traces.tabular.select_column import named_field

CellsOf = Callable[[Field], Cells]

_SOURCE = r"((ip|ipv6) )?(src|source|client|orig|id orig h)( ?(ip|addr|address|host))?"
_FLOW_PART = (
    rf"{_SOURCE}|((ip|ipv6) )?(dst|dest|destination|id resp h)( ?(ip|addr|address|host))?"
    r"|((tcp|udp) )?(s|d|src|dst|dest|source|destination) ?port|id (orig|resp) p|(ip )?proto(col)?"
)
# What --by host and --by flow mean in a table that has no column of that name.
_ALIASES = {"host": re.compile(_SOURCE), "flow": re.compile(_FLOW_PART)}
_SERIES_NAMES = (["metric"], ["metric", "name"], ["series"])


def _text(cell: bytes) -> str:
    return decoded(cell).replace('""', '"')


class RowFilter:
    """Each condition is tested once for each distinct value of its field."""

    def __init__(self, name: str, columns: list[Field], options: Options, schema: Schema | None):
        self._name = name
        self._tests = [(c, named_field(columns, c.field, name, "--where")) for c in options.where]
        named = {field for _, field in self._tests}
        for default in schema.defaults if schema else ():
            field = named_field(columns, default.field, name)
            self._tests += [(default, field)] * (field not in named)
        self._values = [Labels() for _ in self._tests]
        self._verdicts = [bytearray() for _ in self._tests]
        self.seen = self.kept = 0

    def __bool__(self) -> bool:
        return bool(self._tests)

    def passing(self, cells_of: CellsOf) -> NDArray[np.bool_]:
        masks = []
        for (condition, field), values, verdicts in zip(
            self._tests, self._values, self._verdicts, strict=True
        ):
            numbers = values.of_cells(cells_of(field))
            fresh = range(len(verdicts), len(values))
            verdicts += bytes(condition.accepts(_text(values[number])) for number in fresh)
            masks.append(np.frombuffer(verdicts, bool)[numbers])
        passed: NDArray[np.bool_] = np.logical_and.reduce(masks)
        self.seen += len(passed)
        self.kept += int(np.count_nonzero(passed))
        return passed

    @property
    def remarks(self) -> list[str]:
        return [f"filtered from {self.seen:,} rows"] * (self.kept < self.seen)

    def nothing_passed(self) -> TraceError:
        for (condition, field), values, verdicts in zip(
            self._tests, self._values, self._verdicts, strict=True
        ):
            if not any(verdicts):
                some = (quoted(_text(values[n])) for n in range(min(len(values), 1000)))
                return TraceError(
                    f"{self._name}: no row has {shown(str(condition), 200)}; give --where one of "
                    f"the values of {field.label}: {listed(some, 12)}"
                )
        return TraceError(f"{self._name}: no row meets every --where. {REPEATED_FILTERS}")


class Grouping:
    """Numbers the rows by their combination of values in some fields."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self.fields = list(fields)
        self._values = [Labels() for _ in fields]
        self._combinations = Labels()
        self._numbers = bytearray()

    def add(self, cells_of: CellsOf) -> None:
        parts = [v.of_cells(cells_of(f)) for v, f in zip(self._values, self.fields, strict=True)]
        records = np.stack(parts, axis=1)
        self._numbers += self._combinations.of_records(records, 0, 4 * len(parts)).data

    @property
    def numbers(self) -> Numbers:
        return np.frombuffer(self._numbers, np.uint32)

    def __len__(self) -> int:
        return len(self._combinations)

    def values_of(self, number: int) -> dict[str, str]:
        """A group's value in each field, by the name under which --where finds the field."""
        indexes = np.frombuffer(self._combinations[number], np.uint32).tolist()
        return {
            field.names[0] or field.label: _text(values[index])
            for field, values, index in zip(self.fields, self._values, indexes, strict=True)
        }

    def groups(self) -> Groups:
        def describe(number: int) -> tuple[str, Keywords]:
            values = self.values_of(number)
            label = " ".join(filter(None, values.values())) or "(empty)"
            return shown(label, 100), {"where": [equality(*pair) for pair in values.items()]}

        return Groups(",".join(field.label for field in self.fields), self.numbers, describe)


def _series_names(columns: list[Field], schema: Schema | None) -> tuple[list[str], list[str]]:
    """The fields of a schema's events, and of its places. A metric's name is an event too."""
    if schema:
        return list(schema.events), list(schema.places)
    metrics = [f.names[0] for f in columns if f.name.words in _SERIES_NAMES]
    return metrics[:1], []


def fields_to_group_by(
    name: str, columns: list[Field], by: str, schema: Schema | None
) -> list[Field]:
    """`by` is a field, several with commas between, "host" or "flow". Empty means "flow"."""
    if any(by and field.name.matches(by) for field in columns):
        return [named_field(columns, by, name, "--by")]
    if by not in ("", *_ALIASES):
        return [named_field(columns, part.strip(), name, "--by") for part in by.split(",")]
    own = schema.flow if schema else ()
    series = own or [*chain(*_series_names(columns, schema))]
    if by == "host":
        series = [field.names[0] for field in columns if field.name.matches("node")]
    found = [named_field(columns, each, name) for each in series] or [
        field for field in columns if _ALIASES[by or "flow"].fullmatch(" ".join(field.name.words))
    ]
    if not found:
        # Fields whose values repeat are the ones that can name groups.
        repeating = [f for f in columns if 1 < len(set(f.cells)) <= len(f.cells) / 2]
        repeating = [field for field in repeating if not field.is_sparse]
        if not repeating:
            raise TraceError(f"{name}: has no field whose values repeat, and so no flows")
        choices = [{"by": field.names[0] or field.label} for field in repeating]
        raise ambiguous(f"{name}: has no fields that name a {by or 'flow'}", choices)
    return found


class Series(Grouping):
    """Finds out whether rows of different events or places would be merged into one trace."""

    def __init__(
        self,
        name: str,
        columns: list[Field],
        options: Options,
        schema: Schema | None,
        by: list[Field],
    ) -> None:
        self._name, self._given = name, [str(condition) for condition in options.where]
        settled = {*by, *(named_field(columns, c.field, name) for c in options.where)}
        self._events, places = _series_names(columns, schema)
        fields = [named_field(columns, each, name) for each in self._events + places]
        super().__init__([field for field in fields if field not in settled])

    def check(self) -> None:
        if len(self) < 2:
            return
        counts = np.bincount(self.numbers)
        largest = np.argsort(-counts, kind="stable")[:1000].tolist()
        series = [self.values_of(number) for number in largest]
        varied = [key for key in series[0] if len({each[key] for each in series}) > 1]
        if self._given and not set(varied) & set(self._events):
            narrower = as_flags({"where": [equality(key, series[0][key]) for key in varied]})
            warn(
                f"{self._name}: merged the rows of {len(self):,} series, which differ in "
                f"{' and '.join(varied)}; for the largest alone, add {narrower}"
            )
            return
        # A field that the others determine need not be given.
        for key in self._events[1:]:
            others = [other for other in varied if other != key]
            if len({tuple(map(each.get, others)) for each in series}) == len(series):
                varied = others
        choices = [
            {"where": self._given + [equality(key, each[key]) for key in varied]}
            for number, each in zip(largest, series, strict=True)
            if counts[number] > 1 or number == largest[0]
        ]
        raise ambiguous(f"{self._name}: holds {len(self):,} series of events", choices)
