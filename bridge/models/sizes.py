"""What a size may be, and the checks that every model with sizes shares."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.models import checks

# Bytes of a frame, of an IP packet or of a payload; seconds of service; plain numbers.
SIZE_KINDS = ("frame", "ip", "payload", "seconds", "number")
NO_SIZES = (
    "this model has no sizes; fit it to a trace that has sizes (`arrival-bridge fit` does so by "
    "default), or add them with bridge.Sized(model, sizes)"
)
_ALL_ZERO = "all sizes are 0; at least one must be positive"


def checked_kind(kind: Any) -> str:
    message = f"size_kind is {kind!r}; it must be one of {', '.join(SIZE_KINDS)}"
    checks.require(isinstance(kind, str) and kind in SIZE_KINDS, "size_kind", message)
    return str(kind)


def checked_sizes(name: str, value: Any) -> Floats:
    """A read-only list of sizes: finite, not negative, and not all zero."""
    sizes = checks.array(name, value)
    checks.require(len(sizes), name, f"{name} is empty")
    where = int(sizes.argmin())
    message = f"size {where + 1} is {sizes[where]:g}; a size cannot be negative"
    checks.require(sizes[where] >= 0, name, message)
    checks.require(sizes.any(), name, _ALL_ZERO)
    return sizes


def check_size_range(name: str, supports: Iterable[tuple[float, float]]) -> None:
    """Checks the least and the greatest value of each distribution that sizes come from."""
    lows, highs = zip(*supports, strict=True)
    message = (
        f"{name} can be as low as {min(lows):g}, and a size cannot be negative; choose another "
        "distribution, or give it the transform max($ARRIVAL, 0.0)"
    )
    checks.require(min(lows) >= 0, name, message)
    checks.require(max(highs) > 0, name, _ALL_ZERO)


def circular_covariance(first: Floats, second: Floats, lags: Ints) -> Floats:
    """Cov(first[t], second[t + h]) for each lag h, with both series closed to a loop."""
    n, a, b = len(first), first - first.mean(), second - second.mean()
    if np.size(lags) <= 200:  # faster than a transform, above all one of an awkward length
        sums = [a[: n - h] @ b[h:] + a[n - h :] @ b[:h] for h in np.ravel(lags % n)]
        return np.reshape(sums, np.shape(lags)) / n
    return np.fft.irfft(np.conj(np.fft.rfft(a)) * np.fft.rfft(b), n)[lags % n] / n
