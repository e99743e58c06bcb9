"""ARMA polynomials that are stationary by construction, and the search over their orders."""

from collections.abc import Iterator

import numpy as np
from scipy.signal import lfilter

from bridge.arrays import Floats


def stable_coefficients(free: Floats) -> Floats:
    """φ with all roots of 1 − Σφₖzᵏ outside the unit circle, from any real numbers.

    Their hyperbolic tangents are the partial autocorrelations. A zero appended to them gives the
    same polynomial, so a fit of one order is a starting point for the next.
    """
    coefficients: list[float] = []
    for partial in (np.tanh(free) * (1 - 1e-7)).tolist():
        mirrored = zip(coefficients, reversed(coefficients), strict=True)
        coefficients = [a - partial * b for a, b in mirrored] + [partial]
    return np.array(coefficients)


def yule_walker(acf: Floats, order: int) -> Floats:
    """The numbers that `stable_coefficients` turns into the AR fit of `acf`, which starts at 0."""
    free, variance = np.zeros(order), 1.0
    for k in range(min(order, len(acf) - 1)):
        partial = (acf[k + 1] - stable_coefficients(free[:k]) @ acf[k:0:-1]) / variance
        free[k] = np.arctanh(np.clip(partial, -0.99, 0.99))
        variance *= 1 - np.tanh(free[k]) ** 2
    return free


def autocovariance(ar: Floats, ma: Floats, lags: int) -> Floats:
    """At lags 0..lags, for innovations of variance 1.

    γₖ − Σφᵢγₖ₋ᵢ = Σθⱼψⱼ₋ₖ is a linear system for the first lags, and a recurrence after them.
    """
    p, denominator, theta = len(ar), np.concatenate([[1], -ar]), np.concatenate([[1], ma])
    psi = lfilter([1], denominator, theta)
    forcing = np.zeros(max(lags, p, len(ma)) + 1)
    forcing[: len(theta)] = np.correlate(theta, psi, "full")[len(ma) :]
    system, rows = np.zeros((p + 1, p + 1)), np.arange(p + 1)
    np.add.at(system, (rows[:, None], np.abs(rows[:, None] - rows)), denominator)
    first = np.linalg.solve(system, forcing[: p + 1])
    forcing[: p + 1] = np.convolve(denominator, first)[: p + 1]
    return lfilter([1], denominator, forcing)[: lags + 1]


def orders_by_size(ps: range, qs: range) -> Iterator[list[tuple[int, int]]]:
    """All (p, q) in range, in groups with the same number of coefficients, smallest first."""
    for size in range(ps[0] + qs[0], ps[-1] + qs[-1] + 1):
        yield [(p, size - p) for p in reversed(ps) if size - p in qs]


def nested_starts(found: dict[tuple[int, int], Floats], p: int, q: int) -> Iterator[Floats]:
    """The fits of the orders just below, with a zero added. The AR numbers come first."""
    if (p - 1, q) in found:
        yield np.insert(found[p - 1, q], p - 1, 0.0)
    if (p, q - 1) in found:
        yield np.insert(found[p, q - 1], p + q - 1, 0.0)
