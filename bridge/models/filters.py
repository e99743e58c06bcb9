"""The one form in which every Gaussian process runs: a filter of unit normal innovations."""

import decimal
import itertools
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.models import chains, checks

MAX_MODES, MAX_ORDER = 32, 64

# Time constants reach 10¹² samples, and squaring a matrix that often needs the spare digits.
# Arithmetic in this type also bypasses BLAS, whose rounding depends on the processor.
Wide = np.longdouble

# Where AR roots cluster, the powers of the matrix swell before they fade, and each squaring
# magnifies the rounding of the last. Past this size they are taken in decimals, which is slow.
MAX_SWELLING, MAX_DECIMAL_STATE = 300, 48
_DECIMALS = decimal.Context(prec=80, traps=[])


def _as_decimals(wide: Any) -> Any:
    each, rounded = np.frompyfunc(decimal.Decimal, 1, 1), wide.astype(float)
    return each(rounded) + each((wide - rounded).astype(float))


def _until_faded(matrix: Any) -> list[Any]:
    powers: list[Any] = []
    for power in itertools.islice(chains.squares(matrix), 64):
        powers.append(power)
        if np.all(np.abs(power).astype(float) < 1e-100):
            break
    return powers


def _nothing() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class GaussianFilter:
    """With m = len(taps) and innovations e:

        xₖ(t) = poles[k] xₖ(t − 1) + e(t − m)
        z(t) = Σ taps[j] e(t − j) + Σ gains[k] xₖ(t) + Σ ar[j] z(t − 1 − j)

    The state is the last m innovations, the modes x, and the last values of z, oldest first.
    """

    taps: Floats
    poles: Floats = field(default_factory=_nothing)
    gains: Floats = field(default_factory=_nothing)
    ar: Floats = field(default_factory=_nothing)

    def times(self, factor: float) -> "GaussianFilter":
        return GaussianFilter(self.taps * factor, self.poles, self.gains * factor, self.ar)

    def then_arma(self, ar: Floats, ma: Floats) -> "GaussianFilter":
        """This filter, which has no AR part yet, followed by an ARMA one."""
        weights = np.append(1.0, ma).astype(Wide)
        powers = self.poles.astype(Wide)[:, None] ** np.arange(len(weights))
        response = np.append(self.taps, self.gains @ powers)
        taps = np.convolve(response, weights)[: len(self.taps) + len(ma)]
        gains = self.gains * (powers @ weights[::-1])
        return GaussianFilter(taps.astype(float), self.poles, gains.astype(float), ar)

    @cached_property
    def _system(self) -> tuple[Any, Any, Any]:
        """A, B and C in: z = C s + taps[0] e, and the next state is A s + B e."""
        m, k, p = len(self.taps), len(self.poles), len(self.ar)
        a, b = np.eye(m + k + p, k=1, dtype=Wide), np.zeros(m + k + p, dtype=Wide)
        a[m - 1 : m + k], b[m - 1] = 0, 1
        modes = np.arange(m, m + k)
        a[modes, modes], a[modes, 0] = self.poles, 1
        c = self.gains @ a[modes]
        c[1:m] += self.taps[:0:-1]
        c[m + k :] += self.ar[::-1]
        if p:
            a[-1], b[-1] = c, self.taps[0]
        return a, b, c

    @cached_property
    def _powers(self) -> list[Any]:
        """A, A², A⁴, … until they have faded, in the arithmetic that they need."""
        a, own = self._system[0], len(self.taps) + len(self.poles)
        with np.errstate(all="ignore"), decimal.localcontext(_DECIMALS):
            powers = _until_faded(a)
            if not all(np.all(np.abs(p[own:, own:]) <= MAX_SWELLING) for p in powers):
                powers = _until_faded(_as_decimals(a)) if len(a) <= MAX_DECIMAL_STATE else []
        checks.require(
            0 < len(powers) < 64,
            "ar",
            "the AR roots lie too close to each other and to the unit circle to compute; "
            "use fewer coefficients, or a multi-scale process",
        )
        return powers

    @property
    def _in_decimals(self) -> bool:
        return self._powers[0].dtype == object

    @cached_property
    def _covariance(self) -> Any:
        """The stationary covariance Σ Aⁱ B Bᵀ Aⁱᵀ of the state, doubling the terms each round."""
        if not len(self.ar):  # the sum is then geometric
            m, a = len(self.taps), self.poles.astype(Wide)
            total = np.eye(m + len(a), dtype=Wide)
            total[m:, m:] = 1 / ((1 - a)[:, None] + a[:, None] * (1 - a))
            return total
        b = self._system[1]
        with decimal.localcontext(_DECIMALS):
            total = _as_decimals(np.outer(b, b)) if self._in_decimals else np.outer(b, b)
            for power in self._powers[:-1]:
                total = total + power @ total @ power.T
        return total.astype(str).astype(Wide) if self._in_decimals else total

    @cached_property
    def variance(self) -> float:
        c = self._system[2]
        return float(c @ self._covariance @ c + self.taps[0] ** 2)

    def autocovariance(self, lags: Ints) -> Floats:
        """For positive lags."""
        a, b, c = self._system
        with_next = a @ self._covariance @ c + b * self.taps[0]
        powers = itertools.chain(self._powers, itertools.repeat(np.zeros(a.shape, int)))
        with decimal.localcontext(_DECIMALS):
            left, right = (
                _as_decimals(v) if self._in_decimals else v.astype(float) for v in (c, with_next)
            )
            return chains.propagate(left, powers, right, lags - 1)

    @cached_property
    def start(self) -> Floats:
        """L with L Lᵀ the state's covariance, so that L times unit normals is a stationary state.

        Past values and past innovations are correlated, and may be linearly dependent; Cholesky's
        method with the largest remaining share of variance as its pivot copes with both.
        """
        left = self._covariance.copy()
        factor, sizes = np.zeros_like(left), np.maximum(np.diag(left), 1e-300)
        for column in range(len(left)):
            shares = np.diag(left) / sizes
            if shares.max() < 4 * np.finfo(Wide).eps:
                break
            pivot = int(np.argmax(shares >= 0.5 * shares.max()))
            factor[:, column] = left[:, pivot] / np.sqrt(left[pivot, pivot])
            left -= np.outer(factor[:, column], factor[:, column])
        return factor.astype(float)


def factorise(weights: Floats, poles: Floats, finite: Floats) -> GaussianFilter | None:
    """The filter with autocovariance Σ weights[k] poles[k]ʰ + finite[h]; None if there is none.

    Independent components would need an innovation each. This form needs one, and allows negative
    weights. With the response ψⱼ = dⱼ + Σ gₖ poles[k]ʲ, the conditions are bilinear:
    weights[k] = gₖ Σ ψⱼ poles[k]ʲ, and finite[h] = Σ ψⱼ dⱼ₊ₕ. Newton's method from white noise
    finds the invertible solution (Wilson's spectral factorisation).
    """
    m, a = len(finite), poles.astype(Wide)
    powers = a[:, None] ** np.arange(m)
    to_response = np.hstack([np.eye(m), powers.T])
    to_sums = np.hstack([powers, 1 / ((1 - a)[:, None] + a[:, None] * (1 - a))])
    sizes = np.append(np.ones(m), np.sqrt((1 - a) * (1 + a)))
    target, x = np.append(finite, weights), np.eye(m + len(a), dtype=Wide)[0]
    for _ in range(300):
        d, g, psi, sums = x[:m], x[m:], to_response @ x, to_sums @ x
        hankel = np.array([np.append(d[h:], np.zeros(h)) for h in range(m)])
        toeplitz = np.array([np.append(np.zeros(h), psi[: m - h]) for h in range(m)])
        jacobian = np.vstack([hankel @ to_response, g[:, None] * to_sums])
        jacobian[:m, :m] += toeplitz
        jacobian[m:, m:] += np.diag(sums)
        misfit = target - np.append(hankel @ psi, g * sums)
        try:
            step = np.linalg.solve((jacobian * sizes).astype(float), misfit.astype(float))
        except np.linalg.LinAlgError:
            break
        x = x + step * sizes
        if not np.abs(step).max() > 1e-13:
            break
    if not np.abs(misfit).max() < 1e-10:
        return None
    taps, gains = to_response @ x, x[m:] * a**m
    return GaussianFilter(taps.astype(float), poles, gains.astype(float))
