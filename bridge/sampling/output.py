"""A stream's samples into a file, in blocks, so that their number is not bounded by memory."""

import sys
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from bridge.files import whole_file
from bridge.sampling.stream import Stream

_AT_A_TIME = 1 << 16


def write_samples(source: Stream, count: int, path: Path | None) -> None:
    """One number a line, to stdout if there is no path, or a `.npy` file by its suffix."""
    if source.model.length is not None:
        count = min(count, source.model.length - source.position)
    binary = path is not None and path.suffix.lower() == ".npy"
    printed = nullcontext(sys.stdout.buffer)
    with printed if path is None or path == Path("-") else whole_file(path) as file:
        if binary:
            header = {"descr": np.dtype(float).str, "fortran_order": False, "shape": (count,)}
            np.lib.format.write_array_header_1_0(file, header)
        for done in range(0, count, _AT_A_TIME):
            block = source.take(min(count - done, _AT_A_TIME))
            file.write(
                block.data if binary else ("\n".join(map(repr, block.tolist())) + "\n").encode()
            )
        file.flush()
