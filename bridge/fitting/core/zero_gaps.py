"""Traces from a coarse clock, and zero gaps, which no density can explain."""

import numpy as np

from bridge.arrays import Floats


def tick_of(gaps: Floats) -> float | None:
    """The smallest gap above zero, if the other short gaps are multiples of it."""
    positive = gaps[gaps > 0]
    tick = float(np.median(positive[positive < 1.5 * positive.min()]))
    ticks = positive[positive < 30.5 * tick] / tick
    on_clock = np.mean(np.abs(ticks - np.round(ticks)) < 0.02) > 0.99
    return tick if on_clock and len(ticks) >= 5 else None


def without_zeros(gaps: Floats, seed: int) -> tuple[Floats, list[str]]:
    """From gaps of mean 1 to such gaps above zero, and a warning that says what was changed."""
    zeros = gaps == 0
    if not zeros.any():
        return gaps, []
    tick = tick_of(gaps)
    if tick is None:
        small = min(np.quantile(gaps[~zeros], 0.01) / 2, 0.01)
        changed = np.where(zeros, small, gaps)
        what = f"they were fitted as {small:.3g} times the mean gap"
    else:
        # Where in its tick an arrival fell is unknown: draw it, keeping the arrivals in order.
        stamps = np.concatenate([[0], np.cumsum(~zeros)])
        within = np.sort(stamps + np.random.default_rng(seed).random(len(stamps))) - stamps
        changed = np.maximum(gaps + tick * np.diff(within), 1e-9 * tick)
        what = f"arrivals were spread at random within the clock's tick ({tick:.3g} mean gaps)"
    caveat = (
        f"{zeros.sum():,} of {len(gaps):,} gaps are zero, which this family cannot produce; "
        f"{what}, and any likelihood is that of the changed gaps"
    )
    return changed / changed.mean(), [caveat]
