"""The families `aph` and `ph`: by their moments, or by the EM in `phase_type_em`."""

import numpy as np

from bridge.arrays import Floats
from bridge.fitting.core import em
from bridge.fitting.core.feasibility import warn_if_scv_infeasible
from bridge.fitting.core.least_squares import match
from bridge.fitting.core.request import FitRequest
from bridge.fitting.core.result import FitResult
from bridge.fitting.core.targets import MarginalTarget
from bridge.fitting.markovian.map_algebra import MapBatch
from bridge.fitting.markovian.map_em import map_log_likelihood
from bridge.fitting.markovian.phase_type_em import by_em, series, unpacked
from bridge.models import APH, PH

MAX_MOMENTS = 5


def by_moments(request: FitRequest) -> tuple[em.EmState, dict[str, float]]:
    """An acyclic distribution in series canonical form, and the errors of its higher moments.

    Many distributions share the first moments; starting from EM's finds one of a good shape.
    """
    start = by_em(request.part(0, 0.8), acyclic=True, polish=False).parameters
    order = start.shape[1]
    moments = min(max(2, 2 * order - 1), MAX_MOMENTS)
    # Only an order with parameters to spare can attend to the shape as well.
    spare = 2 * order - 1 > moments
    target = MarginalTarget(request.gaps, moments, 1.0 if spare else 0.03 * (order > 2))
    likeliest = np.log([start[-1] + 1e-9, start[:-2].sum(axis=1) + start[-2]])
    # A phase is held near EM's by the share of the gaps that enter there, or pass through it.
    holds = 0.03 * spare * np.sqrt([start[-1], np.cumsum(start[-1])]).ravel()

    def batch(logs: Floats) -> MapBatch:
        matrices = [unpacked(series(*np.exp(row).reshape(2, order))) for row in logs]
        return MapBatch(*(np.array([one[i] for one in matrices]) for i in (1, 2)))

    def residuals(logs: Floats) -> Floats:
        models = batch(logs)
        misses = target.residuals(models.moments(moments), models.laplace(target.points))
        # The first three moments come before all else.
        misses[:, : min(3, moments)] *= 6
        return np.hstack([misses, holds * (logs - likeliest.ravel())])

    # The likelihood neglects the far tail, which the higher moments may need a phase for.
    with_tail = likeliest.copy()
    with_tail[:, 0] = -np.log([len(request.gaps) / 5, request.gaps.max() / 3])
    starts = [likeliest.ravel(), with_tail.ravel()]
    found = match(residuals, starts, -30, 30, request.part(0.8, 1).progress)
    entries, rates = np.exp(found.parameters).reshape(2, order)
    estimate = em.EmState(series(entries, rates), 0, found.iterations, found.converged)
    return estimate, target.errors(batch(found.parameters[None]).moments(target.count)[0])


def fit_phase_type(request: FitRequest, family: str, method: str) -> FitResult:
    acyclic = family == "aph" or method == "moments"
    estimate, errors = by_moments(request) if method == "moments" else (by_em(request, acyclic), {})
    pi, d0, d1 = unpacked(estimate.parameters)
    mean = pi @ np.linalg.solve(-d0, np.ones(len(pi)))
    caveats = warn_if_scv_infeasible(request.gaps, len(pi))
    if not caveats and abs(errors.get("moment_3", 0)) > 0.05:
        caveats = [
            f"{len(pi)} phases cannot reach the trace's moments: the third is off by "
            f"{errors['moment_3']:+.0%}; this is the nearest model, and a higher order gets closer"
        ]
    return FitResult(
        APH(pi, d0 * mean).canonical() if acyclic else PH(pi, d0 * mean),
        family,
        estimate.converged,
        map_log_likelihood(request.gaps, d0 * mean, d1 * mean),
        estimate.iterations,
        errors,
        caveats,
        {"order": len(pi), "method": method},
    )


def fit_aph(request: FitRequest) -> FitResult:
    return fit_phase_type(request, "aph", request.method or "moments")


def fit_ph(request: FitRequest) -> FitResult:
    return fit_phase_type(request, "ph", request.method or "em")
