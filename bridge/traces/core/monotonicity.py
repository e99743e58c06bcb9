"""Whether numbers run like a clock or scatter like gaps."""

from enum import Enum

import numpy as np

from bridge.arrays import Floats


class Monotonicity(Enum):
    RISING = "rising"
    FALLING = "falling"
    SCATTERED = "scattered"
    FLAT = "flat"
    UNCLEAR = "unclear"


def moves(values: Floats) -> tuple[int, int]:
    """How many steps go up, and how many down."""
    before, after = values[:-1], values[1:]
    return int(np.count_nonzero(after > before)), int(np.count_nonzero(after < before))


def monotonicity(values: Floats) -> Monotonicity:
    """Gaps step down as often as up, however they are correlated. Time stamps rarely step down.

    Three rises in a row happen to independent gaps once in 24 times; fewer prove nothing.
    """
    up, down = moves(values)
    if up + down == 0:
        return Monotonicity.FLAT
    if down == 0:
        return (
            Monotonicity.RISING if up >= 3 or (up == 2 and values[0] == 0) else Monotonicity.UNCLEAR
        )
    if up >= 4 * down:
        return Monotonicity.RISING
    if down >= max(4 * up, 7):
        return Monotonicity.FALLING
    if len(values) >= 8:
        # Stamps from several queues step down often, but never far.
        sample = values[:: len(values) // 2000 + 1]
        _, ranks = np.unique(sample, return_inverse=True)
        agreement = np.corrcoef(ranks, np.arange(len(ranks)))[0, 1] if ranks.any() else 0
        if agreement > 0.999:
            return Monotonicity.RISING
        if abs(agreement) > 0.95:
            return Monotonicity.UNCLEAR
    return Monotonicity.SCATTERED


def is_counter(values: Floats) -> bool:
    """Whole numbers that mostly step by one: a row index, or frame numbers with a few missing."""
    steps = np.diff(values[:1000])
    if len(steps) < 2 or not (values[:1000] % 1 == 0).all():
        return False
    return bool((steps > 0).all() and (steps == 1).mean() > 0.5) or bool((steps == -1).all())
