"""ARTA with the trace's own marginal, on a base that matches its correlation on all scales."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from bridge.arrays import Floats
from bridge.fitting.request import FitRequest
from bridge.fitting.result import FitResult
from bridge.fitting.shelves import Shelves
from bridge.fitting.time_scales import TimeScales
from bridge.models import ARTA, WHITE, Distribution, Empirical

BOUND = 5.0  # of each number of the shelves


def output_correlation(marginal: Distribution) -> Callable[[Floats], Floats]:
    """From a base's correlation to that of ARTA on it, as a table for a search's many calls."""
    from scipy.interpolate import CubicSpline

    rho = np.sin(np.linspace(-1, 1, 201) * np.pi / 2)
    return CubicSpline(rho, ARTA(marginal, WHITE).correlation(rho))


def match_time_scales(
    scales: TimeScales, shelves: Shelves, output: Callable[[Floats], Floats]
) -> tuple[Floats, bool]:
    """The shelves' numbers, and whether the search converged. `output` turns the base's
    autocorrelation at `scales.lags` into the model's."""

    def misfit(numbers: Floats) -> Floats:
        acf = output(shelves.acf(numbers, scales.lags))
        return np.append(scales.misfit(acf), shelves.roughness(numbers))

    found = least_squares(misfit, np.zeros(shelves.size), bounds=(-BOUND, BOUND), ftol=1e-3)
    return found.x, bool(found.success)


def fit_multiscale(request: FitRequest) -> FitResult:
    marginal = request.marginal or Empirical.from_samples(request.gaps)
    scales = TimeScales(request.gaps, request.lags)
    shelves = Shelves(scales.slowest, request.order)
    numbers, converged = match_time_scales(scales, shelves, output_correlation(marginal))
    model = ARTA(marginal, shelves.base(numbers))
    return FitResult(model, "multiscale", converged, details={"order": len(shelves.time_constants)})
