"""MATLAB's .mat files, up to version 7."""

import io
import subprocess
import sys

import numpy as np

from bridge.errors import TraceError
from bridge.traces.core.messages import listed, quoted, shown
from bridge.traces.core.source import Source
from bridge.traces.formats import matlab_child
from bridge.traces.formats.arrays import Array, table_of_array, table_of_columns
from bridge.traces.tabular.tables import Table


def read_matlab(source: Source) -> Table:
    """Vectors of one length are the columns of one table. Otherwise --column or --sheet picks."""
    name, options = source.name, source.options
    variables = _variables(source)
    if not variables:
        raise TraceError(
            f"{name}: holds no vector or matrix of plain numbers; "
            "save the trace as one, date-times with posixtime"
        )
    if options.sheet is not None:
        if options.sheet not in variables:
            raise TraceError(
                f"{name}: has no variable {quoted(options.sheet)}; "
                f"give --sheet one of {listed(variables)}"
            )
        variables = {options.sheet: variables[options.sheet]}
    elif options.column in variables:
        shape = variables[options.column].shape
        variables = {key: array for key, array in variables.items() if array.shape == shape}

    first, *others = variables.values()
    if first.ndim == 1 and all(other.shape == first.shape for other in others):
        return table_of_columns(name, list(variables.items()), options)
    if others:
        raise TraceError(
            f"{name}: holds several variables: {listed(variables)}; "
            "choose a vector with --column, or a matrix with --sheet"
        )
    return table_of_array(name, first, options)


def _variables(source: Source) -> dict[str, Array]:
    if source.head.startswith(b"MATLAB 7.3"):
        raise TraceError(f"{source.name}: is of version 7.3, which is HDF5; save it with -v7")
    file, packed = source.seekable()
    child = subprocess.run(
        [sys.executable, "-P", matlab_child.__file__, str(source.size_limit(packed))],
        input=file.read(),
        capture_output=True,
    )
    if child.returncode:
        last_line = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        if "MemoryError" in last_line:
            raise MemoryError
        cause = shown(last_line, 120) if child.returncode > 0 else "its reader crashed"
        raise TraceError(f"{source.name}: is a damaged .mat file ({cause}); save it again")
    with np.load(io.BytesIO(child.stdout)) as result:
        source.check_size(int(result["size"]), packed)
        return {str(name): result[f"arr_{i}"] for i, name in enumerate(result["names"])}
