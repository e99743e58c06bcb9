"""MAPs that match the trace's autocorrelation, or the joint moments of neighbouring gaps.

The first step fits the marginal, as a hyper-Erlang distribution. The second moves all rates to
match the correlation, while the moments and the Laplace transform hold the marginal in place.
"""

import math
from collections.abc import Callable

import numpy as np

from bridge.arrays import Floats
from bridge.fitting.core.least_squares import Match, match, smallest_adequate
from bridge.fitting.core.log_histogram import Bins
from bridge.fitting.core.request import FitRequest, Progress, silent
from bridge.fitting.core.targets import CorrelationTarget, MarginalTarget
from bridge.fitting.markovian.map_algebra import MapBatch, map_matrices
from bridge.fitting.markovian.map_em import map_starts

ORDERS = (1, 2, 3, 4, 6)
Dependence = Callable[[MapBatch], Floats]


def by_autocorrelation(gaps: Floats, lags: int) -> Dependence:
    target = CorrelationTarget(gaps, lags)
    return lambda maps: target.residuals(maps.products(target.lags), maps.moments(2)[:, 1])


def by_joint_moments(gaps: Floats) -> Dependence:
    powers = range(1, 4)
    target = np.array([[gaps[:-1] ** i @ gaps[1:] ** j for j in powers] for i in powers])
    target /= len(gaps) - 1
    weights = 3.0 ** (1 - np.add.outer(np.arange(3), np.arange(3)))
    return lambda maps: (weights * np.log(maps.joint_moments(3) / target)).reshape(-1, 9)


def matched_rates(request: FitRequest, dependence: Dependence) -> Match:
    """The best MAP found; its parameters are `rates` as in `map_algebra.map_matrices`."""
    bins, marginal = Bins.of(request.gaps, 64), MarginalTarget(request.gaps, 3, 2.0)
    # A rate so low that the trace would not show it once could only fit noise.
    lowest = math.log(0.1 / max(len(request.gaps), 1000))

    def best_of(order: int, progress: Progress = silent) -> tuple[Match, float]:
        free = np.array([~np.eye(order, dtype=bool), np.ones((order, order), bool)])

        def rates(logs: Floats) -> Floats:
            full = np.zeros((len(logs), *free.shape))
            full[:, free] = np.exp(logs)
            return full

        def residuals(logs: Floats) -> Floats:
            maps = MapBatch(*map_matrices(rates(logs)))
            held = marginal.residuals(maps.moments(3), maps.laplace(marginal.points))
            return np.hstack([held, dependence(maps)])

        starts = list(map_starts(bins, order, request.seed))[: 12 if order <= 10 else 4]
        found = match(residuals, (np.log(one[free] + 1e-9) for one in starts), lowest, 25, progress)
        best = rates(found.parameters[None])[0]
        return Match(best, found.misfit, found.iterations, found.converged), found.misfit

    if request.order:
        return best_of(request.order, request.progress)[0]
    return smallest_adequate(ORDERS, best_of, request.gaps, request.progress)
