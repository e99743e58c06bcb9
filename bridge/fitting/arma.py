"""The families `arma` and `arima`: a Gaussian process, and a transform that keeps gaps positive.

The method `plain` fits the gaps and attaches fabs(). The method `log` fits their logarithms and
attaches exp(). Folding moves the mean, so `plain` is the default only where it is rare.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bridge.arrays import Floats
from bridge.errors import FitError
from bridge.expressions import Transform
from bridge.fitting.arma_likelihood import likeliest_arma
from bridge.fitting.clock import without_zeros
from bridge.fitting.request import FitRequest
from bridge.fitting.result import FitResult
from bridge.models import ARIMA, ARMA, Transformed

MOST_P = MOST_Q = 4
# Up to this coefficient of variation 2% of a Gaussian lie below zero; folding adds 1% to the mean.
LARGEST_PLAIN_VARIATION = 0.5
# The Dickey-Fuller statistic of a random walk lies above this in 99 of 100 cases.
UNIT_ROOT = -3.43


def _wanders(x: Floats) -> bool:
    """Whether the augmented Dickey-Fuller test leaves a unit root standing."""
    x = x[:200_000]
    lags = min(12, int(len(x) ** (1 / 3)) - 2)
    if lags < 0:
        return False
    steps = sliding_window_view(np.diff(x) / x.std(), lags + 1)
    level = (x[lags:-1] - x.mean()) / x.std()
    design = np.column_stack([level, np.ones_like(level), steps[:, :-1]])
    inverse = np.linalg.pinv(design.T @ design)
    slopes = inverse @ design.T @ steps[:, -1]
    variance = np.mean((steps[:, -1] - design @ slopes) ** 2) + 1e-20
    return bool(slopes[0] > UNIT_ROOT * math.sqrt(variance * inverse[0, 0]))


def _differences(x: Floats) -> int:
    return next((d for d in (0, 1) if not (np.diff(x, d).std() and _wanders(np.diff(x, d)))), 2)


def _fit(request: FitRequest, family: str) -> FitResult:
    gaps, unit, order = request.gaps, request.unit, request.arma_order or ()
    d = order[1] if len(order) == 3 else None if family == "arima" else 0
    method = request.method or (
        "plain"
        if gaps.std() <= LARGEST_PLAIN_VARIATION or d or (d is None and _wanders(gaps))
        else "log"
    )
    caveats: list[str] = []
    if method == "log":
        gaps, caveats = without_zeros(gaps, request.seed)
    x = np.log(gaps) if method == "log" else gaps
    d = _differences(x) if d is None else d
    ps, qs = request.arma_ranges(MOST_P, MOST_Q)
    if len(x) - d < ps[0] + qs[0] + 3 or not np.diff(x, d).any():
        raise FitError(
            f"the gaps do not determine an {family.upper()} model of this order; lower it"
        )
    top = likeliest_arma(np.diff(x, d), ps, qs, d == 0, request.progress)

    level = top.mean if d == 0 else float(x.mean())
    if method == "log":
        function, variance, level = "exp", top.variance, level + math.log(unit)
        likelihood = top.log_likelihood - float(x[d:].sum())
    else:
        function, variance, level = "fabs", top.variance * unit**2, level * unit
        likelihood = top.log_likelihood
    transform = f"{function}($ARRIVAL)"
    if d:
        # An integrated process starts at 0, and its own mean would be a drift.
        transform, level = f"{function}($ARRIVAL {'-' if level < 0 else '+'} {abs(level):.12g})", 0
        caveats.append(
            f"with d = {d} the model wanders without bound, so it has no mean and no steady "
            "queue; use it for short runs, or fit the family arma"
        )
    if family == "arima":
        process = ARIMA(top.ar, d, top.ma, variance, level)
    else:
        process = ARMA(top.ar, top.ma, variance, level)
    orders = [len(top.ar), d, len(top.ma)] if family == "arima" else [len(top.ar), len(top.ma)]
    return FitResult(
        Transformed(process, Transform(transform)),
        family,
        top.converged,
        likelihood - (len(x) - d) * math.log(unit),
        top.iterations,
        warnings=caveats,
        details={"order": orders, "method": method, "transform": transform},
    )


def fit_arma(request: FitRequest) -> FitResult:
    return _fit(request, "arma")


def fit_arima(request: FitRequest) -> FitResult:
    return _fit(request, "arima")
