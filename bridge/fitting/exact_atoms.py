"""Puts an empirical marginal's points back on the trace's own values.

Rounding and rescaling move them in the tenth digit. On a coarse clock a frequent value would then
lie beside its atom, and the Kolmogorov-Smirnov distance would be the atom's whole mass.
"""

from typing import Any

import numpy as np

from bridge.arrays import Floats
from bridge.models import Empirical, Model

NEAR = 2e-9


def _nearest(values: Floats, ordered: Floats) -> Floats:
    above = np.searchsorted(ordered, values).clip(1, len(ordered) - 1)
    low, high = ordered[above - 1], ordered[above]
    nearest = np.where(values - low < high - values, low, high)
    return np.where(np.abs(nearest - values) <= NEAR * values, nearest, values)


def _moved(part: Any, gaps: Floats) -> Any:
    """The part itself if nothing in it is empirical."""
    if isinstance(part, Empirical):
        return Empirical(_nearest(part.values, gaps), part.probabilities)
    if isinstance(part, tuple):
        each = tuple(_moved(item, gaps) for item in part)
        return part if all(a is b for a, b in zip(each, part, strict=True)) else each
    if isinstance(part, Model):
        given = tuple(part.parameters.values())
        if (moved := _moved(given, gaps)) is not given:
            return type(part)(**dict(zip(part.parameters, moved, strict=True)))
    return part


def with_exact_atoms(model: Model, gaps: Floats) -> Model:
    return _moved(model, np.sort(gaps)) if len(gaps) > 1 else model
