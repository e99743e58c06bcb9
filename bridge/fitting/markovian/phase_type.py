"""The families `aph` and `ph`: from a method's parameters to the model and its result."""

import numpy as np

from bridge.fitting.core.feasibility import warn_if_scv_infeasible
from bridge.fitting.core.request import FitRequest
from bridge.fitting.core.result import FitResult
from bridge.fitting.markovian.map_em import map_log_likelihood
from bridge.fitting.markovian.phase_type_em import by_em, unpacked
from bridge.fitting.markovian.phase_type_moments import by_moments
from bridge.models import APH, PH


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
