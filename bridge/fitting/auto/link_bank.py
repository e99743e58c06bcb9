"""48 links side by side, and the sums that a source leaves on them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bridge._native.auto import ffi, lib
from bridge.arrays import Floats

# In mean transmission times. No link here is one on which a fit's result is reported.
BUFFERS = np.repeat([4, 13, 35, 75, 160, 350, 750, 1600], 6).astype(np.float32)
LOADS = np.tile([0.24, 0.37, 0.52, 0.65, 0.78, 0.9], 8) + np.repeat([0, 0.04] * 4, 6)
_SPEEDS = (1 / LOADS).astype(np.float32)
# Figures far below these are all alike to a user, though their ratio may be large. They are for
# the mean wait, the tail and the loss: on links, and in queues with exponential service.
FLOORS = np.array([[0.5, 1.0, 0.01], [0.1, 1.0, 0.01]])[..., None]


class LinkBank:
    """`sums` has three rows: the waits, their fourth powers up to `caps`, and the losses."""

    def __init__(self, caps: Floats) -> None:
        self.backlogs, self.sums = np.zeros(len(LOADS), np.float32), np.zeros((3, len(LOADS)))
        rows = _SPEEDS, BUFFERS, caps.astype(np.float32), self.backlogs
        self._state = [ffi.from_buffer("float[]", values) for values in rows]
        self._state.append(ffi.from_buffer("double[]", self.sums))

    def send(self, gaps: Floats, sizes: Floats, per_size: float = 1.0) -> None:
        arrivals = (ffi.from_buffer("double[]", values) for values in (gaps, sizes))
        lib.ab_link_bank(*arrivals, len(gaps), per_size, *self._state)


@dataclass(frozen=True)
class Totals:
    """`sums` is [bank, 3, link], over `count` arrivals. `excess` is their work less their time."""

    sums: Floats
    count: float
    excess: float

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(self.sums + other.sums, self.count + other.count, self.excess + other.excess)

    def __sub__(self, other: "Totals") -> "Totals":
        return Totals(self.sums - other.sums, self.count - other.count, self.excess - other.excess)

    @cached_property
    def figures(self) -> Floats:
        """The logs of the mean wait, the tail and the loss, as [bank, 3, link]. The tail is the
        fourth root of the capped fourth moment, which moves with the 99th percentile."""
        waits, powers, lost = self.sums.clip(0).transpose(1, 0, 2)
        served = np.maximum(self.count - lost, 1)
        figures = np.stack([waits / served, (powers / served) ** 0.25, lost / self.count], axis=1)
        return np.log(figures + FLOORS[: len(figures)])


def pooled(runs: list[Totals]) -> Totals:
    return sum(runs[1:], runs[0])


def controlled(runs: list[Totals]) -> list[Totals]:
    """With long memory a run is busy or quiet as a whole. Its excess of work over time, whose mean
    is zero, tells which: a control variate. It moves the runs' mean by a quarter at most."""
    excess, sums = np.array([run.excess for run in runs]), np.array([run.sums for run in runs])
    centred = excess - excess.mean()
    slopes = np.tensordot(centred, sums, 1) / (centred @ centred + 1e-9)
    limit = sums.mean(axis=0) / (4 * abs(excess.mean()) + 1e-9)
    slopes = slopes.clip(-limit, limit)
    return [replace(run, sums=run.sums - slopes * run.excess) for run in runs]
