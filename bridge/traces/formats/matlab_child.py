"""A program: a .mat file on stdin, its arrays of numbers as .npz on stdout.

scipy's reader ends its process with a segmentation fault on some damaged files, so it gets a
process of its own. The argument is a limit in bytes; above it, only the size is reported.
"""

import io
import math
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np


def _numeric(struct: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in struct.items():
        if isinstance(value, dict):
            yield from _numeric(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray) and value.size and value.dtype.kind in "fiu":
            yield prefix + name, value


def main() -> None:
    from scipy.io import loadmat, whosmat

    file = io.BytesIO(sys.stdin.buffer.read())
    size = sum(8 * math.prod(shape) for _, shape, _ in whosmat(file))
    variables = {}
    if size <= int(sys.argv[1]):
        variables = dict(_numeric(loadmat(file, simplify_cells=True)))
        variables.pop("__function_workspace__", None)
    result = io.BytesIO()
    np.savez(result, *variables.values(), names=list(variables), size=float(size))
    sys.stdout.buffer.write(result.getbuffer())


if __name__ == "__main__":
    main()
