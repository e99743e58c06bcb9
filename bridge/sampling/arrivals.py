"""A stretch of arrivals: their gaps, times and sizes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bridge.arrays import Floats
from bridge.errors import BridgeError, ModelError
from bridge.models import checks
from bridge.sampling.stream import Stream, unsigned
from bridge.viewable import Viewable

MAX_BLOCK, MAX_STALLED, MAX_IN_MEMORY = 1 << 15, 1 << 24, 1 << 28


@dataclass(frozen=True, eq=False, repr=False)
class Arrivals(Viewable):
    """sizes[i] belongs to the arrival that ends gaps[i]; it is None for a model without sizes."""

    gaps: Floats
    sizes: Floats | None = None

    @cached_property
    def times(self) -> Floats:
        """The seconds from the stream's start to each arrival."""
        return np.cumsum(self.gaps)

    def __len__(self) -> int:
        return len(self.gaps)


def _take(source: Stream, n: int) -> Arrivals:
    return Arrivals(*source.take_sized(n)) if source.model.has_sizes else Arrivals(source.take(n))


def check_extent(n: int | None, until: float | None) -> tuple[int, float]:
    """The most arrivals and the latest time that are asked for."""
    if n is None and until is None:
        raise BridgeError("say how many arrivals are wanted: give n, or until in seconds")
    left = 2**63 if n is None else unsigned("n", n, 60)
    end = np.inf if until is None else checks.number("until", until)
    checks.require(end >= 0, "until", f"until is {end:g}; it cannot be negative")
    return left, end


def blocks(source: Stream, n: int | None, until: float | None) -> Iterator[tuple[Arrivals, Floats]]:
    """Blocks of arrivals with their times, until there are n or `until` seconds have passed."""
    left, end = check_extent(n, until)
    now, latest, stalled, wanted = 0.0, 0.0, 0, 1024
    while len(block := _take(source, min(left, wanted))):
        with np.errstate(over="ignore", invalid="ignore"):
            times = np.cumsum(np.append(now, block.gaps))[1:]
        if until is not None and len(late := np.flatnonzero(~(times <= end))):
            count = late[0]
            if np.isnan(times[count]):
                raise ModelError("a gap is not a number, so time cannot pass; check the transform")
            sizes = None if block.sizes is None else block.sizes[:count]
            yield Arrivals(block.gaps[:count], sizes), times[:count]
            return
        yield block, times
        now, left, wanted = times[-1], left - len(block), min(4 * wanted, MAX_BLOCK)
        latest, stalled = (now, 0) if now > latest else (latest, stalled + len(block))
        if n is None and stalled > MAX_STALLED:
            raise ModelError(
                f"time stands at {now:g} s after {stalled:,} more arrivals, so it will not reach "
                f"{end:g} s; the model's gaps are zero or negative"
            )


def draw(source: Stream, n: int | None, until: float | None) -> Arrivals:
    """The arrivals of `blocks`, all in memory."""
    if n is not None and until is None:
        return _take(source, n)
    parts, count = [_take(source, 0)], 0
    for block, times in blocks(source, n, until):
        parts.append(block)
        if (count := count + len(block)) > MAX_IN_MEMORY:
            raise BridgeError(
                f"the first {times[-1]:g} s already hold {count:,} arrivals, too many for memory; "
                "take them in blocks from model.stream(), or use `arrival-bridge sample`"
            )
    sizes = [part.sizes for part in parts if part.sizes is not None]
    gaps = np.concatenate([part.gaps for part in parts])
    return Arrivals(gaps, np.concatenate(sizes) if sizes else None)
