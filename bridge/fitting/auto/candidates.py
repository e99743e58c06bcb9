"""The kinds of model that the automatic fit tries. Each is a function of free numbers, and has
the trace's marginal whatever they are."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.optimize import least_squares

from bridge.arrays import Floats
from bridge.fitting.gaussian.multiscale import match_time_scales, output_correlation
from bridge.fitting.gaussian.multiscale_spectrum import Shelves
from bridge.fitting.gaussian.wavelet_target import TimeScales
from bridge.models import ARIMA, ARTA, FGN, Distribution, LinearProcess, Model


class Candidate(ABC):
    name: str
    start: Floats
    step_sizes: Floats  # a change of each number that has about the same effect

    @abstractmethod
    def model(self, numbers: Floats) -> Model: ...

    @abstractmethod
    def acf(self, numbers: Floats) -> Floats:
        """The model's, at the lags of the time scales."""

    @abstractmethod
    def roughness(self, numbers: Floats) -> Floats:
        """A prior, as residuals."""


class MultiScaleArta(Candidate):
    name = "multiscale"

    def __init__(self, marginal: Distribution, scales: TimeScales, shelves: Shelves) -> None:
        self._marginal, self._lags, self._shelves = marginal, scales.lags, shelves
        self._output = output_correlation(marginal)
        self.start = match_time_scales(scales, shelves, self._output)
        self.step_sizes = shelves.step_sizes

    def model(self, numbers: Floats) -> Model:
        return ARTA(self._marginal, self._shelves.base(numbers))

    def acf(self, numbers: Floats) -> Floats:
        return self._output(self._shelves.acf(numbers, self._lags))

    def roughness(self, numbers: Floats) -> Floats:
        return self._shelves.roughness(numbers)


class LongMemory(Candidate):
    """ARTA on fractional Gaussian noise (one number), or on f-ARIMA(1, d, 1) (three)."""

    def __init__(self, marginal: Distribution, scales: TimeScales, size: int) -> None:
        self.name, self.step_sizes = "fgn" if size == 1 else "farima", np.full(size, 0.2)
        self._marginal, self._lags = marginal, scales.lags
        self._output = output_correlation(marginal)
        self.start = least_squares(
            lambda numbers: np.append(scales.misfit(self.acf(numbers)), self.roughness(numbers)),
            np.full(size, 0.1),
            diff_step=1e-3,
            max_nfev=5,
        ).x

    def _base(self, numbers: Floats) -> LinearProcess:
        d, *arma = np.tanh(numbers) * [0.49, 0.99, 0.99][: len(numbers)]
        return ARIMA(arma[:1], d, arma[1:]) if arma else FGN(0.5 + d)

    def model(self, numbers: Floats) -> Model:
        return ARTA(self._marginal, self._base(numbers))

    def acf(self, numbers: Floats) -> Floats:
        return self._output(self._base(numbers).acf(self._lags))

    def roughness(self, numbers: Floats) -> Floats:
        return numbers
