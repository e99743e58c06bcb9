"""Candidates on a Gaussian base, which carries the trace's correlation on all time scales."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from bridge.arrays import Floats
from bridge.fitting.auto.candidate import Candidate
from bridge.fitting.gaussian.multiscale import BOUND, match_time_scales, output_correlation
from bridge.fitting.gaussian.multiscale_spectrum import MultiScaleSpectrum
from bridge.fitting.gaussian.wavelet_target import TimeScales
from bridge.models import ARTA, Distribution, Model


class GaussianFamily(Protocol):
    """Models whose autocorrelation is known without simulation."""

    start: Floats
    step_sizes: Floats  # a change of each parameter that has about the same effect

    def model(self, theta: Floats) -> Model: ...

    def acf(self, theta: Floats) -> Floats: ...

    def roughness(self, theta: Floats) -> Floats: ...


def on_gaussian_base(
    name: str, family: GaussianFamily, scales: TimeScales, finding: str
) -> Candidate:
    """The prior keeps the correlation near the trace's while the links are matched."""

    def moved(theta: Floats) -> Floats:
        return np.clip(family.start + 0.8 * theta * family.step_sizes, -BOUND, BOUND)

    def prior(theta: Floats) -> Floats:
        # A correlation that the model cannot reach must not pull it away from the links.
        misfit = 2 * np.arcsinh(scales.misfit(family.acf(moved(theta))) / 2)
        return np.append(misfit, family.roughness(moved(theta)))

    return Candidate(
        name, lambda theta: family.model(moved(theta)), len(family.start), [finding], prior
    )


class _MultiScaleArta:
    def __init__(
        self, marginal: Distribution, scales: TimeScales, spectrum: MultiScaleSpectrum
    ) -> None:
        self._marginal, self._lags, self._spectrum = marginal, scales.lags, spectrum
        self._output = output_correlation(marginal)
        self.start = match_time_scales(scales, spectrum, self._output)
        self.step_sizes = spectrum.step_sizes

    def model(self, theta: Floats) -> Model:
        return ARTA(self._marginal, self._spectrum.base(theta))

    def acf(self, theta: Floats) -> Floats:
        return self._output(self._spectrum.acf(theta, self._lags))

    def roughness(self, theta: Floats) -> Floats:
        return self._spectrum.roughness(theta)


def multiscale(marginal: Distribution, scales: TimeScales, order: int | None) -> Candidate:
    spectrum = MultiScaleSpectrum(scales.slowest, order)
    finding = f"gaps that are correlated, matched on {len(spectrum.time_constants)} time scales"
    found = on_gaussian_base(
        "multiscale", _MultiScaleArta(marginal, scales, spectrum), scales, finding
    )
    # ARTA cannot match every link, and would give up the trace's correlation in trying.
    return replace(found, prior=lambda theta: 4 * found.prior(theta))
