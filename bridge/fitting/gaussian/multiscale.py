"""A multi-scale base that gives a model the trace's correlation on all time scales."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from bridge.arrays import Floats
from bridge.fitting.gaussian.multiscale_spectrum import MultiScaleSpectrum
from bridge.fitting.gaussian.wavelet_target import TimeScales
from bridge.models import ARTA, WHITE, Distribution

BOUND = 5.0  # of each entry of theta


def output_correlation(marginal: Distribution) -> Callable[[Floats], Floats]:
    """From a base's correlation to that of ARTA on it, as a table for a search's many calls."""
    from scipy.interpolate import CubicSpline

    rho = np.sin(np.linspace(-1, 1, 201) * np.pi / 2)
    return CubicSpline(rho, ARTA(marginal, WHITE).correlation(rho))


def match_time_scales(
    scales: TimeScales, spectrum: MultiScaleSpectrum, output: Callable[[Floats], Floats]
) -> Floats:
    """The spectrum's theta. `output` turns the base's correlation at the lags into the model's."""

    def misfit(theta: Floats) -> Floats:
        acf = output(spectrum.acf(theta, scales.lags))
        return np.append(scales.misfit(acf), spectrum.roughness(theta))

    return least_squares(misfit, np.zeros(spectrum.size), bounds=(-BOUND, BOUND), ftol=1e-3).x
