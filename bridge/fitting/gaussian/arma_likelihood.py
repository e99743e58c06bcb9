"""ARMA coefficients by exact Gaussian maximum likelihood."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import hankel, toeplitz
from scipy.optimize import minimize
from scipy.signal import lfilter

from bridge.analysis.statistics import autocorrelation
from bridge.arrays import Floats
from bridge.fitting.core.budget import out_of_time
from bridge.fitting.core.native import doubles, lib
from bridge.fitting.core.request import Progress
from bridge.fitting.gaussian.arma_polynomials import (
    autocovariance,
    nested_starts,
    orders_by_size,
    stable_coefficients,
    yule_walker,
)

SEARCH_VALUES = 30_000


@dataclass(frozen=True)
class ArmaEstimate:
    ar: Floats
    ma: Floats
    variance: float
    mean: float
    log_likelihood: float
    iterations: int
    converged: bool


def _state_covariance(ar: Floats, theta: Floats) -> Floats:
    """Entry i of the filter's state is Σⱼ ar[i+j]·x(t−1−j) + theta[i+j]·e(t−j)."""
    size = len(ar)
    psi = lfilter([1], np.concatenate([[1], -ar]), theta)
    values = toeplitz(autocovariance(ar, theta[1:], size - 1))
    crossed = toeplitz(np.zeros(size), np.concatenate([[0], psi[:-1]]))
    of_values, of_shocks = hankel(ar), hankel(theta)
    mixed = of_values @ crossed @ of_shocks
    return of_values @ values @ of_values + mixed + mixed.T + of_shocks @ of_shocks


def profile(x: Floats, ar: Floats, ma: Floats, mean: float) -> tuple[float, float]:
    """The log-likelihood at the likeliest variance of the innovations, and that variance."""
    size, sums = max(len(ar), len(ma) + 1), np.empty(2)
    phi, theta = np.zeros(size), np.zeros(size)
    phi[: len(ar)], theta[0], theta[1 : len(ma) + 1] = ar, 1, ma
    try:
        covariance = _state_covariance(phi, theta)
    except np.linalg.LinAlgError:
        return -math.inf, math.nan
    lib.ab_arma_filter(
        len(x), doubles(x), mean, size, *map(doubles, (phi, theta, covariance, sums))
    )
    if not (np.isfinite(sums).all() and sums[0] > 0):
        return -math.inf, math.nan
    # A series that its past predicts exactly, such as a, b, a, b, has no likeliest variance.
    variance = sums[0] / len(x) + 1e-10
    return -(len(x) * (math.log(2 * math.pi * variance) + 1) + sums[1]) / 2, variance


class ArmaSearch:
    """Fits ARMA orders to a series of variance 1.

    The unknowns are the mean, and before it the unconstrained values that `stable_coefficients`
    turns into the AR and the MA coefficients.
    """

    def __init__(self, x: Floats, with_mean: bool, progress: Progress) -> None:
        self._x, self._with_mean, self._progress = x, with_mean, progress
        self._head = x[:SEARCH_VALUES]
        self._found: dict[tuple[int, int], Floats] = {}

    def _unpacked(self, free: Floats, p: int) -> tuple[Floats, Floats, float]:
        ar, ma = stable_coefficients(free[:p]), -stable_coefficients(free[p:-1])
        return ar, ma, free[-1] if self._with_mean else 0.0

    def _maximise(
        self, x: Floats, start: Floats, p: int, tolerance: float, done: float
    ) -> tuple[Floats, float, int, bool]:
        def loss(free: Floats) -> float:
            self._progress(f"ARMA({p}, {len(start) - p - 1})", done)
            return min(-profile(x, *self._unpacked(free, p))[0] / len(x), 1e3)

        found = minimize(
            loss,
            start,
            method="L-BFGS-B",
            bounds=[(-7, 7)] * len(start),
            options={"ftol": tolerance / len(x), "gtol": 1e-7, "eps": 1e-7, "maxcor": 30},
        )
        # Status 2 is a line search that found nothing better: the top, to within rounding.
        return found.x, -found.fun * len(x), found.nit, found.status != 1

    def explore(self, p: int, q: int, done: float) -> float:
        """Fits an order on the head of the series, and returns its information criterion."""
        head = self._head
        acf = autocorrelation(head, min(p, len(head) - 1)) if np.ptp(head) else np.ones(1)
        fresh = np.concatenate([yule_walker(acf, p), np.zeros(q + 1)])
        starts = [fresh, *nested_starts(self._found, p, q)] if q else [fresh]
        tries = [self._maximise(head, start, p, 1e-3, done) for start in starts]
        self._found[p, q], likelihood, *_ = max(tries, key=lambda one: one[1])
        return likelihood - (p + q) * math.log(len(head)) / 2

    def finish(self, p: int, q: int) -> ArmaEstimate:
        tolerance = max(1e-7, 1e-11 * len(self._x))
        free, _, iterations, converged = self._maximise(
            self._x, self._found[p, q], p, tolerance, 0.8
        )
        ar, ma, mean = self._unpacked(free, p)
        likelihood, variance = profile(self._x, ar, ma, mean)
        return ArmaEstimate(ar, ma, variance, mean, likelihood, iterations, converged)


def likeliest_arma(
    x: Floats, ps: range, qs: range, with_mean: bool, progress: Progress, exhaustive: bool
) -> ArmaEstimate:
    """Of the orders in range, the one with the best Bayesian information criterion.

    Unless the search is exhaustive, it ends two sizes above the best order so far.
    """
    centre = float(x.mean()) if with_mean else 0.0
    scale = math.sqrt(np.mean((x - centre) ** 2))
    search = ArmaSearch((x - centre) / scale, with_mean, progress)
    for below in ((ps[0] - 1, qs[0]), (ps[0], qs[0] - 1)):
        if qs[0] and min(below) >= 0:
            search.explore(*below, 0)
    scores: dict[tuple[int, int], float] = {}
    groups = list(orders_by_size(ps, qs))
    for number, group in enumerate(groups):
        scores |= {one: search.explore(*one, 0.8 * number / len(groups)) for one in group}
        p, q = max(scores, key=scores.__getitem__)
        if not exhaustive and sum(group[0]) >= p + q + 2:
            break
        if group is not groups[-1] and out_of_time():
            break
    top = search.finish(p, q)
    return ArmaEstimate(
        top.ar,
        top.ma,
        top.variance * scale**2,
        centre + top.mean * scale,
        top.log_likelihood - len(x) * math.log(scale),
        top.iterations,
        top.converged,
    )
