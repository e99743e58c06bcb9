"""Tables of binary numbers: arrays, series and data frames, in memory or from a file."""

from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bridge.arrays import Ints
from bridge.errors import TraceError
from bridge.traces.core.cells import MAX_COLUMNS, BadCell, Cells
from bridge.traces.core.columns import ArrayColumn, Column, Places
from bridge.traces.core.options import Options
from bridge.traces.tabular.fields import Field
from bridge.traces.tabular.select_rows import Grouping, RowFilter
from bridge.traces.tabular.split_timestamps import joined_times
from bridge.traces.tabular.tables import (
    SAMPLE_ROWS,
    Amounts,
    Table,
    finished,
    parser_for,
    warn_of_missing_first_gap,
)

Array = NDArray[Any]
IN_MEMORY = "<array>"

_SECONDS_IN = {"W": 604800, "D": 86400, "h": 3600, "m": 60, "s": 1} | {
    unit: Fraction(1, 1000**k) for k, unit in enumerate(["ms", "us", "ns", "ps", "fs", "as"], 1)
}


class ArrayTable(Table):
    """`heads` has the start of each column, and `load` gives the whole of one."""

    def __init__(
        self,
        name: str,
        names: list[str],
        heads: list[Array],
        load: Callable[[int], Array],
        options: Options,
    ) -> None:
        if not heads or not len(heads[0]):
            raise TraceError(f"{name}: is empty; give at least one gap, or two time stamps")
        self.name, self.remarks, self._load, self._options = name, [], load, options
        self.places, self.is_in_memory = Places(self._describe), name == IN_MEMORY
        # A lone column of numbers needs no choosing, and arrays are read in inner loops.
        is_plain = len(heads) == 1 and heads[0].dtype.kind in "fiu" and not np.isnan(heads[0][0])
        self.columns = _columns(names, heads, 3 if is_plain else SAMPLE_ROWS)
        self._rows: Ints | None = None
        self.conditions = list(map(str, options.where))
        if rows := RowFilter(name, self.columns, options, None):
            self._rows = np.flatnonzero(rows.passing(self._cells))
            if not len(self._rows):
                raise rows.nothing_passed()
            self.remarks += rows.remarks
            sample = self._rows[:SAMPLE_ROWS]
            self.columns = _columns(
                names, [load(i)[sample] for i in range(len(names))], len(sample)
            )
        self.fields = joined_times(self.columns)

    def _describe(self, index: int) -> str:
        return (
            f"{self.name}: index {index}"
            if self.name == IN_MEMORY
            else f"{self.name}: row {index + 1}"
        )

    def read(
        self, field: Field, amounts: Amounts | None = None, groupings: Sequence[Grouping] = ()
    ) -> Column:
        array = self._kept(field.indexes[0])
        rows = range(len(array)) if self._rows is None else self._rows
        differences = field.name.says_gaps or array.dtype.kind == "m" or field.is_difference
        if differences and len(array) > 1 and not field.cells[0]:
            warn_of_missing_first_gap(self._describe(rows[0]))
            self._rows = rows = np.array(rows[1:])
            array = array[1:]
        self.places.add(rows)
        if amounts:
            self._collect(amounts)
        for grouping in groupings:
            grouping.add(self._cells)
        if len(field.indexes) == 1 and not field.time_format:
            if array.dtype.kind in "fiu":
                return ArrayColumn(array)
            if array.dtype.kind in "mM":
                return self._times(array)
        parser, cells = parser_for(field, self._options), self._cells(field)
        try:
            parser.add(cells)
        except BadCell as failure:
            place = self.places(failure.index)
            raise self.bad_cell(place, cells[failure.index], field, failure) from None
        return finished(parser, self.places)

    def _kept(self, index: int) -> Array:
        return self._load(index) if self._rows is None else self._load(index)[self._rows]

    def _cells(self, field: Field) -> Cells:
        return field.spelled([Cells.of_strings(_strings(self._kept(i))) for i in field.indexes])

    def _collect(self, amounts: Amounts) -> None:
        array = self._kept(amounts.field.indexes[0])
        if array.dtype.kind in "fiu":
            amounts.add_numbers(array)
        else:
            amounts.add(self._cells(amounts.field), lambda field: parser_for(field, self._options))

    def _times(self, array: Array) -> Column:
        if (missing := np.isnat(array)).any():
            raise TraceError(
                f"{self.places(int(missing.argmax()))}: the time is missing (NaT); drop it"
            )
        if np.datetime_data(array.dtype)[0] not in _SECONDS_IN:  # months differ in length
            array = array.astype(f"{array.dtype.kind}8[s]")
        unit, multiple = np.datetime_data(array.dtype)
        column = ArrayColumn(array.astype(np.int64), Fraction(_SECONDS_IN[unit]) * multiple)
        column.unit, column.dated = "s", array.dtype.kind == "M"
        return column


def _columns(names: list[str], arrays: list[Array], rows: int) -> list[Field]:
    return [Field((i,), (names[i],), _strings(array[:rows])) for i, array in enumerate(arrays)]


def _strings(array: Array) -> list[str]:
    """Values as a text file would have them; a missing one is empty."""
    if array.dtype.kind == "m":
        items = [
            f"{seconds}s" for seconds in (array.astype("m8[ns]") / np.timedelta64(1, "s")).tolist()
        ]
    elif array.dtype.kind == "S":
        items = [item.decode("latin-1") for item in array.tolist()]
    else:
        items = list(map(str, array if array.dtype.kind == "M" else array.tolist()))
    return [
        "" if item in ("nan", "nans", "NaT", "None", "<NA>") else item.strip() for item in items
    ]


def table_of_columns(name: str, columns: Sequence[tuple[str, Array]], options: Options) -> Table:
    names, arrays = [title for title, _ in columns], [array for _, array in columns]
    if len({array.shape for array in arrays}) > 1 or any(array.ndim != 1 for array in arrays):
        raise TraceError(
            f"{name}: its columns differ in shape; pass the one with the arrivals alone"
        )
    return ArrayTable(name, names, arrays, arrays.__getitem__, options)


def table_of_array(name: str, array: Array, options: Options, title: str = "") -> Table:
    """A vector is one column. A matrix has its records along the longer side."""
    if array.dtype.names:
        columns = [(field, array[field].ravel()) for field in array.dtype.names]
        return table_of_columns(name, [c for c in columns if len(c[1]) == array.size], options)
    if array.size > 1 and array.ndim > 1:
        array = array.squeeze()
    if array.size <= 1 or array.ndim == 1:
        return table_of_columns(name, [(title, array.reshape(-1))], options)
    if array.ndim > 2 or min(array.shape) > MAX_COLUMNS:
        raise TraceError(
            f"{name}: has the shape {array.shape}; give a vector, or a matrix of a few columns"
        )
    matrix = array.T if array.shape[0] >= array.shape[1] or array.shape[1] <= 8 else array
    return table_of_columns(name, [("", column) for column in matrix], options)


def _from_pandas(values: Any) -> Array:
    if getattr(values.dtype, "tz", None) is not None:
        values = getattr(values, "dt", values).tz_convert(None)
    return np.asarray(values.to_numpy())


def _columns_of_pandas(data: Any) -> list[tuple[str, Array]]:
    def title(label: object) -> str:
        return label if isinstance(label, str) else ""

    # A series keeps its name through diff() and arithmetic, so the name says nothing.
    items = data.items() if data.ndim == 2 else [("", data)]
    columns = [(title(label), _from_pandas(values)) for label, values in items]
    index = getattr(data, "index", None)
    if index is not None and (index.dtype.kind in "mM" or (data.ndim == 2 and index.name)):
        columns.insert(0, (title(index.name) or "time index", _from_pandas(index)))
    return columns


def _as_array(data: Any) -> Array:
    if np.ma.isMaskedArray(data) and np.ma.is_masked(data):
        raise TraceError(f"{IN_MEMORY}: has masked values; pass its compressed() to leave them out")
    try:
        array = np.asarray(data if hasattr(data, "__len__") else list(data))
    except (TypeError, ValueError) as error:
        raise TraceError(
            f"{IN_MEMORY}: this {type(data).__name__} is no path, and no list or array of "
            "gaps or time stamps; pass one of those"
        ) from error
    if array.dtype == object and array.size and all(isinstance(x, timedelta) for x in array.flat):
        return np.array([getattr(x, "asm8", x) for x in array.flat], "m8[ns]")
    return array


def table_in_memory(data: Any, options: Options) -> Table:
    if type(data).__module__.partition(".")[0] == "pandas" and hasattr(
        data, "name" if data.ndim == 1 else "items"
    ):
        return table_of_columns(IN_MEMORY, _columns_of_pandas(data), options)
    if hasattr(data, "column_names"):  # pyarrow
        data = {name: data[name] for name in data.column_names}
    if isinstance(data, list) and data and all(isinstance(row, Mapping) for row in data):
        data = {key: [row.get(key) for row in data] for key in data[0]}
    if isinstance(data, Mapping):
        columns = [(str(key), _as_array(values)) for key, values in data.items()]
        return table_of_columns(IN_MEMORY, columns, options)
    array = _as_array(data)
    if array.ndim == 0:
        raise TraceError(
            f"{IN_MEMORY}: this {type(data).__name__} has no order of values; "
            "pass a list or an array"
        )
    return table_of_array(IN_MEMORY, array, options)
