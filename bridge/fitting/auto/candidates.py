"""The kinds of model that the automatic fit tries. Each is a function of free numbers, and has
the trace's marginal whatever they are."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares

from bridge.arrays import Floats, Ints
from bridge.fitting.multiscale import match_time_scales, output_correlation
from bridge.fitting.shelves import Shelves
from bridge.fitting.time_scales import TimeScales
from bridge.models import ARIMA, ARTA, FGN, SSMP, Distribution, Empirical, LinearProcess, Model
from bridge.models.observable import VALUE

# Points of all states' quantile functions together, and the states; a file stays below 64 KiB.
KNOTS, MAX_STATES = 800, 48
_HERMITE_TERMS = 24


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
        self.start, _ = match_time_scales(scales, shelves, self._output)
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
            max_nfev=8,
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


class Regimes(Candidate):
    """An SSMP counted from labelled gaps, on a multi-scale base for what the chain forgets.

    The numbers are the base's, then the log of a factor on the flow across each boundary between
    two levels of a layer. The flows are rebalanced, so that each state keeps its share.
    """

    def __init__(
        self, name: str, gaps: Floats, layers: Sequence[Ints], scales: TimeScales, shelves: Shelves
    ) -> None:
        self.name, self._lags, self._shelves = name, scales.lags, shelves
        states, parts = _states(layers)
        count = len(parts)
        # Closing the trace to a circle makes each state's inflow equal to its outflow.
        flows = np.bincount(states * count + np.roll(states, -1), minlength=count**2)
        self._flows = flows.reshape(count, count) / len(gaps)
        self._shares = self._flows.sum(axis=1)
        knots = 8 + (KNOTS - 8 * count) * np.sqrt(self._shares) / np.sqrt(self._shares).sum()
        self._distributions = [
            Empirical.from_samples(gaps[states == i], int(knots[i])) for i in range(count)
        ]
        above = [layer > level for layer in parts.T for level in np.unique(layer)[:-1]]
        self._crossings = np.array([side[:, None] != side for side in above]).reshape(
            -1, count, count
        )
        means = np.array([d.mean() for d in self._distributions])
        series = [d.expansion(VALUE).coefficients(_HERMITE_TERMS) for d in self._distributions]
        self._series = np.column_stack([means - self._shares @ means, series]) / gaps.std()
        terms = self._terms(self._flows / self._shares[:, None])
        base, _ = match_time_scales(scales, shelves, lambda rho: _polynomial(terms, rho))
        self.start = np.append(base, np.zeros(len(above)))
        self.step_sizes = np.append(shelves.step_sizes, np.full(len(above), 0.7))

    def _terms(self, transitions: Floats) -> Floats:
        """For each lag, the autocorrelation as a polynomial in the base's."""
        terms, moved, before = [], self._series, 0
        for lag in self._lags.tolist():
            moved, before = np.linalg.matrix_power(transitions, lag - before) @ moved, lag
            terms.append(self._shares @ (self._series * moved))
        return np.array(terms)

    def _transitions(self, numbers: Floats) -> Floats:
        factors = np.exp(np.tensordot(numbers[self._shelves.size :], self._crossings, 1))
        return _balanced(self._flows * factors, self._shares) / self._shares[:, None]

    def model(self, numbers: Floats) -> Model:
        exact = self._transitions(numbers)
        rounded = np.reshape([float(f"{p:.5g}") for p in exact.ravel()], exact.shape)
        return SSMP(rounded, self._distributions, self._shelves.base(numbers[: self._shelves.size]))

    def acf(self, numbers: Floats) -> Floats:
        rho = self._shelves.acf(numbers[: self._shelves.size], self._lags)
        return _polynomial(self._terms(self._transitions(numbers)), rho)

    def roughness(self, numbers: Floats) -> Floats:
        size = self._shelves.size
        return np.append(self._shelves.roughness(numbers[:size]), 2 * numbers[size:])


def _polynomial(terms: Floats, rho: Floats) -> Floats:
    return np.polynomial.polynomial.polyval(rho, terms.T, tensor=False)


def _states(layers: Sequence[Ints]) -> tuple[Ints, Ints]:
    """Each gap's state, and each state's levels. A rare combination joins the nearest common one."""
    shape = [int(layer.max()) + 1 for layer in layers]
    codes = np.ravel_multi_index(tuple(layers), shape)
    counts = np.bincount(codes)
    common = np.argsort(-counts, kind="stable")[:MAX_STATES]
    common = np.sort(common[counts[common] >= min(30, counts.max())])
    parts = np.column_stack(np.unravel_index(np.arange(len(counts)), shape))
    # The last layer is the finest, and says the most about the gap itself.
    distances = np.abs(parts[:, None] - parts[common]) @ (1.0 + np.arange(len(layers)))
    return distances.argmin(axis=1)[codes], parts[common]


def _balanced(flows: Floats, shares: Floats) -> Floats:
    """Rows and columns rescaled until both sum to `shares`. Sinkhorn's own rounds would crawl on
    a chain that mixes slowly, so Newton's method follows each."""
    for _ in range(50):
        flows = flows * (shares / flows.sum(axis=0))
        flows *= (shares / flows.sum(axis=1))[:, None]
        columns = flows.sum(axis=0)
        if np.abs(columns / shares - 1).max() < 1e-11:
            break
        laplacian = np.diag(columns) - flows.T @ (flows / shares[:, None])
        step = np.linalg.lstsq(laplacian, shares - columns, rcond=1e-13)[0]
        flows = flows * np.exp(np.clip(step, -1, 1))
        flows *= (shares / flows.sum(axis=1))[:, None]
    return flows
