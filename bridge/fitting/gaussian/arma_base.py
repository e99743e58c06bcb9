"""The ARMA base whose correlation, once it has passed through the marginal, is the trace's."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import OptimizeResult, least_squares

from bridge.arrays import Floats
from bridge.fitting.core.budget import out_of_time
from bridge.fitting.core.request import FitRequest
from bridge.fitting.gaussian.arma_polynomials import (
    autocovariance,
    nested_starts,
    orders_by_size,
    stable_coefficients,
    yule_walker,
)

MAX_P, MAX_Q = 6, 5
_STEP, _TIE = 1e-4, 1e-3


@dataclass(frozen=True)
class Base:
    """`rms` is the error of the output's autocorrelation, and `noise` what sampling explains."""

    ar: Floats
    ma: Floats
    rms: float
    noise: float
    iterations: int
    converged: bool


class BaseSearch:
    """Least squares on the output's autocorrelation `target`, which starts at lag 1.

    `correlation` maps the base's correlations to the output's. It is tabulated once.
    """

    def __init__(self, target: Floats, correlation: Callable[[Floats], Floats], count: int) -> None:
        knots = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 129))
        self._inputs = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 8001))
        self._outputs = PchipInterpolator(knots, correlation(knots))(self._inputs)
        self._target = target
        # Bartlett's standard error of a sample autocorrelation.
        self.noise = math.sqrt((1 + 2 * target @ target) / count)
        wanted = np.interp(target, np.maximum.accumulate(self._outputs), self._inputs)
        self._wanted = np.concatenate([[1], wanted])
        # A flat target would draw a root to 1: a memory far longer than anything that was seen.
        self._radius = math.exp(-1 / max(10, min(count / 10, 100 * len(target))))
        self._found: dict[tuple[int, int], Floats] = {}

    def _polynomials(self, free: Floats, p: int) -> tuple[Floats, Floats]:
        return stable_coefficients(free[:p]) * self._radius ** np.arange(1, p + 1), free[p:]

    def _residuals(self, free: Floats, p: int) -> Floats:
        try:
            covariance = autocovariance(*self._polynomials(free, p), len(self._target))
        except np.linalg.LinAlgError:
            return np.ones_like(self._target)
        acf = np.interp(covariance[1:] / covariance[0], self._inputs, self._outputs)
        return acf - self._target

    def _descend(self, start: Floats, p: int, steps: int) -> OptimizeResult:
        """Where an AR root nearly cancels an MA root, the residuals hardly depend on either. So
        that rounding errors do not steer the search there, it is pulled weakly towards its start:
        a move of 1 costs as much as one standard error at one lag. For the same reason, the
        derivatives are central differences with a wide step."""
        identity = np.eye(len(start))

        def residuals(x: Floats) -> Floats:
            return np.append(self._residuals(x, p), self.noise * (x - start))

        def jacobian(x: Floats) -> Floats:
            slopes = [residuals(x + move) - residuals(x - move) for move in _STEP * identity]
            return np.transpose(slopes) / (2 * _STEP)

        return least_squares(residuals, start, jacobian, ftol=1e-4, gtol=1e-12, max_nfev=steps)

    def fit(self, p: int, q: int, steps: int = 25) -> Base:
        """Descends from this order's best so far, or else from the orders just below."""
        if p + q == 0:
            self._found[0, 0] = np.empty(0)
            return Base(
                np.empty(0), np.empty(0), math.sqrt(np.mean(self._target**2)), self.noise, 0, True
            )
        if (p, q) in self._found:
            starts = [self._found[p, q]]
        else:
            nested = nested_starts(self._found, p, q)
            starts = sorted(nested, key=lambda one: np.sum(self._residuals(one, p) ** 2))[:1]
            starts.append(np.concatenate([yule_walker(self._wanted, p), np.zeros(q)]))
        tries = [self._descend(start, p, steps) for start in starts]
        least = min(one.cost for one in tries)
        best = next(one for one in tries if one.cost <= least * (1 + _TIE))
        self._found[p, q] = best.x
        rms = math.sqrt(np.mean(best.fun[: len(self._target)] ** 2))
        return Base(*self._polynomials(best.x, p), rms, self.noise, best.nfev, best.status > 0)


def fit_base(request: FitRequest, target: Floats, correlation: Callable[[Floats], Floats]) -> Base:
    """Of the order asked for; or else the smallest that leaves no more than sampling noise."""
    count = len(request.gaps)
    search = BaseSearch(target, correlation, count)
    # An RMS over few lags scatters more.
    enough = search.noise * (1 + 2 / math.sqrt(len(target)))

    def criterion(base: Base) -> float:
        return len(target) * (base.rms / base.noise) ** 2 + math.log(count) * len(
            [*base.ar, *base.ma]
        )

    ps, qs = request.arma_ranges(MAX_P, MAX_Q)
    # The orders on the way up to the first one in range lend it their starting points.
    for size in range(ps[0] + qs[0]):
        request.progress("lower orders of the base", 0)
        p = min(ps[0], max((size + 1) // 2, size - qs[0]))
        search.fit(p, size - p)
    tried: list[Base] = []
    groups = list(orders_by_size(ps, qs))
    for number, group in enumerate(groups):
        for p, q in group:
            request.progress(f"ARMA({p}, {q}) base", number / len(groups))
            tried.append(search.fit(p, q))
        best = min(tried, key=criterion)
        # A peak at a late lag shows only once p reaches it, so patience counts from the last p.
        stalled = p + q >= max(MAX_P, len(best.ar) + len(best.ma) + 3)
        if best.rms <= enough or (stalled and not request.has_arma_range) or p + q >= len(target):
            break
        if group is not groups[-1] and out_of_time():
            break
    return search.fit(len(best.ar), len(best.ma), 500)
