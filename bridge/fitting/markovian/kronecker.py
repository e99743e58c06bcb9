"""Large MAPs as Kronecker products of MAPs of order 2 (Casale, Zhang and Smirni 2008).

With D0 = −D0ᵃ ⊗ D0ᵇ and D1 = D1ᵃ ⊗ D1ᵇ, a gap is a gap of the first MAP times a factor that the
second one draws from a chain of two values. Moments and lagged products then multiply, so the
search never forms the large matrices. The first MAP is a general one. Each further one has three
parameters: the probability of its larger value, the ratio of its values, and the decay γ of its
chain, which gives the product one more time scale.
"""

import math

import numpy as np
from scipy.special import expit

from bridge.arrays import Floats
from bridge.fitting.core.least_squares import Match, match, smallest_adequate
from bridge.fitting.core.log_histogram import Bins
from bridge.fitting.core.request import FitRequest, Progress, silent
from bridge.fitting.core.targets import CorrelationTarget, MarginalTarget
from bridge.fitting.markovian.map_algebra import MapBatch, map_matrices
from bridge.fitting.markovian.map_em import map_starts

ORDERS = (2, 4, 8, 16, 32)
FREE = np.array([[[False, True], [True, False]], [[True, True], [True, True]]])


def _first(parameters: Floats) -> tuple[Floats, Floats]:
    rates = np.zeros((len(parameters), 2, 2, 2))
    rates[:, FREE] = np.exp(parameters[:, :6])
    return map_matrices(rates)


def _factors(parameters: Floats) -> list[tuple[Floats, Floats, Floats]]:
    """Each further MAP's probabilities and values, (batch, 2) and of mean 1, and its γ."""
    factors = []
    for odds, log_ratio, log_time in parameters[:, 6:].T.reshape(-1, 3, len(parameters)):
        probabilities = np.stack([expit(odds), expit(-odds)], axis=1)
        values = np.stack([np.exp(log_ratio), np.ones_like(log_ratio)], axis=1)
        values /= (probabilities * values).sum(axis=1, keepdims=True)
        factors.append((probabilities, values, np.exp(-np.exp(-log_time))))
    return factors


def composed(parameters: Floats) -> Floats:
    """`rates` as in `map_algebra.map_matrices`."""
    d0, d1 = (matrix[0] for matrix in _first(parameters[None]))
    for probabilities, values, decay in _factors(parameters[None]):
        chain = decay * np.eye(2) + (1 - decay) * probabilities
        d0, d1 = np.kron(d0, np.diag(1 / values[0])), np.kron(d1, chain / values.T)
    return np.array([d0 * (1 - np.eye(len(d0))), d1])


def composed_rates(request: FitRequest, lags: int) -> Match:
    count = len(request.gaps)
    marginal, target = MarginalTarget(request.gaps, 3, 2.0), CorrelationTarget(request.gaps, lags)
    firsts = list(map_starts(Bins.of(request.gaps, 64), 2, request.seed))[:4]

    def residuals(parameters: Floats) -> Floats:
        batch, first = len(parameters), MapBatch(*_first(parameters))
        moments, products = first.moments(3), first.products(target.lags)
        weights = scales = np.ones((batch, 1))
        for probabilities, values, decay in _factors(parameters):
            own = (probabilities[..., None] * values[..., None] ** np.arange(1, 4)).sum(axis=1)
            moments = moments * own
            products = products * (1 + (own[:, 1:2] - 1) * decay[:, None] ** target.lags)
            weights = (weights[..., None] * probabilities[:, None]).reshape(batch, -1)
            scales = (scales[..., None] * values[:, None]).reshape(batch, -1)
        each = first.laplace((scales[..., None] * marginal.points).reshape(batch, -1))
        laplace = (weights[..., None] * each.reshape(*weights.shape, -1)).sum(axis=1)
        return np.hstack(
            [marginal.residuals(moments, laplace), target.residuals(products, moments[:, 1])]
        )

    def best_of(order: int, progress: Progress = silent) -> tuple[Match, float]:
        random, further = np.random.default_rng([request.seed, order]), order.bit_length() - 2
        starts = []
        for first in firsts * 2:
            times = (
                math.log(lags + 1) * (np.arange(further) + random.random(further)) / max(further, 1)
            )
            rest = np.column_stack([random.normal(0, 1, further), np.full(further, 0.7), times])
            starts.append(np.concatenate([np.log(first[FREE] + 1e-9), rest.ravel()]))
        low = np.array([math.log(0.1 / max(count, 1000))] * 6 + [-10, 0, -2] * further)
        high = np.array([20] * 6 + [10, 10, math.log(min(count / 5, 20 * lags))] * further)
        found = match(residuals, starts, low, high, progress)
        rates = composed(found.parameters)
        return Match(rates, found.misfit, found.iterations, found.converged), found.misfit

    if request.order:
        return best_of(request.order, request.progress)[0]
    return smallest_adequate(ORDERS, best_of, request.gaps, request.progress)
