"""The result of reading."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bridge.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Trace:
    """The gaps between arrivals, in seconds, and a one-line note of how they were read.

    `sizes` has the bytes of each arrival, where the file has them. Time stamps give one size more
    than gaps: `gaps[i]` always ends at the arrival of size `sizes[-len(gaps):][i]`.
    """

    gaps: Floats
    sizes: Ints | None = None
    name: str = "<array>"
    note: str = ""

    def __len__(self) -> int:
        return len(self.gaps)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.gaps, dtype=dtype, copy=copy)
