"""The result of reading."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bridge.arrays import Floats, Ints
from bridge.viewable import Viewable

Sizes = Ints | Floats
SIZE_KINDS = ("frame", "ip", "payload", "seconds", "number")


@dataclass(frozen=True, eq=False, repr=False)
class Trace(Viewable):
    """The gaps between arrivals, in seconds, and a one-line note of how they were read.

    `sizes` has the size of each arrival, where the file has them: integers if all are whole, and
    otherwise floats. Time stamps give one size more than gaps; `gap_sizes` pairs them up.
    `size_kind` says what they count: the bytes of a "frame", an "ip" packet or a "payload",
    "seconds" of service, or a plain "number".
    `origin` is the Unix time of the first arrival, if the file has dates.
    `size_fault` says why sizes that the file has could not be used.
    """

    gaps: Floats
    sizes: Sizes | None = None
    name: str = "<array>"
    note: str = ""
    size_kind: str = "number"
    origin: float | None = None
    size_fault: str | None = None

    @property
    def gap_sizes(self) -> Sizes | None:
        """One size for each gap: that of the arrival at which the gap ends."""
        return None if self.sizes is None else self.sizes[len(self.sizes) - len(self.gaps) :]

    def __len__(self) -> int:
        return len(self.gaps)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.gaps, dtype=dtype, copy=copy)


def whole_if_possible(sizes: NDArray[Any]) -> Sizes:
    """Finite sizes as int64 if all are whole numbers, and otherwise as float64."""
    whole = np.ascontiguousarray(sizes, np.int64)
    is_whole = sizes.dtype.kind != "f" or np.array_equal(whole, sizes)
    return whole if is_whole else np.ascontiguousarray(sizes, np.float64)
