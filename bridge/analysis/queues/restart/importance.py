"""RESTART's importance function: the measure of how near a state is to a loss.

The number in the queue is enough for independent gaps. With correlated gaps a queue overflows when
the source stays fast, so a retrial from a long queue and a slow source is wasted. The importance
then includes a forecast of the extra customers that the source's state will bring, found by
regression on simulated continuations. In a tandem, the customers upstream count too.
"""

from dataclasses import dataclass

import numpy as np

from bridge._native.queue import lib
from bridge.analysis.queues.core.fifo import checked_times, pointer
from bridge.analysis.queues.restart.setup import Setup, state_size
from bridge.arrays import Floats, Ints

UPSTREAM_SHARES = (0.7, 1.0, 0.4)
SAMPLES = 2048
# How many arrivals the forecasts look ahead, in buffers.
HORIZONS = np.array([0.25, 1.0, 4.0])


@dataclass(frozen=True)
class ImportanceFunction:
    """How near a state is to a loss. By default, the number of customers in the measured queue.

    A customer in an earlier queue adds `upstream`. With the source in state x, the forecast of
    customers beyond the average is `baseline` + `slopes` · x + `offsets`[x[0]].
    """

    upstream: float = 0.0
    baseline: float = 0.0
    slopes: Floats | None = None
    offsets: Floats | None = None


def _continuations(setup: Setup, horizons: Ints, chain: int) -> tuple[Floats, Floats]:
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


def forecasts(setup: Setup, budget: int) -> tuple[list[ImportanceFunction], int]:
    """A function for each forecast horizon, and the arrivals spent on fitting them."""
    station = setup.row[-1]
    horizons = np.ceil(HORIZONS * (station.places + 1)).astype(np.int64)
    horizons = np.unique(np.minimum(horizons, budget // SAMPLES))
    chain = setup.state_shares.size
    if not state_size(setup.model) or not horizons[0] or chain > SAMPLES // 8:
        return [], 0
    states, times = _continuations(setup, horizons, chain)
    # The customers that go unserved because the arrivals take less time than usual.
    excess = horizons / station.load - times / station.mean_service

    # A Markov chain's state comes first. It is a label, not a quantity: each gets its own offset.
    names = states[:, :1] == np.arange(chain)
    features = np.column_stack([states[:, 1:], names]) if chain else states
    centre, spread = features.mean(axis=0), features.std(axis=0)
    spread[spread == 0] = 1
    design = (features - centre) / spread
    ridge = 1e-3 * SAMPLES * np.eye(design.shape[1])
    fitted = np.linalg.solve(design.T @ design + ridge, design.T @ excess).T / spread
    functions = [
        ImportanceFunction(
            baseline=float(mean - weights @ centre),
            slopes=np.r_[0.0, weights[:-chain]] if chain else weights.copy(),
            offsets=weights[-chain:].copy() if chain else None,
        )
        for weights, mean in zip(fitted, excess.mean(axis=0), strict=True)
    ]
    return functions, SAMPLES * int(horizons[-1])


def upstream_shares(setup: Setup) -> list[ImportanceFunction]:
    """Functions for a queue behind others, which give the upstream backlog different weights."""
    return [ImportanceFunction(upstream=share) for share in UPSTREAM_SHARES if len(setup.row) > 1]
