"""MATLAB's .mat files, up to version 7."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from bridge.errors import TraceError
from bridge.traces.formats.arrays import Array, table_of_array, table_of_columns
from bridge.traces.messages import listed, quoted
from bridge.traces.source import Source, parsing
from bridge.traces.tables import Table


def read_matlab(source: Source) -> Table:
    from scipy.io import loadmat, whosmat

    if source.head.startswith(b"MATLAB 7.3"):
        raise TraceError(
            f"{source.name}: is of version 7.3, which is HDF5; save it with the option -v7"
        )
    file, packed = source.seekable()
    with parsing(source.name, ".mat file"):
        source.check_size(sum(8 * math.prod(shape) for _, shape, _ in whosmat(file)), packed)
        file.seek(0)
        variables = dict(_numeric(loadmat(file, simplify_cells=True)))
    return _table(variables, source)


def _numeric(struct: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Array]]:
    for name, value in struct.items():
        if isinstance(value, dict):
            yield from _numeric(value, f"{prefix}{name}.")
        elif not name.startswith("__") and getattr(value, "ndim", 0) and value.dtype.kind in "fiu":
            if isinstance(value, np.ndarray) and value.size:
                yield prefix + name, value


def _table(variables: dict[str, Array], source: Source) -> Table:
    """Vectors of one length are the columns of one table. Otherwise --column or --sheet picks."""
    name, options = source.name, source.options
    if not variables:
        raise TraceError(f"{name}: holds no vector or matrix of numbers; save the trace as one")
    wanted = options.sheet or (options.column if options.column in variables else None)
    if wanted is not None and wanted not in variables:
        raise TraceError(
            f"{name}: has no variable {quoted(wanted)}; give --sheet one of {listed(variables)}"
        )
    if wanted is None and len(variables) > 1 or wanted is not None and variables[wanted].ndim == 1:
        shape = variables[wanted or next(iter(variables))].shape
        alike = [item for item in variables.items() if item[1].shape == shape]
        if len(shape) == 1 and not options.sheet and (wanted or len(alike) == len(variables)):
            return table_of_columns(name, alike, options)
    if wanted is None and len(variables) > 1:
        raise TraceError(
            f"{name}: holds several variables: {listed(variables)}; "
            "choose a vector with --column, or a matrix with --sheet"
        )
    title = wanted or next(iter(variables))
    return table_of_array(name, variables[title], options, title)
