"""Finite queues over all buffers and loads at once (native/auto/queue_bank.c)."""

import numpy as np

from bridge._native.auto import ffi, lib
from bridge.arrays import Floats

# Evenly spread, and apart from the cells that a fit's result is reported on.
PLACES = np.array([4, 12, 30, 70, 150, 320, 700, 1500], np.int32)
LOADS = np.array([0.28, 0.38, 0.47, 0.56, 0.66, 0.76, 0.86, 0.96])
SHAPE = (2, len(PLACES), len(LOADS))  # exponential service, then deterministic


class QueueBank:
    """Mean service times are the loads, so the gaps should have mean 1."""

    def __init__(self, seed: int) -> None:
        slots, spacing = lib.AB_SLOTS, lib.AB_SLOTS_A_SERVICE
        chances = np.random.default_rng(seed).integers(slots, size=slots // spacing)
        before = np.cumsum(np.bincount(chances + 1, minlength=slots + 1))[:-1]
        self._lead = (spacing * before - np.arange(slots)).astype(np.int16)

    def waits(self, gaps: Floats, run: int) -> Floats:
        """The sum of the waits in each cell. Over the time taken, it is the mean number waiting."""
        waits = np.empty(np.prod(SHAPE))
        lib.ab_queue_bank(
            ffi.from_buffer("double[]", gaps),
            len(gaps),
            ffi.from_buffer("double[]", LOADS),
            ffi.from_buffer("int32_t[]", PLACES),
            ffi.from_buffer("int16_t[]", self._lead),
            run * 100_003 % lib.AB_SLOTS,
            ffi.from_buffer("double[]", waits),
        )
        return waits
