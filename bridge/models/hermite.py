"""Covariances of functions of two correlated normals (Mehler's formula).

With orthonormal Hermite coefficients aₖ of f and bₖ of g, Cov(f(Z), g(Z′)) = Σ aₖ bₖ ρᵏ for k ≥ 1.
"""

import math

import numpy as np
import scipy

from bridge.arrays import Floats
from bridge.models import quadrature

MAX_TERMS = 4096


class Expansion:
    """The Hermite series of a function of finite variance, computed as far as it is needed."""

    def __init__(self, f: quadrature.GaussianFunction, knots: Floats) -> None:
        self._f, self._knots = f, knots
        z, weights, values = self._grid = quadrature.nodes(f, knots)
        squares = weights * values * values
        if squares[np.abs(z) > quadrature.FINE_REACH].sum() > 1e-12 * squares.sum():
            # A heavy tail counts where the panels are too wide for the later polynomials.
            fine = np.arange(-quadrature.REACH, quadrature.REACH, quadrature.FINE_STEP)
            self._grid = quadrature.nodes(f, np.append(knots, fine))
        self.mean = float(self._grid.weights @ self._grid.values)
        self._coefficients = np.empty(0)

    def coefficients(self, terms: int) -> Floats:
        """a₁ to a_terms."""
        if terms > len(self._coefficients):
            z, weights, values = self._grid
            before, now = np.zeros_like(z), weights * (values - self.mean)
            found = np.empty(terms)
            for k in range(terms):
                before, now = now, (z * now - math.sqrt(k) * before) / math.sqrt(k + 1)
                found[k] = now.sum()
            self._coefficients = found
        return self._coefficients[:terms]

    def _at_one(self, other: "Expansion") -> float:
        z, weights, values = self._grid
        others = values if other is self else other._f(z)
        return float((weights * (values - self.mean)) @ (others - other.mean))

    def _at_minus_one(self, other: "Expansion") -> float:
        _, weights, values = quadrature.nodes(
            lambda z: (self._f(z) - self.mean) * (other._f(-z) - other.mean),
            np.append(self._knots, -other._knots),
        )
        return float(weights @ values)

    def covariance(self, other: "Expansion", rho: Floats) -> Floats:
        rho = np.clip(rho, -1.0, 1.0)
        result = np.empty(rho.shape)
        strong = np.abs(rho) > 0.8
        for chosen, terms in ((~strong, 128), (strong, MAX_TERMS)):
            if chosen.any():
                result[chosen] = self._series(other, rho[chosen], terms)
        return result

    def _series(self, other: "Expansion", rho: Floats, terms: int) -> Floats:
        products = self.coefficients(terms) * other.coefficients(terms)
        total = rho * np.polynomial.polynomial.polyval(rho, products)
        # Only a function with jumps leaves a remainder, whose terms fall as k^(-3/2).
        x = -terms * np.log(np.maximum(np.abs(rho), 1e-3))
        share = np.exp(-x) - np.sqrt(np.pi * x) * scipy.special.erfc(np.sqrt(x))
        remainder = np.where(rho > 0, self._at_one(other) - products.sum(), 0.0)
        if (opposed := rho < -0.99).any():
            remainder[opposed] = (
                self._at_minus_one(other) + products[::2].sum() - products[1::2].sum()
            )
        return total + remainder * share
