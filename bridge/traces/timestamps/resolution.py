"""A clock that is coarse against the gaps: noticing it, and spreading arrivals within its ticks."""

import numpy as np

from bridge.arrays import Floats
from bridge.traces.core.columns import float_ticks


def coarse_tick(gaps: Floats, ties: int) -> float | None:
    """The clock's tick, if it is what causes the ties.

    Batches under a fine clock tie as well, but then hardly any gap is as short as one tick, or
    the other gaps are no multiples of it.
    """
    if ties < max(3, 0.01 * len(gaps)) or ties == len(gaps):
        return None
    shortest = float(gaps.min(where=gaps > 0, initial=np.inf))
    single = np.count_nonzero(gaps < 1.5 * shortest) - ties
    if single < max(0.02 * (len(gaps) - ties), min(2, len(gaps) - ties)):
        return None
    multiples = gaps[(gaps > 0) & (gaps < 10 * shortest)][:10_000] / shortest
    return shortest if np.mean(np.abs(multiples - np.rint(multiples)) < 0.05) > 0.9 else None


def tick_of(gaps: Floats, ties: int) -> float | None:
    """The coarse tick, or else the largest step of which all gaps are multiples."""
    if tick := coarse_tick(gaps, ties):
        return tick
    ticks = float_ticks(np.r_[0.0, gaps])
    if ticks.counts.dtype.kind == "f":
        return None
    return float(int(np.gcd.reduce(ticks.counts)) * ticks.step) or None


def jittered(gaps: Floats, tick: float, seed: int) -> Floats:
    """The gaps after each arrival has moved to a uniform place within its tick, in its order."""
    offsets = np.random.default_rng(seed).random(len(gaps) + 1) * tick
    instant = np.r_[0, np.cumsum(gaps > 0)]
    return np.maximum(gaps + np.diff(offsets[np.lexsort((offsets, instant))]), 0)
