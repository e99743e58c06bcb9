"""The families `map` and `mmpp`: from a method's rates to the model and its result."""

from dataclasses import replace

import numpy as np

from bridge.analysis.statistics import autocorrelation
from bridge.arrays import Floats
from bridge.errors import FitError
from bridge.fitting.core.feasibility import (
    correlation_noise,
    warn_if_negative_correlation,
    warn_if_scv_infeasible,
)
from bridge.fitting.core.least_squares import Match
from bridge.fitting.core.request import FitRequest
from bridge.fitting.core.result import FitResult
from bridge.fitting.core.targets import default_lags
from bridge.fitting.markovian import map2
from bridge.fitting.markovian.initial import initial_map_rates
from bridge.fitting.markovian.kronecker import composed_rates
from bridge.fitting.markovian.map_algebra import embedded_stationary, map_matrices
from bridge.fitting.markovian.map_em import fit_rates, map_log_likelihood, map_starts, mmpp_starts
from bridge.fitting.markovian.map_matching import (
    by_autocorrelation,
    by_joint_moments,
    matched_rates,
)
from bridge.models import MAP, MMPP

LARGEST_DENSE_ORDER = 32
LARGEST_MATCHED_ORDER = 16
# From this order on EM takes minutes, so a power of two is composed unless EM is asked for.
COMPOSED_FROM = 16


def _of_mean_one(rates: Floats) -> tuple[Floats, Floats]:
    d0, d1 = map_matrices(rates)
    mean = embedded_stationary(d0, d1) @ np.linalg.solve(-d0, np.ones(len(d0)))
    return d0 * mean, d1 * mean


def _result(request: FitRequest, rates: Floats, iterations: int | None, done: bool) -> FitResult:
    d0, d1 = _of_mean_one(rates)
    dense = len(d0) <= LARGEST_DENSE_ORDER
    return FitResult(
        MAP(d0, d1),
        "map",
        done,
        map_log_likelihood(request.gaps, d0, d1) if dense else None,
        iterations,
        warnings=warn_if_scv_infeasible(request.gaps, len(d0)),
        details={"order": len(d0)},
    )


def _matched(request: FitRequest, found: Match, lags: int) -> FitResult:
    result = _result(request, found.parameters, found.iterations, found.converged)
    caveats = result.warnings
    if not caveats and found.misfit > 0.2 + 4 * correlation_noise(len(request.gaps)):
        caveats = [
            f"no MAP of order {result.details['order']} was found that reaches the trace's "
            "moments and correlation; this is the nearest, and a higher order gets closer"
        ]
    return replace(result, warnings=caveats, details=result.details | {"lags": lags})


def _check_order(request: FitRequest, largest: int) -> None:
    if request.order and request.order > largest:
        raise FitError(
            f"the method {request.method} fits a MAP of order {largest} at most; "
            "for more, use the method kronecker with a power of two"
        )


def _by_em(request: FitRequest) -> FitResult:
    _check_order(request, LARGEST_DENSE_ORDER)
    top = fit_rates(
        request, map_starts, initial_map_rates(request.initial) if request.initial else ()
    )
    return _result(request, top.parameters, top.iterations, top.converged)


def _by_acf(request: FitRequest) -> FitResult:
    _check_order(request, LARGEST_MATCHED_ORDER)
    lags = request.lags or default_lags(len(request.gaps))
    return _matched(request, matched_rates(request, by_autocorrelation(request.gaps, lags)), lags)


def _by_joint_moments(request: FitRequest) -> FitResult:
    _check_order(request, LARGEST_MATCHED_ORDER)
    return _matched(request, matched_rates(request, by_joint_moments(request.gaps)), 1)


def _by_kronecker(request: FitRequest) -> FitResult:
    order = request.order
    if order and (order == 1 or order & (order - 1)):
        above = 1 << order.bit_length()
        raise FitError(f"a Kronecker composition's order is 2, 4, 8 and so on; try {above}")
    lags = request.lags or min(100_000, max(1, len(request.gaps) // 20))
    return _matched(request, composed_rates(request, lags), lags)


def _in_closed_form(request: FitRequest) -> FitResult:
    if request.order not in (None, 2):
        raise FitError("the closed form exists for order 2 only; choose another method")
    gaps, lags = request.gaps, request.lags or 1
    acf = autocorrelation(gaps, lags)[1:]
    second, third = float(np.mean(gaps**2)), float(np.mean(gaps**3))
    result = _result(request, map2.closed_form(second, third, acf), None, True)
    model, noise = result.model, correlation_noise(len(gaps))
    errors = {"moment_3": model.moment(3) / third - 1}
    caveats = result.warnings
    if not caveats and abs(errors["moment_3"]) > 0.01 + noise:
        caveats.append(
            f"a MAP of order 2 cannot reach the third moment, and is off by "
            f"{errors['moment_3']:+.0%}; this is the nearest model, and a higher order gets closer"
        )
    if lags == 1 and abs(model.acf([1])[0] - acf[0]) > noise:
        caveats.append(
            f"with these moments a MAP of order 2 cannot reach the lag-1 correlation {acf[0]:.3g}; "
            f"the nearest has {model.acf([1])[0]:.3g}, and a higher order gets closer"
        )
    return replace(result, errors=errors, warnings=caveats, details={"order": 2, "lags": lags})


METHODS = {
    "em": _by_em,
    "acf": _by_acf,
    "joint-moments": _by_joint_moments,
    "closed-form": _in_closed_form,
    "kronecker": _by_kronecker,
}


def fit_map(request: FitRequest) -> FitResult:
    order = request.order or 0
    large = order >= COMPOSED_FROM and order.bit_count() == 1
    method = request.method or ("kronecker" if large else "em")
    result = METHODS[method](replace(request, method=method))
    return replace(result, details=result.details | {"method": method})


def fit_mmpp(request: FitRequest) -> FitResult:
    initial = initial_map_rates(request.initial, poisson=True) if request.initial else ()
    top = fit_rates(request, mmpp_starts, initial)
    d0, d1 = _of_mean_one(top.parameters)
    moves = d0 * (1 - np.eye(len(d0)))
    return FitResult(
        MMPP(moves - np.diag(moves.sum(axis=1)), np.diag(d1)),
        "mmpp",
        top.converged,
        map_log_likelihood(request.gaps, d0, d1),
        top.iterations,
        warnings=warn_if_scv_infeasible(request.gaps, 1, "an MMPP")
        + warn_if_negative_correlation(request.gaps, "an MMPP"),
        details={"order": len(d0)},
    )
