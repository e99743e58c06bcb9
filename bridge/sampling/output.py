"""A stream's samples into a file, in blocks, so that their number is not bounded by memory."""

import sys
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from bridge.arrays import Floats
from bridge.errors import ModelError
from bridge.files import whole_file
from bridge.models.sizes import NO_SIZES
from bridge.sampling.arrivals import blocks, check_extent
from bridge.sampling.stream import Stream


def _words(numbers: Floats, whole: bool = False) -> list[str]:
    """Every digit that reading back needs. Whole sizes get no decimal point."""
    words = list(map(repr, numbers.tolist()))
    return [word.removesuffix(".0") for word in words] if whole else words


def write_samples(
    source: Stream,
    count: int | None,
    path: Path | None,
    *,
    until: float | None = None,
    times: bool = False,
    sizes: bool = False,
) -> None:
    """A row for each arrival: its gap or its time, then its size if asked for.

    The rows go to stdout if there is no path, and to a `.npy` file by its suffix. Text other than
    plain gaps is CSV with a header.
    """
    check_extent(count, until)
    if sizes and not source.model.has_sizes:
        raise ModelError(NO_SIZES)
    binary = path is not None and path.suffix.lower() == ".npy"
    if binary and (count is None or until is not None or source.model.length is not None):
        count = sum(len(block) for block, _ in blocks(source.clone(), count, until))
    with (
        nullcontext(sys.stdout.buffer)
        if path is None or path == Path("-")
        else whole_file(path) as file
    ):
        if binary:
            shape = (count, 2) if sizes else (count,)
            header = {"descr": np.dtype(float).str, "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(file, header)
        elif times or sizes:
            file.write((b"time" if times else b"gap") + (b",size\n" if sizes else b"\n"))
        for block, moments in blocks(source, count, until):
            columns = [moments if times else block.gaps]
            columns += [block.sizes] if sizes and block.sizes is not None else []
            if binary:
                file.write(np.column_stack(columns).ravel().data)
            elif len(block):
                texts = [_words(column, whole=k == 1) for k, column in enumerate(columns)]
                rows = map(",".join, zip(*texts, strict=True)) if sizes else texts[0]
                file.write(("\n".join(rows) + "\n").encode())
        file.flush()
