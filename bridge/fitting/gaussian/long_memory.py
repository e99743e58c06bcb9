"""Long memory with positive gaps: the trace's own marginal on a base of fGn or f-ARIMA.

The base is fitted by Whittle's likelihood, on the spectrum that it must have for the gaps to get
the trace's autocorrelation.
"""

import math
from dataclasses import replace
from itertools import product

import numpy as np
from scipy import fft, optimize, special, stats

from bridge.analysis.hurst import FEWEST, hurst_estimates
from bridge.analysis.hurst_estimators import whittle_of
from bridge.analysis.spectrum import Periodogram
from bridge.analysis.statistics import autocorrelation
from bridge.arrays import Floats
from bridge.errors import FitError
from bridge.fitting.core.request import FitRequest
from bridge.fitting.core.result import FitResult
from bridge.fitting.gaussian.arma_polynomials import (
    nested_starts,
    orders_by_size,
    stable_coefficients,
)
from bridge.models import ARIMA, ARTA, FGN, WHITE, Distribution, Empirical

MAX_P, MAX_Q = 2, 2
_LARGEST_H = 0.99
# Keeps the partial autocorrelations within 0.998, and so the roots off the unit circle.
_LARGEST_FREE = 3.5
_FEWEST_IN_THE_VARIANCE = 200
_LEAST_POWER = 0.05


def _marginal(request: FitRequest) -> Distribution:
    if request.gaps.size < FEWEST:
        raise FitError(
            f"{request.gaps.size} gaps are too few to show long memory; give {FEWEST} or more"
        )
    return request.marginal or Empirical.from_samples(request.gaps)


def _implied_periodogram(values: Floats, marginal: Distribution) -> Periodogram:
    """The periodogram of the base that would give these values their autocorrelation."""
    rho = np.linspace(-0.8, 1, 361)
    reached = np.maximum.accumulate(ARTA(marginal, WHITE).correlation(rho))
    base = np.interp(autocorrelation(values, values.size - 1), reached, rho)
    power = 2 * fft.rfft(base).real[1 : (values.size + 1) // 2] - 1
    frequencies = 2 * np.pi * np.arange(1, power.size + 1) / values.size
    return Periodogram(frequencies, power, np.ones(power.size))


def _base_periodogram(gaps: Floats, marginal: Distribution) -> Periodogram:
    """From the gaps, since a queue feels their correlation; failing that, from normal scores.

    The gaps will not do if a few of them make up the variance, or if no Gaussian base can give
    their correlation, which shows as power near or below zero.
    """
    squares = (gaps - gaps.mean()) ** 2
    found = None
    if squares.sum() ** 2 > _FEWEST_IN_THE_VARIANCE * (squares @ squares):
        found = _implied_periodogram(gaps, marginal) if 0 < marginal.var() < math.inf else None
    if found is None or found.banded(np.inf, widest=np.pi / 30).power.min() < _LEAST_POWER:
        scores = special.ndtri((stats.rankdata(gaps) - 0.5) / gaps.size)
        found = _implied_periodogram(scores, Empirical.from_samples(scores))
    bands = found.banded(0.05, widest=np.pi / 300)
    return replace(bands, power=np.maximum(bands.power, 1e-6))


def _long_memory_warnings(gaps: Floats, hurst: float) -> list[str]:
    caveats = list(hurst_estimates(gaps)["whittle"].warnings)
    # The share of the base's variance that lies in swings slower than the whole trace.
    unseen = gaps.size ** (2 * hurst - 2)
    if unseen > 0.2:
        caveats.append(
            f"with H = {hurst:.2f}, about {unseen:.0%} of the base's variance is slower than the "
            "trace is long, so one run of the model will vary less than the trace"
        )
    return caveats


def fit_fgn(request: FitRequest) -> FitResult:
    marginal = _marginal(request)
    request.progress("fGn base", 0.0)
    hurst = min(whittle_of(_base_periodogram(request.gaps, marginal)).value, _LARGEST_H)
    return FitResult(
        ARTA(marginal, FGN(hurst)),
        "fgn",
        converged=True,
        warnings=_long_memory_warnings(request.gaps, hurst),
        details={"hurst": hurst},
    )


class _Search:
    """Whittle fits of f-ARIMA(p, d, q). The unknowns are the AR part, the MA part, and d."""

    def __init__(self, bands: Periodogram) -> None:
        self.bands = bands
        self._shift = np.exp(-1j * self.bands.frequencies)
        self._difference = np.abs(1 - self._shift) ** 2
        self._found: dict[tuple[int, int], Floats] = {}

    def _gain(self, free: Floats) -> Floats:
        return np.abs(np.polyval(np.append(-stable_coefficients(free)[::-1], 1), self._shift)) ** 2

    def _misfit(self, x: Floats, p: int) -> float:
        shape = self._difference ** -x[-1] * self._gain(x[p:-1]) / self._gain(x[:p])
        return self.bands.misfit(shape)

    def fit(self, p: int, q: int) -> optimize.OptimizeResult:
        starts = [np.zeros(p + q + 1), *nested_starts(self._found, p, q)]
        if p and q:
            # Traffic is often long memory under white noise: two roots near 1 that nearly cancel.
            starts.append(np.concatenate([np.eye(p)[0] * 1.5, np.eye(q)[0] * 1.8, [0.3]]))
        bounds = [(-_LARGEST_FREE, _LARGEST_FREE)] * (p + q) + [
            (0.5 - _LARGEST_H, _LARGEST_H - 0.5)
        ]
        options = {"ftol": 1e-11, "gtol": 1e-6}
        tries = [
            optimize.minimize(self._misfit, x, (p,), "L-BFGS-B", bounds=bounds, options=options)
            for x in starts
        ]
        best = min(tries, key=lambda one: one.fun)
        self._found[p, q] = best.x
        return best


def fit_farima(request: FitRequest) -> FitResult:
    """Of the orders in range, the one with the best Bayesian information criterion."""
    marginal = _marginal(request)
    search = _Search(_base_periodogram(request.gaps, marginal))
    ps, qs = request.arma_ranges(MAX_P, MAX_Q)
    fits = {}
    for size, group in enumerate(orders_by_size(range(ps.stop), range(qs.stop))):
        # Past the small orders, one path leads up to those in range.
        wanted = [(p, q) for p, q in group if p in ps and q in qs]
        for p, q in group if size <= MAX_P + MAX_Q else wanted or [group[len(group) // 2]]:
            request.progress(f"f-ARIMA({p}, d, {q}) base", size / (ps[-1] + qs[-1] + 1))
            fits[p, q] = search.fit(p, q)
    count = request.gaps.size
    p, q = min(
        product(ps, qs), key=lambda order: count * fits[order].fun + sum(order) * math.log(count)
    )
    best = fits[p, q]
    d = float(best.x[-1])
    base = ARIMA(stable_coefficients(best.x[:p]), d, -stable_coefficients(best.x[p:-1]))
    return FitResult(
        ARTA(marginal, base.standardised()),
        "farima",
        converged=best.status != 1,
        iterations=int(best.nit),
        warnings=_long_memory_warnings(request.gaps, d + 0.5),
        details={"order": [p, q], "d": d, "hurst": d + 0.5},
    )
