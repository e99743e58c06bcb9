"""The candidates on a Gaussian base: ARTA with the trace's correlation on all time scales."""

import numpy as np

from bridge.arrays import Floats
from bridge.fitting.auto.candidate import Candidate
from bridge.fitting.gaussian.multiscale import BOUND, match_time_scales, output_correlation
from bridge.fitting.gaussian.multiscale_spectrum import MultiScaleSpectrum
from bridge.fitting.gaussian.wavelet_target import TimeScales
from bridge.models import ARTA, Distribution


def multiscale(
    gaps: Floats, marginal: Distribution, order: int | None = None, lags: int | None = None
) -> Candidate:
    """The prior keeps the correlation near the trace's while the links are matched."""
    scales = TimeScales(gaps, lags)
    spectrum, output = MultiScaleSpectrum(scales.slowest, order), output_correlation(marginal)
    start = match_time_scales(scales, spectrum, output)

    def moved(theta: Floats) -> Floats:
        return np.clip(start + 0.5 * theta * spectrum.step_sizes, -BOUND, BOUND)

    def prior(theta: Floats) -> Floats:
        misfit = scales.misfit(output(spectrum.acf(moved(theta), scales.lags)))
        # A correlation that the model cannot reach must not pull it away from the links.
        return np.append(2 * np.arcsinh(misfit / 2), spectrum.roughness(moved(theta)))

    return Candidate(
        "multiscale",
        lambda theta: ARTA(marginal, spectrum.base(moved(theta))),
        spectrum.size,
        [f"gaps that are correlated, matched over {len(spectrum.time_constants)} time scales"],
        prior,
    )
