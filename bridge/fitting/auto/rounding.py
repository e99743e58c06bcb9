"""Rounds a fitted model's numbers to the digits that mean something, for a short file."""

from typing import Any

import numpy as np

from bridge.arrays import Floats
from bridge.models import Aligned, Empirical, Model, Periodic, Segmented, Slotted


def _digits(values: Floats, digits: int) -> Floats:
    return np.array([float(f"{value:.{digits}g}") for value in values.tolist()])


def _knots(values: Floats) -> Floats:
    """A repeated value is an atom, and must stay near enough to be put back on the trace's own."""
    repeated = values[1:] == values[:-1]
    atoms = np.append(repeated, False) | np.append(False, repeated) | (values % 1 == 0)
    narrow = np.ptp(values) < 1e-3 * np.abs(values).max()
    return np.sort(np.where(atoms | narrow, _digits(values, 12), _digits(values, 6)))


def rounded(part: Any) -> Any:
    """The model, or any of its parameters."""
    if isinstance(part, tuple):
        return tuple(map(rounded, part))
    if not isinstance(part, Model):
        return part
    parameters = {name: rounded(value) for name, value in part.parameters.items()}
    if type(part) is Empirical:
        parameters |= {"values": _knots(part.values), "probabilities": part.probabilities.round(8)}
    elif isinstance(part, Segmented):
        durations = _digits(part.durations, 6)
        durations[durations.argmax()] += part.clock_period - durations.sum()
        parameters["durations"] = durations
        parameters["work"] = None if part.work is None else _digits(part.work, 5)
    elif isinstance(part, Slotted | Aligned | Periodic):
        parameters["period"] = float(f"{part.period:.8g}")
    return type(part)(**parameters)
