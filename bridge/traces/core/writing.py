"""Numbers out, without losing a digit."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bridge.arrays import ArrayLike, Floats
from bridge.files import PathLike, whole_file

_LINES_AT_ONCE = 1 << 16


def _text(values: Floats) -> Iterator[str]:
    for first in range(0, len(values), _LINES_AT_ONCE):
        yield "\n".join(map(repr, values[first : first + _LINES_AT_ONCE].tolist())) + "\n"


def write_gaps(values: ArrayLike, path: PathLike | None = None) -> None:
    """Writes one number a line, to stdout if there is no path, or a `.npy` file by its suffix."""
    array = np.asarray(values, dtype=np.float64).ravel()
    if path is None or str(path) == "-":
        sys.stdout.writelines(_text(array))
        return
    with whole_file(path) as file:
        if Path(path).suffix.lower() == ".npy":
            np.save(file, array)
        else:
            file.writelines(block.encode() for block in _text(array))
