"""The family `johnson`, by maximum likelihood: γ + δ·g((x − ξ)/λ) is standard normal.

For given ξ and λ the likeliest γ and δ follow from the mean and deviation of g, so at most two
parameters are searched. Of the four shapes, the best by the information criterion wins.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from bridge.arrays import Floats
from bridge.fitting.core.request import FitRequest
from bridge.fitting.core.result import FitResult
from bridge.fitting.distributions.classical import likeliest, weighted_summary
from bridge.models import Johnson

# From the searched parameters and the ascending gaps to ξ, λ, g and the logarithm of dg/dx.
Shape = Callable[[Floats, Floats], tuple[float, float, Floats, Floats]]


def _beyond(log_margin: float, x: Floats) -> float:
    """How far an end lies outside the gaps. With no least margin the likelihood has no top."""
    spacing = x[np.searchsorted(x, x[0], side="right")] - x[0]
    return (x[-1] - x[0]) * math.exp(min(log_margin, 8)) + 0.1 * min(spacing, x[0]) + 1e-8 * x[0]


def _normal(_: Floats, x: Floats) -> tuple[float, float, Floats, Floats]:
    return 0.0, 1.0, x, np.zeros_like(x)


def _lognormal(free: Floats, x: Floats, lowest: float) -> tuple[float, float, Floats, Floats]:
    xi = max(x[0] - _beyond(free[0], x), lowest)
    g = np.log(x - xi)
    return xi, 1.0, g, -g


def _bounded(free: Floats, x: Floats, lowest: float) -> tuple[float, float, Floats, Floats]:
    xi = max(x[0] - _beyond(free[0], x), lowest)
    top = x[-1] + _beyond(free[1], x)
    left, right = np.log(x - xi), np.log(top - x)
    return xi, top - xi, left - right, math.log(top - xi) - left - right


def _unbounded(free: Floats, x: Floats) -> tuple[float, float, Floats, Floats]:
    spread = x[3 * len(x) // 4] - x[len(x) // 4] + 1e-3 * (x[-1] - x[0])
    xi, lam = x[len(x) // 2] + spread * free[0], spread * math.exp(min(max(free[1], -7), 7))
    return xi, lam, np.arcsinh((x - xi) / lam), -np.log(np.hypot(x - xi, lam))


# The name, the shape, its starting points, and its number of parameters. The shapes with a lower
# end are tried twice: free, and kept from going below zero.
SHAPES: list[tuple[str, Shape, list[list[float]], int]] = [
    ("SN", _normal, [[]], 2),
    ("SL", lambda free, x: _lognormal(free, x, 0.0), [[-12.0], [-3.0]], 3),
    ("SL", lambda free, x: _lognormal(free, x, -math.inf), [[-3.0]], 3),
    ("SB", lambda free, x: _bounded(free, x, 0.0), [[-12.0, -1.0], [-4.0, -4.0]], 4),
    ("SB", lambda free, x: _bounded(free, x, -math.inf), [[-3.0, -3.0]], 4),
    ("SU", _unbounded, [[0.0, 0.0], [-0.5, -2.0]], 4),
]


def _best_of_shape(
    name: str, shape: Shape, starts: list[list[float]], x: Floats, weights: Floats
) -> tuple[float, Johnson, bool]:
    def profile(free: Floats) -> tuple[float, tuple[float, float, float, float]]:
        xi, lam, g, log_slope = shape(free, x)
        mean = np.average(g, weights=weights)
        deviation = math.sqrt(np.average((g - mean) ** 2, weights=weights))
        loss = weights.sum() * math.log(deviation) - weights @ log_slope
        return loss, (-mean / deviation, 1 / deviation, xi, lam)

    free, converged = np.array(starts[0]), True
    if len(free):
        tries = [
            minimize(
                lambda one: profile(one)[0],
                start,
                method="Nelder-Mead",
                options={"initial_simplex": np.vstack([start, start + np.eye(len(start))])},
            )
            for start in starts
        ]
        found = min(tries, key=lambda one: one.fun)
        free, converged = found.x, bool(found.success)
    loss, parameters = profile(free)
    return loss, Johnson(name, *parameters), converged


def fit_johnson(request: FitRequest) -> FitResult:
    x, weights = weighted_summary(request.gaps)
    count, scored = len(request.gaps), []
    for name, shape, starts, free in SHAPES:
        loss, model, converged = _best_of_shape(name, shape, starts, x, weights)
        # A model that expects negative gaps in a trace this long is of no use as a source.
        if count * model.cdf(0.0) < 3:
            scored.append((loss + free * math.log(count) / 2, name, model, converged))
    _, name, model, converged = min(scored, key=lambda one: one[0])
    return likeliest(model, "johnson", request.gaps, converged=converged, details={"shape": name})
