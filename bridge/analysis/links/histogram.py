"""Percentiles of the wait from the histograms of native/queue, and errors by the jackknife."""

import numpy as np

from bridge._native.queue import lib
from bridge.arrays import Floats

BINS: int = lib.AQ_BINS
_octaves, _steps = np.divmod(np.arange(BINS + 1), 1 << lib.AQ_BIN_BITS)
# In mean service times.
EDGES = (2.0**_octaves * (1 + _steps / (1 << lib.AQ_BIN_BITS)) - 1) / 2.0**lib.AQ_FINEST


def quantile(counts: Floats, probability: float) -> Floats:
    """For histograms along the last axis, linear within a bin. The first bin counts as no wait."""
    up_to = np.cumsum(counts, axis=-1)
    wanted = probability * up_to[..., -1:]
    at = np.argmax(up_to >= wanted, axis=-1, keepdims=True)
    within = np.maximum(np.take_along_axis(counts, at, -1), 1)
    beyond = (np.take_along_axis(up_to, at, -1) - wanted) / within
    return np.where(at > 0, EDGES[at + 1] - beyond * (EDGES[at + 1] - EDGES[at]), 0.0)[..., 0]


def bin_error(wait: float) -> float:
    """The standard error that the width of its bin adds to a percentile."""
    at = min(int(np.searchsorted(EDGES, wait)), BINS)
    return float(EDGES[at] - EDGES[at - 1]) / 12**0.5 if at else 0.0


def jackknife_error(without_each: Floats) -> Floats:
    """The standard error of a figure, from its values with one group left out (the first axis)."""
    return np.sqrt((len(without_each) - 1) * without_each.var(axis=0))
