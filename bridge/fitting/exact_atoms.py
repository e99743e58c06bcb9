"""Puts the points of a model's empirical gap distributions back on the trace's own values.

Rounding and rescaling move them in the tenth digit. On a coarse clock a frequent value would then
lie beside its atom, and the Kolmogorov-Smirnov distance would be the atom's whole mass.
"""

from collections.abc import Callable
from functools import cache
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


def _moved(part: Any, sorted_gaps: Callable[[], Floats]) -> Any:
    """The part itself if nothing in it moves. Sizes and whole numbers, such as counts, stay."""
    if isinstance(part, Empirical) and (part.values % 1).any():
        own = part.parameters["values"]
        if np.array_equal(values := _nearest(own, sorted_gaps()), own):
            return part
        return type(part)(**part.parameters | {"values": values})
    if isinstance(part, tuple):
        each = tuple(_moved(item, sorted_gaps) for item in part)
        return part if all(a is b for a, b in zip(each, part, strict=True)) else each
    if isinstance(part, Model):
        given = part.parameters
        moved = {name: _moved(given[name], sorted_gaps) for name in given if "size" not in name}
        if any(value is not given[name] for name, value in moved.items()):
            return type(part)(**given | moved)
    return part


def with_exact_atoms(model: Model, gaps: Floats) -> Model:
    return _moved(model, cache(lambda: np.sort(gaps))) if len(gaps) > 1 else model
