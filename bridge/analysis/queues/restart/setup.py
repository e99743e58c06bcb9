"""The source, queues and random streams that all replicas of a RESTART run share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bridge._native.queue import ffi, lib
from bridge.analysis.queues.core.interrupts import Stop
from bridge.analysis.queues.core.system import Station
from bridge.analysis.queues.restart.residual_service import cumulative_hazard_table
from bridge.arrays import Floats
from bridge.errors import AnalysisError
from bridge.models import Distribution, Model
from bridge.sampling.native import model_address


def open_stream(model: Model, seed: int, stream: int) -> Any:
    """A kernel stream, which must not outlive the model."""
    opened = lib.ab_open(ffi.cast("ab_model *", model_address(model)), seed, stream)
    if not opened:
        raise MemoryError
    return ffi.gc(opened, lib.ab_close)


def state_size(model: Model) -> int:
    if isinstance(model, Distribution):
        return 0
    return int(lib.ab_state_size(ffi.cast("ab_model *", model_address(model))))


def state_shares(model: Model) -> Floats:
    """The share of arrivals in each state of the source's Markov chain; empty if it has none."""
    plan = ffi.cast("ab_model *", model_address(model))
    if not state_size(model) or not plan.state_count:
        return np.empty(0)
    return np.diff(np.minimum(ffi.unpack(plan.initial, plan.state_count), 1.0), prepend=0.0)


class Setup:
    """What all replicas share. The last station is the measured one."""

    def __init__(self, model: Model, row: Sequence[Station], seed: int, stop: Stop) -> None:
        if not 0 <= seed < 2**64:
            raise AnalysisError(f"the seed {seed} is out of range; give one from 0 to 2^64 - 1")
        self.model, self.row, self.seed, self.stop = model, row, seed, stop
        self.hazards = [cumulative_hazard_table(station) for station in row]
        self.state_shares = state_shares(model)
        self._next_stream = len(row) << 32

    def open(self, model: Model) -> Any:
        """A stream that nothing else in this run uses."""
        self._next_stream += 1
        return open_stream(model, self.seed, self._next_stream)
