"""Names for the array types in signatures."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

__all__ = ["ArrayLike", "Floats", "Ints"]
