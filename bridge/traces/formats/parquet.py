"""Parquet files. Only the chosen columns are read whole."""

from typing import Any

import numpy as np

from bridge.traces.core.source import Source, parsing
from bridge.traces.formats.arrays import Array, ArrayTable
from bridge.traces.tabular.tables import SAMPLE_ROWS, Table


def read_parquet(source: Source) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    file, packed = source.seekable()
    with parsing(source.name, "Parquet file"):
        parquet = pq.ParquetFile(file, page_checksum_verification=True)
        source.check_size(8 * parquet.metadata.num_rows, packed)
        names = [field.name for field in parquet.schema_arrow if not pa.types.is_nested(field.type)]
        first = next(parquet.iter_batches(SAMPLE_ROWS, columns=names, use_threads=False), None)
        heads = [] if first is None else [_as_array(first[name]) for name in names]

    def load(index: int) -> Array:
        with parsing(source.name, "Parquet file"):
            return _as_array(
                parquet.read([names[index]], use_threads=False).column(0).combine_chunks()
            )

    return ArrayTable(source.name, names, heads, load, source.options)


def _as_array(column: Any) -> Array:
    import pyarrow as pa

    # numpy has no type for these, and Python's own would cut nanoseconds off a time.
    if pa.types.is_decimal(column.type) or pa.types.is_time(column.type):
        column = column.cast(pa.string())
    return np.asarray(column.to_numpy(zero_copy_only=False))
