"""Better measures of progress than the queue's level, for tandems and for sources with memory.

A queue fed by a source with long memory overflows when the source stays fast, and a retrial from
a high level with a slow source is wasted. So the source's state is scored too, by the customers
that it promises beyond the average. That forecast is a regression on simulated futures.
"""

import numpy as np

from bridge._native.queue import lib
from bridge.analysis.queues.core.fifo import checked_times, pointer
from bridge.analysis.queues.restart.replica import Guide, Setup, state_size
from bridge.arrays import Floats, Ints

UPSTREAM_SHARES = (0.7, 1.0, 0.4)
SAMPLES = 2048
# How many arrivals the forecasts look ahead, in buffers.
HORIZONS = np.array([0.25, 1.0, 4.0])


def _futures(setup: Setup, horizons: Ints, chain: int) -> tuple[Floats, Floats]:
    """States of the source, and the time that the arrivals after each take, up to each horizon."""
    stream = setup.open(setup.model)
    states, times = np.empty((SAMPLES, state_size(setup.model))), np.empty((SAMPLES, horizons.size))
    gaps = np.empty(horizons[-1])
    for i, state in enumerate(states):
        setup.stop.check()
        lib.ab_save_state(stream, pointer(state))
        # A chain's rare states matter most, and a sample path would miss them.
        if chain:
            state[0] = i % chain
            lib.ab_load_state(stream, pointer(state))
        lib.ab_fill(stream, pointer(gaps), gaps.size)
        times[i] = np.cumsum(checked_times(gaps, "gap"))[horizons - 1]
    return states, times


def forecasts(setup: Setup, budget: int) -> tuple[list[Guide], int]:
    """Guides that forecast over several horizons, and the arrivals spent on learning them."""
    station = setup.row[-1]
    horizons = np.ceil(HORIZONS * (station.places + 1)).astype(np.int64)
    horizons = np.unique(np.minimum(horizons, budget // SAMPLES))
    chain = setup.state_shares.size
    if not state_size(setup.model) or not horizons[0] or chain > SAMPLES // 8:
        return [], 0
    states, times = _futures(setup, horizons, chain)
    # The customers that go unserved because the arrivals take less time than usual.
    excess = horizons / station.load - times / station.mean_service

    # A Markov chain's state comes first. It is a name, not a quantity: each gets its own offset.
    names = states[:, :1] == np.arange(chain)
    features = np.column_stack([states[:, 1:], names]) if chain else states
    centre, spread = features.mean(axis=0), features.std(axis=0)
    spread[spread == 0] = 1
    design = (features - centre) / spread
    ridge = 1e-3 * SAMPLES * np.eye(design.shape[1])
    fitted = np.linalg.solve(design.T @ design + ridge, design.T @ excess).T / spread
    guides = [
        Guide(
            baseline=float(mean - weights @ centre),
            slopes=np.r_[0.0, weights[:-chain]] if chain else weights.copy(),
            offsets=weights[-chain:].copy() if chain else None,
        )
        for weights, mean in zip(fitted, excess.mean(axis=0), strict=True)
    ]
    return guides, SAMPLES * int(horizons[-1])


def upstream_shares(setup: Setup) -> list[Guide]:
    """For a queue behind others, whose backlog is what will come to it next."""
    return [Guide(upstream=share) for share in UPSTREAM_SHARES if len(setup.row) > 1]
