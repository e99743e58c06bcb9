"""numpy's .npy files, never through pickle."""

import math

import numpy as np

from bridge.errors import TraceError
from bridge.traces.core.source import Source, parsing
from bridge.traces.formats.arrays import table_of_array
from bridge.traces.tabular.tables import Table


def read_npy(source: Source) -> Table:
    file, _ = source.seekable()
    with parsing(source.name, ".npy file"):
        formats = np.lib.format
        first_version = formats.read_magic(file) == (1, 0)
        header = formats.read_array_header_1_0 if first_version else formats.read_array_header_2_0
        shape, _, dtype = header(file)
        if dtype.hasobject:
            raise TraceError(
                f"{source.name}: holds pickled objects, which are unsafe to load; save numbers"
            )
        # numpy would reserve whatever the header claims.
        start = file.tell()
        if math.prod(shape) * max(dtype.itemsize, 1) > file.seek(0, 2) - start:
            raise TraceError(f"{source.name}: is shorter than its header says; copy it again")
        file.seek(0)
        array = formats.read_array(file, allow_pickle=False)
    return table_of_array(source.name, array, source.options)
