"""The C loops of native/fitting, and arrays as their arguments."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bridge._native.fitting import ffi, lib
from bridge.arrays import Floats

__all__ = ["Symbols", "doubles", "ffi", "forward_backward", "lib"]

Symbols = NDArray[np.uint32]


def doubles(array: Floats) -> Any:
    """A contiguous float64 array, shared with C."""
    assert array.dtype == np.float64
    return ffi.from_buffer("double[]", array)


def forward_backward(
    symbols: Symbols, matrices: Floats, start: Floats, derivatives: bool = True
) -> tuple[float, Floats, Floats]:
    """log(start · M[s₁] ⋯ M[sₙ] · 1), its derivatives by each M, and the closing jump.

    The closing jump is the joint law of the last hidden state and the first. Counted as one more
    transition, it makes the flows into and out of every state equal. The fitted chain then spends
    the same share of time in each state as the trace did, even in one that the trace never left.
    """
    matrices = np.ascontiguousarray(matrices)
    first, last = start.copy(), np.empty_like(start)
    by_matrices = np.empty_like(matrices) if derivatives else np.empty(0)
    likelihood = lib.ab_forward_backward(
        len(symbols),
        ffi.from_buffer("uint32_t[]", symbols),
        len(matrices),
        len(start),
        doubles(matrices),
        doubles(by_matrices) if derivatives else ffi.NULL,
        doubles(first),
        doubles(last),
    )
    return likelihood, by_matrices, np.outer(last, first)
