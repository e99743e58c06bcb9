"""Least squares from several starts, and the choice of an order, for the fits by matching."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.optimize import least_squares

from bridge.arrays import Floats
from bridge.fitting.core.budget import out_of_time
from bridge.fitting.core.feasibility import effective_sample_size
from bridge.fitting.core.request import Progress, silent

# From parameters of shape (batch, k) to residuals of shape (batch, m).
Residuals = Callable[[Floats], Floats]
Candidate = TypeVar("Candidate")
# A search that still creeps along at this misfit has nothing left to gain.
NEGLIGIBLE = 3e-3
# The parameters are logarithms, so one step and one weight suit them all.
_STEP, _PULL = 1e-2, 1e-3
_TIE = 1e-3


@dataclass(frozen=True)
class Match:
    """The end of a search. `misfit` is the norm of the residuals there."""

    parameters: Floats
    misfit: float
    iterations: int
    converged: bool


def match(
    residuals: Residuals,
    starts: Iterable[Floats],
    low: Floats | float,
    high: Floats | float,
    progress: Progress = silent,
) -> Match:
    """A short descent from every start, and a long one from the best.

    Some changes of the parameters move no residual, such as multiplying all of a MAP's rates. In
    those directions rounding errors would steer the search, and another processor would end at
    another model. So each descent is pulled weakly towards its start, the derivatives are central
    differences with a wide step, and of two starts that do equally well the earlier one wins.
    """

    def jacobian(x: Floats) -> Floats:
        moves = _STEP * np.eye(len(x))
        above, below = np.split(residuals(np.vstack([x + moves, x - moves])), 2)
        slopes = np.nan_to_num((above - below).T / (2 * _STEP), posinf=0, neginf=0)
        return np.vstack([slopes, _PULL * np.eye(len(x))])

    def descend(start: Floats, steps: int, done: float) -> Match:
        inside = np.clip(start, np.add(low, 1e-6), np.subtract(high, 1e-6))

        def at(x: Floats) -> Floats:
            progress("matching statistics", done)
            own = np.nan_to_num(residuals(x[None])[0], nan=1e3, posinf=1e3, neginf=-1e3)
            return np.append(own, _PULL * (x - inside))

        steps = 2 if out_of_time() else steps
        found = least_squares(at, inside, jacobian, (low, high), ftol=1e-4, max_nfev=steps)
        misfit = float(np.linalg.norm(found.fun[: -len(inside)]))
        return Match(found.x, misfit, found.nfev, found.status > 0 or misfit < NEGLIGIBLE)

    field = list(starts)
    tried = [descend(start, 30, i / (len(field) + 2)) for i, start in enumerate(field)]
    least = min(one.misfit for one in tried)
    best = next(one for one in tried if one.misfit <= least * (1 + _TIE) + _TIE * NEGLIGIBLE)
    top = descend(best.parameters, 500, len(field) / (len(field) + 2))
    return Match(top.parameters, top.misfit, best.iterations + top.iterations, top.converged)


def smallest_adequate(
    orders: Sequence[int],
    fit: Callable[[int], tuple[Candidate, float]],
    gaps: Floats,
    progress: Progress,
) -> Candidate:
    """The first order whose misfit is mere sampling noise, or is near the best of all."""
    tried, noise = [], 8 / math.sqrt(effective_sample_size(gaps))
    for i, order in enumerate(orders):
        progress(f"order {order}", i / len(orders))
        tried.append(fit(order))
        if tried[-1][1] <= noise:
            return tried[-1][0]
        if order != orders[-1] and out_of_time():
            break
    best = min(misfit for _, misfit in tried)
    return next(candidate for candidate, misfit in tried if misfit <= 1.25 * best)
