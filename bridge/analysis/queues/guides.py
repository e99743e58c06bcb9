"""Better measures of progress than the queue's level, for tandems and for sources with memory.

A queue fed by a source with long memory overflows when the source stays fast, and a retrial from
a high level with a slow source is wasted. So the source's state is scored too, by the customers
that it promises beyond the average. That forecast is a regression on a sample path.
"""

from collections.abc import Iterator

import numpy as np

from bridge._native.queue import ffi, lib
from bridge.analysis.queues.arrays import checked_times, pointer
from bridge.analysis.queues.lanes import Guide, Setup, state_size
from bridge.arrays import Floats
from bridge.sampling.native import model_address

UPSTREAM_SHARES = (0.7, 1.0, 0.4)
SAMPLES = 4096
# Forecasts look this many strides ahead. A stride is a quarter of the buffer.
HORIZONS = (1, 4, 16)


def _sample_path(setup: Setup, stride: int) -> tuple[Floats, Floats]:
    """The source's state at every stride, and the time that the stride after it takes."""
    stream = setup.open(setup.model)
    states, times = np.empty((SAMPLES, state_size(setup.model))), np.empty(SAMPLES)
    gaps = np.empty(stride)
    for i, state in enumerate(states):
        lib.ab_save_state(stream, pointer(state))
        lib.ab_fill(stream, pointer(gaps), stride)
        times[i] = gaps.sum()
    return states, checked_times(times, "gap")


def forecasts(setup: Setup, budget: int) -> tuple[list[Guide], int]:
    """Guides that forecast over several horizons, and the arrivals spent on learning them."""
    station = setup.row[-1]
    stride = min(max(station.places // 4, 2), budget // SAMPLES)
    if not state_size(setup.model) or stride < 1:
        return [], 0
    states, times = _sample_path(setup, stride)
    # A Markov chain's state comes first. It is a name, not a quantity: each gets its own offset.
    chain = ffi.cast("ab_model *", model_address(setup.model)).state_count
    names = states[:, :1] == np.arange(chain)
    features = np.column_stack([states[:, 1:], names]) if chain else states
    centre, spread = features.mean(axis=0), features.std(axis=0)
    spread[spread == 0] = 1
    design = (features - centre) / spread

    guides = []
    for horizon in HORIZONS:
        # The customers that the server fails to serve because the arrivals take less time.
        ahead = np.convolve(times.mean() - times, np.ones(horizon), "valid") / station.mean_service
        known = design[: ahead.size]
        ridge = 1e-3 * ahead.size * np.eye(known.shape[1])
        weights = np.linalg.solve(known.T @ known + ridge, known.T @ ahead) / spread
        slopes = np.r_[0.0, weights[:-chain]] if chain else weights
        offsets = weights[-chain:] if chain else None
        guides.append(Guide(baseline=-float(weights @ centre), slopes=slopes, offsets=offsets))
    return guides, SAMPLES * stride


def upstream_shares(setup: Setup) -> Iterator[Guide]:
    """For a queue behind others, whose backlog is what will come to it next."""
    yield from (Guide(upstream=share) for share in UPSTREAM_SHARES if len(setup.row) > 1)
