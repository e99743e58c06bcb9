"""A rising function on [−9, 9] as piecewise polynomials: how the kernel sees a marginal."""

from functools import cache
from typing import Any

import numpy as np

from bridge.arrays import Floats
from bridge.errors import ModelError
from bridge.models.quadrature import GaussianFunction

REACH = 9.0  # a standard normal lies beyond it once in 4 · 10¹⁸ samples
DEGREE, MAX_CELLS = 6, 200_000
TOLERANCE = 2e-11


@cache
def _rule() -> tuple[Floats, Any, Any]:
    """Points in (−1, 1): Chebyshev nodes, then points to check at. And two matrices, from the
    values at the nodes to the coefficients, and to the polynomial's values at the checks."""
    wide = np.longdouble
    nodes = np.cos(np.pi * (np.arange(DEGREE + 1, dtype=wide) + 0.5) / (DEGREE + 1)).astype(float)
    nodes[DEGREE // 2] = 0.0
    checks = np.array([-1 + 2e-6, -0.625, 0.25, 0.625, 1 - 2e-6])
    lagrange = np.zeros((DEGREE + 1, DEGREE + 1), dtype=wide)
    for i, node in enumerate(nodes.astype(wide)):
        polynomial = np.ones(1, dtype=wide)
        for other in np.delete(nodes, i).astype(wide):
            polynomial = np.convolve(polynomial, np.array([-other, 1]) / (node - other))
        lagrange[i] = polynomial
    at_checks = lagrange @ checks.astype(wide) ** np.arange(DEGREE + 1)[:, None]
    return np.append(nodes, checks), lagrange, at_checks


def _fit(f: GaussianFunction, low: Floats, high: Floats, scale: float) -> tuple[Floats, Floats]:
    """The cells, and their errors relative to the value. Near a zero of f, where no polynomial
    can be relatively accurate, the cell's largest value counts, up to the function's `scale`."""
    points, to_coefficients, to_checks = _rule()
    centre, half = (low + high)[:, None] / 2, (high - low)[:, None] / 2
    values = f((centre + half * points).ravel()).reshape(len(low), -1)
    if not np.all(np.abs(values) < 1e290):
        raise ModelError("the distribution's tail leaves the range of a double; make it lighter")
    middle = values[:, DEGREE // 2, None]
    offsets = (values - middle).astype(np.longdouble)
    coefficients = offsets[:, : DEGREE + 1] @ to_coefficients / half ** np.arange(DEGREE + 1)
    coefficients[:, :1] = middle
    errors = np.abs(offsets[:, : DEGREE + 1] @ to_checks - offsets[:, DEGREE + 1 :])
    sizes = np.abs(values)
    floor = np.clip(sizes.max(axis=1, keepdims=True), 1e-30 * scale, scale)
    relative = (errors / np.maximum(sizes[:, DEGREE + 1 :], floor)).max(axis=1)
    return np.hstack([centre, coefficients]).astype(float), relative.astype(float)


def tabulate(f: GaussianFunction, knots: Floats, tolerance: float = TOLERANCE) -> Floats:
    """A row for each cell: where it ends, then a polynomial in the distance from there.

    Cells are halved until each is accurate. `knots` are the known jumps and kinks of f.
    """
    edges = np.union1d(np.arange(-REACH, REACH + 0.25, 0.25), knots[np.abs(knots) < REACH])
    edges = edges[np.append(np.diff(edges) > 1e-14, True)]
    low, high = edges[:-1], edges[1:]
    lower, upper, top = f(np.array([-1.0, 1.0, 4.0]))
    scale = float(upper - lower or top - lower or abs(top) or 1e-200)
    ends: list[Floats] = []
    found: list[Floats] = []
    before = np.full(len(low), np.inf)
    while len(low):
        if sum(map(len, ends)) + len(low) > MAX_CELLS:
            raise ModelError(f"the quantile function needs a table of over {MAX_CELLS:,} pieces")
        cells, errors = _fit(f, low, high, scale)
        # A jump spoils one half of a cell. If neither half gains, the error is f's own rounding.
        stalled = errors > before / 3
        noisy = stalled & np.roll(stalled, len(low) // 2) & (errors < _noise(cells, scale))
        narrow = high - low < 1e-13
        cells[narrow, 2:] = 0.0
        done = (errors <= tolerance) | noisy | narrow
        ends.append(high[done])
        found.append(cells[done])
        middle = cells[~done, 0]
        low, high = np.append(low[~done], middle), np.append(middle, high[~done])
        before = np.tile(errors[~done], 2)
    order = np.argsort(np.concatenate(ends))
    ordered = np.concatenate(ends)[order]
    ordered[-1] = REACH + 1e-9  # so that the last cell holds REACH itself
    return _from_ends(np.concatenate(found)[order], ordered)


def _from_ends(cells: Floats, ends: Floats) -> Floats:
    """The same polynomials about the cells' ends, where the distance's sign checks the cell."""
    terms, shift = cells[:, 1:].T.astype(np.longdouble), ends.astype(np.longdouble) - cells[:, 0]
    for settled in range(DEGREE):
        for power in reversed(range(settled, DEGREE)):
            terms[power] += shift * terms[power + 1]
    return np.column_stack([ends, terms.T]).astype(float)


def _noise(cells: Floats, scale: float) -> Floats:
    """The largest relative error that may be put down to rounding in f: that of a probability
    known to 10⁻¹⁵, as one minus the other tail is, of a value known to 10⁻¹³ of the scale, or of
    z itself where f is steep."""
    z, value, slope = cells[:, 0], np.abs(cells[:, 1]), np.abs(cells[:, 2])
    absolute = 1e-13 * scale + 2e-15 * slope
    return 2e-10 + 1e-14 * np.exp(z * z / 2) + absolute / np.maximum(value, 1e-30 * scale)
