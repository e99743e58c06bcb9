"""Expectations over a standard normal Z, by Gauss-Legendre panels that adapt to the integrand."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bridge.arrays import Floats

GaussianFunction = Callable[[Floats], Floats]

REACH = 36.0  # the normal density leaves the range of a double soon after
FINE_REACH, FINE_STEP = 9.0, 1 / 16


class Nodes(NamedTuple):
    """E[f(Z) h(Z)] ≈ Σ weights · values · h(z), for a smooth h."""

    z: Floats
    weights: Floats
    values: Floats


def _panels(f: GaussianFunction, low: Floats, high: Floats) -> Floats:
    """z, weights and values, in an array of shape (3, panels, 8)."""
    points, weights = np.polynomial.legendre.leggauss(8)
    half = (high - low)[:, None] / 2
    z = low[:, None] + half * (1 + points)
    density = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return np.stack([z, half * weights * density, f(z.ravel()).reshape(z.shape)])


def nodes(f: GaussianFunction, knots: Floats) -> Nodes:
    """`knots` are the known jumps and kinks of f. Halving finds the others."""
    fine = np.arange(-FINE_REACH, FINE_REACH, FINE_STEP)
    even = np.union1d(fine, np.arange(-REACH, REACH + 0.25, 0.5))
    edges = np.union1d(even, knots[np.abs(knots) < REACH])
    low, high = edges[:-1], edges[1:]
    kept = []
    with np.errstate(all="ignore"):
        whole = _panels(f, low, high)
        tolerance = 1e-13 * np.abs(whole[1] * whole[2]).sum()
        for _ in range(40):
            middle = (low + high) / 2
            halves = _panels(f, np.append(low, middle), np.append(middle, high))
            finer = (halves[1] * halves[2]).sum(1).reshape(2, -1).sum(0)
            rough = np.abs(finer - (whole[1] * whole[2]).sum(1)) > tolerance
            kept.append(whole[:, ~rough])
            whole = halves[:, np.tile(rough, 2)]
            low, high = np.append(low[rough], middle[rough]), np.append(middle[rough], high[rough])
            if not 0 < len(low) < 50_000:
                break
    return Nodes(*np.concatenate([*kept, whole], axis=1).reshape(3, -1))


def expectation(grid: Nodes) -> float:
    """E[f(Z)]; infinite if the integrand has not begun to fall at the end of the range."""
    terms, far = grid.weights * grid.values, np.abs(grid.z)
    with np.errstate(invalid="ignore"):
        total = float(terms.sum())
    last = terms[far > REACH - 1]
    before = np.abs(terms[(far > REACH - 2) & (far <= REACH - 1)]).sum()
    if np.abs(last).sum() > max(0.9 * before, 1e-12 * abs(total)):
        return math.copysign(math.inf, last.sum())
    return total
