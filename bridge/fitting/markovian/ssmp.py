"""The family `ssmp`: a hidden Markov chain whose state picks each gap's distribution, by EM.

The distributions are gamma, or geometric where the gaps count slots and that fits them better.
The parameters are one array of shape (n + 2, n): the transition matrix, the means, the shapes.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import gammaln, xlog1py

from bridge.arrays import Floats
from bridge.fitting.core import em
from bridge.fitting.core.log_histogram import Bins
from bridge.fitting.core.native import Symbols, forward_backward
from bridge.fitting.core.request import FitRequest
from bridge.fitting.core.result import FitResult
from bridge.fitting.core.zero_gaps import tick_of
from bridge.fitting.distributions.classical import gamma_shape
from bridge.fitting.markovian.hmm_multistart import likeliest_chain
from bridge.fitting.markovian.initial import initial_ssmp_parameters
from bridge.fitting.markovian.map_algebra import m_step, stationary
from bridge.models import SSMP, Distribution, Gamma, Geometric

# Slots finer than this share of the mean gap are a clock's resolution, and not the process.
SMALLEST_SLOT = 0.02


class GammaGaps:
    """The law of the gaps in each state: its density and its M-step."""

    name = "gamma"

    def __init__(self, gaps: Floats) -> None:
        # Unbounded, a state could shrink onto one repeated value and win an infinite likelihood.
        self.largest_shape = max(400.0, 10 / float(gaps.var()))
        self.per_octave = int(min(3 * np.sqrt(self.largest_shape), 1e5))

    def log_density(self, bins: Bins, means: Floats, shapes: Floats) -> Floats:
        rates = shapes / means
        constant = shapes * np.log(rates) - gammaln(shapes)
        return constant + np.outer(bins.log_means, shapes - 1) - np.outer(bins.means, rates)

    def shapes(self, means: Floats, log_means: Floats) -> Floats:
        return np.minimum(gamma_shape(np.log(means) - log_means), self.largest_shape)

    def distribution(self, mean: float, shape: float) -> Distribution:
        return Gamma(shape, mean / shape)


class GeometricGaps(GammaGaps):
    name = "geometric"

    def __init__(self, gaps: Floats, slot: float) -> None:
        super().__init__(gaps)
        self.slot = slot

    def log_density(self, bins: Bins, means: Floats, shapes: Floats) -> Floats:
        p = np.minimum(self.slot / means, 1 - 1e-12)
        return np.log(p) + xlog1py((bins.means[:, None] / self.slot - 1).round(6).clip(min=0), -p)

    def shapes(self, means: Floats, log_means: Floats) -> Floats:
        return np.ones_like(means)

    def distribution(self, mean: float, shape: float) -> Distribution:
        return Geometric(min(self.slot / mean, 1.0), self.slot)


def chain_step(
    parameters: Floats, law: GammaGaps, bins: Bins, symbols: Symbols, log_density: Floats
) -> tuple[float, Floats, Floats]:
    """One EM iteration, given each bin's log-density in each state.

    Returns the log-likelihood, the new parameters, and each bin's expected visits to each state.
    """
    transitions = parameters[:-2] / parameters[:-2].sum(axis=1, keepdims=True)
    scales = log_density.max(axis=1, keepdims=True)
    matrices = np.exp(np.maximum(log_density - scales, -200))[:, :, None] * transitions
    likelihood, by_matrices, closing = forward_backward(symbols, matrices, stationary(transitions))
    counts = matrices * by_matrices
    visits = counts.sum(axis=2) + 1e-12
    moves = counts.sum(axis=0) + closing
    means, log_means = np.array([bins.means, bins.log_means]) @ visits / visits.sum(axis=0)
    transitions = m_step(transitions, moves, moves.sum(axis=1, keepdims=True))
    after = np.vstack([transitions, means, law.shapes(means, log_means)])
    return likelihood + bins.counts @ scales[:, 0], after, visits


def _step(gaps: Floats, law: GammaGaps, per_octave: int) -> em.Step:
    bins, symbols = Bins.with_symbols(gaps, per_octave)
    return lambda now: chain_step(now, law, bins, symbols, law.log_density(bins, *now[-2:]))[:2]


def _of_mean_one(parameters: Floats) -> Floats:
    transitions, (means, shapes) = parameters[:-2], parameters[-2:]
    transitions = transitions / transitions.sum(axis=1, keepdims=True)
    # The closing jump has no gap of its own, which leaves the mean off by about 1/len(gaps).
    return np.vstack([transitions, means / (stationary(transitions) @ means), shapes])


def as_ssmp(parameters: Floats, law: GammaGaps) -> SSMP:
    """The model of mean 1."""
    scaled = _of_mean_one(parameters)
    return SSMP(scaled[:-2], [law.distribution(mean, shape) for mean, shape in scaled[-2:].T])


def ssmp_starts(gaps: Floats, order: int, seed: int) -> Iterator[Floats]:
    random = np.random.default_rng([seed, order])
    for stay in (0.5, 0.9, 0.0, 0.99) * 2:
        transitions = stay * np.eye(order) + (1 - stay) * random.dirichlet(np.full(order, 4), order)
        means = np.quantile(gaps, 0.1 + 0.89 * (np.arange(order) + random.random(order)) / order)
        shapes = random.uniform(1, 3, order) * max(1, 1 / gaps.var())
        yield np.vstack([transitions, means * random.uniform(1, 1.01, order), shapes])


def _fit(request: FitRequest, law: GammaGaps) -> FitResult:
    top = likeliest_chain(
        request,
        lambda gaps: _step(gaps, law, law.per_octave // 2),
        lambda gaps: _step(gaps, law, law.per_octave),
        ssmp_starts,
        free=lambda order: order * (order + 1),
        initial=initial_ssmp_parameters(request.initial, law.largest_shape)
        if request.initial
        else (),
    )
    by_mean = np.argsort(top.parameters[-2])
    ordered = top.parameters[[*by_mean, -2, -1]][:, by_mean]
    finest = max(law.per_octave, min(4096, 2**16 // len(by_mean) ** 2))
    return FitResult(
        as_ssmp(ordered, law),
        "ssmp",
        top.converged,
        _step(request.gaps, law, finest)(_of_mean_one(ordered))[0],
        top.iterations,
        details={"order": len(by_mean), "distributions": law.name},
    )


def fit_ssmp(request: FitRequest) -> FitResult:
    gaps, slot = request.gaps, tick_of(request.gaps)
    if slot is None or slot < SMALLEST_SLOT:
        return _fit(request, GammaGaps(gaps))
    slotted = replace(_fit(request.part(0, 0.5), GeometricGaps(gaps, slot)), discrete=True)
    smooth = _fit(request.part(0.5, 1), GammaGaps(gaps))
    # A probability and a density cannot be compared, but distribution functions between slots can.
    values, counts = np.unique(np.round(gaps / slot), return_counts=True)
    edges = np.concatenate([values - 0.5, values + 0.5]) * slot
    shares = np.concatenate([np.cumsum(counts) - counts, np.cumsum(counts)]) / len(gaps)
    distances = [np.abs(one.model.cdf(edges) - shares).max() for one in (slotted, smooth)]
    return slotted if distances[0] < max(distances[1], 1.63 / np.sqrt(len(gaps))) else smooth
