"""The kinds of model that the automatic fit tries. Each is a function of free numbers, and has
the trace's marginal whatever they are."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.optimize import least_squares

from bridge.arrays import Floats
from bridge.fitting.gaussian.multiscale import match_time_scales, output_correlation
from bridge.fitting.gaussian.multiscale_spectrum import MultiScaleSpectrum
from bridge.fitting.gaussian.wavelet_target import TimeScales
from bridge.models import ARIMA, ARTA, FGN, Distribution, LinearProcess, Model


class Candidate(ABC):
    name: str
    start: Floats
    step_sizes: Floats  # a change of each number that has about the same effect

    @abstractmethod
    def model(self, theta: Floats) -> Model: ...

    @abstractmethod
    def acf(self, theta: Floats) -> Floats:
        """The model's, at the lags of the time scales."""

    @abstractmethod
    def roughness(self, theta: Floats) -> Floats:
        """A prior, as residuals."""


class MultiScaleArta(Candidate):
    name = "multiscale"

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


class LongMemory(Candidate):
    """ARTA on fractional Gaussian noise (one number), or on f-ARIMA(1, d, 1) (three)."""

    def __init__(self, marginal: Distribution, scales: TimeScales, size: int) -> None:
        self.name, self.step_sizes = "fgn" if size == 1 else "farima", np.full(size, 0.2)
        self._marginal, self._lags = marginal, scales.lags
        self._output = output_correlation(marginal)
        self.start = least_squares(
            lambda theta: np.append(scales.misfit(self.acf(theta)), self.roughness(theta)),
            np.full(size, 0.1),
            diff_step=1e-3,
            max_nfev=5,
        ).x

    def _base(self, theta: Floats) -> LinearProcess:
        d, *arma = np.tanh(theta) * [0.49, 0.99, 0.99][: len(theta)]
        return ARIMA(arma[:1], d, arma[1:]) if arma else FGN(0.5 + d)

    def model(self, theta: Floats) -> Model:
        return ARTA(self._marginal, self._base(theta))

    def acf(self, theta: Floats) -> Floats:
        return self._output(self._base(theta).acf(self._lags))

    def roughness(self, theta: Floats) -> Floats:
        return theta
